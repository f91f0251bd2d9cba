"""The time from a map update that blocks the plan until the robots move again.

    python -m benchmarks.replan [MISSION] [--trials N]

Planner, executor and simulator run as separate processes. This one drops a box on a robot's route,
and times from publishing that map to the first non-zero `cmd_vel` under the new plan.
"""

from __future__ import annotations

import argparse
import os
import statistics
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from geometry_msgs.msg import Twist
from nav_msgs.msg import OccupancyGrid
from scipy.ndimage import distance_transform_edt
from std_msgs.msg import String

from tlrrt_ros import examples
from tlrrt_ros.errors import InputError, TlrrtError
from tlrrt_ros.execution.blockage import rest_of
from tlrrt_ros.execution.protocol import REPORT_TOPIC, RUNNING_PLAN_TOPIC, Report
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.mission.planfile import plan_from_json
from tlrrt_ros.mission.read import load_mission
from tlrrt_ros.nodes.children import Children
from tlrrt_ros.nodes.common import BEST_EFFORT, LATCHED, BaseNode, spin
from tlrrt_ros.nodes.conversions import grid_to_msg
from tlrrt_ros.nodes.description import describe
from tlrrt_ros.nodes.poses import PoseSource
from tlrrt_ros.world.grid import Grid

BOX = 0.3  # metres on a side
DRIVE = 2.0  # seconds between a replan and the next box
PATIENCE = 300.0  # seconds for a trial; the first may include compilation


def with_box(mission: Mission, route: np.ndarray, robots: np.ndarray) -> Grid:
    """The mission's map with a box on `route`, at the roomiest place away from `robots`."""
    grid = mission.workspace.grid
    shares = np.linspace(0, 1, 20)[:, None, None, None]
    points = (route[:-1] + shares * np.diff(route, axis=0)).reshape(-1, 2)
    points = points[np.linalg.norm(points[:, None] - robots, axis=2).min(axis=1) > 1.5]
    for region in mission.regions.values():  # a box there could make the task impossible
        low, high = np.subtract(region.bounds.low, BOX), np.add(region.bounds.high, BOX)
        points = points[((points < low) | (points > high)).any(axis=1)]
    if not len(points):
        raise InputError("what is left of the plan has no room for a box")
    columns, rows = grid.to_cells(points).astype(int).T
    best = distance_transform_edt(grid.free)[rows, columns].argmax()
    half, values = max(round(BOX / 2 / grid.resolution), 1), grid.values.copy()
    values[rows[best] - half : rows[best] + half, columns[best] - half : columns[best] + half] = 100
    return replace(grid, values=values)


class Stopwatch(BaseNode):
    def __init__(self, mission: Mission, namespace: str, trials: int) -> None:
        super().__init__("stopwatch", namespace=namespace)
        self.seconds: list[float] = []
        self.failure = "interrupted"
        self._mission, self._trials = mission, trials
        self._report, self._blocked_id = Report(""), ""
        self._plan: Plan | None = None
        self._since = time.monotonic()
        self._poses = PoseSource(self, self.map_frame, mission.names)
        self._maps = self.publisher(OccupancyGrid, "map", LATCHED)
        self.subscribe(String, REPORT_TOPIC, self._hear_report, LATCHED)
        self.subscribe(String, RUNNING_PLAN_TOPIC, self._hear_plan, LATCHED)
        for name in mission.names:
            self.subscribe(Twist, f"{name}/cmd_vel", self._hear_command, BEST_EFFORT)
        self.every(0.1, self._tick)

    def on_error(self, message: str) -> None:
        self.failure, self.finished = message, True

    def _hear_report(self, message: String) -> None:
        self._report = Report.from_json(message.data)

    def _hear_plan(self, message: String) -> None:
        self._plan = plan_from_json(message.data)

    def _hear_command(self, twist: Twist) -> None:
        if self._blocked_id not in ("", self._report.plan_id) and twist != Twist():
            self.seconds.append(time.monotonic() - self._since)
            self._blocked_id, self._since = "", time.monotonic()
            self.finished = len(self.seconds) == self._trials

    def _tick(self) -> None:
        report, plan, waited = self._report, self._plan, time.monotonic() - self._since
        if waited > PATIENCE or report.state in ("done", "fault"):
            raise TlrrtError(f"the robots are not moving: {report.message}")
        driving = plan is not None and plan.id == report.plan_id and report.state == "running"
        if driving and report.progress > 0 and waited > DRIVE and not self._blocked_id:
            robots = np.array(list(self._poses.positions().values()))[:, :2]
            grid = with_box(self._mission, rest_of(plan, report.progress), robots)
            message = grid_to_msg(grid, self.header())
            self._blocked_id, self._since = plan.id, time.monotonic()
            self._maps.publish(message)


def measure(path: Path, trials: int = 10) -> list[float]:
    """Seconds for each trial. This takes over the process's signals and ROS settings."""
    mission = load_mission(path)
    if mission.workspace.grid is None:
        raise InputError(f"{path} has no map to update")
    system = describe({"mission": str(path), "map_server": "false", "namespace": f"b{os.getpid()}"})
    os.environ.update(system.environment, ROS_DOMAIN_ID=str(2 + os.getpid() % 18))
    log: list[str] = []
    with Children(system) as children:
        children.relay(log.append)
        stopwatch = spin(lambda: Stopwatch(mission, system.namespace, trials), [])
    if len(stopwatch.seconds) < trials:
        raise TlrrtError("\n".join([*log[-20:], stopwatch.failure]))
    return stopwatch.seconds


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.replan", description=__doc__)
    parser.add_argument("mission", nargs="?", type=Path, default=examples.path("demo"))
    parser.add_argument("--trials", type=int, default=10, choices=range(1, 1001), metavar="N")
    args = parser.parse_args()
    try:
        seconds = measure(args.mission, args.trials)
    except TlrrtError as error:
        print(error, file=sys.stderr)
        return error.exit_status
    print(
        f"{args.mission.stem}: moving again {statistics.median(seconds):.2f} s after a blocking "
        f"map (median of {len(seconds)}; {min(seconds):.2f} to {max(seconds):.2f} s)"
    )
    return 0


if __name__ == "__main__":
    sys.exit(main())
