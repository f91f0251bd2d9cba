"""How a robot is steered along its route: what a kind of base has to say for itself."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar, NamedTuple

import numpy as np

from tlrrt_ros.execution.control.kinematics import rotate_each, shorten
from tlrrt_ros.mission.mission import Robot

CATCH_UP = 0.4  # the share of its top speed that a robot may spend on a correction
STANDING = 0.04  # m/s; at less than this a robot counts as still, as odometry's noise may show it


class Aim(NamedTuple):
    """What is wanted of each robot, a row each, in the map frame."""

    velocity: np.ndarray  # (robots, dimension) m/s, along its route
    offset: np.ndarray  # (robots, dimension) metres, from the robot to its place on the route
    course: np.ndarray  # (robots,) radians: its route's heading there, or NaN for any
    turn_rate: np.ndarray  # (robots,) rad/s at which that heading changes
    slack: np.ndarray  # (robots,) metres of the offset that can wait until it drives on


class Drive(ABC):
    """Steers all of a team's robots that have one kind of base, each by itself.

    It sees neither the plan nor the other robots. `tolerance` is the tracking error to stay
    within, in metres.
    """

    axes: ClassVar[tuple[bool, bool, bool]]  # whether it can move along its body's x, y and z
    faces_way: ClassVar[bool]  # whether it must; if so, it is given a course and time to turn

    def __init__(self, robots: Sequence[Robot], tolerance: float) -> None:
        self.speed = np.array([robot.max_speed for robot in robots], float)
        self.turn_acceleration = np.array([robot.turn_acceleration for robot in robots])
        self.tolerance = tolerance

    @abstractmethod
    def steer(self, aim: Aim, headings: np.ndarray, gain: float) -> np.ndarray:
        """Body twists (robots, 4). `gain`, in 1/s, turns errors into velocities.

        The twists are brought within the robots' limits afterwards.
        """

    @abstractmethod
    def turning(self, under_way: bool) -> np.ndarray:
        """Which robots, as last steered, must turn before they can follow their routes."""

    def pursuit(self, aim: Aim, headings: np.ndarray, gain: float) -> np.ndarray:
        """The twists of v = velocity + gain * offset, with no turn."""
        correction = shorten(gain * aim.offset, CATCH_UP * self.speed)
        twists = np.zeros((len(headings), 4))
        twists[:, : correction.shape[1]] = rotate_each(aim.velocity + correction, -headings)
        return twists
