"""The task's state after a motion that the robots have yet to make."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tlrrt_ros.logic.lenient import LenientMonitor
from tlrrt_ros.mission.check.word import word_of
from tlrrt_ros.mission.mission import Mission, Resume


def task_along(mission: Mission, path: np.ndarray) -> LenientMonitor:
    """A monitor that has followed `path`, which begins at the mission's starts."""
    excused = mission.resume.excused if mission.resume else ()
    monitor = LenientMonitor(mission.parts, mission.names, excused)
    word = word_of(mission, mission.parts, path if len(path) > 1 else path.repeat(2, axis=0))
    rows = [f"{word.truth[atom]:0{word.length}b}" for atom in monitor.atoms]
    for letter in zip(*rows):
        monitor.step([bit == "1" for bit in letter])
    return monitor


def after(mission: Mission, path: np.ndarray) -> Mission:
    """What is left of `mission` at the end of `path`. If that breaks the task, the whole of it."""
    monitor, resume = task_along(mission, path), mission.resume or Resume("", ())
    if monitor.violated or monitor.excused:
        return mission.starting_at(path[-1], mission.resume)
    return mission.starting_at(path[-1], replace(resume, owed=monitor.owed, excused=()))
