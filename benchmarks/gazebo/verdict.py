"""Judges a scene by the true motion."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from benchmarks.gazebo.floor import FloorPlan
from benchmarks.gazebo.models import BACKSTAGE
from benchmarks.gazebo.props import Prop
from benchmarks.gazebo.record import PERIOD, Record
from benchmarks.gazebo.scenes import Scenario
from tlrrt_ros.execution.control.kinematics import norms
from tlrrt_ros.execution.planning.forecast import task_along
from tlrrt_ros.execution.protocol import ExecutorState
from tlrrt_ros.mission.check import obstacle_faults
from tlrrt_ros.mission.check.lasso import Lasso
from tlrrt_ros.mission.check.word import word_of


class Clearance(NamedTuple):
    """The least gap between a robot's disc and something else. An overlap is negative."""

    gap: float
    time: float  # since the robots set out
    robot: str
    other: str


class Verdict(NamedTuple):
    lap: float | None  # the mean, if all were driven
    ratio: float | None  # to the clean lap, if that is known
    clearances: list[Clearance]  # the least first
    misses: list[str]


def judge(
    record: Record,
    floor: FloorPlan,
    scene: Scenario,
    prop: Prop | None,
    laps: int,
    clean: float | None,
) -> Verdict:
    """`laps` were asked for, and `clean` is the clean scene's lap."""
    clearances = sorted(_clearances(record, floor, prop))
    misses = [
        f"{each.robot} touches {each.other} at {each.time:.1f} s"
        for each in clearances
        if each.gap <= 0
    ]
    misses += [f"{name} enters the keepout mask" for name in _trespassers(record)]
    finished = len(record.laps) >= laps or record.state is ExecutorState.DONE
    if violated := task_along(record.mission, record.track()).violated:
        misses.append(f"`{violated}` is violated")
    elif finished and scene.finishes:
        misses += [f"`{part}` is not met" for part in _unmet(record)]
    if scene.finishes and not finished:
        said = f"{record.state}: {record.status['message']}"
        misses.append(f"{len(record.laps)} of {laps} laps were driven ({said})")
    lap = float(record.laps.mean()) if finished and scene.finishes and len(record.laps) else None
    ratio = lap / clean if lap and clean else None
    if ratio and scene.limit and ratio > scene.limit:
        misses.append(f"a lap takes {ratio:.2f} clean laps, and may take {scene.limit:g}")
    return Verdict(lap, ratio, clearances, misses + (prop.misses(record) if prop else []))


def _clearances(record: Record, floor: FloorPlan, prop: Prop | None) -> Iterator[Clearance]:
    names, radii, track = record.mission.names, record.mission.radii, record.track()

    def least(distances: np.ndarray, robot: int, other: str) -> Clearance:
        k = int(distances.argmin())
        return Clearance(float(distances[k] - radii[robot]), k * PERIOD, names[robot], other)

    for robot in range(len(names)):
        yield least(floor.room(track[:, robot]), robot, "a wall")
    for one, other in combinations(range(len(names)), 2):
        yield least(norms(track[:, one] - track[:, other]) - radii[other], one, names[other])
    if prop:
        places = record.places(prop.name)
        distances = prop.distances(track - places[:, None, :2])
        distances[places[:, 2] < BACKSTAGE / 2] = np.inf
        for robot in range(len(names)):
            yield least(distances[:, robot], robot, f"the {prop.name}")


def _trespassers(record: Record) -> list[str]:
    mission = record.mission
    faults = obstacle_faults(mission.workspace, mission.names, mission.radii, record.track())
    return sorted({fault.robot for fault in faults if fault.masked})


def _unmet(record: Record) -> list[str]:
    """The parts that fail if the timed laps repeat for ever, or if the robots stay when done."""
    mission, track = record.mission, record.track()
    loop = len(track) - 1
    if record.state is not ExecutorState.DONE:
        loop = min(int(np.searchsorted(record.times(), record.marks[0])), loop)
    word = word_of(mission, mission.parts, np.concatenate([track, track[-1:]]))
    lasso = Lasso(word.truth, mission.names, word.length, word.first[loop])
    return [part.label for part in mission.parts if not lasso.holds(part)]
