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
    Param(
        "pose_error",
        Disturbance.pose_error,
        "standard deviation of amcl_pose in metres; with 0, odometry is in the map frame",
        (0, 1),
        fixed=True,
    ),
    Param("min_speed", Disturbance.min_speed, "a base ignores fewer m/s than this", (0, 1)),
    Param("min_turn_rate", Disturbance.min_turn_rate, "and fewer rad/s than this", (0, 2)),
    Param("slide", Disturbance.slide, "metres that a base slides in a half turn", (0, 1)),
    Param("lasers", False, "every robot sends scans, not only those with a laser", fixed=True),
    Param("obstacles", "", "discs that only the lasers see, as 'x,y,radius; x,y,radius'"),
    Param("spinning", "", "robots, separated by commas, that stand while their wheels turn"),
    Param("stalled", "", "robots, separated by commas, that stand still whatever they are told"),
    Param("silent", "", "robots, separated by commas, that send no odometry"),
    Param("answer_actions", True, "answer each action_request; turn it off to try your own server"),
    Param("failing", "", "robots, separated by commas, whose confirmed actions fail"),
    Param("seed", 0, "seed of the noise and the stalls", (0, 2**31 - 1), fixed=True),
    STAMPED,
    BASE_FRAME,
)
