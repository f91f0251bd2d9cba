"""Keeps the team out of what its lasers see: it waits for what passes, and reports what stays.

Two guards work apart. The team halts short of any sighting on a robot's route. And whatever the
poses say, no robot is sent faster than it can stop before a return of its own laser.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from tlrrt_ros.execution.control.kinematics import invert, norms, placed
from tlrrt_ros.execution.control.lasers import View
from tlrrt_ros.execution.driving.sightings import LASTING, UNSEEN, Sightings
from tlrrt_ros.execution.driving.team import Team
from tlrrt_ros.execution.protocol import Report
from tlrrt_ros.mission.mission import Robot

STANDOFF = 0.25  # metres short of a sighting at which a robot waits
BRUSH = 0.6  # the share of the tolerance by which a route must clear one
SKIN, GAP = 0.015, 0.015  # metres beside and ahead of a robot's body that are kept free
BRAKING = 0.8  # the share of its acceleration that a robot is counted on to brake with
WALL_PATIENCE = 1.0  # seconds; a wall will not step aside
HELD_BACK = 0.03  # m/s; a robot that may go no faster is waiting


class Surroundings:
    def __init__(self) -> None:
        self.sightings, self.enabled = Sightings(), True
        self.scanning: set[str] = set()  # the robots known to have a laser
        self.blind: dict[str, str] = {}  # those without a usable scan, and why
        self.hindered: dict[int, float] = {}  # who has something in its way, and has had how long
        self._waited: dict[int, float] = {}
        self._views: dict[int, View] = {}
        self._robots: Sequence[Robot] = ()
        self._now = self._shut_in = 0.0

    def recall(self, echo: Report, now: float) -> None:
        """Take over what an earlier executor knew."""
        self.sightings.recall(echo.seen, now)
        self.scanning |= set(echo.scanning)

    def see(self, robots: Sequence[Robot], views: Mapping[str, View | str], now: float) -> None:
        self._robots, self._now, self._views = robots, now, {}
        self._waited, self.hindered = self.hindered, {}
        self.scanning |= views.keys() | {robot.name for robot in robots if robot.laser}
        self.blind = {}
        for row, robot in enumerate(robots if self.scanning and self.enabled else ()):
            view = views.get(robot.name, "has not arrived" if robot.name in self.scanning else None)
            if isinstance(view, str):
                self.blind[robot.name] = view
            elif view is not None:
                self._views[row] = view
                if view.fresh:
                    self.sightings.add(view.look, now)

    def age(self, team: Team, blocked: bool, dt: float) -> None:
        """`blocked` says that the planner has no way round what is in the way."""
        if len(self.sightings.marks):
            radii = np.array([robot.radius for robot in self._robots])
            self.sightings.age(self._now, team.positions, radii)
        self._shut_in = self._shut_in + dt if blocked else 0.0
        if self._shut_in > UNSEEN:
            self.sightings.doubt(self._now)

    def free_until(self, progress: np.ndarray, routes: np.ndarray, tolerance: float) -> np.ndarray:
        """The progress at which each robot must stand, given the `routes` (samples, robots, 2) at
        some `progress` ahead, which is one for all or one for each.
        """
        marks, until = self.sightings.marks["at"], np.full(len(self._robots), np.inf)
        progress = np.broadcast_to(progress.reshape(len(routes), -1), routes.shape[:2])
        for row, robot in enumerate(self._robots):
            route, reach = routes[:, row], robot.radius + BRUSH * tolerance
            low, high = route.min(axis=0) - reach, route.max(axis=0) + reach
            near = np.flatnonzero(((marks > low) & (marks < high)).all(axis=1))
            distances = norms(route[:, None] - marks[near])
            # A robot may leave what it is already close to.
            touched = (distances < reach) & (distances < distances[0] - 1e-3)
            if touched.any():
                self.sightings.in_the_way(near[touched.any(axis=0)], self._now)
                way = np.r_[0.0, norms(np.diff(route, axis=0)).cumsum()]
                stand = way[touched.any(axis=1).argmax()] - STANDOFF
                ahead = progress[:, row]
                until[row] = np.interp(stand, way + 1e-9 * ahead, ahead)
                if stand < STANDOFF / 2:
                    self.hindered[row] = 0.0
        return until

    def restrain(
        self, twists: np.ndarray, team: Team, latency: float, tolerance: float, dt: float
    ) -> np.ndarray:
        """`twists`, each slowed so that its robot can stop before what lies straight ahead."""
        twists, blockers = twists.copy(), {}
        for row, view in self._views.items():
            if (speed := math.hypot(*twists[row, :2])) < 1e-6:
                continue
            robot, pose = self._robots[row], (*team.positions[row], team.headings[row])
            braking, reach = (
                BRAKING * robot.max_acceleration,
                robot.radius + min(SKIN, tolerance / 2),
            )
            points = np.concatenate([view.points, placed(invert(pose), self.sightings.marks["at"])])
            free = _free_way(points, twists[row, :2] / speed, reach) - GAP
            # Solve way = v * latency + v^2 / (2 * braking).
            way = max(free.min(initial=math.inf), 0.0)
            allowed = braking * (math.sqrt(latency**2 + 2 * way / braking) - latency)
            if allowed < speed:
                twists[row, :3] *= allowed / speed
                if allowed < HELD_BACK:
                    self.hindered[row], first = 0.0, free < way + GAP
                    moving = (view.look.news | view.look.teammates)[first[: len(view.points)]]
                    blockers[row] = placed(pose, points[first]), len(moving) and not moving.any()
        for row in self.hindered:
            marks, within = self.sightings.marks["at"], self._robots[row].radius + 2 * STANDOFF
            near = marks[norms(marks - team.positions[row]) < within]
            points, wall = blockers.get(row, (near, False))
            self.hindered[row] = self._waited.get(row, 0.0) + dt
            # So the team also goes round what never stands still, and a wall that is off its place.
            if self.hindered[row] > (WALL_PATIENCE if wall else 2 * LASTING):
                self.hindered[row] = 0.0
                self.sightings.keep(points, self._now)
        return twists


def _free_way(points: np.ndarray, direction: np.ndarray, radius: float) -> np.ndarray:
    """How far a disc at the origin can move in `direction` before it touches each point."""
    along, aside = points @ direction, points @ [-direction[1], direction[0]]
    depth = radius**2 - aside**2
    return np.where((along > 0) & (depth > 0), along - np.sqrt(abs(depth)), np.inf)
