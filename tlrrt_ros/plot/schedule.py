"""When and where actions are done: as a plan expects, or as a run recorded."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tlrrt_ros.errors import InputError
from tlrrt_ros.execution.protocol import JobReport, JobState
from tlrrt_ros.execution.sim.hands import ActionRecord
from tlrrt_ros.files.source import quoted
from tlrrt_ros.mission.check.work import malformed_work
from tlrrt_ros.mission.mission import Mission, Pace
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.mission.timing import Timing


@dataclass(frozen=True, eq=False)
class Timeline:
    """`rows` and `places` have the robot's index and position for each of `actions`."""

    title: str
    actions: Sequence[ActionRecord]
    rows: Sequence[int]
    places: np.ndarray
    seconds: float
    cycle_from: float | None = None
    jobs: Sequence[JobReport] = ()

    def end_of(self, action: ActionRecord) -> float:
        return self.seconds if action.end is None else action.end

    def doing(self, now: float) -> dict[int, str]:
        """The action of each robot that performs one."""
        return {
            row: each.action
            for row, each in zip(self.rows, self.actions)
            if each.start <= now <= self.end_of(each)
        }


def expected(mission: Mission, plan: Plan, in_step: bool) -> Timeline | None:
    """The prefix and one lap. None without actions, or with some that are not this mission's."""
    if not plan.performances or plan.robots != mission.names or malformed_work(mission, plan):
        return None
    pace = Pace.SYNC if in_step else mission.pace
    timing, loop = Timing(replace(mission, pace=pace)), len(plan.prefix) - 1
    ordered = sorted(plan.performances, key=lambda each: each.first)
    once, begins = timing.times(plan.prefix, [x for x in ordered if x.first < loop])
    again = [x.shifted(-loop) for x in ordered if x.first >= loop]
    lap, later = timing.times(plan.cycle, again, cyclic=True)
    actions = [
        ActionRecord(x.robot, x.action, x.job or None, t, t + mission.actions[x.action].seconds, 0)
        for x, t in zip(ordered, [*begins, *(once + t for t in later)])
    ]
    rows = [mission.names.index(each.robot) for each in ordered]
    places = plan.waypoints[[each.first for each in ordered], rows]
    title = "Expected, " + ("in step" if pace is Pace.SYNC else "at own pace, without traffic")
    return Timeline(title, actions, rows, places, once + lap, None if plan.stays else once)


def arrivals(mission: Mission, plan: Plan, schedule: Timeline | None) -> np.ndarray:
    """When an animation shows each waypoint. Robots stand for the actions of a schedule in step."""
    speeds = np.array([robot.max_speed for robot in mission.robots])
    driving = (np.linalg.norm(np.diff(plan.waypoints, axis=0), axis=2) / speeds).max(axis=1)
    unhindered = np.concatenate([[0], driving.cumsum()])
    if schedule is None:
        return unhindered
    earliest = np.zeros_like(unhindered)
    pairs = list(zip(sorted(plan.performances, key=lambda each: each.first), schedule.actions))
    for each, action in sorted(pairs, key=lambda pair: -pair[1].start):
        earliest[each.first] = action.start
    for each, action in pairs:
        earliest[each.last] = max(earliest[each.last], schedule.end_of(action))
    earliest[-1] = schedule.seconds
    return unhindered + np.maximum.accumulate((earliest - unhindered).clip(0))


def recorded(
    mission: Mission,
    times: np.ndarray,
    positions: np.ndarray,
    actions: Sequence[ActionRecord],
    jobs: Sequence[JobReport],
) -> Timeline | None:
    """`times` rise from 0, and the actions are on the same clock. None if there is no work."""
    if not (actions or jobs):
        return None
    row_of = {name: row for row, name in enumerate(mission.names)}
    for name in (each.robot for each in actions if each.robot not in row_of):
        raise InputError(f"cannot draw the actions of {quoted(name)}, which is no robot here")
    rows = [row_of[each.robot] for each in actions]
    steps = np.searchsorted(times, [each.start for each in actions]).clip(max=len(times) - 1)
    done = sum(job.state is JobState.DONE for job in jobs)
    title = f"As driven: {done} of {len(jobs)} jobs done" if jobs else "As driven"
    return Timeline(title, actions, rows, positions[steps, rows], float(times[-1]), jobs=jobs)
