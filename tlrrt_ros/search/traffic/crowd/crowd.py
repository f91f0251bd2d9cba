"""A leg as a puzzle on a graph: say where each robot may end, solve it, and pull the way taut."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tlrrt_ros.logic.clauses import Place
from tlrrt_ros.logic.formula import Formula
from tlrrt_ros.search.clock import Clock
from tlrrt_ros.search.problem.geodesics import Geodesics
from tlrrt_ros.search.problem.lasso import without_straights
from tlrrt_ros.search.traffic.crowd.band import tightened
from tlrrt_ros.search.traffic.crowd.duties import Duties, duties_of
from tlrrt_ros.search.traffic.crowd.floor import CrowdFloor, Needs, pitches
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
_PACKED = 16  # robots; fewer try the spare pitches only at first, as the trees may do better
_RIVAL_STEPS = 2  # for each waypoint of a known solution: another pitch's budget to beat it
_SLICES = 4, 8  # of a move, in ever finer timetables
# A finer timetable must divide the cost by so much, since its waypoints take time to check.
_LEAST_GAIN, _GAIN_A_ROBOT = 1.05, 1e-3
_BRISK = 1.4  # times the longest way: about what a leg takes with the finest timetable
_MOST_POINTS = 1_000_000  # waypoints times robots in a finer timetable; more are slow to check


class _Solution(NamedTuple):
    cost: float
    path: np.ndarray
    moves: np.ndarray
    floor: CrowdFloor
    team: Members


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
        for needs in self._needs(start, goal, invariant):
            if (best := self._first(needs, wishes, duties)) is not None:
                self._floor = best.floor
                return self._improved(best, duties) if self._care else self._finer(best, duties)
        return None

    def _needs(self, start: np.ndarray, goal: JointGoal, invariant: Formula) -> Iterator[Needs]:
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
            yield Needs(start, fences, fixed, places, pins)

    @cached_property
    def _pitches(self) -> tuple[list[float], list[float]]:
        likely, spare = pitches(self._problem, _FINER**self._geodesics.level)
        return likely, [] if self._randomness and len(self._problem.radii) < _PACKED else spare

    def _first(self, needs: Needs, wishes: Wishes, duties: Duties) -> _Solution | None:
        """The first leg compares the likely pitches. Later ones keep its floor, or its pitch."""
        patience, last = 1 + _PATIENCE_AT_RANDOM * self._randomness, self._floor
        best: _Solution | None = None

        def solved(floor: CrowdFloor) -> _Solution | None:
            team = self._team(floor, needs, wishes)
            if (team.hops[team.aim, team.start] == UNREACHABLE).any():
                return None
            steps = _RIVAL_STEPS * len(best.path) if best else int(patience * _budget(team))
            found = self._solve(floor, team, duties, self._randomness > 0, steps)
            if found is None and best is None and team.aim[~team.due].any():
                # Those who set off early for a later goal may crowd out those who are due there.
                team = self._team(floor, needs, {})
                found = self._solve(floor, team, duties, self._randomness > 0, steps)
            return found

        if last and last.serves(needs) and (best := solved(last)):
            return best
        likely, spare = self._pitches
        for pitch in dict.fromkeys([*([last.pitch] if last else []), *likely, *spare]):
            if best and (last or pitch in spare):
                break
            found = solved(CrowdFloor(self._problem, needs, pitch, self._check))
            best = _cheaper(best, found) if best else found
        return best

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
        self, floor: CrowdFloor, team: Members, duties: Duties, blur: bool, steps: int
    ) -> _Solution | None:
        rng, hops, objective = self._rng, _to_go(team), self._problem.objective
        seconds = hops * objective.rates * rng.lognormal(0, _BLUR * blur, len(hops))
        order = np.lexsort((-seconds, ~team.due, hops == 0))
        moves = lacam(floor.stands, team, duties, order, steps, kernel_rng(rng), self._check)
        if moves is None:
            return None
        path = timetable(floor.stands.points, team.start, moves, team.radii, duties)
        return _Solution(objective.path_cost(path), path, moves, floor, team)

    def _finer(self, solution: _Solution, duties: Duties) -> np.ndarray:
        """Its path or, if the robots mostly wait in that, one with a finer timetable."""
        cost, path, moves, floor, team = solution
        gain = _LEAST_GAIN + _GAIN_A_ROBOT * len(team.aim)
        for slices in _SLICES:
            steps = np.linalg.norm(np.diff(path, axis=0), axis=2)
            brisk = steps.max(axis=1).sum() <= gain * _BRISK * steps.sum(axis=0).max()
            if brisk or slices * len(solution.path) * len(team.aim) > _MOST_POINTS:
                break
            self._check()
            finer = timetable(floor.stands.points, team.start, moves, team.radii, duties, slices)
            if (price := self._problem.objective.path_cost(finer)) * gain > cost:
                break
            path, cost = finer, price
        return path

    def _improved(self, best: _Solution, duties: Duties) -> np.ndarray:
        for _ in range(_SOLUTIONS_A_CARE * self._care):
            found = self._solve(best.floor, best.team, duties, True, _budget(best.team))
            best = _cheaper(best, found)
        path = self._finer(best, duties)
        sweeps, rng = _SWEEPS_A_CARE * self._care, kernel_rng(self._rng)
        return without_straights(tightened(self._problem, duties, path, sweeps, rng, self._check))


def _to_go(team: Members) -> np.ndarray:
    return team.hops[team.aim, team.start] - team.slack


def _budget(team: Members) -> int:
    """The steps after which a search gives up."""
    longest = max(int(_to_go(team).max()), _FEWEST_HOPS)
    return max(_STEPS_A_HOP * longest, _LEAST_TURNS // len(team.aim))


def _cheaper(known: _Solution, other: _Solution | None) -> _Solution:
    return other if other and other.cost < known.cost else known
