"""What each robot does, as the status and RViz show it. Importable without ROS."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from tlrrt_ros.enums import TextEnum
from tlrrt_ros.execution.protocol import ExecutorState, Report, RobotState


class InStep(TextEnum):
    DELAYED = "delayed"  # the team stands for this robot; only the report's message says why


class Activity(NamedTuple):
    state: RobotState | ExecutorState | InStep
    waits_for: str | None
    laps: int


_UNDER_WAY = (RobotState.DRIVING, RobotState.WAITING, RobotState.HINDERED, RobotState.RESTING)


def activities(report: Report, robots: Sequence[str]) -> dict[str, Activity]:
    """`robots` are those of the report's plan. One that stands only because the whole team does
    has the executor's state.
    """
    own = _at_own_pace(report, robots) if report.fleet else _in_step(report, robots)
    if report.state is ExecutorState.RUNNING:
        return own
    holding = report.state is ExecutorState.HOLDING
    overruled = (RobotState.DRIVING,) if holding else (*_UNDER_WAY, InStep.DELAYED)
    return {
        name: Activity(report.state, None, each.laps) if each.state in overruled else each
        for name, each in own.items()
    }


def _at_own_pace(report: Report, robots: Sequence[str]) -> dict[str, Activity]:
    assert report.fleet is not None
    fleet, numbered = report.fleet, dict(enumerate(robots, 1))
    return {
        name: Activity(state, numbered.get(other), laps)
        for name, state, other, laps in zip(robots, fleet.states, fleet.waits_for, fleet.laps)
    }


def _in_step(report: Report, robots: Sequence[str]) -> dict[str, Activity]:
    late, laps = report.waiting_for, report.laps
    if late not in robots:
        return dict.fromkeys(robots, Activity(RobotState.DRIVING, None, laps))
    waiting = dict.fromkeys(robots, Activity(RobotState.WAITING, late, laps))
    return waiting | {late: Activity(InStep.DELAYED, None, laps)}
