"""The search's time limit and cancellation."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable


class Stop(Exception):
    """Unwinds a search whose time is up, or that was cancelled."""


class _PerThread(threading.local):
    called_off: threading.Event | None = None


_thread = _PerThread()


def stop_thread_on(event: threading.Event) -> None:
    """From now on, `Clock.check` also stops the calling thread once `event` is set."""
    _thread.called_off = event


class Clock:
    def __init__(
        self, limit: float | None, cancel: threading.Event | None, spent: float = 0.0
    ) -> None:
        self._began, self._cancel = time.perf_counter() - spent, cancel
        self.limit = math.inf if limit is None else limit
        self.reserve = 0.0  # seconds kept back for checking the last plan
        self.on_check: Callable[[], None] = lambda: None

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._began

    @property
    def cancelled(self) -> bool:
        return self._cancel is not None and self._cancel.is_set()

    def part(self, share: float, most: float) -> Clock:
        """A clock for a side job, with a share of the time that is left."""
        return Clock(min((self.limit - self.elapsed) * share, most), self._cancel)

    def expired(self) -> bool:
        return self.cancelled or self.elapsed + self.reserve >= self.limit

    def check(self) -> None:
        if self.expired() or (_thread.called_off and _thread.called_off.is_set()):
            raise Stop
        self.on_check()
