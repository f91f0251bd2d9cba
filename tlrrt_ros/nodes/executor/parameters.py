"""The executor node's parameters. Importable without ROS."""

from __future__ import annotations

from dataclasses import replace

from tlrrt_ros.execution.control.lasers import SCAN_TIMEOUT
from tlrrt_ros.execution.driving.supervisor import POSE_TIMEOUT
from tlrrt_ros.execution.protocol import USUAL_LATENCY
from tlrrt_ros.nodes.support.parameters import BASE_FRAME, STAMPED, Param

EXECUTOR = (
    Param("autostart", False, "set out on each task without a call of executor/start"),
    Param("rate", 20.0, "velocity commands per second", (10, 200), fixed=True),
    Param(
        "latency",
        USUAL_LATENCY,
        "longest time in seconds from a command to the odometry that shows it",
        (0.05, 2),
        fixed=True,
    ),
    Param(
        "pose_timeout",
        POSE_TIMEOUT,
        "seconds without a robot's odometry after which the team holds",
        (0.05, 10),
    ),
    Param("use_scans", True, "read <robot>/scan wherever it is published", fixed=True),
    Param(
        "scan_timeout",
        SCAN_TIMEOUT,
        "seconds without a robot's scan after which the team holds",
        (0.05, 10),
    ),
    Param("cmd_vel_topic", "cmd_vel", "each robot's velocity topic, under its name", fixed=True),
    Param("sim", False, "command no robot whose odometry is not the simulator's", fixed=True),
    replace(STAMPED, help="send TwistStamped only; otherwise, what each base subscribes to"),
    BASE_FRAME,
)
