"""What each robot does, as the status, RViz and the editor show it."""

from __future__ import annotations

from collections.abc import Container, Iterable, Sequence
from typing import NamedTuple

from tlrrt_ros.enums import TextEnum
from tlrrt_ros.execution.jobs import at_hand
from tlrrt_ros.execution.protocol import ExecutorState, Report, RobotState, WorkReport


class InStep(TextEnum):
    DELAYED = "delayed"  # the team stands for this robot; only the report's message says why


class Activity(NamedTuple):
    state: RobotState | ExecutorState | InStep
    waits_for: str | None
    laps: int
    job: str | None = None
    action: str | None = None  # that is under way


_UNDER_WAY = (RobotState.DRIVING, RobotState.WAITING, RobotState.HINDERED, RobotState.RESTING)


def activities(
    report: Report, robots: Sequence[str], order: Iterable[str] = ()
) -> dict[str, Activity]:
    """`robots` are those of the report's plan, and `order` is from `jobs.in_order`."""
    found = _states(report, robots)
    if report.work is None:
        return found
    jobs, actions = at_hand(report, order), {x.robot: x.action for x in report.work.doing}
    return {
        name: each._replace(job=jobs.get(name), action=actions.get(name))
        for name, each in unfinished(found, jobs).items()
    }


def unfinished(found: dict[str, Activity], robots: Container[str]) -> dict[str, Activity]:
    """These `robots` have more to do than their plans, which leave out what is deferred."""
    return {
        name: each._replace(state=RobotState.RESTING)
        if each.state is RobotState.DONE and name in robots
        else each
        for name, each in found.items()
    }


def _states(report: Report, robots: Sequence[str]) -> dict[str, Activity]:
    """A robot that stands only because the whole team does has the executor's state."""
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
    withdrawn = set(report.withdrawn)  # which a new plan's states show only after its first step
    return {
        name: Activity(RobotState.WITHDRAWN, None, laps)
        if name in withdrawn
        else Activity(state, numbered.get(other), laps)
        for name, state, other, laps in zip(robots, fleet.states, fleet.waits_for, fleet.laps)
    }


def _in_step(report: Report, robots: Sequence[str]) -> dict[str, Activity]:
    late, laps = report.waiting_for, report.laps
    found = dict.fromkeys(robots, Activity(RobotState.DRIVING, None, laps))
    if late in robots:
        found = dict.fromkeys(robots, Activity(RobotState.WAITING, late, laps))
        found[late] = Activity(InStep.DELAYED, None, laps)
    work = report.work or WorkReport()
    for state, names in [  # the last that applies counts
        (RobotState.PERFORMING, [deed.robot for deed in work.doing]),
        (RobotState.STUCK, work.ailing),
        (RobotState.FAILED, [name for name, _ in work.failed]),
        (RobotState.WITHDRAWN, report.withdrawn),
    ]:
        found |= {name: Activity(state, None, laps) for name in names if name in found}
    return found
