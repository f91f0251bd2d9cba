"""One task under way: the plan being followed, the task's state, and how the run has gone."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tlrrt_ros.errors import InputError
from tlrrt_ros.execution.delay import Delay
from tlrrt_ros.execution.kinematics import Limits, norms
from tlrrt_ros.execution.protocol import Report, owed_in
from tlrrt_ros.execution.tracker import Team, Tracker
from tlrrt_ros.execution.watcher import Watcher
from tlrrt_ros.logic.formula import Formula
from tlrrt_ros.mission.check.clearance import collisions
from tlrrt_ros.mission.mission import DEFAULT_MARGIN, Mission, Robot
from tlrrt_ros.mission.plan import Plan

LEAST_TOLERANCE = 0.02  # metres; a plan with a smaller margin is tracked as if it had this one
OFF_PATH = 2.0  # tolerances from its route, beyond which a robot needs a new plan


def runnable(plan: Plan, own: Mission | None) -> Plan:
    """`plan` with the mission to run it by. Raises InputError if it cannot be run.

    The executor's `own` mission stands in for a missing one, and no plan lifts its robots' limits.
    """
    known = {robot.name: robot for robot in own.robots} if own else {}
    mission = plan.mission
    if mission is None:
        if own is None or set(plan.robots) != known.keys():
            raise InputError("it does not describe its robots, and they are not the mission's")
        margin = DEFAULT_MARGIN if own.settings.margin is None else own.margin
        robots = tuple(known[name] for name in plan.robots)
        mission = replace(own, robots=robots).with_margin(margin)
    robots = tuple(_within(robot, known.get(robot.name, robot)) for robot in mission.robots)
    for path in (plan.prefix, plan.cycle):
        if not len(path) or path.shape[1:] != mission.starts.shape or not (abs(path) < 1e9).all():
            raise InputError(f"each waypoint needs a finite {mission.dimension}-D position a robot")
    if not np.allclose(plan.cycle[[0, -1]], plan.prefix[-1], rtol=0, atol=1e-6):
        raise InputError("its cycle does not begin and end where its prefix ends")
    for move, one, other in collisions(plan.waypoints, mission.radii):
        raise InputError(f"{plan.robots[one]} and {plan.robots[other]} collide in move {move}")
    return replace(plan, mission=replace(mission, robots=robots))


def _within(robot: Robot, own: Robot) -> Robot:
    flat = len(robot.start) == 2
    return replace(
        robot,
        drive=own.drive if own.drive == "differential" and flat else robot.drive,
        max_speed=min(robot.max_speed, own.max_speed),
        max_turn_rate=min(robot.max_turn_rate, own.max_turn_rate),
        max_acceleration=min(robot.max_acceleration, own.max_acceleration),
    )


class Run:
    """`plan` comes from `runnable`. `promised` says that it was made for its mission's task.

    With an `echo`, this takes over a run that another executor began.
    """

    def __init__(
        self, id: str, plan: Plan, latency: float, promised: bool, echo: Report | None = None
    ) -> None:
        assert plan.mission is not None
        self.id, self._latency, self.lap_limit = id, latency, 0
        self.tolerance = max(plan.mission.margin, LEAST_TOLERANCE)
        self._promised = promised and plan.mission.margin >= LEAST_TOLERANCE
        parts = owed_in(echo, plan.mission) if echo else plan.mission.parts
        self._watcher = Watcher(plan.mission, parts, self.tolerance)
        self._owed: tuple[Sequence[Formula] | None, tuple[tuple[str, str], ...]] = None, ()
        self._delay = Delay(0.8 * latency)
        self._seen: float | None = None
        self._restored: float | None = None  # the progress at which another executor left off
        self._failure = echo.message if echo and echo.state == "fault" else ""
        self.begun = echo is not None
        self._set_out(plan, echo.laps if echo else 0)
        if echo is not None:
            self.done = echo.state == "done"
            self._restored = echo.progress
            self._needs = "the executor was restarted"

    def follow(self, plan: Plan) -> None:
        """Go on by a replan."""
        self._set_out(plan, self.laps)

    def fail(self, message: str) -> None:
        self._failure = self.failure or message

    def _set_out(self, plan: Plan, laps: int) -> None:
        assert plan.mission is not None
        limits = Limits(plan.mission.robots)
        self.tracker = Tracker(plan, limits, self.tolerance, self._latency)
        self.plan, self.mission, self.limits, self._laps = plan, plan.mission, limits, laps
        self._touching = self.mission.radii[:, None] + self.mission.radii
        np.fill_diagonal(self._touching, -np.inf)
        self._under_way = self.done = False
        self._restored = None
        self._needs = ""  # a reason to replan that only a replan removes
        self._astray = ""  # one that goes when the robots are put back
        self._owed_on_path = self.owed

    @property
    def laps(self) -> int:
        return self._laps + self.tracker.laps

    @property
    def progress(self) -> float:
        return self.tracker.progress if self._restored is None else self._restored

    @property
    def failure(self) -> str:
        violated = self._watcher.monitor.violated
        return self._failure or (f"the task is violated: `{violated}` failed" if violated else "")

    @property
    def request(self) -> str:
        """Why the plan cannot be followed from here, if it cannot."""
        return "" if self.done or self.failure else self._needs or self._astray

    @property
    def owed(self) -> tuple[tuple[str, str], ...]:
        owed = self._watcher.monitor.owed
        if owed != self._owed[0]:
            self._owed = owed, tuple((part.label, str(part)) for part in owed)
        return self._owed[1]

    def observe(self, positions: np.ndarray, now: float, *, exact: bool = False) -> None:
        """Follow the task, and see whether the plan still fits."""
        if self.begun:
            elapsed = 0.0 if self._seen is None else max(now - self._seen, 0.0)
            reach = 1.5 * self.limits.speed * (elapsed + self._latency) + self.tolerance
            self._watcher.observe(positions, reach, exact=exact)
            self._seen = now
        if self.done and self.plan.stays:
            self._check_end()
        if self._under_way:
            gaps, most, place = (
                self.tracker.locate(positions),
                OFF_PATH * self.tolerance,
                "its path",
            )
        else:
            gaps, most = norms(positions - self.plan.prefix[0]), self.tolerance
            place = "the plan's beginning"
        astray = f"{self.plan.robots[gaps.argmax()]} is away from {place}" * bool(gaps.max() > most)
        if self._astray and not astray and self.owed != self._owed_on_path:
            self._needs = "the task's state changed while a robot was off its path"
        if not astray:
            self._owed_on_path = self.owed
        self._astray = astray

    def drive(self, team: Team, sent: np.ndarray, now: float, dt: float) -> np.ndarray:
        """The twists that take the team on. `sent` are the last ones."""
        if not self.begun:
            self.begun = True
            self.observe(self.plan.prefix[0], now)
        if not self._under_way:
            self._under_way = True
            self.tracker.locate(team.positions)
        gaps = norms(team.positions[:, None] - team.positions) - self._touching
        self._delay.update(norms(sent[:, :3]).mean(), team.speeds.mean(), dt)
        room = np.array([gaps, self._watcher.room()])
        twists = self.tracker.step(team, dt, self._delay.seconds, room)
        self.done = self.tracker.arrived or 0 < self.lap_limit <= self.laps
        if self.tracker.arrived:
            self._check_end()
        return twists

    def _check_end(self) -> None:
        if self._promised and not self.failure and (unmet := self._watcher.unmet()):
            self.done, self._needs = False, f"`{unmet}` is not met where the robots stand"
