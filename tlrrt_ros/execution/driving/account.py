"""The executor's state, and the words for it."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import islice

from tlrrt_ros.execution.driving.orders import Orders
from tlrrt_ros.execution.driving.permission import Permission
from tlrrt_ros.execution.driving.run import Run
from tlrrt_ros.execution.protocol import ExecutorState

PATIENCE = 0.5  # seconds for which a robot may delay the team before the status names it
MOST_NAMED = 5  # robots without a pose


def account(
    run: Run | None,
    permission: Permission,
    orders: Orders,
    unlocated: Mapping[str, str],
    delayed: float,
) -> tuple[ExecutorState, str]:
    """`delayed` is the time for which some robot has been slowing the team."""
    unknown = _unknown_poses(unlocated)
    if run is None:
        state = ExecutorState.PAUSED if permission.paused else ExecutorState.IDLE
        return state, joined("waiting for a plan", "stopped" if permission.stopped else "", unknown)
    if run.failure:
        return ExecutorState.FAULT, run.failure
    if run.done:
        return ExecutorState.DONE, "the plan is done" if run.plan.stays else "the last lap is done"
    if permission.paused:
        return ExecutorState.PAUSED, "paused; call executor/resume"
    obstacle = unknown or (orders.hold and orders.current.reason) or run.request
    if not permission.started:
        word = "stopped" if run.begun or permission.stopped else "ready"
        return ExecutorState.IDLE, joined(word, "call executor/start", obstacle)
    if obstacle or orders.hold:
        return ExecutorState.HOLDING, obstacle or "changing to a new plan"
    if delayed > PATIENCE and run.tracker.waiting_for is not None:
        name = run.plan.robots[run.tracker.waiting_for]
        if run.tracker.halted:
            return (
                ExecutorState.HOLDING,
                f"waiting for {name}, which has stalled or is out of place",
            )
        return ExecutorState.RUNNING, f"slowing for {name}, which lags"
    return ExecutorState.RUNNING, "following the plan"


def joined(*clauses: str) -> str:
    return "; ".join(filter(None, clauses))


def _unknown_poses(unlocated: Mapping[str, str]) -> str:
    named, more = islice(unlocated.items(), MOST_NAMED), len(unlocated) - MOST_NAMED
    return joined(
        *(f"the pose of {name} is unknown: {why}" for name, why in named),
        f"and those of {more} more" if more > 0 else "",
    )
