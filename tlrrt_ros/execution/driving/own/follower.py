"""Drives each robot along its own route, as far as it is allowed."""

from __future__ import annotations

from collections import deque

import numpy as np

from tlrrt_ros.execution.control.drives.drive import Aim
from tlrrt_ros.execution.control.kinematics import norms, wrap
from tlrrt_ros.execution.control.limits import Limits
from tlrrt_ros.execution.control.steering import Steering
from tlrrt_ros.execution.driving.leeway import Slides
from tlrrt_ros.execution.driving.own.routes import EPS, Routes
from tlrrt_ros.execution.driving.pace import HALT, SLOW, STALL_NOISE, STALL_SHARE
from tlrrt_ros.execution.driving.team import Team
from tlrrt_ros.execution.driving.timetable import CRUISE, THRUST, corner_time
from tlrrt_ros.execution.driving.tracker import DAMPING, SHORTEST_LATENCY, TURN_TIME
from tlrrt_ros.mission.mission import Mission

# Shares of the tolerance short of a stop, at which a robot halts, and from which it sets off again.
THERE, AWAY = 0.08, 0.3
DRIFT = 3.0  # seconds over which the sum of the commands is drawn towards the measured progress


class Follower:
    """`progress` is where each robot is along its route. It counts as having `passed` a point once
    it is within `SLOW` of it, as a team does at the end of a leg.
    """

    def __init__(self, mission: Mission, routes: Routes, limits: Limits, tolerance: float) -> None:
        count = len(mission.robots)
        self._routes, self._tolerance = routes, tolerance
        self._cruise, self._thrust = CRUISE * limits.speed, THRUST * limits.acceleration
        self._braking, self._blend = limits.acceleration, corner_time(limits, tolerance)
        self._steering, self._slides = Steering(mission.robots, tolerance), Slides(count, tolerance)
        self.progress, self.passed, self.speeds, self._pending, self._reference = np.zeros(
            (5, count)
        )
        self.set_off = np.zeros(count)  # the progress at each robot's last stop
        self.places = mission.starts
        self._turning = np.ones(count, bool)  # until the steering has seen the course
        self._sent: deque[tuple[float, np.ndarray]] = deque()  # seconds, and the way asked in them

    @property
    def reach(self) -> np.ndarray:
        """The progress at which each robot would stand if it braked now."""
        return self.progress + self._pending + self.speeds**2 / (2 * self._braking)

    @property
    def ways(self) -> np.ndarray:
        """The directions of the routes at the `places`."""
        return self._routes.ways[self._run()[0]]

    def begin_anew(self, row: int, progress: float) -> None:
        self.progress[row] = self.passed[row] = self.set_off[row] = progress
        self.speeds[row], self._turning[row] = 0.0, True

    def interrupt(self) -> None:
        self.speeds, self._pending = np.zeros((2, len(self.speeds)))
        self._sent.clear()

    def locate(
        self, positions: np.ndarray, limit: np.ndarray, known: np.ndarray, slack: np.ndarray
    ) -> np.ndarray:
        """Find the `known` robots on their routes. Returns each robot's distance from its place."""
        routes, near = self._routes, SLOW * self._tolerance
        corner, stop = self._run()
        end = np.minimum(routes.metres[stop], np.maximum(limit, self.passed))
        along = ((positions - routes.at(self.progress)) * routes.ways[corner]).sum(axis=1)
        fitted = np.minimum(
            np.maximum(self.progress + along, np.maximum(self.set_off, self.passed - near)), end
        )
        # One that has stopped short of a corner must not be given the same credit again beyond it.
        # It keeps as much as it would not set off for.
        credit = (near - (fitted - self.progress - along)).clip(AWAY * self._tolerance, near)
        self.progress = np.where(known, fitted, np.minimum(self.progress, routes.ends))
        self.places = routes.at(self.progress)
        gaps = norms(self.places - positions)
        there = known & (gaps - slack - self._slides.metres <= HALT * self._tolerance)
        passed = np.where(
            there, np.maximum(np.minimum(self.progress + credit, end), self.passed), self.passed
        )
        self.passed = np.minimum(passed, routes.ends)
        return gaps

    def step(
        self,
        team: Team,
        limit: np.ndarray,
        slack: np.ndarray,
        dt: float,
        latency: float,
        delay: float,
    ) -> np.ndarray:
        """The twists for the next `dt` seconds. `slack` is the error that corrections account for.

        `delay` is the robots' measured latency, and `latency` the longest that is allowed for.
        """
        routes, tolerance = self._routes, self._tolerance
        _, stop = self._run()
        # At a stop that is not the route's end, the next run begins.
        arrived = (self.passed >= routes.metres[stop] - EPS) & (self.speeds == 0)
        if (arrived := arrived & (routes.metres[stop] < routes.ends)).any():
            self.set_off = np.where(arrived, routes.metres[stop], self.set_off)
            self.progress, self._turning = (
                np.maximum(self.progress, self.set_off),
                self._turning | arrived,
            )
            self.places, (_, stop) = routes.at(self.progress), self._run()
        offset, end = self.places - team.positions, routes.metres[stop]
        self._slides.update(team, np.maximum(norms(offset) - slack, 0.0))
        slack = slack + self._slides.metres
        pace = (HALT - (norms(offset) - slack) / tolerance) / (HALT - SLOW)

        # What has been sent and does not show yet will take a robot that much further.
        room = np.minimum(limit, end) - self.progress - self._pending
        # The sum of the commands says how much exactly, as corners need it. It may drift, though.
        most = np.minimum((team.speeds + self.speeds) / 2 * (delay + dt / 2), self._pending)
        lead = (self._reference - self.progress).clip(0.0, most)
        lead += (most - lead) * min(dt / DRIFT, 1.0)
        ahead = np.minimum(self.progress + lead, end)
        corner = np.minimum(routes.corner(ahead) + 1, stop)
        cornering = routes.speeds[corner] ** 2 + 2 * self._thrust * (routes.metres[corner] - ahead)
        last = np.maximum(corner - 1, 0)
        rounding = ahead - routes.metres[last] < routes.speeds[last] * self._blend / 2
        rounding &= routes.speeds[last] > 0
        cornering = np.where(rounding, np.minimum(cornering, routes.speeds[last] ** 2), cornering)
        wanted = np.sqrt(np.minimum(cornering, 2 * self._thrust * room).clip(0))
        wanted = np.minimum(np.minimum(wanted, room / dt), self._cruise * pace.clip(0, 1))
        go = (room > np.where(self.speeds > 0, THERE, AWAY) * tolerance) & ~self._turning
        if self._sent:  # one that has stalled begins again from rest, or it would leap off its way
            least = np.minimum.reduce([way / seconds for seconds, way in self._sent])
            go &= team.speeds >= STALL_SHARE * least - STALL_NOISE
        self.speeds = np.minimum(wanted, self.speeds + self._thrust * dt) * go
        self._remember(dt, latency)
        self._reference = ahead + self.speeds * dt

        aim = self._aim(offset, (ahead + self._reference) / 2, end, slack)
        twists = self._steering.steer(aim, team.headings, DAMPING / max(latency, SHORTEST_LATENCY))
        unaimed = self._steering.turning(False) | np.isnan(aim.course)
        self._turning = np.where(self.speeds > 0, self._steering.turning(True), unaimed)
        return twists

    def _run(self) -> tuple[np.ndarray, np.ndarray]:
        """The corners at which each robot's present move begins, and its present run ends."""
        routes = self._routes
        first = routes.corner(self.set_off)
        stop = routes.stops[first]
        return np.maximum(np.minimum(routes.corner(self.progress), stop - 1), first), stop

    def _remember(self, dt: float, latency: float) -> None:
        self._sent.append((dt, self.speeds * dt))
        while sum(seconds for seconds, _ in self._sent) > latency - dt / 2 and len(self._sent) > 1:
            self._sent.popleft()
        self._pending = np.add.reduce([way for _, way in self._sent])

    def _aim(
        self, offset: np.ndarray, ahead: np.ndarray, end: np.ndarray, slack: np.ndarray
    ) -> Aim:
        """Directions are those of chords, which rounds the corners."""
        half = np.maximum(self.speeds * TURN_TIME / 2, AWAY * self._tolerance)
        blend = np.maximum(self.speeds * self._blend / 2, THERE * self._tolerance)
        here, ahead = self.progress, np.minimum(ahead, end)
        marks = [here - half, ahead - half, ahead, ahead - blend]
        marks += [here + half, ahead, ahead + half, ahead + blend]
        points = self._routes.at(np.clip(marks, self.set_off, end))
        chords = points[4:] - points[:4]
        lengths, angles = norms(chords), np.arctan2(chords[..., 1], chords[..., 0])
        velocity = chords[3] * (self.speeds / np.maximum(lengths[3], 1e-12))[:, None]
        course = np.where(end - self.progress > AWAY * self._tolerance, angles[0], np.nan)
        curving = (np.minimum(lengths[1], lengths[2]) > half / 2) & (self.speeds > 0)
        return Aim(
            velocity, offset, course, 2 * wrap(angles[2] - angles[1]) * curving / TURN_TIME, slack
        )
