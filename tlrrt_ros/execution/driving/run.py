"""One task under way: the plan being followed, the task's state, and how the run has gone."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from tlrrt_ros.execution.control.deadband import Deadband
from tlrrt_ros.execution.control.delay import Delay
from tlrrt_ros.execution.control.kinematics import norms
from tlrrt_ros.execution.control.limits import Limits
from tlrrt_ros.execution.driving.circumstances import news
from tlrrt_ros.execution.driving.crossings import Crossings
from tlrrt_ros.execution.driving.fitness import PlanFitness
from tlrrt_ros.execution.driving.hindsight import Hindsight, Moment
from tlrrt_ros.execution.driving.leeway import Corrections
from tlrrt_ros.execution.driving.pace import Latitude
from tlrrt_ros.execution.driving.reactions import Reactions
from tlrrt_ros.execution.driving.stuck import Stuck, Wheelspin
from tlrrt_ros.execution.driving.surroundings import Surroundings
from tlrrt_ros.execution.driving.task_watch import TaskWatch
from tlrrt_ros.execution.driving.team import Team
from tlrrt_ros.execution.driving.tracker import Tracker
from tlrrt_ros.execution.driving.work.dropouts import Dropouts
from tlrrt_ros.execution.driving.work.gatekeeper import Gatekeeper
from tlrrt_ros.execution.driving.work.performer import Performer
from tlrrt_ros.execution.protocol import (
    LEAST_TOLERANCE,
    Directive,
    ExecutorState,
    Report,
    WorkReport,
    owed_in,
    tolerance_of,
)
from tlrrt_ros.execution.revision import Revision, caught_up, revised
from tlrrt_ros.execution.signals import SignalBoard
from tlrrt_ros.logic.formula import Formula
from tlrrt_ros.logic.lenient import Atom
from tlrrt_ros.mission.mission import Resume
from tlrrt_ros.mission.plan import Plan

USUAL_DELAY = 0.8  # the share of the longest latency that is assumed until one is measured
STINT = 3.0  # seconds for which a team in step drives a plan, before it stops for new jobs
OVERSPEED = 1.5  # times its top speed: a robot that seems faster was carried, or located anew


class Run:
    """`plan` comes from `runnable`. `promised` says that it was made for its mission's task.

    With an `echo`, this takes over a run that another executor began.
    """

    _fitness: PlanFitness

    def __init__(
        self,
        directive: Directive,
        plan: Plan,
        latency: float,
        promised: bool,
        board: SignalBoard,
        revision: Revision,
        echo: Report | None = None,
    ) -> None:
        assert plan.mission is not None
        self.id, self._latency, self.lap_limit = directive.run, latency, directive.lap_limit
        self.mission = mission = revised(plan.mission, revision)
        self.tolerance = tolerance_of(mission)
        self._promised = promised and mission.margin >= LEAST_TOLERANCE
        parts = owed_in(echo, mission) if echo else plan.mission.owed
        work = echo.work if echo else None
        self.performer = Performer(mission, work, revision.dropped)
        self.dropouts = Dropouts(mission, work.ailing if work else ())
        self.withdrawn: Collection[str] = ()
        self.reactions = Reactions(mission, board, revision, echo)
        parts = caught_up(parts, (echo or directive).basis.revision, revision)
        self._watch(parts, echo.excused if echo else ())
        self._fewest_laps = 0  # before it is done; an addition may come in the last
        self._delay = Delay(USUAL_DELAY * latency)
        self.stuck, self._past = Stuck(len(plan.robots)), Hindsight()
        self._corrections = Corrections(len(plan.robots), self.tolerance)
        self._deadband = Deadband(Limits(plan.mission.robots))
        self.positions = plan.prefix[0]  # where the task and the planner take the robots to be
        self._distrusted = np.zeros(len(plan.robots), bool)
        self._seen: float | None = None
        self._restored: float | None = None  # the progress at which another executor left off
        self._failure = echo.message if echo and echo.state is ExecutorState.FAULT else ""
        if echo is not None and echo.violated:
            self._failure, self.task.monitor.violated = "", echo.violated
        self._laps, self._ends_lap = 0, False
        self.begun, self._under_way = echo is not None, False
        self._set_out(plan, echo.laps if echo else 0)
        self.reactions.planned = directive.basis
        if echo is not None:
            self.done = echo.state is ExecutorState.DONE
            self._restored = echo.progress
            self._fitness.spoil("the executor was restarted")

    def follow(self, plan: Plan, directive: Directive) -> None:
        """Go on by a replan, whose prefix may be the rest of a lap."""
        self._set_out(plan, self.laps)
        self._ends_lap, self.reactions.planned = directive.ends_lap, directive.basis

    def revise(self, revision: Revision) -> None:
        """Take what was added and dropped. Raises InputError if that does not fit the mission."""
        mission, since = revised(self.mission, revision), self.reactions.revision.number
        old, self.mission = self.task, mission
        self.performer.revise(mission, revision.dropped)
        self.reactions.revise(mission, revision)
        if (owed := caught_up(old.monitor.owed, since, revision)) != old.monitor.owed:
            self._watch(owed, old.monitor.excused, old.positions)
            self.task.monitor.violated = old.monitor.violated
            self._past.forget(self.task.monitor)
            self._crossings = Crossings(replace(mission, resume=Resume("", owed)), self.limits)
            self._fewest_laps = self.laps + 1
            self.done &= self.ends and not self.task.unmet()
        self.done &= not self.performer.ledger.open

    def react(self, now: float) -> None:
        """Read the signals. One that asks for something sets a team that was done off again."""
        reactions, ledger = self.reactions, self.performer.ledger
        if reactions.step(now, self.performer.doing.values()):
            self._past.forget(self.task.monitor)
            self.done &= not (reactions.basis.pressing or (self.ends and self.task.unmet()))
        while ledger.finishers:
            if (robot := ledger.finishers.pop()) and ledger.open:
                reactions.between_jobs(robot)

    def excuse(self) -> None:
        """Go on after a breach, by a replan that undoes it. Any other fault stays."""
        if self.breach:
            self.task.monitor.forgive()
            self.done = False
            self._fitness.spoil("going on after a breach of the task")

    @property
    def breach(self) -> str:
        """The violated part of the task, if moving can mend it and nothing else is wrong."""
        monitor = self.task.monitor
        return (
            monitor.violated if monitor.violated and monitor.mendable and not self._failure else ""
        )

    def fail(self, message: str) -> None:
        self._failure = self._failure or message

    @property
    def laps(self) -> int:
        return self._laps + self.tracker.laps

    @property
    def progress(self) -> float:
        return self.tracker.progress if self._restored is None else self._restored

    @property
    def ends(self) -> bool:
        """Whether the robots will come to stay."""
        return self.plan.stays

    @property
    def lagging(self) -> int | None:
        """The robot that slows or halts the whole team."""
        return self.tracker.waiting_for

    @property
    def not_holonomic(self) -> int | None:
        return self.stuck.not_holonomic

    def release(self, team: Team | None) -> None:
        """The operator says that robots that were stuck can go on."""
        self.stuck.release(team)
        self.rejoin(range(len(self.plan.robots)), team)

    def rejoin(self, rows: Sequence[int], team: Team | None) -> None:
        """The operator says that these robots are to be counted on again."""
        self.dropouts.forgive(rows)
        self.performer.retry(rows)

    @property
    def work(self) -> WorkReport | None:
        if not self.mission.actions:
            return None
        performer, names = self.performer, self.plan.robots
        failed = tuple((names[row], why) for row, why in performer.failures.items())
        ailing = [names[row] for row in np.flatnonzero(self.dropouts.ailing)]
        doing, out = tuple(performer.doing.values()), tuple(self.dropouts.why)
        return WorkReport(
            performer.ledger.report, doing, failed, out, tuple(ailing), performer.ledger.forgotten
        )

    @property
    def acting(self) -> int | None:
        """The robot whose action the team stands for."""
        return self._gates.awaited

    @property
    def failure(self) -> str:
        if self._failure or not (violated := self.task.monitor.violated):
            return self._failure
        remedy = (
            "call executor/start to undo that and go on" if self.breach else "no move undoes that"
        )
        return f"the task is violated: `{violated}` failed; {remedy}"

    @property
    def over(self) -> bool:
        return self.done or bool(self.failure)

    @property
    def request(self) -> str:
        """Why the plan cannot be followed from here, if it cannot."""
        spinning = self.stuck.trouble and self.stuck.trouble.wheels is Wheelspin.SPINNING
        return "" if self.over or spinning else self._fitness.complaint or self._news

    @property
    def _news(self) -> str:
        basis, planned = self.reactions.basis, self.reactions.planned
        busy = self._under_way and self._driven < STINT and not self.tracker.arrived
        # New jobs can wait a little. If each stopped the team, a stream of them would hold it.
        patient = busy and replace(basis, revision=0) == replace(planned, revision=0)
        return "" if basis == planned or patient else news(self.reactions)

    def observe(self, team: Team, sent: np.ndarray, now: float, dt: float) -> None:
        """Follow the task, and see whether the plan still fits. `sent` are the last twists."""
        if self._under_way:
            gaps, places = self.tracker.locate(team.positions), self.tracker.places
        else:
            gaps, places = norms(team.positions - self.plan.prefix[0]), self.plan.prefix[0]
        positions, distrusted = self._corrections.eased(team, places), self.stuck.distrusted(team)
        if self.begun:
            for row in np.flatnonzero(distrusted & ~self._distrusted).tolist():
                again = self._retract(row, team)
                self._fitness.spoil(f"the wheels of {self.plan.robots[row]} have spun")
                if self.stuck.trouble is None or self.stuck.trouble.wheels is Wheelspin.STANDING:
                    self.stuck.spins(row, team.positions[row], again)
            self._distrusted = distrusted
            self.stuck.watch(team, sent, dt)
            self._follow_dropouts(dt)
        self._follow_task(team, positions, self._distrusted, sent, now, dt)
        self._fitness.check(gaps - self._corrections.metres, self._under_way, self.task.owed)

    def _follow_dropouts(self, dt: float) -> None:
        """A team with jobs is planned anew without a robot that drops out, and when it is back."""
        if not self.mission.jobs:
            return
        ailing, dropouts = self.stuck.ailing, self.dropouts
        dropouts.watch(
            ailing, np.zeros(len(ailing), bool), self.withdrawn, self.performer.failures, dt
        )
        self.performer.ledger.blame(dropouts.why)
        planned = self.mission.state.out
        if news := [why for name, why in dropouts.why.items() if name not in planned]:
            self._fitness.spoil(news[0])
        elif back := [name for name in planned if name not in dropouts.why]:
            self._fitness.spoil(f"{back[0]} is back")
        elif self.stuck.trouble and self.plan.robots[self.stuck.trouble.robot] in planned:
            self.stuck.release(None)

    def _read_actions(self) -> None:
        letters, self.performer.letters = self.performer.letters, []
        if [letter for letter in letters if self.task.act(letter)] and not self._distrusted.any():
            self._past.forget(self.task.monitor)

    def _follow_task(
        self,
        team: Team,
        positions: np.ndarray,
        distrusted: np.ndarray,
        sent: np.ndarray,
        now: float,
        dt: float,
    ) -> None:
        self.positions = np.where(distrusted[:, None], self.positions, positions)
        self.read_task(now)
        if self.begun and self.mission.actions:
            self.performer.watch(team, now)
            self._read_actions()
        self.react(now)
        monitor = self.task.monitor
        if sent[~distrusted].any() or not distrusted.any():
            breach = monitor.violated, monitor.excused
            self._past.record(
                Moment(self.positions, team.headings, monitor.owed, sent, dt, *breach)
            )

    def read_task(self, now: float, *, exact: bool = False) -> None:
        """Bring the task's state up to `positions`."""
        if self.begun:
            if self._seen is None:
                self.reactions.begin(now)
                self.task.prime(self.reactions.raised)
            elapsed = 0.0 if self._seen is None else max(now - self._seen, 0.0)
            reach = OVERSPEED * self.limits.speed * (elapsed + self._latency) + self.tolerance
            self.task.observe(self.positions, reach, exact=exact)
            self._seen = now
        if self.done and self.ends and not self.reactions.stale:
            self._check_end()

    def drive(
        self, team: Team, around: Surroundings, sent: np.ndarray, now: float, dt: float
    ) -> np.ndarray | None:
        """The twists that take the team on, or None if it is to stand for a robot that is stuck."""
        if not self.begun:
            self.begun, self.positions = True, self.plan.prefix[0]
            self.read_task(now)
            self.react(now)
        self._driven += dt
        twists, latency = (
            self.stuck.attempt(team, dt),
            self.tracker.latency(self._delay.seconds, dt),
        )
        if self.stuck.halts or self._distrusted.any():
            self.interrupt()
            return (
                None
                if twists is None
                else around.restrain(twists, team, latency, self.tolerance, dt)
            )
        twists = around.restrain(
            self._track(team, around, sent, now, dt), team, latency, self.tolerance, dt
        )
        return self._deadband.shape(twists, sent, team.uncorrected, dt, latency)

    def interrupt(self) -> None:
        """Note that the robots are being stopped by other means."""
        self.tracker.interrupt()
        self._deadband.interrupt()

    def _track(
        self, team: Team, around: Surroundings, sent: np.ndarray, now: float, dt: float
    ) -> np.ndarray:
        if not self._under_way:
            self._under_way = True
            self.tracker.locate(team.positions)
        gaps, until = norms(team.positions[:, None] - team.positions) - self._touching, math.inf
        if len(around.sightings.marks):
            until = float(around.free_until(*self.tracker.ahead(), self.tolerance).min())
        self._delay.update(norms(sent[:, :3]).mean(), team.speeds.mean(), dt)
        room = Latitude(gaps, self.task.room(), until, self._corrections.easy)
        if (gate := self.tracker.gate) and self._gates.opens(gate):
            self.tracker.open(team)
        twists = self.tracker.step(team, dt, self._delay.seconds, room)
        if self.mission.actions:
            out = [self.plan.robots.index(name) for name in self.mission.state.out]
            latency, twists[out] = self.tracker.latency(self._delay.seconds, dt), 0.0
            self.performer.steer(twists, team, sent, out, now, dt, latency)
            self._read_actions()
        if self._crossings:
            self._crossings.restrain(
                twists, team.headings, self.tracker.places, self.tracker.ways, dt
            )
        if self._ends_lap and self.tracker.progress >= len(self.plan.prefix) - 1:
            self._laps, self._ends_lap = self._laps + 1, False
        self.done = self.tracker.arrived or (self._lapped_out and not self.performer.ledger.open)
        if self.tracker.arrived:
            self._check_end()
        return self.limits.feasible(twists)

    def _retract(self, row: int, team: Team) -> list[Moment]:
        """A robot has not made its last move: take back all that the task has made of it.

        Returns the move to try again, or none if a teammate is in its way.
        """
        position = team.positions[row]
        false, again = self._past.since(row, position, team.headings[row])
        pinned = np.arange(len(team.positions))[:, None] == row
        if not self._failure:
            self._watch(false[0].owed, false[0].excused)
            self.task.monitor.violated = false[0].violated
            for moment in false:
                self.positions = np.where(pinned, false[0].positions, moment.positions)
                self.task.observe(self.positions, np.full(len(pinned), np.inf))
        self.done = False
        way = np.array([position, *(moment.positions[row] for moment in again)])
        clear = (norms(way[:, None] - team.positions) > self._touching[row]).all()
        return again if clear else []

    @property
    def _lapped_out(self) -> bool:
        enough = self.lap_limit > 0 and self.laps >= max(self.lap_limit, self._fewest_laps)
        return enough and not self.task.monitor.excused and not self._expectant

    @property
    def _expectant(self) -> bool:
        """Whether the plan is not all that the robots will have to do."""
        reactions = self.reactions
        return bool(reactions.deferred or reactions.basis.pressing or reactions.stale)

    def _watch(
        self, owed: Sequence[Formula], excused: Sequence[Atom], at: np.ndarray | None = None
    ) -> None:
        """Follow the task from this state on."""
        acting = *self.performer.lasting, *self.reactions.raised
        self.task = TaskWatch(self.mission, owed, self.tolerance, excused, acting)
        self.reactions.attach(self.task)
        if at is not None:
            self.task.observe(at, np.zeros(len(at)))

    def _set_out(self, plan: Plan, laps: int) -> None:
        self._take_up(plan, laps)
        self.tracker = Tracker(plan, self.limits, self.tolerance, self._latency)
        self.performer.ledger.assign(tuple({x.job: x.robot for x in plan.performances}.items()))

    def _take_up(self, plan: Plan, laps: int) -> None:
        assert plan.mission is not None
        self.plan, self._laps, self._driven = plan, laps, 0.0
        self.mission = revised(plan.mission, self.reactions.revision)
        self.reactions.deferred = tuple(map(str, plan.deferred))
        self.limits = Limits(self.mission.robots)
        self._crossings = Crossings(self.mission, self.limits)
        self._fitness = PlanFitness(plan.robots, self.tolerance, self.task.owed)
        self._touching = self.mission.radii[:, None] + self.mission.radii
        np.fill_diagonal(self._touching, -np.inf)
        self._under_way = self.done = self._ends_lap = False
        self._restored = None
        self.performer.call_off(range(len(plan.robots)))
        self._gates = Gatekeeper(self.performer, plan.robots)

    def _check_end(self) -> None:
        if self.reactions.deferred or self.reactions.stale:
            self.done = False
        elif (pressing := self.reactions.basis.pressing) and not self.task.unmet(pressing):
            self.done = False  # what has given way to that comes next
        elif self.mission.state.out and (self.performer.ledger.open or self.task.unmet()):
            self.done = False  # it waits for those robots
        elif self.performer.ledger.open and not self.failure:
            self.done = False
            self._fitness.spoil("the plan has ended, but not every job is done")
        elif self._promised and not self.failure and (unmet := self.task.unmet()):
            self.done = False
            self._fitness.spoil(f"`{unmet}` is not met where the robots stand")
        elif pressing:
            self.done = False  # without a margin, a robot can stop just short of it
