"""A run in which each robot drives its own route, and waits only where the planner has said."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from tlrrt_ros.execution.control.kinematics import norms
from tlrrt_ros.execution.control.measurements import ABSURD
from tlrrt_ros.execution.driving.fitness import OFF_PATH
from tlrrt_ros.execution.driving.own.chores import Chores
from tlrrt_ros.execution.driving.own.curfew import Curfew
from tlrrt_ros.execution.driving.own.follower import AWAY, Follower
from tlrrt_ros.execution.driving.own.right_of_way import RightOfWay, limit_of
from tlrrt_ros.execution.driving.own.roster import Roster
from tlrrt_ros.execution.driving.own.routes import EPS, Routes
from tlrrt_ros.execution.driving.run import Run
from tlrrt_ros.execution.driving.surroundings import STANDOFF, Surroundings
from tlrrt_ros.execution.driving.team import Team
from tlrrt_ros.execution.driving.timetable import THRUST
from tlrrt_ros.execution.driving.tracker import FORESIGHT, STRIDE
from tlrrt_ros.execution.protocol import (
    Amendment,
    Directive,
    FleetReport,
    RobotState,
    RouteChange,
    stopping_distance,
)
from tlrrt_ros.mission.mission import Resume
from tlrrt_ros.mission.plan import Plan

OVERRUN = 0.4  # the share of the tolerance by which a robot may be past a stop that is news to it
_STATES = list(RobotState)


class OwnRun(Run):
    """Of its plan it uses the mission and the starts. The routes come as amendments."""

    def _set_out(self, plan: Plan, laps: int) -> None:
        self._take_up(plan, laps)
        count = len(plan.robots)
        self._routes = Routes(plan.prefix[0], self.limits, self.tolerance)
        self._follower = Follower(self.mission, self._routes, self.limits, self.tolerance)
        self._order, self.roster = RightOfWay(count), Roster(count)
        self._chores = Chores(self.performer, count)
        self._handled, self._refused = 0, False
        self._finished, self._held = np.zeros((2, count), bool)
        self._spare = np.zeros(count, bool)  # it had nothing left to do when it was last heard
        # Where each lap ends, and after how many chores: a lap may be all actions and no driving.
        self._marks: list[list[tuple[float, int]]] = [[] for _ in range(count)]
        self._next_marks, self._lapped = np.full(count, np.inf), np.zeros(count, int)
        self._fewest, self._awaited = 0, np.full(count, -1)
        self._team: Team | None = None
        self._curfew: tuple[object, Curfew] = None, Curfew(self.mission, ())
        self.idle = 0.0  # seconds for which no robot has had anywhere to go

    def follow(self, plan: Plan, directive: Directive) -> None:
        spare, lead = self._spare, np.maximum(self._lapped - self._fewest, 0)
        super().follow(plan, directive)
        self._spare, self._lapped = spare, lead

    @property
    def laps(self) -> int:
        return self._laps + self._fewest

    @property
    def progress(self) -> float:
        return 0.0

    @property
    def ends(self) -> bool:
        finished = self._finished | self._left_out
        return bool(finished.all() and (self._finished.all() or self.task.unmet() is None))

    @property
    def request(self) -> str:
        return "" if self.over else self._fitness.complaint

    @property
    def lagging(self) -> int | None:
        return None

    @property
    def not_holonomic(self) -> int | None:
        return self.roster.not_holonomic

    def release(self, team: Team | None) -> None:
        self.rejoin(range(len(self._held)), team)

    def rejoin(self, rows: Sequence[int], team: Team | None) -> None:
        self.roster.release(rows, team)
        super().rejoin(rows, team)

    def muster(self, absent: Collection[str]) -> None:
        """Say which robots have no pose or scan now."""
        roster, names, withdrawn = self.roster, self.plan.robots, self.withdrawn
        roster.absent = np.array([name in absent for name in names])
        was, roster.withdrawn = roster.withdrawn, np.array([name in withdrawn for name in names])
        roster.astray |= was & ~roster.withdrawn

    def unseen(self) -> dict[str, np.ndarray]:
        """Points of the way that each absent robot may have gone on by. A new plan has no trace."""
        found, progress = {}, self._follower.progress
        for row in np.flatnonzero(self.roster.absent).tolist() if self.begun else ():
            body = self.mission.robots[row]
            most = min(self._order.limits[row], self._routes.ends[row]) - progress[row]
            most = min(max(most, 0.0), stopping_distance(body))
            ahead = np.linspace(0, most, 1 + int(np.ceil(most / self.tolerance)))
            way = self._routes.at(progress + ahead[:, None])[:, row]
            found[body.name] = self.roster.unseen.get(row, way)
        return found

    def miss(self, unseen: Mapping[str, np.ndarray]) -> None:
        """Take over what was `unseen` under the last plan."""
        for row, name in enumerate(self.plan.robots):
            if name in unseen and unseen[name].shape[1] == self.mission.dimension:
                self.roster.miss(row, unseen[name])

    def obey(self, directive: Directive) -> None:
        self.reactions.planned, self.reactions.deferred = directive.basis, directive.deferred
        self.performer.ledger.assign(directive.assigned)
        self.amend(directive.amendment)

    def amend(self, amendment: Amendment) -> None:
        """Take the next amendment whole, or refuse it whole if a robot can no longer obey it."""
        if amendment.number != self._handled + 1:
            return
        self._handled, changes = amendment.number, amendment.changes
        late = [
            change.robot for change in changes if self._sound(change) and not self._in_time(change)
        ]
        self._refused = bool(late) or not all(map(self._sound, changes))
        self.roster.pin(late)
        if self._refused:
            return
        follower = self._follower
        for change in changes:
            row, corners = change.robot, np.array(change.corners)
            self._routes.change(row, corners, None if change.anew else follower.set_off[row])
            self._chores.change(change, self.roster.astray[row])
            if change.anew:
                follower.begin_anew(row, corners[0, 0])
                self.roster.astray[row] = False
            follower.passed[row] = min(follower.passed[row], corners[-1, 0])
            follower.set_off[row] = min(follower.set_off[row], corners[-1, 0])
            kept = [mark for mark in self._marks[row] if mark[0] <= corners[0, 0] + EPS]
            added = [(at, self._chores.up_to(row, at)) for at in change.laps]
            self._marks[row], self._finished[row] = [*kept, *added], change.finished
            self._next_marks[row] = min(self._marks[row], default=[np.inf])[0]
        self._routes.join()
        self._order.replace({change.robot: change.waits for change in changes}, follower.passed)

    def observe(self, team: Team, sent: np.ndarray, now: float, dt: float) -> None:
        roster, follower, self._team = self.roster, self._follower, team
        was = roster.distrusted
        roster.watch(team, sent, self.tolerance, dt)
        known = ~(roster.absent | roster.distrusted | roster.astray | roster.withdrawn)
        limits = np.minimum(self._order.limits, self._chores.limits)
        gaps = follower.locate(team.positions, limits, known, self._corrections.easy)
        positions = self._corrections.eased(team, follower.places)
        roster.astray |= known & (gaps - self._corrections.metres > OFF_PATH * self.tolerance)
        for row in np.flatnonzero(roster.distrusted & ~was).tolist() if self.begun else ():
            roster.spins(row, team.positions[row], self._retract(row, team))
        self._follow_task(team, positions, roster.distrusted, sent, now, dt)
        self._follow_dropouts(dt)
        self._order.update(follower.passed)
        self._count_laps()

    def drive(
        self, team: Team, around: Surroundings, sent: np.ndarray, now: float, dt: float
    ) -> np.ndarray:
        roster, follower = self.roster, self._follower
        if not self.begun:
            self.begun = True
            self.read_task(now)
            self.react(now)
        self._delay.update(norms(sent[:, :3]).mean(), team.speeds.mean(), dt)
        latency, tries = max(self._latency, self._delay.seconds + dt), roster.tries(team, dt)
        self._held = roster.absent | roster.astray | roster.withdrawn | roster.distrusted
        self._held[list(tries)] = True
        curfew, performer = self._newly_forbidden(), self.performer
        unfit = curfew.idle.union(np.flatnonzero(self._held).tolist())
        self._chores.hand_over(follower.passed, follower.speeds, unfit)
        limit = np.minimum(self._order.limits, self._free_until(team, around))
        if curfew:
            limit = np.minimum(limit, curfew.limits(*self._ahead()))
        limit = np.where(self._held | roster.pinned, follower.progress, limit)
        if self.mission.actions:
            limit = np.minimum(limit, self._chores.limits)
            limit[list(performer.busy)] = follower.progress[list(performer.busy)]
        twists = follower.step(
            team, limit, self._corrections.easy, dt, latency, self._delay.seconds
        )
        twists[self._held] = 0.0
        if self._crossings:
            self._crossings.restrain(twists, team.headings, follower.places, follower.ways, dt)
        if performer.busy:
            performer.steer(twists, team, sent, unfit, now, dt, latency)
            self._read_actions()
        for row, twist in tries.items():
            if twist is not None and not (roster.absent[row] or roster.withdrawn[row]):
                twists[row] = twist[0]
        twists = around.restrain(self.limits.feasible(twists), team, latency, self.tolerance, dt)
        busy = ~self._held & (
            np.minimum(limit, self._routes.ends) - follower.progress > AWAY * self.tolerance
        )
        working = set(performer.busy) - performer.failures.keys() if performer.busy else ()
        self.idle = 0.0 if busy.any() or working else self.idle + dt
        arrived = self._finished & (follower.passed >= self._routes.ends - EPS) & roster.resting
        ended = (arrived | self._left_out).all() and (arrived.all() or self.task.unmet() is None)
        ended &= not (working or np.isfinite(self._chores.limits).any())
        self.done = (bool(ended) or self._lapped_out) and not performer.ledger.open
        if self.done and self.ends:
            self._check_end()
        return self._deadband.shape(twists, sent, team.uncorrected, dt, latency)

    def interrupt(self) -> None:
        self._follower.interrupt()
        self._deadband.interrupt()

    def report(self, hindered: Collection[int], awaited: Iterable[tuple[int, int]]) -> FleetReport:
        """`awaited` is as in the directive."""
        roster, follower, near = self.roster, self._follower, AWAY * self.tolerance
        at_end = follower.passed >= self._routes.ends - EPS
        waits = (self._order.limits - follower.progress <= near) & ~at_end
        waits_for = np.where(waits, self._order.awaited, self._awaited)
        obstructed = np.zeros(len(waits), bool)
        obstructed[list(hindered)] = True
        performing, failed = np.zeros((2, len(waits)), bool)
        chores = self._chores.counts if self.mission.actions else ()
        performing[[row for row in self.performer.busy if not self.performer.preparing(row)]] = True
        failed[list(self.performer.failures)] = True
        at_end = at_end & (np.array(chores) == 0) if chores else at_end
        states = np.full(len(waits), _STATES.index(RobotState.DRIVING))
        for state, robots in [  # the last that applies counts
            (RobotState.WAITING, waits_for >= 0),
            (RobotState.HINDERED, obstructed),
            (RobotState.RESTING, at_end & roster.resting),
            (RobotState.DONE, at_end & roster.resting & self._finished),
            (RobotState.PERFORMING, performing),
            (RobotState.ASTRAY, roster.astray),
            (RobotState.DISPLACED, roster.astray & roster.resting),
            (RobotState.STUCK, roster.troubled | self.dropouts.ailing),
            (RobotState.FAILED, failed),
            (RobotState.SILENT, roster.silent),
            (RobotState.WITHDRAWN, roster.withdrawn),
        ]:
            states[robots] = _STATES.index(state)
        waits_for[states != _STATES.index(RobotState.WAITING)] = -1
        for row, other in awaited:
            if max(row, other) < len(states) and _STATES[states[row]] is RobotState.RESTING:
                waits_for[row] = other
        positions = self.task.positions if self.begun else self.positions
        return FleetReport(
            self._handled,
            self._refused,
            tuple(map(_STATES.__getitem__, states.tolist())),
            tuple((waits_for + 1).tolist()),
            tuple(follower.passed.tolist()),
            ()
            if self._team is None or positions is None
            else tuple(map(tuple, positions.tolist())),
            tuple((self._laps + self._lapped).tolist()),
            chores,
            self._chores.stops(follower.passed) if chores else (),
            tuple((row, tuple(p)) for row, way in roster.unseen.items() for p in way.tolist()),
        )

    @property
    def _left_out(self) -> np.ndarray:
        """The robots that the run can end without, if the task is met where they are."""
        left_out = self.roster.withdrawn | (self.roster.silent & self._spare)
        return (
            left_out | np.isin(self.plan.robots, [*self.dropouts.why])
            if self.dropouts.why
            else left_out
        )

    def _follow_dropouts(self, dt: float) -> None:
        """A robot that drops out loses its chores, and comes back by a plan from where it is."""
        if not (self.mission.actions and self.begun):
            return
        roster, was, names = self.roster, self.dropouts.why, self.plan.robots
        ailing, failures = roster.ailing, self.performer.failures
        self.dropouts.watch(ailing, ailing == 0, self.withdrawn, failures, dt)
        self.performer.ledger.blame(self.dropouts.why)
        self._chores.drop(names.index(name) for name in self.dropouts.why.keys() ^ was.keys())
        roster.astray[[names.index(name) for name in was.keys() - self.dropouts.why.keys()]] = True

    def _sound(self, change: RouteChange) -> bool:
        count, size = len(self._held), self.mission.dimension + 1
        if not (change.corners and all(len(corner) == size for corner in change.corners)):
            return False
        corners = np.array(change.corners)
        rows = change.robot, *(other for _, other, _ in change.waits)
        for chore in change.chores:
            rows += chore.together
            job, action = chore.job, chore.action
            if (job and job not in self.mission.jobs) or (
                action and action not in self.mission.actions
            ):
                return False
        if (
            max(rows) >= count
            or abs(corners).max() >= ABSURD
            or (np.diff(corners[:, 0]) <= 0).any()
        ):
            return False
        return change.anew or corners[0, 0] <= self._routes.ends[change.robot] + EPS

    def _in_time(self, change: RouteChange) -> bool:
        row, follower, first = change.robot, self._follower, change.corners[0]
        if change.anew:
            return bool(norms(self.positions[row] - first[1:]) <= self.tolerance)
        old = min(self._order.limits[row], self._routes.ends[row])
        kept = first[0] if first[0] < self._routes.ends[row] - EPS else np.inf
        new = min(limit_of(change.waits, follower.passed), kept)
        return bool(new >= min(old - EPS, follower.reach[row] - OVERRUN * self.tolerance))

    def _newly_forbidden(self) -> Curfew:
        reactions = self.reactions
        basis, planned = reactions.basis, reactions.planned
        if (basis, planned) != self._curfew[0]:
            touched = basis.touched(planned, self.mission, reactions.revision)
            owed = tuple(part for part in self.task.monitor.owed if part.label in touched)
            now = self.mission.starting_at(self.positions, Resume("", owed))
            parts = replace(now, stance=replace(basis.stance, eager=True)).parts
            self._curfew = (basis, planned), Curfew(self.mission, parts)
        return self._curfew[1]

    def _ahead(self) -> tuple[np.ndarray, np.ndarray]:
        """The progress and the points of each route, to a little beyond where it could stop."""
        braking = self.limits.speed**2 / (2 * THRUST * self.limits.acceleration)
        far = FORESIGHT + float((braking + self.limits.speed * self._latency).max())
        progress = self._follower.progress + np.arange(0, far, STRIDE)[:, None]
        progress = np.minimum(progress, self._routes.ends)
        return progress, self._routes.at(progress)

    def _free_until(self, team: Team, around: Surroundings) -> np.ndarray:
        """How far each route is free of what the lasers see, and of robots that are off theirs."""
        roster, follower = self.roster, self._follower
        strays = np.flatnonzero(roster.astray | roster.withdrawn | roster.distrusted)
        until, self._awaited = np.full(len(self._held), np.inf), np.full(len(self._held), -1)
        if not (len(strays) or len(around.sightings.marks)):
            return until
        (progress, routes), radii = self._ahead(), self.mission.radii
        if len(around.sightings.marks):
            until = around.free_until(progress, routes, self.tolerance)
        for stray in strays.tolist():
            gaps = norms(routes - self.positions[stray])
            near = (gaps < radii + radii[stray] + self.tolerance) & (gaps < gaps[0] - 1e-3)
            near[:, stray] = False
            halt = np.where(near, progress, np.inf).min(axis=0) - STANDOFF
            self._awaited[(halt < until) & (halt < follower.progress + self.tolerance)] = stray
            until = np.minimum(until, halt)
        return until

    def _count_laps(self) -> None:
        passed = self._follower.passed
        for row in np.flatnonzero(passed >= self._next_marks - EPS).tolist():
            if self._chores.over(row) < self._marks[row][0][1]:
                continue
            self._marks[row].pop(0)
            self._lapped[row] += 1
            self._next_marks[row] = min(self._marks[row], default=[np.inf])[0]
        through = self._finished & (passed >= self._routes.ends - EPS)
        self._spare = np.where(self.roster.absent, self._spare, through)
        counted = ~(self._left_out | self._spare)
        if counted.any():
            self._fewest = max(self._fewest, int(self._lapped[counted].min()))
        self._lapped = np.where(counted, self._lapped, np.maximum(self._lapped, self._fewest))
