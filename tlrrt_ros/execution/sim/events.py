"""The messages that a simulated run gets from the world and from a mission manager."""

from __future__ import annotations

import reprlib
from collections import deque
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from tlrrt_ros.errors import InputError, TlrrtError
from tlrrt_ros.execution.planning.edits.editor import Edit, EditKind
from tlrrt_ros.execution.sim.closed_loop import ClosedLoop
from tlrrt_ros.execution.sim.conditions import is_number
from tlrrt_ros.files.source import quoted, suggestion
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.signals import SignalChange

EFFECT = 0.2  # seconds within which the executor's state shows a message


class TimedEdit(NamedTuple):
    time: float
    edit: Edit


def signal_changes(what: str, given: Any, mission: Mission) -> list[SignalChange]:
    """From triples of a name, a time and a value. Those of one time keep their order."""
    changes = []
    for name, time, value in _rows(what, given, 3, "a signal, a time and true or false"):
        if name not in mission.first_values:
            hint = suggestion(name, mission.first_values, "signals")
            raise InputError(f"{what}: there is no signal {quoted(name)}\n{hint}")
        if not isinstance(value, bool | np.bool_):
            raise InputError(
                f"{what}: the value for {name} must be true or false, not {value!r:.40}"
            )
        changes.append(SignalChange(name, time, bool(value)))
    return sorted(changes, key=lambda change: change.time)


def timed_edits(add: Any, drop: Any) -> list[TimedEdit]:
    """From pairs of a message and a time."""
    edits = [
        TimedEdit(time, Edit(kind, text))
        for kind, what, given in ((EditKind.ADD, "add", add), (EditKind.DROP, "drop", drop))
        for text, time in _rows(what, given, 2, "a text and a time")
    ]
    return sorted(edits, key=lambda each: each.time)


def _rows(what: str, given: Any, size: int, wanted: str) -> Iterator[tuple]:
    for row in given if isinstance(given, Iterable) and not isinstance(given, str) else [given]:
        if not (isinstance(row, tuple | list) and len(row) == size and isinstance(row[0], str)):
            raise InputError(f"{what}: each entry must be {wanted}, not {reprlib.repr(row)}")
        if not (is_number(row[1]) and row[1] >= 0):
            raise InputError(f"{what}: a time must be 0 or more, not {row[1]!r:.40}")
        yield row[0], float(row[1]), *row[2:]


class Post:
    """`sent` has the changes so far, each at the step at which it was sent."""

    def __init__(self, changes: Iterable[SignalChange], edits: Iterable[TimedEdit]) -> None:
        self._changes, self._edits, self._open = deque(changes), deque(edits), deque[TimedEdit]()
        self.sent: list[SignalChange] = []
        self.refusals: list[str] = []
        self._busy_until = -1.0

    def deliver(self, loop: ClosedLoop, now: float) -> bool:
        """Send what is due. Returns whether something is still to come, or to take effect."""
        assert loop.coordinator is not None
        while self._changes and self._changes[0].time <= now + 1e-9:
            change = self._changes.popleft()
            # A record with two values at one instant would lose the pulse.
            last = self.sent[-1].time if self.sent else -1.0
            self.sent.append(change._replace(time=round(max(now, last + 1e-6), 6)))
            loop.signal(change.signal, change.value)
            self._busy_until = now + EFFECT
        while self._edits and self._edits[0].time <= now + 1e-9:
            self._open.append(self._edits.popleft())
            loop.coordinator.edit(self._open[-1].edit)
        while self._open and (edit := self._open[0].edit).outcome is not None:
            time, self._busy_until = self._open.popleft().time, now + EFFECT
            if isinstance(edit.outcome, TlrrtError):
                self.refusals.append(f"the {edit.kind} at {time:g} s was refused: {edit.outcome}")
        return bool(self._changes or self._edits or self._open) or now < self._busy_until
