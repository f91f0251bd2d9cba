"""A search that the coordinator asks for, to be run in another thread."""

from __future__ import annotations

import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from tlrrt_ros.errors import TlrrtError
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.search.options import Progress


@dataclass(frozen=True, eq=False)
class SearchRequest:
    """With `haste`, the search ends as soon as it has a plan and that many seconds have passed."""

    mission: Mission
    haste: float | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    cancel: threading.Event = field(default_factory=threading.Event)

    def run(
        self, on_progress: Callable[[Progress], object] | None = None, **options: Any
    ) -> Plan | TlrrtError:
        """Search, in any thread. This search's own options prevail over `options`."""
        from tlrrt_ros.search.planner import plan

        found, due = threading.Event(), threading.Event()

        def note(event: threading.Event) -> None:
            event.set()
            if found.is_set() and due.is_set():
                self.cancel.set()

        def report(progress: Progress) -> None:
            if progress.best is not None:
                note(found)
            if on_progress is not None:
                on_progress(progress)

        timer = threading.Timer(self.haste or 0.0, note, [due])
        if self.haste is not None:
            timer.start()
        try:
            options = {**options, **self.options}
            return plan(self.mission, on_progress=report, cancel=self.cancel, **options)
        except TlrrtError as error:
            return error
        finally:
            timer.cancel()
