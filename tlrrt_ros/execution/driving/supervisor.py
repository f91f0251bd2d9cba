"""The executor without ROS: it takes plans and the operator's calls, and gives velocities."""

from __future__ import annotations

import time
import uuid
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from tlrrt_ros.errors import InputError
from tlrrt_ros.execution.control.lasers import View
from tlrrt_ros.execution.control.measurements import Pose
from tlrrt_ros.execution.driving.account import Hitches, account, awaited, joined
from tlrrt_ros.execution.driving.admission import runnable
from tlrrt_ros.execution.driving.advice import advice
from tlrrt_ros.execution.driving.commands import Commands
from tlrrt_ros.execution.driving.orders import Orders
from tlrrt_ros.execution.driving.own.run import OwnRun
from tlrrt_ros.execution.driving.permission import Permission
from tlrrt_ros.execution.driving.run import Run
from tlrrt_ros.execution.driving.runaways import Runaways
from tlrrt_ros.execution.driving.standstill import Standstill
from tlrrt_ros.execution.driving.surroundings import Surroundings
from tlrrt_ros.execution.driving.team import Team, team_of, unlocated
from tlrrt_ros.execution.driving.work.performer import Outcome
from tlrrt_ros.execution.protocol import USUAL_LATENCY, Deed, Directive, Report, WallChart
from tlrrt_ros.execution.revision import Revision
from tlrrt_ros.execution.signals import SignalBoard
from tlrrt_ros.mission.mission import Mission, Pace, Robot
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.mission.planfile import plan_from_json
from tlrrt_ros.world.grid import Grid

POSE_TIMEOUT = 0.3  # seconds without odometry after which a robot counts as silent
LONGEST_STEP = 0.25  # seconds; after a longer gap the robots brake and the tracker finds them anew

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
        latency: float = USUAL_LATENCY,
        wall: Callable[[], float] = time.monotonic,
    ) -> None:
        self.autostart, self._latency = autostart, latency
        self._mission, self._id = mission, uuid.uuid4().hex
        self._run: Run | None = None
        self.orders, self._permission = Orders(wall), Permission(wall)
        self._runaways, self._standstill = Runaways(self._id, wall), Standstill(latency)
        self._commands = Commands(len(self.robots))
        self._text = self._refusal = ""
        self._unlocated: Mapping[str, str] = {}
        self.surroundings = Surroundings()
        self._team: Team | None = None
        self._now: float | None = None
        self._delayed = 0.0
        self._last_poses: dict[str, Pose] = {}
        self.withdrawn: set[str] = set()
        self._signals = SignalBoard()
        self.walls: Grid | None = None  # what the lasers are expected to see

    @property
    def mission(self) -> Mission | None:
        return self._run.mission if self._run else self._mission

    @property
    def bodies(self) -> tuple[Robot, ...]:
        return self.mission.robots if self.mission else ()

    @property
    def revision(self) -> Revision | None:
        """That of the run, if it has been revised."""
        run = self._run
        return run.reactions.revision if run and run.reactions.revision.number else None

    @property
    def robots(self) -> tuple[str, ...]:
        return self._run.plan.robots if self._run else tuple(robot.name for robot in self.bodies)

    @property
    def plan(self) -> Plan | None:
        return self._run.plan if self._run else None

    @property
    def letter(self) -> dict[tuple[str, str], bool]:
        """The truth of each atom that the task still names, as the monitor has it."""
        return self._run.task.letter() if self._run else {}

    @property
    def halts_are_safe(self) -> bool:
        """Whether the planner has the operator's last word too, or there is none to tell."""
        return self.orders.latest.halts == self._permission.halts or not self.orders.planner_lives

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
            directive = Directive.from_json(text)
        except InputError as error:
            self._refusal = f"a message from the planner was refused: {error}"
            return
        for listener in (self.orders, self._permission, self._runaways):
            listener.hear(directive)
        self._signals.merge(directive.signals)
        self._react()

    def hear_revision(self, text: str) -> None:
        try:
            self.orders.revision = Revision.from_json(text)
            run, revision = self._run, self.orders.revision
            if run and revision.run == run.id and revision.number > run.reactions.revision.number:
                run.revise(revision)
        except InputError as error:
            self._refusal = f"a message from the planner was refused: {error}"

    def hear_signal(self, name: str, value: bool, stamp: float, latched: bool = False) -> None:
        """As `SignalBoard.hear`."""
        self._signals.hear(name, value, stamp, latched)
        self._react()

    def _react(self) -> None:
        if self._run is not None and self._run.begun:
            self._run.react(self._run.reactions.now if self._now is None else self._now)

    def hear_walls(self, text: str) -> None:
        try:
            known, self.walls = self.walls, WallChart.from_json(text).grid()
            if known is None:  # until now, every wall was news
                self.surroundings.sightings.forget_marks()
        except InputError as error:
            self._refusal = f"a message from the planner was refused: {error}"

    @property
    def requests(self) -> list[Deed]:
        """The deeds that the robots' own software is to do. A new executor would know of each."""
        run, orders = self._run, self.orders
        if run is None or not run.performer.busy:
            return []
        echo = orders.current.echo
        kept = {deed.id for deed in echo.work.doing} if echo and echo.work else set()
        deeds = run.performer.unconfirmed
        return [deed for deed in deeds if deed.id in kept or not orders.planner_heard]

    @property
    def outcomes(self) -> deque[Outcome]:
        """How the last deeds have ended. Whoever records them may take them out."""
        return self._run.performer.outcomes if self._run else deque()

    def hear_result(self, robot: str, id: str, success: bool, message: str = "") -> None:
        if self._run is not None:
            self._run.performer.hear(robot, id, success, message, self._now or 0.0)

    def start(self) -> Reply:
        """A start that is refused changes nothing."""
        self._consider_offer(hurry=True)
        if self._run is None:
            return False, self._refusal or "there is no plan yet"
        self._run.excuse()
        if self._run.over:
            ending = self._run.failure or "the plan is done"
            return False, f"{ending}; send a new task, or call planner/plan to begin again"
        self._permission.start()
        self._run.release(self._team)
        return True, "started"

    def pause(self) -> Reply:
        self._permission.pause()
        self._insist()
        return True, "paused"

    def resume(self) -> Reply:
        if not (self._permission.paused or self._permission.started):
            return False, "the executor is not paused; call executor/start"
        self._permission.resume()
        if self._permission.stopped:
            return True, "the pause is lifted, but the stop holds; call executor/start"
        return True, "resumed"

    def stop(self) -> Reply:
        self._permission.stop()
        self._insist()
        return True, "stopped"

    def withdraw(self, name: str) -> Reply:
        """Take a robot out of the team. It brakes, and the others go round it."""
        if refusal := self._no_member(name):
            return False, refusal
        self.withdrawn.add(name)
        return True, f"{name} is withdrawn; call executor/{name}/rejoin to put it back"

    def rejoin(self, name: str) -> Reply:
        """Put a robot back, from wherever it is. One that was stuck is tried again."""
        if refusal := self._no_member(name):
            return False, refusal
        self.withdrawn.discard(name)
        if self._run is not None:
            self._run.rejoin([self.robots.index(name)], self._team)
        return True, f"{name} is in the team"

    def _no_member(self, name: str) -> str:
        if name not in self.robots:
            return f"there is no robot {name!r:.60}"
        if self._run is None:
            return "there is no plan yet"
        if isinstance(self._run, OwnRun) or self._run.mission.jobs:
            return ""
        return "in step, the team needs every robot: set `execution: {pace: own}`"

    def fail(self, message: str) -> None:
        """End the run for a reason from outside."""
        if self._run is None:
            self._refusal = message
        else:
            self._run.fail(message)

    def halt(self) -> np.ndarray | None:
        """Zero velocity at once: for shutdown, an error, or a clock that stands still.

        None without a plan, since these robots may be somebody else's to drive.
        """
        self._commands.clear(len(self.robots))
        self._now = None
        if self._run is None:
            return None
        self._run.interrupt()
        return self._commands.twists

    def step(
        self,
        now: float,
        poses: Mapping[str, Pose | str],
        motions: Mapping[str, Sequence[float]] | None = None,
        views: Mapping[str, View | str] | None = None,
    ) -> np.ndarray | None:
        """The twists to send, in the order of `robots`, or None if nothing is to be sent.

        `motions` has each robot's `Localiser.motion`, once there is one. `views` is from `Lasers`.
        """
        dt, self._now = 0.0 if self._now is None else now - self._now, now
        smooth, dt = 0 < dt <= LONGEST_STEP, min(abs(dt), LONGEST_STEP)
        self._consider_offer()
        self._unlocated = unlocated(self.robots, poses)
        self.surroundings.see(self.bodies, views or {}, now)
        if self._run is None:
            self._commands.set(self._commands.twists, dt)
        else:
            self._drive(self._run, poses, now, dt, smooth)
        if self._runaways.found(self.robots, motions or {}):
            self._commands.claim()
        return self._commands.twists if self._commands.due else None

    @property
    def report(self) -> Report:
        run, permission, orders = self._run, self._permission, self.orders
        around = self.surroundings
        fleet = (
            run.report(around.hindered, orders.current.awaited) if isinstance(run, OwnRun) else None
        )
        hindered = next(iter(around.hindered), None)
        hitches = Hitches(
            self._unlocated,
            around.blind,
            hindered,
            self._delayed,
            fleet,
            self._team is None,
            self._unfinished(),
        )
        state, words = account(run, permission, orders, hitches)
        hints = advice(run, self._team) if run and not state.over else []
        message = joined(words, self._refusal, *hints)
        report = Report(
            self._id,
            state,
            message,
            halts=permission.halts,
            stop_age=permission.stop_age,
            seen=around.sightings.seen,
            signals=run.reactions.signals if run and run.begun else self._signals.states,
            edited=orders.edited,
        )
        if run is None:
            return report
        held, positions = self._standstill.answer(orders.hold)
        return replace(
            report,
            plan_id=run.plan.id,
            run=run.id,
            begun=run.begun,
            progress=run.progress,
            laps=run.laps,
            owed=run.task.owed,
            violated=run.breach,
            excused=run.task.monitor.excused,
            request=run.request,
            held=held,
            positions=positions,
            lap_limit=run.lap_limit,
            heard=orders.current.heard,
            blocked=orders.current.blocked,
            started=permission.started,
            scanning=tuple(sorted(around.scanning)),
            waiting_for=awaited(run, hitches),
            fleet=fleet,
            work=run.work,
            basis=run.reactions.basis,
            planned=run.reactions.planned,
            withdrawn=tuple(sorted(self.withdrawn)),
        )

    def _drive(
        self, run: Run, poses: Mapping[str, Pose | str], now: float, dt: float, smooth: bool
    ) -> None:
        commands, hold = self._commands, self.orders.hold
        around, wanted, lacking = self.surroundings, None, bool(self._unlocated)
        blind, run.withdrawn = bool(around.blind), self.withdrawn
        if isinstance(run, OwnRun):  # a robot that is missing holds up only itself
            poses, blind = self._last_known(poses), False
            lacking = len(poses) < len(self.robots)
            run.muster({*self._unlocated, *around.blind})
            run.obey(self.orders.current)
        team = self._team = None if lacking else team_of(self.robots, poses, run.mission.dimension)
        if team is not None:
            run.observe(team, commands.twists, now, dt)
            around.age(team, self.orders.current.blocked, dt)
        active = self._permission.started and not (self._permission.paused or run.over)
        if active and team is not None and smooth and not (hold or run.request or blind):
            wanted = run.drive(team, around, commands.twists, now, dt)
        if wanted is not None:
            commands.set(run.limits.approach(commands.twists, wanted, dt), dt)
        else:
            commands.set(run.limits.brake(commands.twists, dt), dt)
            run.interrupt()
        if active:
            commands.claim()
        self._delayed = 0.0 if run.lagging is None else self._delayed + dt
        self._standstill.update(hold, run, team, commands.standing, now)

    def _last_known(self, poses: Mapping[str, Pose | str]) -> dict[str, Pose]:
        last = self._last_poses
        self._last_poses = {
            name: last[name]._replace(speed=0.0, turn_rate=0.0) if isinstance(pose, str) else pose
            for name in self.robots
            if not isinstance(pose := poses.get(name, ""), str) or name in last
        }
        return self._last_poses

    def _insist(self) -> None:
        """Send zero even if the robots were left to others, provided that there is a plan."""
        if self._run is not None:
            self._commands.claim()

    def _unfinished(self) -> Deed | None:
        """A deed that another task would have its robot drive away from."""
        run = self._run
        if run is None or run.over or not self.orders.offers_other_than(run.id):
            return None
        return next((x for x in run.performer.unconfirmed if x.robot not in self.withdrawn), None)

    def _consider_offer(self, hurry: bool = False) -> None:
        try:
            busy = self._commands.moving or (not hurry and self._unfinished() is not None)
            if offer := self.orders.next_plan(busy=busy, hurry=hurry):
                self._take(*offer)
        except InputError as error:
            self._refusal = f"a plan was refused: {error}"

    def _take(self, offered: Plan, directive: Directive) -> None:
        plan, old = runnable(offered, self._mission), self._run
        unseen = old.unseen() if isinstance(old, OwnRun) else {}
        if old is not None and old.id == directive.run:
            old.follow(plan, directive)
        else:
            last = (
                directive.echo if directive.echo and directive.echo.run == directive.run else None
            )
            echo = last if last and last.begun else None
            # A plan from elsewhere has no planner to deal out its legs.
            own = plan.mission and plan.mission.pace is Pace.OWN and directive.run != plan.id
            promised, revision = offered.mission is not None, self.orders.revision_of(directive.run)
            self._run = (OwnRun if own else Run)(
                directive, plan, self._latency, promised, self._signals, revision, echo
            )
            self.withdrawn |= set(last.withdrawn if last else ())
            self.withdrawn &= set(plan.robots if own or self._run.mission.jobs else ())
            if echo is not None:
                self.surroundings.recall(echo, self._now or 0.0)
            mid_run = old is not None and not old.over
            self._permission.begin_run(directive, echo, autostart=self.autostart, mid_run=mid_run)
        if isinstance(self._run, OwnRun):
            self._run.miss(unseen)
        self._commands.clear(len(self.robots))
        self._standstill.forget()
        self.orders.follow(directive)
        self._refusal = ""
