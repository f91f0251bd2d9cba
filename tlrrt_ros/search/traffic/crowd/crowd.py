"""A leg as a puzzle on a graph: lay out the stands, say where each robot may end, and solve it."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable

import numpy as np
from scipy.spatial import cKDTree

from tlrrt_ros.logic.clauses import Place
from tlrrt_ros.logic.formula import Formula
from tlrrt_ros.search.problem.geodesics import Geodesics
from tlrrt_ros.search.problem.routes import are_in_place
from tlrrt_ros.search.traffic.crowd.band import tightened
from tlrrt_ros.search.traffic.crowd.duties import duties_of
from tlrrt_ros.search.traffic.crowd.lacam import lacam
from tlrrt_ros.search.traffic.crowd.layout import Layout
from tlrrt_ros.search.traffic.crowd.pibt import Team
from tlrrt_ros.search.traffic.crowd.stands import UNREACHABLE, count_hops, stands_of
from tlrrt_ros.search.traffic.crowd.timetable import timetable
from tlrrt_ros.search.traffic.goal import JointGoal, Wishes
from tlrrt_ros.world.vec import kernel_rng

# In radii: the least step at which discs can follow each other round a right angle, and 1%.
_PITCH = 2 * math.sqrt(2) * 1.01
_USUAL = 1.5  # times the median radius; larger robots are too few to set the pitch
_STANDS_A_ROBOT, _FEWEST_STANDS, _MOST_STANDS = 200, 3000, 30_000  # past which the pitch grows
_ROOMY = 2  # stands for each robot, with which a place that they share needs no more
_STEPS_A_HOP, _LEAST_TURNS = 30, 100_000  # the search's budget: by the longest way, and in all
_FEWEST_HOPS = 20  # that the longest way counts for, as a short one may lead through a jam
_BLUR = 0.2  # of the hops by which robots are ranked, after the first try


class Crowd:
    """With `loose`, a robot may end anywhere in its place. `fineness` multiplies the stands."""

    def __init__(
        self,
        geodesics: Geodesics,
        start: np.ndarray,
        goal: JointGoal,
        invariant: Formula,
        wishes: Wishes,
        loose: bool,
        fineness: float,
        check: Callable[[], None],
    ) -> None:
        self._problem = problem = geodesics.problem
        self._goal, self._check, radii, robots = goal, check, problem.radii, len(start)
        self._places: dict[Place, list[int]] = defaultdict(list)
        for i, place in goal.places.items():
            if place and (i not in goal.pins or (loose and not goal.exact)):
                self._places[geodesics.plain(place)].append(i)
        self._ends: dict[int, int] = {}  # the stands of the robots that have but one to end at
        own = [geodesics.fenced_for(i, invariant) for i in range(robots)]
        fences = list(dict.fromkeys(own))

        layout = Layout(problem.space, start, self._pitch(fineness), float(radii.min()))
        placed = {i for each in self._places.values() for i in each}
        self._pin(layout, [i for i in goal.pins if i not in placed])
        self._mark_small_places(layout)
        layout.spread(np.arange(len(layout.points)), check)
        for fenced in fences:
            layout.fill(fenced, check)
        for place, due in list(self._places.items()):
            if len(self._within(place, layout.points)) <= _ROOMY * (len(due) - 1):
                self._pin(layout, [i for i in due if i in goal.pins])
        for fenced in fences:
            check()
            layout.bridge(fenced)
        fixed = np.isin(np.arange(robots), list(goal.fixed))
        self._stands = stands_of(layout, problem.space.walls, radii, fences, fixed)
        self._duties = duties_of(problem, geodesics.parts(invariant))
        number = {fenced: k for k, fenced in enumerate(fences)}
        self._team = self._aims(np.where(fixed, len(fences), [number[x] for x in own]), wishes)

    def _pitch(self, fineness: float) -> float:
        radii, space = self._problem.radii, self._problem.space
        most = fineness * min(max(_STANDS_A_ROBOT * len(radii), _FEWEST_STANDS), _MOST_STANDS)
        tight = _PITCH * float(min(radii.max(), _USUAL * np.median(radii)))
        return max(tight, (space.volume / most) ** (1 / space.dimension))

    def _within(self, place: Place, points: np.ndarray) -> np.ndarray:
        labels = self._problem.labels
        return np.flatnonzero(are_in_place(labels.zones, labels.table_of(place), points))

    def _pin(self, layout: Layout, robots: list[int]) -> None:
        """Make each of these robots end at its pin."""
        known = {point: n for n, point in enumerate(map(tuple, layout.points.tolist()))}
        pins = [self._goal.pins[i] for i in robots]
        new = list(dict.fromkeys(pin for pin in pins if pin not in known))
        known.update(zip(new, layout.add(np.array(new).reshape(-1, 3)).tolist()))
        self._ends.update((i, known[pin]) for i, pin in zip(robots, pins))

    def _mark_small_places(self, layout: Layout) -> None:
        """Put a stand in the middle of each place that the spreading front could step over."""
        problem, middles = self._problem, [np.empty((0, 3))]
        for place in self._places:
            zones = [problem.labels.zone[item] for item in place if item[1]]
            low = problem.labels.zones.low[zones].max(axis=0, initial=-math.inf)
            high = problem.labels.zones.high[zones].min(axis=0, initial=math.inf)
            if (high - low).max() < layout.pitch:
                middle = (low + high)[None] / 2
                if len(self._within(place, middle)) > len(self._within(place, layout.points)):
                    middles.append(middle)
        points = np.concatenate(middles)
        layout.add(points[problem.space.fits(points, float(problem.radii.min()))])

    def _aims(self, fence: np.ndarray, wishes: Wishes) -> Team:
        stands, radii = self._stands, self._problem.radii
        robots = np.arange(len(radii))
        ends: dict[int, Place | int] = {i: x for x, each in self._places.items() for i in each}
        ends.update(self._ends)
        due = np.isin(robots, list(ends))
        if wishing := [i for i in wishes if i not in ends]:
            nearest = cKDTree(stands.points).query([wishes[i][0] for i in wishing])[1]
            ends.update(zip(wishing, nearest.tolist()))
        rows: dict[tuple[Place | int, float, int], int] = {}
        aim = np.zeros(len(radii), np.int64)  # the first row is for robots that may end anywhere
        for i, end in ends.items():
            aim[i] = rows.setdefault((end, float(radii[i]), int(fence[i])), len(rows) + 1)
        hops = np.zeros((len(rows) + 1, len(stands.points)), np.int32)
        for (end, radius, number), k in rows.items():
            goals = np.array([end]) if isinstance(end, int) else self._within(end, stands.points)
            count_hops(stands, radius, number, goals, hops[k])
        self._check()
        aim[~due & (hops[aim, robots] == UNREACHABLE)] = 0
        slack = np.zeros(len(radii), np.int64)
        slack[wishing] = [hops[aim[i], i] * (1 - wishes[i][1]) for i in wishing]
        return Team(radii, fence, hops, aim, slack, due)

    @property
    def stuck(self) -> int:
        """A robot that has no way to its goal even when it is alone, or -1."""
        team = self._team
        lost = team.hops[team.aim, np.arange(len(team.aim))] == UNREACHABLE
        return int(lost.argmax()) if lost.any() else -1

    def solve(self, rng: np.random.Generator, blur: bool, patience: float) -> np.ndarray | None:
        """A joint path to the goal, or None. `patience` multiplies the search's budget."""
        team, robots = self._team, len(self._team.aim)
        hops = team.hops[team.aim, np.arange(robots)] - team.slack
        seconds = hops * self._problem.objective.rates * rng.lognormal(0, _BLUR * blur, robots)
        order = np.lexsort((-seconds, ~team.due, hops == 0))
        steps = max(_STEPS_A_HOP * max(int(hops.max()), _FEWEST_HOPS), _LEAST_TURNS // robots)
        puzzle = self._stands, team, self._duties, order
        moves = lacam(*puzzle, int(patience * steps), kernel_rng(rng), self._check)
        if moves is None:
            return None
        return timetable(self._stands.points, moves, team.radii, self._duties)

    def tightened(self, path: np.ndarray, sweeps: int, rng: np.random.Generator) -> np.ndarray:
        return tightened(self._problem, self._duties, path, sweeps, kernel_rng(rng), self._check)
