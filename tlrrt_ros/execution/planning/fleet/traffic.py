"""All committed lanes, and the fitting of one more leg in among them.

The lanes are given one timetable that keeps all their waits. A new leg is timed so that none of its
steps overlaps, in time, a step that it comes too near to. Whichever of two such steps is earlier
goes first. Every wait then points forwards in that timetable, so the waits never form a circle.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tlrrt_ros.execution.planning.fleet.lane import EPS, Lane, Wait, timetable
from tlrrt_ros.execution.planning.fleet.leg import Leg
from tlrrt_ros.execution.planning.fleet.rules import FleetRules
from tlrrt_ros.world.distance import Moves, between_moves, lengths_along

HEADWAY = 0.7  # seconds that are left between two robots, so that the second need not brake


class Steps(NamedTuple):
    """Every committed step, a row each. A robot's last row is where it then stands for ever."""

    robot: np.ndarray
    start: np.ndarray
    end: np.ndarray
    begins: np.ndarray  # in the lane's metres
    ends: np.ndarray
    since: np.ndarray  # the seconds from now in which the robot may be there
    until: np.ndarray
    claims: np.ndarray


class Fit(NamedTuple):
    """How a leg goes in among the lanes."""

    leg: Leg
    seconds: np.ndarray  # (steps, robots) that each move takes
    times: np.ndarray | None  # at which each step begins, or None if the leg never can be driven
    free: np.ndarray  # the same, if nobody else were there
    meetings: np.ndarray  # rows of a step, a column of the leg's robots, and a row of `Steps`

    @property
    def arrival(self) -> float:
        return math.inf if self.times is None else float(self.times[-1])

    @property
    def delay(self) -> float:
        return self.arrival - float(self.free[-1])


@dataclass(frozen=True, eq=False)
class Traffic:
    """A robot may reach its `horizon` before it hears of a change, so nothing before that changes.

    A robot that is `out` is somewhere on its lane or at the given points, and may stay for ever.
    """

    rules: FleetRules
    lanes: tuple[Lane, ...]
    progress: Sequence[float]
    horizons: Sequence[float]
    out: Mapping[int, np.ndarray]

    @cached_property
    def times(self) -> list[np.ndarray]:
        return timetable(self.lanes, self.progress)

    @cached_property
    def steps(self) -> Steps:
        rows = []
        for robot, (lane, times) in enumerate(zip(self.lanes, self.times)):
            start, end = lane.points, np.concatenate([lane.points[1:], lane.points[-1:]])
            begins, ends = lane.metres, np.append(lane.metres[1:], lane.end)
            since = np.where(begins < self.horizons[robot] - EPS, -np.inf, times)
            until = np.append(times[1:], np.inf)
            if len(start) == 1:
                since = np.array([-np.inf])
            if robot in self.out:
                start, end = (np.concatenate([each, self.out[robot]]) for each in (start, end))
                begins = ends = np.full(len(start), lane.end)
                since, until = np.full(len(start), -np.inf), np.full(len(start), np.inf)
            claims = self.rules.claims(robot, start, end)
            rows.append(
                (np.full(len(start), robot), start, end, begins, ends, since, until, claims)
            )
        return Steps(*map(np.concatenate, zip(*rows)))

    @cached_property
    def _moves(self) -> Moves:
        return Moves(self.steps.start, self.steps.end)

    def meetings(
        self, robot: int, start: np.ndarray, end: np.ndarray, times: np.ndarray | None = None
    ) -> np.ndarray:
        """Pairs of one of these moves and a row of another robot's that must not come together.

        With the `times` of the moves, a region for k robots is shared with the k - 1 that are most
        in the way. Of any k + 1 robots there, the last to be committed then waits for another.
        """
        steps, rules = self.steps, self.rules
        needed = np.where(steps.robot == robot, 0.0, rules.apart(robot, steps.robot))
        # A robot that begins too near to one that stands may still leave.
        stay = np.flatnonzero(np.isinf(steps.until))
        at_first = between_moves(start[0], start[0], steps.start[stay], steps.end[stay])
        needed[stay] = np.minimum(needed[stay], at_first - EPS)
        found = np.c_[Moves(start, end).pairs_within(self._moves, needed)]
        if (claims := rules.claims(robot, start, end)).any():
            moves, rows = (
                np.flatnonzero(claims.any(axis=1)),
                np.flatnonzero(steps.claims.any(axis=1)),
            )
            clashing = rules.clashes @ steps.claims[rows].T
            for capacity, shared in rules.shared:
                theirs = steps.claims[np.ix_(rows, shared)].any(axis=1) & (
                    steps.robot[rows] != robot
                )
                if times is not None and len(own := times[claims[:, shared].any(axis=1)]):
                    company = self._company(rows[theirs], own[-1])[: capacity - 1]
                    theirs &= ~np.isin(steps.robot[rows], company)
                clashing[shared] |= theirs
            # Likewise for one that begins at the very edge of a region.
            deeper = claims & rules.deeper(robot, start[0], end)
            lasting = np.isinf(steps.until[rows])
            i, j = np.nonzero(np.where(lasting, deeper[moves] @ clashing, claims[moves] @ clashing))
            found = np.concatenate([found, np.c_[moves[i], rows[j]]])
        return found

    def _company(self, rows: np.ndarray, until: float) -> np.ndarray:
        """The robots that come to these rows before `until`, those first that leave last."""
        steps = self.steps
        rows = rows[(steps.since[rows] < until + HEADWAY) | np.isinf(steps.until[rows])]
        robots = steps.robot[rows[np.argsort(-steps.until[rows], kind="stable")]]
        return np.array(list(dict.fromkeys(robots.tolist())), int)

    def fit(self, leg: Leg) -> Fit:
        """The earliest timing of a leg that begins at the ends of its robots' lanes."""
        steps, lanes, found = self.steps, self.lanes, []
        columns = zip(leg.robots, leg.points.swapaxes(0, 1))
        each = np.array([self.rules.seconds(r, points, lanes[r].facing) for r, points in columns]).T
        each[:1] += [lanes[robot].pause for robot in leg.robots]
        each[leg.pause[0] : leg.pause[0] + 1] += leg.pause[1]
        ready = max(self.times[robot][-1] for robot in leg.robots)
        free = ready + np.append(0.0, each.max(axis=1).cumsum())
        for column, robot in enumerate(leg.robots):
            points, times = leg.points[:, column], free if len(leg.robots) == 1 else None
            pairs = self.meetings(robot, points, np.concatenate([points[1:], points[-1:]]), times)
            rows = pairs[:, 1]
            pairs = pairs[~(np.isinf(steps.until[rows]) & np.isin(steps.robot[rows], leg.robots))]
            found.append(np.c_[pairs[:, 0], np.full(len(pairs), column), pairs[:, 1]])
        meetings = np.concatenate(found)
        return Fit(leg, each, _earliest(free, self._taken(meetings)), free, meetings)

    def _taken(self, meetings: np.ndarray) -> np.ndarray:
        """Rows of a step and two times between which it is barred, one for each passing robot."""
        steps = self.steps
        step, row = np.divmod(
            np.unique(meetings[:, 0] * len(steps.robot) + meetings[:, 2]), len(steps.robot)
        )
        new = (np.diff(step) != 0) | (np.diff(row) != 1) | (np.diff(steps.robot[row]) != 0)
        first, last = (np.r_[each][: len(row)] for each in ((True, new), (new, True)))
        return np.c_[
            step[first], steps.since[row[first]] - HEADWAY, steps.until[row[last]] + HEADWAY
        ]

    def blockers(self, fit: Fit) -> list[int]:
        """The robots that stand for good on the leg, in the order in which it meets them."""
        rows = fit.meetings[fit.meetings[:, 0].argsort(), 2]
        return list(
            dict.fromkeys(self.steps.robot[rows[np.isinf(self.steps.until[rows])]].tolist())
        )

    def with_leg(self, fit: Fit) -> Traffic:
        assert fit.times is not None
        leg, steps, lanes = fit.leg, self.steps, list(self.lanes)
        metres = lengths_along(leg.points) + [lanes[robot].end for robot in leg.robots]
        metres = np.concatenate([metres, metres[-1:]])
        waits: dict[int, list[Wait]] = defaultdict(list)
        for column, at, other, until in leg.orders.tolist():
            if metres[at, column] < metres[-1, column]:
                wait = Wait(metres[at, column], leg.robots[other], metres[until, other])
                waits[leg.robots[column]].append(wait)
        # Standing somewhere needs no wait of its own: the moves there and away have theirs.
        step, column, row = fit.meetings.T
        moving = (metres[step + 1, column] > metres[step, column]) & np.isfinite(steps.until[row])
        step, column, row = fit.meetings[moving].T
        own = np.c_[np.array(leg.robots)[column], metres[step, column], metres[step + 1, column]]
        theirs = np.c_[steps.robot[row], steps.begins[row], steps.ends[row]]
        after = np.asarray(steps.until[row] <= fit.times[step])[:, None]
        second, first = np.asarray(np.where(after, [own, theirs], [theirs, own]))
        for who, at, whom, until in _strictest(np.c_[second[:, :2], first[:, ::2]]).tolist():
            waits[int(who)].append(Wait(at, int(whom), until))
        for column, robot in enumerate(leg.robots):
            lanes[robot] = lanes[robot].extended(leg.points[:, column], fit.seconds[:, column])
        for robot, more in waits.items():
            lanes[robot] = lanes[robot].waiting(more)
        return replace(self, lanes=tuple(lanes))


def _strictest(rows: np.ndarray) -> np.ndarray:
    """Of the rows that agree but for their last number, the one in which that is the greatest."""
    rows = rows[np.lexsort(rows.T[::-1])]
    return rows[np.r_[(rows[1:, :-1] != rows[:-1, :-1]).any(axis=1), True][: len(rows)]]


def _earliest(free: np.ndarray, taken: np.ndarray) -> np.ndarray | None:
    """When each step can begin, by safe intervals. The last step, which is to stand, never ends.

    `taken` has rows of a step and two times between which the robots must not be in it. They are in
    a step from its beginning to the next one's, and may wait before the first as long as they like.
    """
    barred: dict[int, list[list[float]]] = defaultdict(list)
    for step, *span in taken[np.lexsort((taken[:, 1], taken[:, 0]))].tolist():
        barred[int(step)].append(span)
    durations = [*np.diff(free).tolist(), math.inf]
    # For each safe interval that is reached: when the step ends at the earliest, when it must have
    # ended, when it began, and the entry of the step before.
    reached: list[tuple] = [(float(free[0]), math.inf, None, None)]
    for step, duration in enumerate(durations):
        entries, opens = [], -math.inf
        for closes, reopens in [*barred.get(step, ()), (math.inf, math.inf)]:
            if opens < closes:
                for before in reached:
                    begin = max(before[0], opens)
                    if begin <= before[1] and begin + duration <= closes:
                        entries.append((begin + duration, closes, begin, before))
                        break
            opens = max(opens, reopens)
        if not (reached := entries):
            return None
    times, entry = [], reached[0]
    while entry[3] is not None:
        times.append(entry[2])
        entry = entry[3]
    return np.array(times[::-1])
