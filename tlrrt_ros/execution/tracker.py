"""Drives a team along a plan on one shared progress variable.

A *reference* moves along the timetable, and its velocity is sent to the robots. They follow a
little later, so the team's real progress is fitted to the measured poses. Each robot is corrected
towards its place at that progress, which is why a delay that all share causes no error. The
reference slows as the worst error grows, halts before that reaches the tolerance, and leaves a
leg only when every robot has arrived.
"""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from tlrrt_ros.execution.kinematics import Limits, norms
from tlrrt_ros.execution.steering import STANDING, Steering
from tlrrt_ros.execution.timetable import THRUST, Leg, corner_time, legs_of
from tlrrt_ros.mission.plan import Plan

DEFAULT_LATENCY = 0.25
# Shares of the tolerance: errors at which the reference slows, and at which it halts.
SLOW, HALT = 0.45, 0.75
ALIGNED, ASKEW = 0.1, 0.6  # radians: a differential robot may set off, and must stop to turn
SETTLED = 0.005  # metres from the plan's end that are not worth waiting for
TURN_TIME = 0.5  # seconds over which a differential robot steers through a gentle corner
WINDOW = 0.6  # progress before and after the team within which a robot is looked for


class Team(NamedTuple):
    """What has been measured, one row per robot."""

    positions: np.ndarray
    headings: np.ndarray
    speeds: np.ndarray
    turn_rates: np.ndarray


class Tracker:
    """`tolerance` is the tracking error to stay within, in metres. `latency` is the time from a
    command to the odometry that shows it, which it allows for even if it measures less.
    """

    def __init__(
        self, plan: Plan, limits: Limits, tolerance: float, latency: float = DEFAULT_LATENCY
    ) -> None:
        self._limits, self._tolerance, self._least_latency = limits, tolerance, latency
        self._latency, self._gain = latency, 0.0
        self._steering = Steering(limits, tolerance)
        self._blend = float(corner_time(limits, tolerance).min())
        self._lap_start = len(plan.prefix) - 1
        prefix = legs_of(plan.prefix, limits, tolerance)
        self._legs = prefix + legs_of(plan.cycle, limits, tolerance, self._lap_start)
        self._first_of_lap, self._index = len(prefix), 0
        self._home = plan.cycle[0]
        self._s = self._fitted = self._rate = self._time = self._waited = 0.0
        self._past: deque[tuple[float, float, np.ndarray]] = deque()  # time, s and speeds sent
        self._lost = False
        self.laps = 0
        self.arrived = False  # at the end of a plan whose cycle is a stay
        self._errors = np.zeros(len(limits.speed))  # from each robot's place
        self._own = np.zeros(len(limits.speed))  # each robot's progress
        self._stalled: int | None = None  # the robot last seen to stall, until it moves
        self.waiting_for: int | None = None  # the robot that slows or halts the team

    @property
    def progress(self) -> float:
        """A fractional index into the plan's waypoints."""
        if self._index == len(self._legs):
            return float(self._lap_start)
        return self._legs[self._index].waypoint(self._fitted)

    @property
    def halted(self) -> bool:
        return self._rate < 0.1

    def interrupt(self) -> None:
        """Note that the robots are being stopped by other means."""
        self._lost, self._rate, self.waiting_for = True, 0.0, None
        self._stalled = None
        self._past.clear()

    def locate(self, positions: np.ndarray) -> np.ndarray:
        """Find the team on the plan, before each step. Returns each robot's distance from the
        part of its route that is near the team's progress.
        """
        if self._index == len(self._legs):
            return norms(self._home - positions)
        return self._fit(self._legs[self._index], positions)

    def step(self, team: Team, dt: float, delay: float, room: np.ndarray) -> np.ndarray:
        """The twists for the next `dt` seconds. `delay` is the robots' measured latency.

        `room` (2, robots, robots) says how far two robots may fall out of step without harm: the
        gap between them, and how far the first is from a boundary at which their order matters.
        """
        self._time += dt
        self._latency = max(self._least_latency, delay + dt)
        self._gain = 0.55 / max(self._latency, 0.15)  # well damped at that delay
        if self._index == len(self._legs):
            return self._settle(team, dt)
        leg = self._legs[self._index]
        if self._lost:
            self._s, self._lost = self._fitted, False
        while len(self._past) > 1 and self._past[1][0] <= self._time - self._latency:
            self._past.popleft()
        # As far behind the reference as the delay explains, the team is where it should be.
        due = next(
            (s for time, s, _ in self._past if time >= self._time - delay - 1.5 * dt), self._s
        )
        target = min(max(self._fitted, due), self._s)
        offset = leg.at(target) - team.positions
        self._errors = norms(offset)
        if self._s >= leg.length and self._has_arrived(leg, team):
            self.locate(team.positions)
            return self.step(team, dt, delay, room)

        before = self._s
        self._advance(leg, self._pace(leg, team, room), dt)
        # The mean velocity over a stretch around the reference rounds the corners.
        middle = (before + self._s) / 2
        half = max(min(self._rate * self._blend / 2, middle, leg.length - middle), 1e-6)
        half = max(half, (self._s - before) / 2)
        ahead = (
            (leg.at(middle + half) - leg.at(middle - half)) * (self._s - before) / (2 * half * dt)
        )
        self._past.append((self._time, self._s, norms(ahead)))

        half = self._rate * TURN_TIME / 2
        course, turn_rates = leg.course(target, half)[0], leg.course(middle, half)[1] / TURN_TIME
        self._follow_route(leg, team.positions, target, offset, course)
        twists = self._steering.twists(ahead, offset, course, team.headings, self._gain)
        twists[:, 3] += turn_rates
        return twists

    def _fit(self, leg: Leg, positions: np.ndarray) -> np.ndarray:
        """Project the team, and each robot by itself, onto the leg near their last progress."""
        low = max(min(self._fitted, self._s) - WINDOW, 0.0)
        high = min(self._s + WINDOW, leg.length)
        span = slice(leg.segment(low), leg.segment(high) + 1)
        starts, velocities = leg.knots[span], leg.velocities[span]
        first = np.maximum(low - starts, 0.0)
        last = np.minimum(leg.knots[1:][span], high) - starts
        relative = positions - leg.points[span]
        along, squares = (relative * velocities).sum(axis=2), leg.speeds[span] ** 2

        shared = np.minimum(np.maximum(along.sum(axis=1) / squares.sum(axis=1), first), last)
        best = ((relative - shared[:, None, None] * velocities) ** 2).sum(axis=(1, 2)).argmin()
        self._fitted = float(starts[best] + shared[best])

        each = np.minimum(np.maximum(along / (squares + 1e-18), first[:, None]), last[:, None])
        distances = norms(relative - each[:, :, None] * velocities)
        nearest, robots = distances.argmin(axis=0), np.arange(len(positions))
        self._own = starts[nearest] + each[nearest, robots]
        return distances[nearest, robots]

    def _has_arrived(self, leg: Leg, team: Team) -> bool:
        """If every robot is at the leg's end, begin the next."""
        if norms(leg.points[-1] - team.positions).max() > SLOW * self._tolerance:
            return False
        self._index += 1
        if self._index == len(self._legs) > self._first_of_lap:
            self._index, self.laps = self._first_of_lap, self.laps + 1
        self._s = self._fitted = self._rate = 0.0
        self._stalled = None
        self._past.clear()
        return True

    def _pace(self, leg: Leg, team: Team, room: np.ndarray) -> float:
        """The rate that the robots' errors allow."""
        worst = int(self._errors.argmax())
        pace = (HALT - self._errors[worst] / self._tolerance) / (HALT - SLOW)
        at_end = self._s >= leg.length
        if self._stalled is not None and team.speeds[self._stalled] > STANDING:
            self._stalled = None
        # A robot that has run on past a stalled one may be further from its place than that is.
        blamed = worst if self._stalled is None else self._stalled
        self.waiting_for = blamed if pace < 0.9 or at_end else None
        if self._past and self._past[0][0] <= self._time - self._latency:
            # A stall shows in a robot's speed well before it shows in its position.
            sent = np.minimum.reduce([speeds for _, _, speeds in self._past])
            stalled = team.speeds < 0.3 * sent - 0.02
            if stalled.any():
                self.waiting_for = self._stalled = int(stalled.argmax())
                return 0.0
        k = leg.segment(self._s)
        if self._limits.differential.any():
            limit = ASKEW if self._rate else ALIGNED
            fresh = not self._past  # the steering has not seen this leg yet
            askew = (self._steering.misalignment > limit) | self._steering.returning | fresh
            if (askew := askew & leg.driving[k]).any():
                stuck = askew & (abs(team.turn_rates) < 0.05)
                self.waiting_for = int(stuck.argmax()) if stuck.any() else self.waiting_for
                return 0.0
        return min(max(pace, 0.0), self._safe_rate(leg, k, room))

    def _safe_rate(self, leg: Leg, k: int, room: np.ndarray) -> float:
        """The highest rate at which any robot may stop dead, and the others still halt in time."""
        first = min(leg.segment(self._fitted), k)
        speeds = leg.speeds[first : leg.segment(self._s + WINDOW) + 1].max(axis=0)
        if np.count_nonzero(speeds > 1e-6) < 2:
            return 1.0
        pace = 1 / np.maximum(speeds, 1e-9)
        # How far apart in progress two robots may get: always as far as the tolerance covers.
        covered = 0.85 * self._tolerance * (pace[:, None] + pace)
        to_touch = (room[0] - self._tolerance) / (speeds[:, None] + speeds + 1e-9)
        to_cross = (room[1] - self._tolerance) * pace[:, None]
        spread = np.maximum(covered, np.minimum(to_touch, np.maximum(to_cross, to_cross.T))).min()
        # Solve spread = rate * latency + rate^2 / (2 * braking).
        braking, delay = leg.accelerations[k], self._latency
        return min(braking * (math.sqrt(delay**2 + 2 * spread / braking) - delay), 1.0)

    def _advance(self, leg: Leg, pace: float, dt: float) -> None:
        limit = leg.accelerations[leg.segment(self._s)] * dt
        wanted = min(pace, leg.fastest(self._s + self._rate * dt))
        if wanted == 0 < pace and self._s < leg.length:  # the last step of the leg
            wanted = min(pace, self._rate)
        self._rate = min(max(wanted, self._rate - limit), self._rate + THRUST * limit)
        self._s += self._rate * dt
        if self._s >= leg.length:
            self._s, self._rate = leg.length, 0.0

    def _follow_route(
        self,
        leg: Leg,
        positions: np.ndarray,
        target: float,
        offset: np.ndarray,
        course: np.ndarray,
    ) -> None:
        """Turn the offset of a robot that is far behind along its route, not across a corner."""
        for robot in np.flatnonzero((self._errors > self._tolerance) & (self._own < target)):
            k = leg.segment(self._own[robot])
            last = leg.segment(target)
            course[robot] = leg.headings[k, robot]
            reach = norms(leg.points[k + 1 : last + 1, robot] - positions[robot])
            beyond = np.flatnonzero(reach > SLOW * self._tolerance)
            if len(beyond):
                towards = leg.points[k + 1 + beyond[0], robot] - positions[robot]
                offset[robot] = towards * self._errors[robot] / reach[beyond[0]]

    def _settle(self, team: Team, dt: float) -> np.ndarray:
        """Close the last of the gap to where the plan stays."""
        offset = self._home - team.positions
        self._errors = norms(offset)
        worst = int(self._errors.argmax())
        near = self._errors[worst] <= SLOW * self._tolerance
        self.waiting_for = None if near else worst
        self._waited += dt
        self.arrived = near and (self._errors[worst] < SETTLED or self._waited > 1.0)
        course = np.full(len(offset), np.nan)
        return self._steering.twists(0 * offset, offset, course, team.headings, self._gain)
