"""A budget of work. It counts steps, not seconds, so a busy machine proves the same things."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager

_STEPS_PER_POLL = 2_000  # about 2 ms, so that a cancel is prompt and asking costs little


class Exhausted(Exception):
    """The budget has run out, which proves nothing."""


class Stopped(Exception):
    """The caller no longer wants an answer."""


class Effort:
    """A step is about a microsecond of work: a number in a call of `spend` is such an estimate."""

    def __init__(self, stop: Callable[[], bool]) -> None:
        self._stop = stop
        self._spent = self._next_poll = 0
        self._limit = float("inf")

    def poll(self) -> None:
        if self._stop():
            raise Stopped

    def spend(self, steps: int) -> None:
        self._spent += steps
        if self._spent > self._limit:
            raise Exhausted
        if self._spent >= self._next_poll:
            self._next_poll = self._spent + _STEPS_PER_POLL
            self.poll()

    @contextmanager
    def at_most(self, steps: int) -> Iterator[None]:
        """Leave the block quietly after `steps`. An enclosing budget still applies."""
        outer, self._limit = self._limit, min(self._limit, self._spent + steps)
        try:
            yield
        except Exhausted:
            if self._spent > outer:
                raise
        finally:
            self._limit = outer
