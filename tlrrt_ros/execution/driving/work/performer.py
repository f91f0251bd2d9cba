"""Has robots perform actions: it turns each to its heading, and keeps it at rest meanwhile."""

from __future__ import annotations

import math
import uuid
from collections import deque
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tlrrt_ros.execution.control.drives.differential import TURN_BRAKING
from tlrrt_ros.execution.control.drives.drive import STANDING
from tlrrt_ros.execution.control.kinematics import norms, wrap
from tlrrt_ros.execution.driving.team import Team
from tlrrt_ros.execution.driving.work.ledger import Ledger
from tlrrt_ros.execution.protocol import Chore, Deed, WorkReport, tolerance_of
from tlrrt_ros.logic.lenient import Atom
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.work import AIMED
from tlrrt_ros.world.distance import depth

NEAR, OFF = 0.3 * AIMED, 0.6 * AIMED  # radians at which a robot stops turning, and turns again
TURN_DAMPING = 0.6  # the heading's gain times the latency
PATIENCE = 4  # latencies of zero commands, after which a robot is taken to stand whatever it says
BREATHER = 1.0  # seconds between two attempts
MOVED = 0.05  # metres, at least, by which a robot that is pushed or driven away fails its action
MOST_OUTCOMES = 4096  # that are kept for whoever records the run


class Outcome(NamedTuple):
    id: str
    end: float
    success: bool


@dataclass
class _Turn:
    """One robot's business, from being asked until it is over."""

    chore: Chore | None  # None once it has failed under an earlier plan
    attempts: int = 0
    spent: int = 0  # attempts under earlier plans
    aimed: bool = False
    idle: float = 0.0  # seconds without a command; below zero before a new attempt
    deed: Deed | None = None
    anchor: np.ndarray | None = None  # by odometry alone
    confirmed: bool = False
    ends_with: tuple[int, ...] = ()  # once a lasting one may end
    failure: str = ""  # after the last attempt


class Performer:
    """`letters` gathers the changes of the actions' atoms, one entry for each instant."""

    def __init__(
        self, mission: Mission, earlier: WorkReport | None = None, dropped: Iterable[str] = ()
    ) -> None:
        self._mission, self._names, self._actions = mission, mission.names, mission.actions
        self._tolerance, earlier = tolerance_of(mission), earlier or WorkReport()
        self.ledger, self._turns = Ledger(mission, earlier, dropped), dict[int, _Turn]()
        self.letters: list[dict[Atom, bool]] = []
        self._tried: dict[int, _Turn] = {}  # called off between two attempts
        self.outcomes: deque[Outcome] = deque(maxlen=MOST_OUTCOMES)
        # By the robots that began together: what the task has yet to hear of their successes.
        self._unread: dict[tuple[int, ...], list[tuple[float, Atom, bool]]] = {}
        rows = {name: row for row, name in enumerate(self._names)}
        for deed in (x for x in earlier.doing if x.robot in rows and x.action in self._actions):
            row = rows[deed.robot]
            chore = Chore(0.0, deed.action, deed.job, (row,) if deed.tied else ())
            self._turns[row] = _Turn(chore, deed.attempt, deed=deed)
        self._turns |= {rows[x]: _Turn(None, failure=why) for x, why in earlier.failed if x in rows}

    @property
    def busy(self) -> Collection[int]:
        """The robots that must not drive."""
        return self._turns.keys()

    @property
    def doing(self) -> dict[int, Deed]:
        return {row: turn.deed for row, turn in self._turns.items() if turn.deed}

    @property
    def unconfirmed(self) -> list[Deed]:
        """What the robots' own software is to do, until it is over."""
        return [deed for deed in self.doing.values() if self._actions[deed.action].confirm]

    @property
    def lasting(self) -> list[Atom]:
        """The atoms that hold now. The task hears of any other once it has succeeded."""
        return [(x.robot, x.action) for x in self.doing.values() if self._lasts(x)]

    @property
    def failures(self) -> dict[int, str]:
        return {row: turn.failure for row, turn in self._turns.items() if turn.failure}

    def preparing(self, row: int) -> bool:
        """Whether it has been asked, and has not made a first attempt yet."""
        turn = self._turns.get(row)
        return turn is not None and turn.chore is not None and not (turn.attempts or turn.failure)

    def retrying(self, row: int) -> bool:
        """Whether it is between two attempts."""
        turn = self._turns.get(row)
        return turn is not None and turn.attempts > 0 and not (turn.deed or turn.failure)

    def revise(self, mission: Mission, dropped: Iterable[str]) -> None:
        self._mission, self._actions = mission, mission.actions
        self.ledger.revise(mission.jobs, dropped)

    def ask(self, row: int, chore: Chore) -> None:
        """Begin an action once the robot stands ready. It must be free, or have failed."""
        turn = self._turns.setdefault(row, _Turn(chore))
        turn.chore, tried = chore, self._tried.pop(row, None)
        # A replan gives no fresh attempts.
        was = tried and tried.chore
        if tried and was and (was.action, was.job) == (chore.action, chore.job):
            turn.spent = tried.spent + tried.attempts

    def release(self, row: int, together: tuple[int, ...]) -> None:
        """Let a lasting performance end, at the same instant as those of the robots `together`."""
        if row in self._turns:
            self._turns[row].ends_with = together

    def call_off(self, rows: Iterable[int]) -> None:
        """Forget what these robots were asked. What is under way goes on."""
        for row in self._turns.keys() & set(rows):
            if self._turns[row].failure:
                self._turns[row].chore = None
            elif self._turns[row].deed is None:
                self._tried[row] = self._turns.pop(row)
            else:
                self._turns[row].ends_with = ()

    def retry(self, rows: Iterable[int]) -> None:
        """The operator says that these robots can go on."""
        for row in self.failures.keys() & set(rows):
            if (chore := self._turns.pop(row).chore) is not None:
                self.ask(row, chore)

    def hear(self, robot: str, id: str, success: bool, message: str, now: float) -> None:
        """Take a robot's word on a deed. One on any other than its present deed is ignored."""
        for row, deed in self.doing.items():
            if (deed.robot, deed.id) == (robot, id) and self._actions[deed.action].confirm:
                if success:
                    self._turns[row].confirmed = True
                elif not self._turns[row].confirmed:
                    self._fail(row, message or "the robot gave no reason", now)

    def watch(self, team: Team, now: float) -> None:
        """End what is over. An action's time runs on while the team is stopped."""
        ripe = set()
        for row, deed in self.doing.items():
            turn, action = self._turns[row], self._actions[deed.action]
            place = team.uncorrected[row, :3]
            turn.anchor = place if turn.anchor is None else turn.anchor
            if deed.since > now:  # the clock was reset
                deed = turn.deed = replace(deed, since=now)
            if now - deed.since >= action.duration - 1e-9 and (
                turn.confirmed or not action.confirm
            ):
                ripe.add(row)
            if norms(place - turn.anchor) > max(MOVED, self._tolerance):
                if row in ripe:
                    turn.ends_with = (row,)
                elif not action.confirm:  # the robot's own software may move it, and will report
                    self._fail(row, "the robot was moved", now)
        lasting = {row for row, deed in self.doing.items() if self._lasts(deed)}
        waited = {row for row in lasting if not (row in ripe and self._turns[row].ends_with)}
        over = [r for r in sorted(ripe - waited) if waited.isdisjoint(self._turns[r].ends_with)]
        if ended := {self._succeed(row, now): False for row in over if row in lasting}:
            self.letters.append(ended)
        for row in (row for row in over if row not in lasting):
            self._succeed(row, now)
        self._tell()

    def steer(
        self,
        twists: np.ndarray,
        team: Team,
        sent: np.ndarray,
        unfit: Collection[int],
        now: float,
        dt: float,
        latency: float,
    ) -> None:
        """Overwrite the busy robots' twists, and begin what can be. The `unfit` only stand."""
        ready = set()
        for row, turn in self._turns.items():
            twists[row] = 0.0
            if turn.deed or turn.failure or row in unfit:
                continue
            assert turn.chore is not None
            twists[row, 3] = self._turn_rate(row, turn, team, latency)
            turn.idle = min(turn.idle, 0.0) if sent[row].any() else turn.idle + dt
            still = team.speeds[row] < STANDING or turn.idle > PATIENCE * latency
            if turn.aimed and still and turn.idle >= latency:
                ready.add(row)
        late = {row for row in self._turns if self.preparing(row)} - ready
        begun: dict[Atom, bool] = {}
        for row in sorted(ready):
            chore = self._turns[row].chore
            assert chore is not None
            mates = set(chore.together)
            if self._turns[row].attempts or (mates <= self._turns.keys() and not mates & late):
                begun |= self._begin(row, chore, team, now)
        self.letters += [begun] if begun else []

    def _turn_rate(self, row: int, turn: _Turn, team: Team, latency: float) -> float:
        assert turn.chore is not None
        heading = self._actions[turn.chore.action].heading
        error = 0.0 if heading is None else wrap(heading - team.headings[row])
        turn.aimed = abs(error) < (OFF if turn.aimed else NEAR)
        braking = 2 * TURN_BRAKING * self._mission.robots[row].turn_acceleration * abs(error)
        rate = min(TURN_DAMPING / latency * abs(error), math.sqrt(braking))
        return 0.0 if turn.aimed else math.copysign(rate, error)

    def _begin(self, row: int, chore: Chore, team: Team, now: float) -> dict[Atom, bool]:
        turn, name = self._turns[row], self._names[row]
        if chore.job and self.ledger.objection(chore.job, name, chore.action):
            del self._turns[row]  # an order that a later one has overtaken
            return {}
        turn.attempts, turn.confirmed, turn.anchor = turn.attempts + 1, False, None
        zone = self._mission.zone(name, chore.action)
        # A plan with less margin than is tracked may end on the very outline.
        if depth(zone, team.positions[row]) < self._mission.margin - self._tolerance:
            self._fail(row, f"the robot is not in {self._actions[chore.action].at}", now)
            return {}
        tied, count = bool(chore.together), turn.spent + turn.attempts
        turn.deed = Deed(name, chore.action, chore.job, uuid.uuid4().hex, now, count, tied)
        if chore.job:
            self.ledger.begin(chore.job, name)
        return {(name, chore.action): True} if self._lasts(turn.deed) else {}

    def _succeed(self, row: int, now: float) -> Atom:
        turn = self._turns.pop(row)
        assert turn.deed is not None and turn.chore is not None
        deed, atom = turn.deed, (turn.deed.robot, turn.deed.action)
        self.outcomes.append(Outcome(deed.id, now, True))
        if deed.job:
            self.ledger.advance(deed.job)
        if not self._lasts(deed):
            events = self._unread.setdefault(turn.chore.together or (row,), [])
            events += [(deed.since, atom, True), (max(now, deed.since + 1e-6), atom, False)]
        return atom

    def _fail(self, row: int, why: str, now: float) -> None:
        turn = self._turns[row]
        assert turn.chore is not None
        if (deed := turn.deed) is not None:
            self.outcomes.append(Outcome(deed.id, now, False))
            self.letters += [{(deed.robot, deed.action): False}] if self._lasts(deed) else []
        turn.deed, turn.idle, turn.aimed = None, -BREATHER, False
        if (count := turn.spent + turn.attempts) > self._mission.retries:
            times = "once" if count == 1 else f"{count} times"
            turn.failure = f"{self._names[row]}'s {turn.chore.action} has failed {times}: {why}"
        # The job has a robot even if its first attempt never began.
        if turn.failure and turn.chore.job:
            self.ledger.begin(turn.chore.job, self._names[row])

    def _tell(self) -> None:
        """A failed attempt does not count, so a group is told of once none of it can still fail."""
        open_ = {
            turn.chore.together
            for turn in self._turns.values()
            if turn.chore and not turn.failure and self._actions[turn.chore.action].confirm
        }
        for together in self._unread.keys() - open_:
            instants: dict[float, dict[Atom, bool]] = {}
            for time, atom, value in sorted(self._unread.pop(together)):
                instants.setdefault(time, {})[atom] = value
            self.letters += instants.values()

    def _lasts(self, deed: Deed) -> bool:
        return deed.tied and not self._actions[deed.action].confirm
