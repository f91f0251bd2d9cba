"""The executor without ROS: its side of the protocol, its services, and when robots may move."""

from __future__ import annotations

import math
import time
import uuid
from collections.abc import Callable, Mapping

import numpy as np

from tlrrt_ros.errors import InputError
from tlrrt_ros.execution.kinematics import norms
from tlrrt_ros.execution.localiser import Pose
from tlrrt_ros.execution.orders import Orders
from tlrrt_ros.execution.protocol import Directive, Report
from tlrrt_ros.execution.run import Run, runnable
from tlrrt_ros.execution.tracker import DEFAULT_LATENCY, Team
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.mission.planfile import plan_from_json

POSE_TIMEOUT = 0.3  # seconds without odometry after which a robot counts as silent
PATIENCE = 0.5  # seconds for which a robot may delay the team before the status names it
LINGER = 1.0  # seconds of zero velocity after the run halts; then `cmd_vel` is free for others
LONGEST_STEP = 0.25  # seconds; after a longer gap the robots brake and the tracker finds them anew
AT_REST = 0.04  # m/s

Reply = tuple[bool, str]


class Supervisor:
    """Call `step` at the control rate, and publish `report` and `plan` when they change.

    `wall` is the clock for the protocol's timeouts. Motion follows the time given to `step`.
    """

    def __init__(
        self,
        mission: Mission | None = None,
        *,
        autostart: bool = False,
        latency: float = DEFAULT_LATENCY,
        wall: Callable[[], float] = time.monotonic,
    ) -> None:
        self.autostart, self._latency = autostart, latency
        self._mission, self._id = mission, uuid.uuid4().hex
        self._run: Run | None = None
        self._started = self._paused = False
        self._vetoed = False  # the operator said stop while a plan was being made
        self.orders = Orders(wall)
        self._text = self._refusal = self._unknown = self._obeyed_stop = ""
        self._twists = np.zeros((len(self.robots), 4))
        self._now: float | None = None
        self._standing = 0.0  # seconds since the last command to move
        self._quiet = math.inf  # seconds since there was a reason to send commands
        self._delayed = 0.0
        self._held, self._positions = "", np.empty((0, 0))

    @property
    def robots(self) -> tuple[str, ...]:
        mission = self._run.mission if self._run else self._mission
        return mission.names if mission else ()

    @property
    def plan(self) -> Plan | None:
        return self._run.plan if self._run else None

    def hear_plan(self, text: str) -> None:
        if text == self._text:
            return
        self._text = text
        try:
            plan = plan_from_json(text)
            runnable(plan, self._mission)
        except InputError as error:
            self._refusal = f"a plan was refused: {error}"
            return
        self.orders.offer(plan)

    def hear_directive(self, text: str) -> None:
        try:
            self.orders.hear(Directive.from_json(text))
        except InputError as error:
            self._refusal = f"a message from the planner was refused: {error}"
        if self.orders.latest.stop not in ("", self._obeyed_stop):
            self._obeyed_stop, self._started = self.orders.latest.stop, False

    def start(self) -> Reply:
        self._consider_offer(hurry=True)
        if self._run is None:
            return False, self._refusal or "there is no plan yet"
        if self._run.failure or self._run.done:
            ending = self._run.failure or "the plan is done"
            return False, f"{ending}; send a new task, or call planner/plan to begin again"
        self._started, self._paused = True, False
        return True, "started"

    def pause(self) -> Reply:
        self._paused, self._quiet = True, 0.0
        return True, "paused"

    def resume(self) -> Reply:
        if not (self._paused or self._started):
            return False, "the executor is not paused; call executor/start"
        self._paused = False
        return True, "resumed"

    def stop(self) -> Reply:
        self._started = self._paused = False
        self._vetoed, self._quiet = bool(self.orders.hold), 0.0
        return True, "stopped"

    def fail(self, message: str) -> None:
        """End the run for a reason from outside."""
        if self._run is None:
            self._refusal = message
        else:
            self._run.fail(message)

    def halt(self) -> np.ndarray:
        """Zero velocity at once: for shutdown, an error, or a clock that stands still."""
        self._twists, self._now = np.zeros((len(self.robots), 4)), None
        if self._run is not None:
            self._run.tracker.interrupt()
        return self._twists

    def step(self, now: float, poses: Mapping[str, Pose | str]) -> np.ndarray | None:
        """The twists to send, in the order of `robots`, or None if nothing is to be sent."""
        dt, self._now = 0.0 if self._now is None else now - self._now, now
        smooth, dt = 0 < dt <= LONGEST_STEP, min(abs(dt), LONGEST_STEP)
        self._consider_offer()
        team, run = self._locate(poses), self._run
        if run is None:
            return None
        if team is not None:
            run.observe(team.positions, now)
        self._vetoed = self._vetoed and bool(self.orders.hold)
        active = self._started and not (self._paused or run.done or run.failure)
        if active and team is not None and smooth and not (self.orders.hold or run.request):
            wanted = run.drive(team, self._twists, now, dt)
            self._twists = run.limits.approach(self._twists, wanted, dt)
            self._delayed = 0.0 if run.tracker.waiting_for is None else self._delayed + dt
        else:
            self._twists = run.limits.brake(self._twists, dt)
            run.tracker.interrupt()
            self._delayed = 0.0
        self._standing = 0.0 if self._twists.any() else self._standing + dt
        self._quiet = 0.0 if active or self._twists.any() else self._quiet + dt
        self._come_to_rest(run, team, now)
        return self._twists if self._quiet < LINGER else None

    @property
    def report(self) -> Report:
        state, message = self._state()
        if self._refusal:
            message = f"{message}; {self._refusal}"
        run = self._run
        if run is None:
            return Report(self._id, state, message)
        held = self._held if self._held == self.orders.hold else ""
        return Report(
            self._id,
            state,
            message,
            run.plan.id,
            run.id,
            run.begun,
            run.progress,
            run.laps,
            run.owed,
            run.request,
            held,
            tuple(map(tuple, self._positions.tolist())) if held else (),
            run.lap_limit,
            self.orders.current.heard,
            self.orders.current.blocked,
        )

    def _state(self) -> tuple[str, str]:
        run = self._run
        if run is None:
            state = "paused" if self._paused else "idle"
            return state, "; ".join(filter(None, ["waiting for a plan", self._unknown]))
        if run.failure:
            return "fault", run.failure
        if run.done:
            return "done", "the plan is done" if run.plan.stays else "the last lap is done"
        if self._paused:
            return "paused", "paused; call executor/resume"
        obstacle = self._unknown or (self.orders.hold and self.orders.current.reason) or run.request
        if not self._started:
            words = f"{'stopped' if run.begun else 'ready'}; call executor/start"
            return "idle", "; ".join(filter(None, [words, obstacle]))
        if obstacle or self.orders.hold:
            return "holding", obstacle or "changing to a new plan"
        if self._delayed > PATIENCE and run.tracker.waiting_for is not None:
            name = run.plan.robots[run.tracker.waiting_for]
            if run.tracker.halted:
                return "holding", f"waiting for {name}, which has stalled or is out of place"
            return "running", f"slowing for {name}, which lags"
        return "running", "following the plan"

    def _locate(self, poses: Mapping[str, Pose | str]) -> Team | None:
        found = [poses.get(name, "no odometry has arrived") for name in self.robots]
        lost = [(name, why) for name, why in zip(self.robots, found) if isinstance(why, str)]
        self._unknown = "; ".join(f"the pose of {name} is unknown: {why}" for name, why in lost[:5])
        self._unknown += f"; and those of {len(lost) - 5} more" * (len(lost) > 5)
        if lost or self._run is None:
            return None
        positions, *rest = map(np.array, zip(*found))
        return Team(positions[:, : self._run.mission.dimension], *rest)

    def _come_to_rest(self, run: Run, team: Team | None, now: float) -> None:
        """Answer a hold, once the robots stand, with where they stand."""
        stopped = team is not None and self._standing > 0 and team.speeds.max() < AT_REST
        if not self.orders.hold or not (stopped or self._standing > 4 * self._latency):
            self._held = ""
        elif team is None:
            self._held, self._positions = self.orders.hold, np.empty((0, 0))
        elif (
            self._held != self.orders.hold
            or self._positions.shape != team.positions.shape
            or norms(team.positions - self._positions).max() > run.tolerance / 2
        ):
            run.observe(team.positions, now, exact=True)  # so `owed` is the state at these points
            self._held, self._positions = self.orders.hold, team.positions

    def _consider_offer(self, hurry: bool = False) -> None:
        try:
            if offer := self.orders.next_plan(moving=bool(self._twists.any()), hurry=hurry):
                self._take(*offer)
        except InputError as error:
            self._refusal = f"a plan was refused: {error}"

    def _take(self, offered: Plan, directive: Directive) -> None:
        plan, old = runnable(offered, self._mission), self._run
        if old is not None and old.id == directive.run:
            old.follow(plan)
        else:
            echo = directive.echo
            echo = echo if echo and echo.begun and echo.run == directive.run else None
            self._run = Run(directive.run, plan, self._latency, offered.mission is not None, echo)
            self._run.lap_limit = directive.lap_limit
            going = old is not None and self._started and not (old.done or old.failure)
            wanted = self.autostart or going or (directive.start and echo is None)
            self._started = wanted and not (self._vetoed or directive.stop)
            if echo is not None and echo.state in ("idle", "paused"):
                self._started = echo.state == "paused"
                self._paused = self._paused or self._started
        self._twists = np.zeros((len(self.robots), 4))
        self.orders.follow(directive)
        self._refusal = self._held = ""
