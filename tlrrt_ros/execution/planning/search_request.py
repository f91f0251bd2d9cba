"""A search that the coordinator asks for, to be run in another thread."""

from __future__ import annotations

import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from tlrrt_ros.errors import NoPlanError, TlrrtError
from tlrrt_ros.execution.planning.forecast import after
from tlrrt_ros.execution.planning.way_out import led_out, way_out
from tlrrt_ros.logic.formula import FALSE
from tlrrt_ros.logic.ties import pieces_of
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.part import for_the_team, part_of, while_standing
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.search.options import KnownRoute, Progress
from tlrrt_ros.world.shapes import Shape


@dataclass(frozen=True, eq=False)
class SearchRequest:
    """With `haste`, the search ends as soon as it has a plan and that many seconds have passed.

    If the starts are `measured`, the plan begins with the way out of whatever they overlap or
    breach. `seen` and `roomy` are as for `way_out`.
    """

    mission: Mission
    haste: float | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    cancel: threading.Event = field(default_factory=threading.Event)
    measured: bool = False
    seen: tuple[Shape, ...] = ()
    roomy: bool = False
    route: KnownRoute | None = None
    background: bool = False  # the robots drive meanwhile, and nobody waits for it

    def run(
        self, on_progress: Callable[[Progress], object] | None = None, **options: Any
    ) -> Plan | TlrrtError:
        """Search, in any thread. This search's own options prevail over `options`."""
        from tlrrt_ros.search.planner import replan

        found, due = threading.Event(), threading.Event()

        def note(event: threading.Event) -> None:
            event.set()
            if found.is_set() and due.is_set():
                self.cancel.set()

        def report(progress: Progress) -> None:
            if progress.best is not None:
                note(found)
            if on_progress is not None and not self.mission.state.out:
                on_progress(progress)

        timer = threading.Timer(self.haste or 0.0, note, [due])
        if self.haste is not None:
            timer.start()
        try:
            options = {**options, **self.options}
            whole, present = self._present()
            mission = self._freed(present)
            route = self.route if present is whole else None
            plan = replan(mission, route, report, self.cancel, options)
            plan = plan if mission is present else led_out(present, plan)
            return plan if present is whole else for_the_team(whole, plan)
        except TlrrtError as error:
            return error
        finally:
            timer.cancel()

    def _present(self) -> tuple[Mission, Mission]:
        """The mission without the parts that need a robot that is out, and without those too."""
        mission, out = self.mission, set(self.mission.state.out)
        if not out:
            return mission, mission
        if not (names := [name for name in mission.names if name not in out]):
            raise NoPlanError("every robot has dropped out")
        pieces = [x.formula for x in pieces_of(mission.parts, mission.names)]
        parts = tuple(x for x in pieces if while_standing(mission, x, out) != FALSE)
        mission = replace(mission, resume=replace(mission.state, owed=parts))
        jobs = {name: mission.jobs[name] for name in mission.steps_owed}
        jobs = {
            x: replace(job, after=tuple(filter(jobs.get, job.after))) for x, job in jobs.items()
        }
        return mission, part_of(mission, names, parts, jobs, standing=True)

    def _freed(self, mission: Mission) -> Mission:
        """What is left to plan after the way out."""
        if not self.measured:
            return mission
        ends = way_out(mission, self.seen, roomy=self.roomy)
        if (ends == mission.starts).all():
            return mission
        return after(mission, np.stack([mission.starts, ends]))
