"""The parameters of the executor and the simulator. Importable without ROS."""

from __future__ import annotations

from tlrrt_ros.execution.simulator import Disturbance
from tlrrt_ros.execution.supervisor import POSE_TIMEOUT
from tlrrt_ros.execution.tracker import DEFAULT_LATENCY
from tlrrt_ros.nodes.parameters import Param

_STAMPED = Param(
    "enable_stamped_cmd_vel", False, "cmd_vel is a TwistStamped, not a Twist", fixed=True
)
_BASE_FRAME = Param("base_frame", "base_link", "the robots' body frame", fixed=True)

EXECUTOR = (
    Param("autostart", False, "set out on each task without a call of executor/start"),
    Param("rate", 20.0, "velocity commands per second", (10, 200), fixed=True),
    Param(
        "latency",
        DEFAULT_LATENCY,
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
    _STAMPED,
    _BASE_FRAME,
)

SIMULATOR = (
    Param("rate", 30.0, "odometry messages per second", (5, 500), fixed=True),
    Param("noise", Disturbance.noise, "standard deviation of each pose, in m and rad", (0, 1)),
    Param("lag", Disturbance.lag, "seconds from a command to its effect", (0, 5)),
    Param("stall_rate", Disturbance.stall_rate, "random stalls per robot and second", (0, 10)),
    Param("stall_duration", Disturbance.stall_duration, "mean seconds of a stall", (0, 3600)),
    Param(
        "command_timeout",
        Disturbance.command_timeout,
        "seconds without a command after which a robot stops",
        (0.05, 2),
    ),
    Param("stalled", "", "robots, separated by commas, that stand still whatever they are told"),
    Param("silent", "", "robots, separated by commas, that send no odometry"),
    Param("seed", 0, "seed of the noise and the stalls", (0, 2**31 - 1), fixed=True),
    _STAMPED,
    _BASE_FRAME,
)
