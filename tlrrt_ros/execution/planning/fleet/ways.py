"""Chooses a robot's way among the traffic: its plan's, a quicker one, or one to a place aside."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tlrrt_ros.execution.planning.fleet.crew import Crew, sides_along
from tlrrt_ros.execution.planning.fleet.cues import Cue
from tlrrt_ros.execution.planning.fleet.leg import Leg, leg_of
from tlrrt_ros.execution.planning.fleet.router import Fence, Router
from tlrrt_ros.execution.planning.fleet.traffic import Fit, Traffic
from tlrrt_ros.world.distance import depth
from tlrrt_ros.world.workspace import Workspace

WORTH = 2.5  # seconds of waiting that are worth a search for another way
WORTH_THE_LONG_WAY = 10.0  # likewise for a way that shares not even a door with the others
DETOURS = 5  # that are tried, each round more robots than the last
COINCIDE = 3.0  # seconds within which another robot counts as being there at the same time
BERTH = 0.05  # metres added round another robot's steps, of which only some points are known
SPOTS = 4  # that are tried for a step aside
BUSY = 3.0  # metres of way that a place is worth, which is off all lanes
CLOSER = 0.9  # metres of way that a metre nearer to its own goal is worth to a robot that waits

_router = lru_cache(maxsize=8)(Router)


class Choice(NamedTuple):
    fit: Fit
    goal: int  # the point of the leg at which the crew's path ends
    crew: Crew  # once the leg is committed
    ends_lap: bool
    cue: Cue | None = None  # that a lone robot takes at its goal, on its way through

    @property
    def cost(self) -> float:
        """When the goal is reached, counting any wait beyond it."""
        return float(self.fit.free[self.goal]) + self.fit.delay


class Ways:
    """`fenced` has, for each robot, the regions whose outlines it may cross only as planned."""

    def __init__(self, workspace: Workspace, fenced: Mapping[int, Sequence[str]]) -> None:
        self._workspace, self._fenced = workspace, fenced

    def best(self, traffic: Traffic, crew: Crew, ready: Callable[[Crew], bool]) -> Choice:
        """The crew's next leg. If there is no way to drive it, the one of its plan.

        `ready` says whether a crew may take its cue.
        """
        rules, path = traffic.rules, crew.path
        assert path is not None
        # Without a margin, a goal may be touched too briefly for its place on the path to be known.
        if len(crew.robots) > 1 or rules.mission.dimension != 2 or rules.margin < rules.tolerance:
            return Choice(
                traffic.fit(leg := crew.leg(rules)), len(leg.points) - 1, *crew.advanced()
            )
        robot, way = crew.robots[0], path[:, 0]
        best = last = self._by(traffic, crew, way, ready)
        wanted, avoided = sides_along(rules, robot, way, self._fenced[robot]), np.empty(0, int)
        crosses = len(sides_along(rules, robot, way, rules.two_sided.get(robot, ()))) > 1
        for attempt in range(0 if crosses else DETOURS):  # only a plan's crossings are decisive
            if best.fit.delay < WORTH and (attempt or not crew.aside):
                break
            more = np.union1d(avoided, _in_the_way(traffic, last.fit))
            # Ways keep off the others where there is room. Only the last goes round them all.
            strict = attempt == DETOURS - 1 or (attempt > 0 and len(more) == len(avoided))
            if strict and best.fit.delay < WORTH_THE_LONG_WAY:
                break
            avoided, ends = more, way[[0, -1]]
            fence = rather = self._fence(traffic, robot, wanted, avoided, ends)
            if not strict:
                standing = avoided[np.isinf(traffic.steps.until[avoided])]
                fence = self._fence(traffic, robot, wanted, standing, ends)
            reach = self.router(traffic, robot).reach(way[0], fence, None if strict else rather)
            other = reach.way_to(way[-1])
            if other is None or not np.array_equal(
                sides_along(rules, robot, other, self._fenced[robot]), wanted
            ):
                break
            last = self._by(traffic, crew, other, ready)
            best = last if last.cost < best.cost else best
            if strict:
                break
        return best

    def _by(
        self, traffic: Traffic, crew: Crew, way: np.ndarray, ready: Callable[[Crew], bool]
    ) -> Choice:
        """A lone robot's leg by this way. If somebody has yet to pass its goal, it runs on until it
        is clear, after any brief chore, since it could not stay there before that one had gone by.
        """
        leg, steps = leg_of(traffic.rules, crew.robots, way[:, None]), traffic.steps
        plain = Choice(traffic.fit(leg), len(leg.points) - 1, *crew.advanced())
        fit, running = plain.fit, plain
        rows = fit.meetings[fit.meetings[:, 0] == plain.goal, 2]
        if not (steps.until[rows] > fit.free[-1] + WORTH).any():
            return plain
        if (
            (cue := plain.crew.cue)
            and (pause := cue.pause(traffic.rules.mission))
            and ready(plain.crew)
        ):
            after, ends_lap = plain.crew.advanced()
            running = Choice(fit, plain.goal, after, plain.ends_lap or ends_lap, cue)
            leg = leg._replace(pause=(plain.goal, pause))
        if (onward := self._onward(traffic, running, crew.robots[0])) is None:
            return plain
        longer = leg._replace(points=np.concatenate([leg.points, onward[0][1:]]))
        running = running._replace(fit=traffic.fit(longer), crew=onward[1])
        return running if running.cost < plain.cost else plain

    def _onward(
        self, traffic: Traffic, choice: Choice, robot: int
    ) -> tuple[np.ndarray, Crew] | None:
        """The way from the goal to where nobody passes later, and the crew after it."""
        rules, crew, goal = traffic.rules, choice.crew, choice.fit.leg.points[-1, 0]

        def clear(points: np.ndarray) -> np.ndarray:
            point, row = traffic.meetings(robot, points, points).T
            late = traffic.steps.until[row] > choice.fit.free[-1]
            return np.setdiff1d(np.arange(len(points)), point[late])

        if crew.path is not None:
            points = leg_of(rules, [robot], crew.path).points
            for k in clear(points[1:-1, 0])[:1] + 1 if len(points) > 2 else ():
                return points[: k + 1], crew.with_path(points[k:])
        elif choice.cue and crew.disbands and not crew.ahead:  # its next plan begins wherever it is
            router = self.router(traffic, robot)
            nodes = router.nodes[router.joins(goal, Fence())[0]]
            for node in nodes[clear(nodes)[:SPOTS]] if len(nodes) else ():
                way = np.array([goal, node])
                if len(sides_along(rules, robot, way, self._fenced[robot])) == 1:
                    return leg_of(rules, [robot], way[:, None]).points, crew
        return None

    def aside(
        self, traffic: Traffic, robot: int, off: Leg, goal: np.ndarray | None = None
    ) -> tuple[Fit, np.ndarray] | None:
        """A way off that leg, and towards the robot's own `goal`, that changes no side."""
        rules, steps, start = traffic.rules, traffic.steps, traffic.lanes[robot].points[-1]
        wanted = sides_along(rules, robot, start[None], self._fenced[robot])
        if rules.mission.dimension != 2 or not wanted.all():
            return None
        standing = np.flatnonzero(np.isinf(steps.until) & (steps.robot != robot))
        router = self.router(traffic, robot)
        reach = router.reach(start, self._fence(traffic, robot, wanted, standing, start[None]))
        theirs = [(other, off.points[:, k]) for k, other in enumerate(off.robots)]
        discs = [(_dotted(p[:-1], p[1:]), float(rules.apart(robot, o)) + BERTH) for o, p in theirs]
        claims = np.concatenate([rules.claims(o, p[:-1], p[1:]) for o, p in theirs])
        barred = [rules.zone(robot, region) for region in rules.barred(robot, claims)]
        clear = (
            Fence(discs, barred, band=rules.margin + rules.step / 8).clearance(router.nodes) >= 0
        )
        moving = np.flatnonzero(np.isfinite(steps.until) & (steps.robot != robot))
        busy = Fence(_discs(traffic, robot, moving, np.empty((0, 2)))).clearance(router.nodes) < 0
        costs = np.where(clear, reach.metres, np.inf) + BUSY * busy
        if goal is not None:
            costs += CLOSER * np.linalg.norm(router.nodes - goal, axis=1)
        for node in costs.argsort()[:SPOTS]:
            way = reach.way_to(router.nodes[node]) if np.isfinite(costs[node]) else None
            if way is not None and len(sides_along(rules, robot, way, self._fenced[robot])) == 1:
                fit = traffic.fit(leg_of(rules, [robot], way[:, None]))
                if fit.times is not None:
                    return fit, way
        return None

    def router(self, traffic: Traffic, robot: int) -> Router:
        return _router(self._workspace, float(traffic.rules.radii[robot]), traffic.rules.margin)

    def _fence(
        self, traffic: Traffic, robot: int, wanted: np.ndarray, rows: np.ndarray, ends: np.ndarray
    ) -> Fence:
        rules, steps = traffic.rules, traffic.steps
        regions = [rules.zone(robot, region) for region in self._fenced[robot]]
        outside = [shape for shape, side in zip(regions, wanted.T) if (side < 0).all()]
        inside = [shape for shape, side in zip(regions, wanted.T) if (side > 0).all()]
        for region in rules.barred(robot, steps.claims[rows]):
            if depth(shape := rules.zone(robot, region), ends).max() < -rules.margin:
                outside.append(shape)
        return Fence(
            _discs(traffic, robot, rows, ends), outside, inside, (rules.band + rules.margin) / 2
        )


def _in_the_way(traffic: Traffic, fit: Fit) -> np.ndarray:
    """The rows of those who would make the leg wait, with the rest of each such encounter."""
    steps, (step, _, row) = traffic.steps, fit.meetings.T
    now = fit.free[step]
    timely = (steps.since[row] - COINCIDE < now) & (now < steps.until[row] + COINCIDE)
    rows = np.unique(row)
    # Consecutive rows are one robot's passing. Going round a part of it would gain nothing.
    encounter = np.r_[0, ((np.diff(rows) > 1) | (np.diff(steps.robot[rows]) != 0)).cumsum()][
        : len(rows)
    ]
    pressing = np.isin(rows, row[timely]) | (np.isinf(steps.until[rows]) & (fit.times is None))
    return rows[np.isin(encounter, encounter[pressing])]


def _dotted(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    return np.concatenate([start, (start + end) / 2, end])


def _discs(
    traffic: Traffic, robot: int, rows: np.ndarray, ends: np.ndarray
) -> list[tuple[np.ndarray, float]]:
    """Discs over these rows. Those that would cover one of `ends` are made smaller, or left out."""
    steps, discs = traffic.steps, defaultdict(list)
    centres = _dotted(steps.start[rows], steps.end[rows])
    least = np.tile(traffic.rules.apart(robot, steps.robot[rows]), 3)
    gaps = np.linalg.norm(centres[:, None] - ends, axis=2).min(axis=1, initial=np.inf)
    lasting = np.tile(np.isinf(steps.until[rows]), 3)
    radii = np.where(gaps > least + BERTH, least + BERTH, np.where(lasting, gaps - 1e-6, 0.0))
    for centre, radius in zip(centres, radii.tolist()):
        if radius > 0:
            discs[radius].append(centre)
    return [(np.array(each), radius) for radius, each in discs.items()]
