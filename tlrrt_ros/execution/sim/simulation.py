"""`simulate`: a mission tried on simulated robots, by the nodes' own classes."""

from __future__ import annotations

import os
import threading
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any, NamedTuple

import numpy as np

from tlrrt_ros.errors import CancelledError, InputError
from tlrrt_ros.execution.control.kinematics import norms
from tlrrt_ros.execution.protocol import ExecutorState, JobState, RobotState, WorkReport
from tlrrt_ros.execution.revision import Revision, revised
from tlrrt_ros.execution.sim.audit import contacts, motion_faults
from tlrrt_ros.execution.sim.closed_loop import PERIOD, ClosedLoop
from tlrrt_ros.execution.sim.conditions import LONGEST_RUN, Conditions, schedule, unmapped
from tlrrt_ros.execution.sim.events import Post, signal_changes, timed_edits
from tlrrt_ros.execution.sim.record import SimulatedRun
from tlrrt_ros.mission.mission import Mission, Pace
from tlrrt_ros.mission.read import load_mission
from tlrrt_ros.mission.validate import validate

LAPS, STILL = 2, 60.0  # without a duration, it ends after these laps or these seconds at rest
SETTLING = 1.0  # seconds of odometry before the first search, so that it begins at smooth poses
BUDGED = 0.02  # metres that show a robot not to be at rest
RESTING = 0.02, 0.1  # m/s and rad/s below which a robot is waiting
FOR_A_PLAN, FOR_NOBODY = "a new plan", "its own way"  # no robot's name has a space
_CAUSES = {RobotState.RESTING: FOR_A_PLAN, RobotState.DONE: "", RobotState.PERFORMING: ""}
_CAUSES |= dict.fromkeys(
    (RobotState.STUCK, RobotState.SILENT, RobotState.WITHDRAWN, RobotState.FAILED), "its own fault"
)


_SETTLED = (
    JobState.DONE,
    JobState.DROPPED,
    JobState.FAILED,
    JobState.WAITING,
)  # no robot is at these jobs


class Mishaps(NamedTuple):
    """What befalls the robots. The fields are arguments of `simulate`."""

    halt: Mapping[str, float] | None = None
    spin: Mapping[str, float] | None = None
    obstacles: Iterable[Sequence[float]] = ()
    signals: Iterable[tuple[str, float, bool]] = ()
    add: Iterable[tuple[str, float]] = ()
    drop: Iterable[tuple[str, float]] = ()


class Spectator:
    """It may look at a run as that goes. This one does not."""

    def prepare(self, loop: ClosedLoop) -> None:
        """Before the first search."""

    def watch(self, loop: ClosedLoop, now: float) -> None:
        """At time 0, and after each step."""


def simulate(
    mission: Mission | str | os.PathLike[str],
    *,
    halt: Mapping[str, float] | None = None,
    spin: Mapping[str, float] | None = None,
    obstacles: Iterable[Sequence[float]] = (),
    signals: Iterable[tuple[str, float, bool]] = (),
    add: Iterable[tuple[str, float]] = (),
    drop: Iterable[tuple[str, float]] = (),
    cancel: threading.Event | None = None,
    **options: Any,
) -> SimulatedRun:
    """Plan a mission and drive it. `options` are the fields of `Conditions`.

    From its time in `halt` a robot stands for good, and from that in `spin` it does so with its
    wheels turning. `obstacles` are discs that are on no map: x, y, radius, and optionally the
    times at which each comes and goes. `signals` have a name, a time and a value; `add`
    and `drop` a message and a time. Raises what `plan` raises, if there is no first plan.
    """
    known = [option.name for option in fields(Conditions)]
    if unknown := [name for name in options if name not in known]:
        raise InputError(f"unknown option {unknown[0]!r}; the options are {', '.join(known)}")
    if cancel is not None and not hasattr(cancel, "is_set"):
        raise InputError(f"cancel must be a threading.Event, not {cancel!r}")
    chosen, script = Conditions(**options), Mishaps(halt, spin, obstacles, signals, add, drop)
    mission = mission if isinstance(mission, Mission) else load_mission(mission)
    return drive(mission, chosen, script, cancel or threading.Event(), Spectator())


def drive(
    mission: Mission,
    chosen: Conditions,
    script: Mishaps,
    cancel: threading.Event,
    spectator: Spectator,
) -> SimulatedRun:
    halt, spin, obstacles, signals, add, drop = script
    things = unmapped(obstacles)
    validate(mission)
    mission = replace(mission, pace=Pace(chosen.pace or mission.pace))
    halts = np.array(schedule("halt", {} if halt is None else halt, mission.names))
    spins = np.array(schedule("spin", {} if spin is None else spin, mission.names))
    changes, edits = signal_changes("signals", signals, mission), timed_edits(add, drop)
    if mission.dimension != 2 and (things or chosen.lasers == "all"):
        raise InputError("lasers and unmapped obstacles need a 2-D mission")

    seed = mission.settings.seed if chosen.seed is None else chosen.seed
    loop = ClosedLoop(
        mission,
        chosen.disturbance,
        seed=seed,
        record=False,
        search_delay=chosen.search_delay,
        time_limit=chosen.time_limit,
    )
    loop.options["seed"] = seed
    if limit := chosen.time_limit:
        loop.longest_search = limit
    needed = chosen.lasers == "auto" and (chosen.pose_error or things)
    if mission.dimension == 2 and (needed or chosen.lasers == "all"):
        loop.scanning = set(mission.names)
    spectator.prepare(loop)
    _await_plan(loop, cancel)
    began = loop.time
    loop.unmapped = [t._replace(since=t.since + began, until=t.until + began) for t in things]

    track, waits, anchor, moved = [loop.positions], _Waits(mission.names), loop.positions, 0.0
    post, laps = Post(changes, edits), 0
    spectator.watch(loop, 0.0)
    for step in range(
        round((LONGEST_RUN if chosen.duration is None else chosen.duration) / PERIOD)
    ):
        now, report = step * PERIOD, loop.report
        work = report.work or WorkReport()
        if norms(track[-1] - anchor).max() > BUDGED or work.doing:
            anchor, moved = track[-1], now
        if expectant := post.deliver(loop, now):
            moved, laps = now, report.laps
        lapped = report.laps >= max(LAPS, laps + 1) and all(x.state in _SETTLED for x in work.jobs)
        enough = chosen.duration is None and (lapped or now - moved >= STILL)
        done = report.state is ExecutorState.DONE and not expectant
        if report.state is ExecutorState.FAULT or done or enough or cancel.is_set():
            break
        loop.simulator.jammed, loop.simulator.spinning = halts <= now + 1e-9, spins <= now + 1e-9
        loop.step()
        track.append(loop.positions)
        waits.add(loop)
        spectator.watch(loop, now + PERIOD)

    report, positions = loop.report, np.array(track)
    faults = [report.message] if report.state is ExecutorState.FAULT else []
    actions = tuple(each.earlier(began) for each in loop.hands.records.values())
    assert loop.supervisor is not None
    # With the names that were added, and with the task that held throughout.
    final = revised(mission, loop.supervisor.revision or Revision())
    mission = replace(final, task=mission.task, jobs={**mission.jobs, **final.jobs})
    faults += motion_faults(mission, positions, PERIOD, actions, post.sent)
    faults += contacts(mission, positions, PERIOD, things)
    ending = report.state, report.message, report.laps, tuple(faults)
    return SimulatedRun(
        mission,
        PERIOD,
        positions,
        *ending,
        tuple(loop.plans),
        waits.seconds,
        tuple(things),
        actions,
        tuple(loop.hands.jobs.values()),
        tuple(post.sent),
        tuple(post.refusals),
    )


def _await_plan(loop: ClosedLoop, cancel: threading.Event) -> None:
    """Step until the executor has the first plan. No robot has moved by then."""
    loop.coordinator = None
    loop.run(SETTLING)
    loop.start_planner()
    loop.cancel = cancel
    while not loop.report.plan_id:
        loop.step()
        assert loop.coordinator is not None
        if error := loop.coordinator.status.error:
            raise error
        if cancel.is_set() and not loop.report.plan_id:
            raise CancelledError("cancelled before the run began")


class _Waits:
    """In step, a robot at rest waits for the one that holds the team up, or else that moves."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names = names
        self._steps: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(len(names), int))

    def add(self, loop: ClosedLoop) -> None:
        twists = loop.simulator.twists * ~loop.simulator.spinning[:, None]
        effort = np.maximum(norms(twists[:, :3]) / RESTING[0], abs(twists[:, 3]) / RESTING[1])
        if fleet := loop.report.fleet:
            for row in np.flatnonzero(effort < 1).tolist():
                other, state = fleet.waits_for[row], fleet.states[row]
                if cause := self._names[other - 1] if other else _CAUSES.get(state, FOR_NOBODY):
                    self._steps[cause][row] += 1
            return
        cause = loop.report.waiting_for
        if not cause and effort.max() >= 1:
            cause = self._names[int(effort.argmax())]
        elif not cause and loop.report.state is ExecutorState.HOLDING:
            cause = FOR_A_PLAN
        for deed in loop.report.work.doing if loop.report.work else ():
            effort[self._names.index(deed.robot)] = 1.0
        if cause:
            self._steps[cause] += effort < 1

    @property
    def seconds(self) -> dict[str, dict[str, float]]:
        return {
            name: {
                FOR_NOBODY if cause == name else cause: float(steps[row] * PERIOD)
                for cause, steps in sorted(self._steps.items(), key=lambda item: -item[1][row])
                if steps[row]
            }
            for row, name in enumerate(self._names)
        }
