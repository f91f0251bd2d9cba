"""What a motion that the robots have yet to make will bring: the task's state, and jobs done."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tlrrt_ros.execution.protocol import Report
from tlrrt_ros.logic.lenient import LenientMonitor
from tlrrt_ros.mission.check.word import word_over
from tlrrt_ros.mission.mission import Mission, Resume
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.mission.timing import Timing
from tlrrt_ros.mission.work import Performance


def task_along(
    mission: Mission, path: np.ndarray, performances: Sequence[Performance] = ()
) -> LenientMonitor:
    """A monitor that has followed `path`, which begins at the mission's starts.

    What the robots are doing there goes on throughout.
    """
    monitor = LenientMonitor(mission.parts, mission.names, mission.state.excused)
    path = path if len(path) > 1 else path.repeat(2, axis=0)
    doing = [
        Performance(robot, action, 0, len(path) - 1) for robot, action, *_ in mission.state.doing
    ]
    word = word_over(mission, monitor.atoms, path, [*doing, *performances])
    for _, letter in word.changes(monitor.atoms):
        monitor.step(letter)
    return monitor


def after(mission: Mission, path: np.ndarray) -> Mission:
    """What is left of `mission` at the end of `path`. If that breaks the task, the whole of it."""
    monitor, resume = task_along(mission, path), mission.resume or Resume("", ())
    if monitor.violated or monitor.excused:
        return mission.starting_at(path[-1], mission.resume)
    return mission.starting_at(path[-1], replace(resume, owed=monitor.owed, excused=()))


def job_ends(plan: Plan, report: Report) -> dict[str, float]:
    """The seconds until each job of a plan in step should be done, from where the team is."""
    assert plan.mission is not None
    timing, once = Timing(plan.mission), [x for x in plan.performances if x.last < len(plan.prefix)]
    passed = report.waypoint if report.plan_id == plan.id else 0
    gone = timing.seconds(plan.prefix[: passed + 1], [x for x in once if x.last <= passed])
    ends = sorted(
        (begin + plan.mission.actions[each.action].seconds, each.job)
        for each, begin in zip(once, timing.times(plan.prefix, once)[1])
    )
    return {job: max(end - gone, 0.0) for end, job in ends if job}
