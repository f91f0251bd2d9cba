"""The node behind `tlrrt run`: it shows progress, records the motion and decides when to end."""

from __future__ import annotations

import json
import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from nav_msgs.msg import OccupancyGrid
from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn
from std_msgs.msg import String

from tlrrt_ros.errors import InputError, TlrrtError
from tlrrt_ros.execution import jobs
from tlrrt_ros.execution.planning.status import PlannerState
from tlrrt_ros.execution.protocol import REPORT_TOPIC, ExecutorState, JobState, Report
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.mission.planfile import plan_from_json
from tlrrt_ros.nodes.launch.children import Children
from tlrrt_ros.nodes.launch.description import VIEWER, System
from tlrrt_ros.nodes.support.base_node import BaseNode
from tlrrt_ros.nodes.support.conversions import grid_from_msg, time_from_msg
from tlrrt_ros.nodes.support.outcomes import KINDS
from tlrrt_ros.nodes.support.poses import PoseSource
from tlrrt_ros.nodes.support.qos import LATCHED

PERIOD = 0.1
MAX_SAMPLES = 20_000  # then every other one is dropped, so that a long run takes no more memory
_ERRORS = {code.name.lower(): kind for code, kind in KINDS.items() if code}


class Recording(NamedTuple):
    mission: Mission
    times: np.ndarray
    positions: np.ndarray  # (times, robots, dimension)
    plan: Plan | None  # None at own pace, where the robots drive other routes than the plan's


class Observer(BaseNode):
    """With `laps`, ends the spin when they are driven or cannot be; `failure` then says why."""

    def __init__(
        self,
        system: System,
        mission: Mission,
        children: Children,
        laps: int | None,
        record: Path | None,
    ) -> None:
        super().__init__(f"tlrrt_run_{os.getpid()}", namespace=system.namespace)
        self._mission, self._laps, self._children, self._record = mission, laps, children, record
        self._frame = system.map_frame
        self._plan: Plan | None = None
        self._report = Report("")
        self._planner: dict[str, Any] = {}
        self._poses = PoseSource(self, system.map_frame)
        self._samples: list[tuple[float, np.ndarray]] = []
        self._spacing = 0.0
        self._mourned: set[str] = set()
        self._shown = ""
        self.failure: TlrrtError | None = None

        self._console = Console(stderr=True, markup=False, highlight=False, emoji=False)
        words = TextColumn("{task.description}", markup=False)
        columns = SpinnerColumn(), words, BarColumn(), TimeElapsedColumn()
        self._progress = Progress(
            *columns, console=self._console, transient=True, disable=not self._console.is_terminal
        )
        self._bar = self._progress.add_task("starting", total=None)
        self._progress.start()
        children.relay(self.say)

        self.subscribe(String, "plan", self._hear_plan, LATCHED)
        self.subscribe(String, REPORT_TOPIC, self._hear_report, LATCHED)
        self.subscribe(String, "planner/status", self._hear_planner, LATCHED)
        if record:
            self.subscribe_latched(OccupancyGrid, "map", self._hear_map, lossy=True)
        self.every(PERIOD, self._tick, wall=True)

    def say(self, line: str) -> None:
        self._console.print(line, soft_wrap=True)

    def recording(self) -> Recording | None:
        if self._plan is None or len(self._samples) < 2 or not self._mission.workspace.known:
            return None
        times, positions = map(np.array, zip(*self._samples))
        driven = None if self._report.fleet else self._plan
        return Recording(self._mission, times - times[0], positions, driven)

    def on_shutdown(self) -> None:
        if self._console.is_terminal:
            self._progress.stop()

    def _hear_plan(self, message: String) -> None:
        with suppress(InputError):  # the executor reports it
            self._plan = plan = plan_from_json(message.data)
            if plan.robots != self._mission.names:
                self._samples.clear()
            if plan.mission is not None:
                self._mission = replace(plan.mission, workspace=self._mission.workspace)
            if self._record:
                self._poses.set_robots(self._mission.names)

    def _hear_report(self, message: String) -> None:
        with suppress(InputError):
            self._report = Report.from_json(message.data)

    def _hear_planner(self, message: String) -> None:
        with suppress(ValueError, TypeError):
            self._planner = dict(json.loads(message.data))

    def _hear_map(self, message: OccupancyGrid) -> None:
        with suppress(InputError):  # the planner reports it
            self._mission = self._mission.with_grid(grid_from_msg(message, self._frame))

    def _tick(self) -> None:
        if self._record and self._report.begun:
            self._sample()
        self._show()
        self._check_processes()
        if self._laps:
            self._check_laps(self._laps)

    def _sample(self) -> None:
        found, now = self._poses.positions(), time_from_msg(self.header().stamp)
        due = not self._samples or now > self._samples[-1][0] + self._spacing
        if due and found and found.keys() >= set(self._mission.names):
            places = [found[name][: self._mission.dimension] for name in self._mission.names]
            self._samples.append((now, np.array(places)))
        if len(self._samples) > MAX_SAMPLES:
            self._samples, self._spacing = self._samples[::2], 2 * max(self._spacing, PERIOD)

    def _show(self) -> None:
        report, plan = self._report, self._plan
        words, total = self._planner.get("state", "starting"), None
        done = report.progress
        if plan is not None and report.plan_id == plan.id:
            if report.fleet:
                done, total = (
                    sum(laps > report.laps for laps in report.fleet.laps),
                    len(plan.robots),
                )
                detail = f"finished by {done} of {total} robots"
            else:
                total = len(plan.waypoints) - 1
                detail = f"waypoint {report.waypoint} of {total}"
            words = f"{report.state}: lap {report.laps + 1}, {detail}"
            words = "; ".join(filter(None, [words, jobs.progress(report)]))
        self._progress.update(self._bar, description=words, total=total, completed=done)
        if self._laps and total and words != self._shown and not self._console.is_terminal:
            self._shown = words
            self.say(words)

    def _check_processes(self) -> None:
        for name, status in self._children.ended().items():
            news = f"{name} ended with status {status}"
            if status == InputError.exit_status:
                self._end(InputError(f"{name} could not start"))
            elif status and self._laps and name != VIEWER:
                self._end(TlrrtError(news))
            elif status and name not in self._mourned:
                self._mourned.add(name)
                self.say(f"{news}; the others carry on")

    def _check_laps(self, laps: int) -> None:
        report = self._report
        owed = any(each.state is not JobState.DONE for each in jobs.jobs_in(report))
        if report.state is ExecutorState.DONE or (report.laps >= laps and not owed):
            self.say(
                "The task is done."
                if report.state is ExecutorState.DONE
                else f"Laps driven: {laps}."
            )
            self._end(None)
        elif report.state is ExecutorState.FAULT:
            self._end(TlrrtError(report.message))
        elif self._planner.get("state") == PlannerState.FAILED and self._plan is None:
            kind = _ERRORS.get(self._planner.get("error", ""), TlrrtError)
            self._end(kind(self._planner.get("message", "")))

    def _end(self, failure: TlrrtError | None) -> None:
        self.failure, self.finished = self.failure or failure, True
