"""Judges recorded motion, of shape (steps, robots, dimension), without the executor's help."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tlrrt_ros.execution.control.kinematics import norms, wrap
from tlrrt_ros.execution.planning.forecast import task_along
from tlrrt_ros.execution.sim.hands import ActionRecord
from tlrrt_ros.execution.sim.scenes import Unmapped
from tlrrt_ros.logic.formula import Formula, atom_name
from tlrrt_ros.logic.lenient import LenientMonitor
from tlrrt_ros.logic.monitor import named_atoms
from tlrrt_ros.mission.check import obstacle_faults
from tlrrt_ros.mission.check.clearance import collisions
from tlrrt_ros.mission.check.spans import contains
from tlrrt_ros.mission.check.word import word_over
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.mission.signals import SignalChange
from tlrrt_ros.mission.work import AIMED, Performance
from tlrrt_ros.world.workspace import Workspace

# Seconds after a signal's change in which a part may fail, and in which it must then hold again.
SURPRISE, RECOVERY = 2.0, 15.0
STILL = 0.02  # metres that a robot may drift while it acts


def motion_faults(
    mission: Mission,
    track: np.ndarray,
    period: float = 0.0,
    actions: Sequence[ActionRecord] = (),
    signals: Sequence[SignalChange] = (),
) -> list[str]:
    """The first collision of each kind, and the first part of the task that has failed.

    With the track's `period`, a fault has its time, and otherwise the number of its move.
    """

    def when(move: int) -> str:
        return f"at {move * period:.2f} s" if period else f"move {move}"

    names = mission.names
    found = obstacle_faults(mission.workspace, names, mission.radii, track)
    faults = [f"{when(fault.move)}: {fault}" for fault in found[:1]]
    for move, one, other in collisions(track, mission.radii)[:1]:
        faults.append(f"{when(move)}: {names[one]} and {names[other]} collide")
    performances = []
    for each in actions:
        first = min(round(each.start / period), len(track) - 2)
        last = len(track) - 1 if each.end is None else max(round(each.end / period), first + 1)
        performances += [Performance(each.robot, each.action, first, last)] if each.success else []
        if fault := _action_fault(mission, each, track[first : last + 1, names.index(each.robot)]):
            faults.append(f"{when(first)}: {each.robot}'s {each.action} {fault}")
    plain = tuple(part for part in mission.owed if part.label not in mission.reactive)
    unsignalled = replace(mission, resume=replace(mission.state, owed=plain))
    if violated := task_along(unsignalled, track, performances).violated:
        faults.append(f"`{violated}` is violated")
    for part in (part for part in mission.owed if part.label in mission.reactive):
        faults += _reaction_faults(mission, part, track, period, performances, signals)
    return faults


def _reaction_faults(
    mission: Mission,
    part: Formula,
    track: np.ndarray,
    period: float,
    performances: Sequence[Performance],
    signals: Sequence[SignalChange],
) -> list[str]:
    """A part with signals may fail just after one has changed, if it is soon restored."""
    atoms = named_atoms([part], mission.names)
    own = [atom for atom in atoms if not mission.is_signal(*atom)]
    monitor = LenientMonitor([part], mission.names, (), {*atoms} - {*own})
    word = word_over(mission, own, track if len(track) > 1 else track.repeat(2, 0), performances)
    events: list[tuple[float, dict[str, bool]]] = []
    for k, letter in word.changes(own):
        values = {atom_name(*atom): value for atom, value in zip(own, letter)}
        events.append(((word.move_of(k) + 0.5 * (k > 0)) * period, values))
    changes = [x for x in signals if x.signal in mission.reactive[part.label]]
    events += [(each.time, {each.signal: each.value}) for each in changes]
    truth, changed, since = dict(mission.first_values), 0.0, math.inf
    for time, values in [*sorted(events, key=lambda x: x[0]), (len(track) * period, {})]:
        if time - since > RECOVERY:
            return [
                f"at {since:.2f} s: `{part.label}` fails, and is not restored in {RECOVERY:g} s"
            ]
        changed = time if values.keys() & mission.first_values.keys() else changed
        monitor.surprised = [part.label] if time - changed <= SURPRISE else []
        truth |= values
        monitor.step([truth.get(atom_name(*atom), False) for atom in atoms])
        if monitor.violated:
            return [f"at {time:.2f} s: `{part.label}` is violated"]
        since = min(since, time) if monitor.suspended else math.inf
    return []


def _action_fault(mission: Mission, record: ActionRecord, track: np.ndarray) -> str:
    action = mission.actions[record.action]
    if not contains(mission.zone(record.robot, action.at), track).all():
        return f"is not in {action.at}"
    if abs(track - track[0]).max() > STILL:
        return "is done on the move"
    askew = action.heading is not None and abs(wrap(record.heading - action.heading)) > AIMED
    return "is done at another heading" if askew else ""


def contacts(
    mission: Mission, track: np.ndarray, period: float, things: Sequence[Unmapped]
) -> list[str]:
    """The first touch of each thing that is on no map."""
    times, faults = np.arange(len(track)) * period, []
    for thing in things:
        there = np.flatnonzero((thing.since <= times) & (times < thing.until))
        alone = Workspace(obstacles=(thing.shape,))
        for fault in obstacle_faults(alone, mission.names, mission.radii, track[there])[:1]:
            faults.append(
                f"at {times[there[fault.move]]:.2f} s: {fault.robot} touches an unmapped obstacle"
            )
    return faults


def tracking_errors(plan: Plan, track: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each step, the worst robot's distance from its own route, and from its place at the
    shared progress that suits the team best (by least squares, so this is an upper bound).
    """
    waypoints = np.concatenate([plan.waypoints, plan.waypoints[-1:]])
    route, team = np.full(track.shape[:2], np.inf), np.full(len(track), np.inf)
    for start, move in zip(waypoints, np.diff(waypoints, axis=0)):
        relative = track - start
        along, squares = (relative * move).sum(axis=2), (move * move).sum(axis=1) + 1e-30
        own = np.clip(along / squares, 0, 1)
        shared = np.clip(along.sum(axis=1) / squares.sum(), 0, 1)
        route = np.minimum(route, norms(relative - own[..., None] * move))
        team = np.minimum(team, norms(relative - shared[:, None, None] * move).max(axis=1))
    return route.max(axis=1), team
