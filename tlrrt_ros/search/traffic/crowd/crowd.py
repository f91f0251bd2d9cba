"""A leg as a puzzle on a graph: say where each robot may end, solve it, and pull the way taut."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from tlrrt_ros.logic.clauses import Place
from tlrrt_ros.logic.formula import Formula
from tlrrt_ros.search.clock import Clock
from tlrrt_ros.search.problem.geodesics import Geodesics
from tlrrt_ros.search.problem.lasso import without_straights
from tlrrt_ros.search.traffic.crowd.band import tightened
from tlrrt_ros.search.traffic.crowd.duties import Duties, duties_of
from tlrrt_ros.search.traffic.crowd.floor import CrowdFloor, Needs
from tlrrt_ros.search.traffic.crowd.lacam import lacam
from tlrrt_ros.search.traffic.crowd.pibt import Members
from tlrrt_ros.search.traffic.crowd.stands import UNREACHABLE
from tlrrt_ros.search.traffic.crowd.timetable import timetable
from tlrrt_ros.search.traffic.goal import JointGoal, Wishes
from tlrrt_ros.world.vec import kernel_rng

_FINER = 4  # times the stands, for each level of roadmaps
_STEPS_A_HOP, _LEAST_TURNS = 30, 100_000  # the search's budget: by the longest way, and in all
_FEWEST_HOPS = 20  # that the longest way counts for, as a short one may lead through a jam
_PATIENCE_AT_RANDOM = 8  # times the budget is added at full randomness, which follows failures
_BLUR = 0.2  # of the hops by which robots are ranked, after the first try
_SOLUTIONS_A_CARE, _SWEEPS_A_CARE = 12, 10  # which take about as long as each other


class CrowdPlanner:
    """With `care` 0, a leg is the first one found. Each unit more buys a shorter one."""

    def __init__(
        self,
        geodesics: Geodesics,
        rng: np.random.Generator,
        clock: Clock,
        randomness: float,
        care: int,
    ) -> None:
        self._geodesics, self._problem = geodesics, geodesics.problem
        self._rng, self._check = rng, clock.check
        self._randomness, self._care = randomness, care
        self._floor: CrowdFloor | None = None

    def leg(
        self, start: np.ndarray, goal: JointGoal, invariant: Formula, wishes: Wishes
    ) -> np.ndarray | None:
        """A joint path to the goal, or None."""
        duties = duties_of(self._problem, self._geodesics.parts(invariant))
        patience = 1 + _PATIENCE_AT_RANDOM * self._randomness
        for floor, needs in self._floors(start, goal, invariant):
            team = self._team(floor, needs, wishes)
            if (team.hops[team.aim, team.start] == UNREACHABLE).any():
                continue
            path = self._solve(floor, team, duties, self._randomness > 0, patience)
            if path is not None:
                self._floor = floor
                return self._improved(path, floor, team, duties) if self._care else path
        return None

    def _floors(
        self, start: np.ndarray, goal: JointGoal, invariant: Formula
    ) -> Iterator[tuple[CrowdFloor, Needs]]:
        """First the robots may end anywhere in their places, and then only at their pins."""
        geodesics, robots = self._geodesics, range(len(start))
        fences = [geodesics.fenced_for(i, invariant) for i in robots]
        fixed = np.isin(robots, list(goal.fixed))
        for loose in (True, False) if any(goal.places.values()) and not goal.exact else (False,):
            places: dict[Place, list[int]] = defaultdict(list)
            for i, place in goal.places.items():
                if place and (loose or i not in goal.pins):
                    places[geodesics.plain(place)].append(i)
            pins = {i: pin for i, pin in goal.pins.items() if goal.places.get(i) or not loose}
            needs = Needs(start, fences, fixed, places, pins)
            if self._floor and self._floor.serves(needs):
                yield self._floor, needs
            yield CrowdFloor(self._problem, needs, _FINER**geodesics.level, self._check), needs

    def _team(self, floor: CrowdFloor, needs: Needs, wishes: Wishes) -> Members:
        radii, ends = self._problem.radii, floor.ends(needs)
        start = np.array([floor.number[point] for point in map(tuple, needs.start.tolist())])
        fence = np.where(needs.fixed, len(floor.fences), [floor.fences[x] for x in needs.fences])
        due = np.isin(range(len(radii)), list(ends))
        wishing = [i for i in wishes if i not in ends]
        ends.update(zip(wishing, floor.nearest([wishes[i][0] for i in wishing])))
        rows: dict[tuple[Place | int, float, int], int] = {}
        aim = np.zeros(len(radii), np.int64)  # the first row is for robots that may end anywhere
        for i, end in ends.items():
            aim[i] = rows.setdefault((end, float(radii[i]), int(fence[i])), len(rows) + 1)
        hops = np.zeros((len(rows) + 1, len(floor.stands.points)), np.int32)
        for row, k in rows.items():
            self._check()
            hops[k] = floor.hops(*row)
        aim[~due & (hops[aim, start] == UNREACHABLE)] = 0
        slack = np.zeros(len(radii), np.int64)
        slack[wishing] = hops[aim, start][wishing] * [1 - wishes[i][1] for i in wishing]
        return Members(start, radii, fence, hops, aim, slack, due)

    def _solve(
        self, floor: CrowdFloor, team: Members, duties: Duties, blur: bool, patience: float
    ) -> np.ndarray | None:
        rng, robots, hops = self._rng, len(team.aim), team.hops[team.aim, team.start] - team.slack
        seconds = hops * self._problem.objective.rates * rng.lognormal(0, _BLUR * blur, robots)
        order = np.lexsort((-seconds, ~team.due, hops == 0))
        steps = max(_STEPS_A_HOP * max(int(hops.max()), _FEWEST_HOPS), _LEAST_TURNS // robots)
        puzzle = floor.stands, team, duties, order
        moves = lacam(*puzzle, int(patience * steps), kernel_rng(rng), self._check)
        if moves is None:
            return None
        return timetable(floor.stands.points, team.start, moves, team.radii, duties)

    def _improved(
        self, best: np.ndarray, floor: CrowdFloor, team: Members, duties: Duties
    ) -> np.ndarray:
        cost = self._problem.objective.path_cost
        paths = (
            self._solve(floor, team, duties, True, 1) for _ in range(_SOLUTIONS_A_CARE * self._care)
        )
        least = cost(best)
        for path in paths:
            if path is not None and (price := cost(path)) < least:
                best, least = path, price
        sweeps, rng = _SWEEPS_A_CARE * self._care, kernel_rng(self._rng)
        return without_straights(tightened(self._problem, duties, best, sweeps, rng, self._check))
