"""The executor's state, and the words for it."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import islice
from typing import NamedTuple

from tlrrt_ros.execution.driving.circumstances import circumstances
from tlrrt_ros.execution.driving.orders import Orders
from tlrrt_ros.execution.driving.own.run import OwnRun
from tlrrt_ros.execution.driving.permission import Permission
from tlrrt_ros.execution.driving.run import Run
from tlrrt_ros.execution.driving.stuck import Trouble, Wheelspin
from tlrrt_ros.execution.protocol import Deed, ExecutorState, FleetReport, RobotState
from tlrrt_ros.files.source import listed

PATIENCE = 0.5  # seconds for which a robot may delay the team before the status names it
STANDSTILL = 1.5  # seconds for which no robot of a fleet may drive before it counts as holding
_TROUBLES = {
    RobotState.HINDERED: "waiting for an obstacle that the laser sees in {}'s way",
    RobotState.ASTRAY: "{} is away from its path",
    RobotState.DISPLACED: "{} is away from its path",
    RobotState.STUCK: "{} is stuck",
    RobotState.WITHDRAWN: "{} is withdrawn",
}
MOST_NAMED = 5  # robots without a pose, or without a scan


class Hitches(NamedTuple):
    """What keeps the robots from going on, other than an order."""

    unlocated: Mapping[str, str]  # the robots without a pose, and why
    blind: Mapping[str, str]  # those without a scan that they should have
    hindered: int | None  # the robot that has something in its way
    delayed: float  # seconds for which some robot has been slowing the team
    fleet: FleetReport | None  # at `pace: own`
    incomplete: bool  # some robot has never had a pose, so that nobody may move
    unfinished: Deed | None  # what a new task waits for


def account(
    run: Run | None, permission: Permission, orders: Orders, hitches: Hitches
) -> tuple[ExecutorState, str]:
    unknown = joined(
        _few("the pose of {} is unknown: {}", hitches.unlocated),
        _few("the scan of {} {}", hitches.blind),
    )
    if run is None:
        state = ExecutorState.PAUSED if permission.paused else ExecutorState.IDLE
        return state, joined("waiting for a plan", "stopped" if permission.stopped else "", unknown)
    if run.failure:
        return ExecutorState.FAULT, run.failure
    if run.done:
        return ExecutorState.DONE, "the plan is done" if run.ends else "the last lap is done"
    if permission.paused:
        return ExecutorState.PAUSED, "paused; call executor/resume"
    alone = hitches.fleet is not None and not hitches.incomplete
    obstacle = ("" if alone else unknown) or (orders.hold and orders.current.reason) or run.request
    if not permission.started:
        word = "stopped" if run.begun or permission.stopped else "ready"
        return ExecutorState.IDLE, joined(word, "call executor/start", obstacle)
    if deed := hitches.unfinished:
        waits = f"the new task waits until {deed.robot} reports on its {deed.action}"
        return ExecutorState.HOLDING, f"{waits}; call executor/start to break that off"
    afoot = circumstances(run.reactions)
    if obstacle or orders.hold:
        return ExecutorState.HOLDING, joined(obstacle or "changing to a new plan", *afoot)
    if isinstance(run, OwnRun) and hitches.fleet is not None:
        troubles = joined(
            unknown, *_troubles(run, hitches.fleet), *_losses(run), *afoot, *orders.current.notes
        )
        if run.idle > STANDSTILL:
            return ExecutorState.HOLDING, troubles or "waiting for legs from the planner"
        return ExecutorState.RUNNING, joined("each robot at its own pace", troubles)
    state, words = _in_step(run, hitches)
    return state, joined(words, *_losses(run), *afoot)


def _losses(run: Run) -> list[str]:
    """The actions that have failed for good, and the robots that have dropped out."""
    names, failures = run.plan.robots, run.performer.failures
    said = [f"{why}; call executor/start to try again" for why in failures.values()]
    if run.mission.jobs and (out := run.dropouts.why.keys() - {names[row] for row in failures}):
        said.append(f"{listed(sorted(out))} {'has' if len(out) == 1 else 'have'} dropped out")
    return said[:MOST_NAMED]


def _in_step(run: Run, hitches: Hitches) -> tuple[ExecutorState, str]:
    if run.acting in run.performer.failures or (run.tracker.arrived and run.mission.state.out):
        return ExecutorState.HOLDING, "the rest of the task needs a robot that is out"
    if run.reactions.deferred and run.ends and run.progress >= len(run.plan.prefix) - 1:
        return ExecutorState.HOLDING, "waiting for a signal"
    if trouble := run.stuck.trouble:
        return ExecutorState.HOLDING, _stuck(run.plan.robots[trouble.robot], trouble)
    if hitches.hindered is not None:
        name = run.plan.robots[hitches.hindered]
        return ExecutorState.HOLDING, f"waiting for an obstacle that the laser sees in {name}'s way"
    if hitches.delayed > PATIENCE and run.tracker.waiting_for is not None:
        name = run.plan.robots[run.tracker.waiting_for]
        if run.tracker.halted:
            return (
                ExecutorState.HOLDING,
                f"waiting for {name}, which has stalled or is out of place",
            )
        return ExecutorState.RUNNING, f"slowing for {name}, which lags"
    if run.acting is not None and (deed := run.performer.doing.get(run.acting)):
        return ExecutorState.RUNNING, f"waiting for {deed.robot}'s {deed.action}"
    return ExecutorState.RUNNING, "following the plan"


def joined(*clauses: str) -> str:
    return "; ".join(filter(None, clauses))


def awaited(run: Run, hitches: Hitches) -> str:
    """The robot that the others stand for, if there is one."""
    if hitches.fleet is not None:
        return ""
    lagging = run.tracker.waiting_for if run.tracker.halted else None
    rows = run.stuck.trouble and run.stuck.trouble.robot, hitches.hindered, lagging, run.acting
    names = [run.plan.robots[row] for row in rows if row is not None]
    return next(iter([*hitches.unlocated, *hitches.blind, *names]), "")


def _troubles(run: OwnRun, fleet: FleetReport) -> list[str]:
    said = []
    for row, (name, state) in enumerate(zip(run.plan.robots, fleet.states)):
        if state in _TROUBLES:
            stuck = run.roster.stuck.get(row) if state is RobotState.STUCK else None
            said.append(
                _stuck(name, stuck.trouble)
                if stuck and stuck.trouble
                else _TROUBLES[state].format(name)
            )
    return [
        *said[:MOST_NAMED],
        f"and {len(said) - MOST_NAMED} more" if len(said) > MOST_NAMED else "",
    ]


def _stuck(name: str, trouble: Trouble) -> str:
    what = "it has stalled, and does not move as it is told"
    if trouble.wheels is Wheelspin.SPINNING:
        what = "its wheels turn but it does not move, so its pose is distrusted"
    then = "free it, and call executor/start" if trouble.given_up else "trying again"
    return f"{name} is stuck: {what}; {then}"


def _few(clause: str, reasons: Mapping[str, str]) -> str:
    more = len(reasons) - MOST_NAMED
    return joined(
        *(clause.format(*reason) for reason in islice(reasons.items(), MOST_NAMED)),
        f"and those of {more} more" if more > 0 else "",
    )
