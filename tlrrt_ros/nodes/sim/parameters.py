"""The simulator node's parameters. Importable without ROS."""

from __future__ import annotations

from tlrrt_ros.execution.sim.simulator import Disturbance
from tlrrt_ros.nodes.support.parameters import BASE_FRAME, STAMPED, Param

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
    STAMPED,
    BASE_FRAME,
)
