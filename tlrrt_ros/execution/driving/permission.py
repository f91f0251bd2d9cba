"""Whether the robots may move. An operator's stop and pause are kept here, and only here lifted.

They belong to no run, so no plan, task or map touches them. The planner holds a copy, from which
a restarted executor learns them.
"""

from __future__ import annotations

import uuid
from collections.abc import Callable
from dataclasses import replace

from tlrrt_ros.execution.protocol import Directive, ExecutorState, Halts, Report


class Permission:
    def __init__(self, wall: Callable[[], float]) -> None:
        self._wall = wall
        self.halts = Halts()
        self._stopped_at = 0.0
        self._asked = False  # somebody wants this run driven: a start, `autostart` or a goal
        self._cancelled = ""  # the last `Directive.stop` obeyed

    @property
    def stopped(self) -> bool:
        return bool(self.halts.stop)

    @property
    def paused(self) -> bool:
        return bool(self.halts.paused)

    @property
    def started(self) -> bool:
        """Whether the robots move unless they are paused."""
        return self._asked and not self.stopped

    @property
    def stop_age(self) -> float:
        """Seconds since the stop was called, or learnt of."""
        return self._wall() - self._stopped_at if self.stopped else 0.0

    def start(self) -> None:
        self.halts, self._asked = Halts(stop="", paused=False), True

    def stop(self) -> None:
        """A stop takes the place of a pause."""
        self.halts, self._stopped_at = Halts(stop=uuid.uuid4().hex, paused=False), self._wall()

    def pause(self) -> None:
        self.halts = replace(self.halts, paused=True)

    def resume(self) -> None:
        self.halts = replace(self.halts, paused=False)

    def hear(self, directive: Directive) -> None:
        """Learn what an earlier executor was told, and whether a goal has been cancelled."""
        if self.halts.stop is None:
            self._stopped_at = self._wall()
        self.halts = self.halts.over(directive.halts)
        if directive.stop not in ("", self._cancelled):
            self._cancelled, self._asked = directive.stop, False

    def begin_run(
        self, directive: Directive, echo: Report | None, *, autostart: bool, mid_run: bool
    ) -> None:
        """A new run has come, maybe `mid_run` of another. With an `echo`, it is taken over."""
        goal = directive.start and echo is None
        if directive.stop:
            self._asked = False
        elif echo is not None and echo.state in (ExecutorState.IDLE, ExecutorState.PAUSED):
            self._asked = echo.started
        else:
            self._asked = autostart or goal or (mid_run and self.started)
            if goal and self.stopped and directive.lifts == self.halts.stop:
                self.halts = replace(self.halts, stop="")
