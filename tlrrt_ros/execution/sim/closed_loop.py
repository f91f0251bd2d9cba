"""Planner, executor and simulated robots in one loop, without ROS and faster than real time."""

from __future__ import annotations

import math
import threading
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from tlrrt_ros.errors import TlrrtError
from tlrrt_ros.execution.control.lasers import Lasers
from tlrrt_ros.execution.control.localiser import Localiser
from tlrrt_ros.execution.control.measurements import Pose
from tlrrt_ros.execution.driving.supervisor import POSE_TIMEOUT, Supervisor
from tlrrt_ros.execution.planning.coordinator import Coordinator, Work
from tlrrt_ros.execution.planning.fleet.round import Decisions
from tlrrt_ros.execution.planning.search_request import SearchRequest
from tlrrt_ros.execution.protocol import Outbox, Report, WallChart
from tlrrt_ros.execution.revision import Revision
from tlrrt_ros.execution.sim.fixes import Fixes
from tlrrt_ros.execution.sim.hands import Hands
from tlrrt_ros.execution.sim.scanner import SCAN_PERIOD, Scanner
from tlrrt_ros.execution.sim.scenes import Unmapped, present
from tlrrt_ros.execution.sim.simulator import Disturbance, Simulator
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.mission.planfile import plan_to_json
from tlrrt_ros.mission.signals import SignalChange

PERIOD = 0.05

Outcome = Plan | Decisions | TlrrtError | None


class ClosedLoop:
    """The nodes' own classes, exchanging the nodes' own messages.

    Set `coordinator` or `supervisor` to None to kill it, and call `start_planner` or
    `start_executor` for a new one. Robots named in `silent` send no odometry, and those in
    `scanning` send scans, which show what is `unmapped`. `options` go to each search, which takes
    `search_delay` simulated seconds.
    """

    def __init__(
        self,
        mission: Mission,
        disturbance: Disturbance | None = None,
        *,
        seed: int = 0,
        record: bool = True,
        search_delay: float = PERIOD,
        **options: Any,
    ) -> None:
        self.mission, self.time, self.search_delay = mission, 0.0, search_delay
        self.simulator = Simulator(mission.robots, disturbance, seed)
        self.simulator.advance(self.time)
        self.silent: set[str] = set()
        self.scanning = {robot.name for robot in mission.robots if robot.laser}
        self.unmapped: list[Unmapped] = []
        self.fixes, self.scanner = (
            Fixes(self.simulator, seed),
            Scanner(mission, self.simulator, seed),
        )
        self.options, self.cancel = options, threading.Event()  # which ends any search at once
        self.longest_search = math.inf  # seconds, for those that choose their own limit
        self.search: Callable[[Work], Outcome] = self._search
        self.report, self.hands = Report(""), Hands(mission)
        self.commands = np.zeros((len(mission.robots), 4))  # the last twists sent
        self._poses: dict[str, Pose | str] = {}
        self.plans: list[Plan] = []
        self.changes: list[SignalChange] = []  # the signals' messages
        self._stamp = 0.0
        self._track: list[np.ndarray] | None = [self.positions] if record else None
        self.forget_poses()
        self.start_planner()
        self.start_executor()

    def start_planner(self, mission: Mission | None = None) -> None:
        self.coordinator: Coordinator | None = Coordinator(mission or self.mission, wall=self._now)
        self._results: deque[tuple[float, Work, Outcome]] = deque()  # each with its time
        self._resend()

    def start_executor(self, autostart: bool = True) -> None:
        supervisor = Supervisor(self.mission, autostart=autostart, wall=self._now)
        self.supervisor: Supervisor | None = supervisor
        self._resend()

    def signal(self, name: str, value: bool) -> None:
        """Send a message on a signal's topic, to whichever node is there to hear it."""
        self._stamp = max(self.time, math.nextafter(self._stamp, math.inf))
        self.changes.append(SignalChange(name, self._stamp, value))
        for node in (self.supervisor, self.coordinator):
            if node is not None:
                node.hear_signal(name, value, self._stamp)

    def forget_poses(self) -> None:
        self._localisers = {name: Localiser() for name in self.mission.names}
        self._lasers = Lasers(self._localisers)
        for robot, fix in self.fixes.latched.items():
            self._localisers[self.mission.names[robot]].add_fix(*fix)

    @property
    def positions(self) -> np.ndarray:
        return self.simulator.positions[:, : self.mission.dimension].copy()

    @property
    def track(self) -> np.ndarray:
        """The true positions every `PERIOD` seconds, of shape (steps, robots, dimension)."""
        return np.array(self._track or [])

    def run(self, seconds: float, until: Callable[[Report], object] = lambda _: False) -> bool:
        """Step until `until(report)` holds, and return whether it did in time."""
        for _ in range(round(seconds / PERIOD)):
            self.step()
            if until(self.report):
                return True
        return False

    def step(self) -> None:
        self.time += PERIOD
        self.simulator.advance(self.time)
        if self._track is not None:
            self._track.append(self.positions)
        self._sense()
        if self.coordinator is not None:
            self._step_planner(self.coordinator)
        if self.supervisor is not None:
            self._step_executor(self.supervisor)

    def _sense(self) -> None:
        now, fixes = self.time, self.fixes.due(self.time)
        for row, (name, odometry) in enumerate(zip(self.mission.names, self.simulator.odometry())):
            if name not in self.silent:
                self._localisers[name].add_odometry(odometry, now)
            if row in fixes:
                self._localisers[name].add_fix(*fixes[row])
            if (
                name in self.scanning
                and (round(now / PERIOD) + row) % round(SCAN_PERIOD / PERIOD) == 0
            ):
                self._lasers.hear(
                    name, self.scanner.scan(row, now, present(self.unmapped, now)), now
                )

    def _search(self, search: Work) -> Outcome:
        def heed(_: object) -> None:
            if self.cancel.is_set():
                search.cancel.set()

        if (
            isinstance(search, SearchRequest)
            and search.background
            and search.options["time_limit"] > self.longest_search
        ):
            search = replace(search, options={**search.options, "time_limit": self.longest_search})
        return search.run(heed, **self.options)

    def _now(self) -> float:
        return self.time

    def _resend(self) -> None:
        """A new process hears the other's latched messages."""
        self._directives, self._reports = Outbox(), Outbox()
        self._plan: Plan | None = None
        self._running: Plan | None = None
        self._walls: WallChart | None = None
        self._revision: Revision | None = None
        self._kept: Revision | None = None  # the executor's

    def _step_planner(self, coordinator: Coordinator) -> None:
        if self.supervisor is None or not self.report.fleet or self.report.request:
            poses = {name: each.locate(self.time) for name, each in self._localisers.items()}
        else:  # nothing needs them this fresh, and locating takes a fleet's run a tenth longer
            poses = self._poses
        coordinator.set_positions(
            {name: pose.position for name, pose in poses.items() if not isinstance(pose, str)}
        )
        while self._results and self.time >= self._results[0][0] - 1e-9:
            coordinator.finish(*self._results.popleft()[1:])
        for work in filter(None, (coordinator.revise(), coordinator.step())):
            self._results.append((self.time + self.search_delay, work, self.search(work)))
        if self.supervisor and (revision := coordinator.revision) not in (None, self._revision):
            assert revision is not None
            self._revision = revision
            self.supervisor.hear_revision(revision.to_json())
        if self.scanning and self.supervisor and (walls := coordinator.walls) is not self._walls:
            self._walls = walls
            self.supervisor.hear_walls(walls.to_json() if walls else "")
        directive, plan = coordinator.directive, coordinator.plan
        if self.supervisor is not None and self._directives.due(directive, self.time):
            self.supervisor.hear_directive(directive.to_json())
        if plan is not None and plan is not self._plan:
            self._plan = plan
            if not self.plans or plan.id != self.plans[-1].id:
                self.plans.append(plan)
            if self.supervisor is not None:
                self.supervisor.hear_plan(plan_to_json(plan))

    def _step_executor(self, supervisor: Supervisor) -> None:
        views = self._lasers.views(supervisor.bodies, supervisor.walls, self.time)
        poses = {n: each.locate(self.time, POSE_TIMEOUT) for n, each in self._localisers.items()}
        self._poses = poses
        motions = {n: each.motion for n, each in self._localisers.items() if each.motion}
        twists = supervisor.step(self.time, poses, motions, views)
        if twists is not None:
            self.commands = twists[list(map(supervisor.robots.index, self._localisers))]
            self.simulator.command(slice(None), self.commands, self.time)
        self.report = supervisor.report
        if self.report.work is not None:
            self.hands.step(supervisor, self.report, self.simulator.headings, self.time)
        if self.coordinator is not None:
            if supervisor.plan is not None and supervisor.plan is not self._running:
                self._running = supervisor.plan
                self.coordinator.hear_plan(plan_to_json(self._running))
            if (revision := supervisor.revision) and revision is not self._kept:
                self._kept = revision
                self.coordinator.hear_revision(revision.to_json())
            if self._reports.due(self.report, self.time):
                self.coordinator.hear_report(self.report.to_json())
