"""What a node has heard of the signals. Two nodes merge theirs, so that neither misses a change."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from tlrrt_ros.execution.wire import Message

# Seconds by which a live message may be older than the last change, and be taken for an echo of
# it. One that is older still comes from a computer whose clock is behind.
ECHO = 0.1


@dataclass(frozen=True)
class SignalState(Message):
    name: str
    value: bool
    changes: int  # the first message counts as one
    stamp: float  # of the last of those, by its sender's clock

    def values_since(self, value: bool, changes: int) -> list[bool]:
        """What a reader that has `value` after so many `changes` must read to catch up."""
        pulse = self.changes - changes >= 2 + (self.value != value)
        return [not value, value] * pulse + [self.value] * (self.value != value)


class SignalBoard:
    def __init__(self) -> None:
        self._states: dict[str, SignalState] = {}
        self.states: tuple[SignalState, ...] = ()  # by name; the same object until one changes

    def hear(self, name: str, value: bool, stamp: float, latched: bool = False) -> None:
        """A `latched` message may be from long ago. If it is not, it comes as a live one too."""
        old = self._states.get(name)
        if old is None:
            self._set(SignalState(name, value, 1, stamp))
        elif old.value != value and not 0 < old.stamp - stamp < (math.inf if latched else ECHO):
            self._set(SignalState(name, value, old.changes + 1, stamp))

    def merge(self, others: Iterable[SignalState]) -> None:
        for other in others:
            own = self._states.get(other.name)
            if own is None or (other.changes > own.changes and other.stamp >= own.stamp):
                self._set(other)
            elif other.changes >= own.changes and own.stamp > other.stamp:
                # This node started late, and has heard a change since.
                self._set(replace(own, changes=other.changes + (own.value != other.value)))

    def _set(self, state: SignalState) -> None:
        if state != self._states.get(state.name):
            self._states[state.name] = state
            self.states = tuple(self._states[name] for name in sorted(self._states))
