"""Reads the signals into a run's task, and knows what its plan has yet to allow for."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Mapping
from dataclasses import replace

from tlrrt_ros.execution.driving.errands import Errands
from tlrrt_ros.execution.driving.task_watch import TaskWatch
from tlrrt_ros.execution.protocol import Basis, Deed, Report
from tlrrt_ros.execution.revision import Revision
from tlrrt_ros.execution.signals import SignalBoard, SignalState
from tlrrt_ros.logic.formula import TRUE, Formula, conjuncts
from tlrrt_ros.logic.lenient import Atom
from tlrrt_ros.logic.monitor import named_atoms
from tlrrt_ros.mission.mission import Mission

SURPRISE = 2.0  # seconds after a change, in which a part that fails is no fault of the robots
# A signal is unsteady from so many changes within so many seconds, until it has had a rest.
CHATTER, CHATTER_SPAN, CHATTER_REST = 4, 6.0, 3.0
OVERDUE = 60.0  # seconds for which jobs that keep coming may keep a robot from its other goals


class Reactions:
    """`earlier` is another executor's last word on the run. Call `attach` before `step`."""

    def __init__(
        self, mission: Mission, board: SignalBoard, revision: Revision, earlier: Report | None
    ) -> None:
        self.mission, self.revision, self._board = mission, revision, board
        self.planned = Basis()
        self.deferred: tuple[str, ...] = ()  # in words
        self._read = {x.name: x for x in (earlier.signals if earlier else board.states)}
        self._states: object = None  # of the board, when it was last read
        self._changed = {x[0]: x for x in earlier.basis.signals} if earlier else None
        self._inherited = earlier.basis.pressing if earlier else ()
        self._times: dict[str, deque[float]] = {}  # of each signal's last changes
        self._surprised: dict[str, float] = {}  # labels, and when
        self._toured: dict[str, float] = {}  # when each robot last saw to its other goals
        self._errands, self.now, self._awake = Errands(mission.names), 0.0, False

    @property
    def basis(self) -> Basis:
        if self._changed is None:
            return Basis.at_start(self.mission, self._board, self.revision)
        pressing = {*self._errands.labels, *self.suspended, *self._inherited}
        signals = tuple(self._changed[name] for name in sorted(self._changed))
        return Basis(signals, tuple(sorted(pressing)), self.revision.number, self.revision.ruling)

    @property
    def stale(self) -> bool:
        return self.basis != self.planned

    @property
    def suspended(self) -> list[str]:
        return self._task.monitor.suspended

    @property
    def signals(self) -> tuple[SignalState, ...]:
        """For the report."""
        return self._board.states if self._awake else tuple(self._read.values())

    @property
    def raised(self) -> list[Atom]:
        """The signals' atoms that hold, as far as they have been read."""
        values = self.mission.first_values | {x.name: x.value for x in self._read.values()}
        return [_atom(name) for name, value in values.items() if value]

    def attach(self, task: TaskWatch) -> None:
        """Follow this watch, which has what is `raised`."""
        self._task, task.on_letter = task, lambda: self._errands.read(task.letter, self.now)
        task.monitor.surprised = self._surprised

    def begin(self, now: float) -> None:
        """Before the first letter: a part that is false from the outset is the world's doing."""
        if self._changed is None:
            self._changed = {x[0]: x for x in self.basis.signals}
            for state in self._board.states:  # keep the count, for a pulse while the robots waited
                changes = self._read[state.name].changes if state.name in self._read else 0
                self._read[state.name] = replace(state, changes=changes)
        added = (each.label for each in self.revision.parts)
        self._surprised.update(dict.fromkeys([*self.mission.reactive, *added], now))
        self.now = now

    def revise(self, mission: Mission, revision: Revision) -> None:
        for each in revision.parts:
            if each.number > self.revision.number:
                self._surprised[each.label] = self.now
                self._errands.cancel(each.label)
        self.mission, self.revision = mission, revision

    def step(self, now: float, doing: Iterable[Deed]) -> bool:
        """Catch up with the board. Returns whether the task has read a change."""
        self.now = now
        if self._changed is None or self._task.positions is None:
            return False
        if not self._awake:
            self._wake(self._changed)
        self._errands.age(now)
        self._age(self._changed, list(doing))
        if self._board.states is self._states:
            return False
        self._states, read = self._board.states, False
        for state in sorted(self._board.states, key=lambda each: each.stamp):
            if (first := self.mission.first_values.get(state.name)) is not None:
                old = self._read.get(state.name) or SignalState(state.name, first, 0, 0.0)
                for value in state.values_since(old.value, old.changes):
                    self._flip(self._changed, state, value)
                    read = True
                self._read[state.name] = state
        return read

    def between_jobs(self, robot: str) -> None:
        """More jobs wait. They must not starve what a signal asks for, nor for ever the rest."""
        due = self.revision.added and self.now - self._toured.setdefault(robot, self.now) > OVERDUE
        self._toured.update({robot: self.now} if due else {})
        for part in self._task.monitor.owed if due or self.mission.reactive else ():
            named = any(name == robot for name, _ in named_atoms([part], self.mission.names))
            if named and (due or self._triggered(part)):
                self._errands.begin(part, self._task.letter())

    def _wake(self, changed: Mapping[str, tuple[str, bool | None, int]]) -> None:
        """At the first letter that this executor has."""
        for part in self._task.monitor.owed:
            if part.label in self._inherited or (not self._inherited and self._triggered(part)):
                self._errands.begin(part, self._task.letter())
        self._times = {
            name: deque([self.now], CHATTER) for name in changed if changed[name][1] is None
        }
        self._awake, self._inherited = True, ()

    def _flip(
        self, changed: dict[str, tuple[str, bool | None, int]], state: SignalState, value: bool
    ) -> None:
        name, times = state.name, self._times.setdefault(state.name, deque(maxlen=CHATTER))
        times.append(self.now)
        chatters = len(times) == CHATTER and self.now - times[0] < CHATTER_SPAN
        unsteady = chatters or (name in changed and changed[name][1] is None)
        labels = {label for label, names in self.mission.reactive.items() if name in names}
        self._surprised.update(dict.fromkeys(labels, self.now))
        self._task.act({_atom(name): value})
        changed[name] = (name, None, 0) if unsteady else (name, value, state.changes)
        for label in () if unsteady else labels:
            self._errands.cancel(label)
        for part in () if unsteady else self._task.monitor.owed:
            if part.label in labels and self._triggered(part):
                self._errands.begin(part, self._task.letter())

    def _age(self, changed: dict[str, tuple[str, bool | None, int]], doing: list[Deed]) -> None:
        now = self.now
        for name, times in list(self._times.items()):
            quiet = abs(now - times[-1])
            if changed[name][1] is None and quiet > CHATTER_REST:
                changed[name] = name, self._read[name].value, self._read[name].changes
                del self._times[name]
            elif quiet > CHATTER_SPAN:
                del self._times[name]
        # A robot that has only just got back over an outline may seem to cross it again.
        self._surprised.update(dict.fromkeys(self.suspended, now))
        for label, then in list(self._surprised.items()):
            if abs(now - then) > SURPRISE and not self._unread(label, then + SURPRISE, doing):
                del self._surprised[label]

    def _unread(self, label: str, time: float, doing: list[Deed]) -> bool:
        """Whether the part has yet to hear of an action that was begun by then."""
        begun = {(deed.robot, deed.action) for deed in doing if deed.since <= time}
        parts = (part for part in self._task.monitor.owed if begun and part.label == label)
        return not begun.isdisjoint(named_atoms(parts, self.mission.names))

    def _triggered(self, residual: Formula) -> bool:
        """Whether it is a signal's rule, as against a plain goal that happens to name one."""
        given = residual.op != "G" and residual in conjuncts(self.mission.task or TRUE)
        return residual.label in self.mission.reactive and not given


def _atom(signal: str) -> Atom:
    robot, _, name = signal.rpartition(".")
    return robot, name
