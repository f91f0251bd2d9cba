"""The studies of `benchmarks.execution` that run the nodes, in a ROS domain of their own."""

from __future__ import annotations

import argparse
import contextlib
import io
import json
import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from std_msgs.msg import Header

import tlrrt_ros
from tlrrt_ros import examples
from tlrrt_ros.errors import InputError, TlrrtError
from tlrrt_ros.execution.control.kinematics import norms
from tlrrt_ros.mission.check.spans import contains
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.planfile import plan_from_json
from tlrrt_ros.mission.read import load_mission
from tlrrt_ros.nodes.support.conversions import grid_to_msg, point_from_msg
from tlrrt_ros.world.grid import Grid

CRATE = 0.2  # metres; half the side of what is dropped on a route
BRAKING_ROOM = 2.0  # metres from a new crate to the nearest robot


@contextlib.contextmanager
def domain() -> Iterator[Any]:
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"):
        os.environ.pop(name, None)
    sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "test"))
    from ros_harness import Ros

    with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as stack:
        quiet = stack.enter_context(contextlib.ExitStack())
        yield stack.enter_context(Ros(Path(folder)))
        quiet.enter_context(contextlib.redirect_stdout(io.StringIO()))  # the nodes' logs


def start_nodes(ros: Any, mission: Path, noise: float = 0.01, **planner: Any) -> None:
    ros.start("simulator_node", mission=mission, noise=noise, lag=0.1)
    ros.start("executor_node", mission=mission, autostart=True)
    ros.start("planner_node", mission=mission, **planner)


def _with_crate(
    mission: Mission, cycle: np.ndarray, team: Callable[[], np.ndarray], seed: int
) -> Grid:
    """The map with a crate on a route, clear of the robots and the regions, and with a way round.

    `team` gives the robots' positions, which change while a way round is sought.
    """
    grid, random = mission.workspace.grid, np.random.default_rng(seed)
    for _ in range(10_000):
        k, robot = random.integers(len(cycle) - 1), random.integers(len(mission.robots))
        spot = cycle[k, robot] + random.random() * (cycle[k + 1, robot] - cycle[k, robot])
        around = spot + 2 * CRATE * np.mgrid[-1:2, -1:2].reshape(2, -1).T
        if any(contains(shape, around).any() for shape in mission.regions.values()):
            continue
        column, row = grid.to_cells(spot).astype(int)
        values, half = grid.values.copy(), round(CRATE / grid.resolution)
        values[max(row - half, 0) : row + half, max(column - half, 0) : column + half] = 100
        blocked = replace(grid, values=values)
        if _has_plan(mission, blocked) and norms(team() - spot).min() > BRAKING_ROOM:
            return blocked
    raise InputError("there is no room for a crate on this mission's cycle")


def _has_plan(mission: Mission, grid: Grid) -> bool:
    """A crate in a room's only door would hold the team for good."""
    changed = replace(mission, workspace=replace(mission.workspace, grid=grid))
    try:
        tlrrt_ros.plan(changed, first=True, time_limit=1)
    except TlrrtError:
        return False
    return True


def replan(args: argparse.Namespace) -> bool:
    path = examples.resolve(args.missions[0] if args.missions else "demo").absolute()
    mission, delays = load_mission(path), []
    if mission.workspace.grid is None:
        raise InputError(f"{path.name} has no map to put a crate on")
    with domain() as ros:
        status, plans = ros.status("executor"), ros.listen_json("plan")
        commands, poses = [], []
        for name in mission.names:
            commands.append(ros.listen(Twist, f"{name}/cmd_vel", convert=_timed))
            poses.append(ros.listen(Odometry, f"{name}/odom"))

        def positions() -> np.ndarray:
            return np.array([point_from_msg(each.last.pose.pose.position, 2) for each in poses])

        start_nodes(ros, path, time_limit=args.time_limit)
        status.wait(state="running", timeout=300)
        ros.publish("map", grid_to_msg(mission.workspace.grid, Header(frame_id="map")))
        for seed in range(args.seeds):
            time.sleep(3)
            old = plan_from_json(json.dumps(plans.last))
            route = old.waypoints if old.stays else old.cycle
            blocked = _with_crate(mission, route, positions, seed)
            message = grid_to_msg(blocked, Header(frame_id="map"))
            status.skip()
            began = time.monotonic()
            ros.publish("map", message)
            status.wait(lambda each, old=old: each["plan_id"] != old.id, state="running")
            time.sleep(0.5)
            # The end of the last silence of the whole team.
            moving = np.sort(
                [t for each in commands for t, go in each.messages if go and t > began]
            )
            gap = np.diff(moving, prepend=began).argmax()
            delays.append(moving[gap] - began)
    print("| Mission | Blockages | Median, s | Longest, s |\n|---|---|---|---|")
    print(f"| {path.stem} | {len(delays)} | {np.median(delays):.2f} | {max(delays):.2f} |")
    return True


def _timed(twist: Twist) -> tuple[float, bool]:
    return time.monotonic(), twist != Twist()


def team(args: argparse.Namespace) -> bool:
    """A new task holds the robots, so the search that runs here is in a second planner."""
    names = [f"r{i}" for i in range(20)]
    document = {
        "workspace": {"bounds": [[0, 0], [12, 21]]},
        "regions": {"west": {"box": [[0, 0], [2, 21]]}, "east": {"box": [[10, 0], [12, 21]]}},
        "robots": {name: {"start": [3, i + 1], "radius": 0.2} for i, name in enumerate(names)},
        "task": "GF all.west & GF all.east",
    }
    print(
        "| While | Commands per second | 99th percentile of gaps, ms | Longest gap, ms | Moving |"
    )
    print("|---|---|---|---|---|")
    with domain() as ros:
        path = ros.folder / "team.yaml"
        path.write_text(yaml.safe_dump(document, sort_keys=False))
        status, planner = ros.status("executor"), ros.status("planner")
        commands = ros.listen(Twist, "r19/cmd_vel", convert=_timed)
        start_nodes(ros, path, time_limit=args.time_limit)
        status.wait(state="running", timeout=300)

        def measure(label: str) -> None:
            first = len(commands.messages)
            time.sleep(20)
            times, moving = np.array(commands.messages[first:]).T
            gaps = 1000 * np.diff(times)
            print(
                f"| {label} | {1000 / gaps.mean():.1f} | {np.percentile(gaps, 99):.0f} "
                f"| {gaps.max():.0f} | {moving.mean():.0%} |"
            )

        measure("the planner is idle")
        busy = ros.status("other/planner")
        endless = {"sampling": "uniform", "iterations": 10**9}
        ros.start("planner_node", namespace="other", mission=path, **endless)
        busy.wait(state="planning")
        time.sleep(5)
        measure("a planner searches")
        return busy.last["state"] == "planning" and planner.last["state"] == "planned"
