"""The node executables. Each imports its node only after making Ctrl-C quiet."""

from __future__ import annotations

import importlib
import importlib.util
import os
import signal
import sys
from functools import partial

EXECUTABLES = {
    "planner_node": "planner.node",
    "executor_node": "executor.node",
    "simulator_node": "sim.simulator_node",
    "map_node": "sim.map_node",
}
STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
NO_ROS = (
    "the nodes need ROS 2 Jazzy, and rclpy is not installed. Either source your ROS installation, "
    "or, in a virtual environment, run this in the tlrrt_ros folder: pip install '.[ros]'"
)


def has_ros() -> bool:
    return importlib.util.find_spec("rclpy") is not None


def start(executable: str) -> int:
    """Run `main` of the executable's module."""
    for number in STOP_SIGNALS:
        signal.signal(number, lambda *_: os._exit(0))  # nothing has moved yet
    if not has_ros():
        print(NO_ROS, file=sys.stderr)
        return 2
    return importlib.import_module(f"tlrrt_ros.nodes.{EXECUTABLES[executable]}").main()


planner_node, executor_node, simulator_node, map_node = (
    partial(start, executable) for executable in EXECUTABLES
)
