"""The task's state after a motion that the robots have yet to make."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tlrrt_ros.logic.lenient import LenientMonitor
from tlrrt_ros.mission.check.word import letters_of
from tlrrt_ros.mission.mission import Mission, Resume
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
        Performance(robot, action, 0, len(path) - 1) for robot, action, _ in mission.state.doing
    ]
    for letter in letters_of(mission, monitor.atoms, path, [*doing, *performances]):
        monitor.step(letter)
    return monitor


def after(mission: Mission, path: np.ndarray) -> Mission:
    """What is left of `mission` at the end of `path`. If that breaks the task, the whole of it."""
    monitor, resume = task_along(mission, path), mission.resume or Resume("", ())
    if monitor.violated or monitor.excused:
        return mission.starting_at(path[-1], mission.resume)
    return mission.starting_at(path[-1], replace(resume, owed=monitor.owed, excused=()))
