"""A plan's path, cut into legs that the team drives without stopping, with its speed limits.

Progress `s` along a leg is in seconds at cruising speed: on each segment, the robot that needs
longest moves at `CRUISE` of its top speed when the *rate* ds/dt is 1.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from tlrrt_ros.execution.control.kinematics import norms, wrap
from tlrrt_ros.execution.control.limits import Limits

# Shares of a robot's limits that the timetable uses. The rest is left for corrections.
CRUISE = 0.92
THRUST = 0.6
# Shares of the tolerance.
STRAIGHTEN = 0.08  # a waypoint this near to the line between its neighbours is skipped
ROUNDING = 0.15  # a corner is cut by no more than this

MOST_STRAIGHTENED = 0.005  # metres; caps STRAIGHTEN, so that a wide margin loses no waypoint

STEERABLE = 0.35  # radians; a robot that faces its way takes a greater turn in place
STEERING_DELAY = 0.15  # seconds; a turn by `a` at speed `v` strays by about v * a * this

_SPREAD = np.linspace(-1, 1, 9)  # where a stretch is sampled for its mean heading


@dataclass(frozen=True, eq=False)
class TimedLeg:
    """K segments for N robots in D dimensions, from rest to rest."""

    points: np.ndarray  # (K + 1, N, D)
    knots: np.ndarray  # (K + 1,) the progress at each point, from 0
    velocities: np.ndarray  # (K, N, D) at rate 1
    speeds: np.ndarray  # (K, N) likewise
    accelerations: np.ndarray  # (K,) of the rate, at the weakest robot's limit
    rates: np.ndarray  # (K + 1,) the highest at each point that leaves room to brake
    headings: np.ndarray  # (K, N) of the present or next move, or NaN if any heading will do
    driving: np.ndarray  # (K, N) whether the robot must face that way on this segment
    marks: np.ndarray  # (2, M): progress, and the plan's waypoint there

    @property
    def length(self) -> float:
        return float(self.knots[-1])

    def segment(self, s: float) -> int:
        return min(max(int(self.knots.searchsorted(s, "right")) - 1, 0), len(self.knots) - 2)

    def at(self, s: float) -> np.ndarray:
        s = min(max(s, 0.0), self.length)
        k = self.segment(s)
        return self.points[k] + (s - self.knots[k]) * self.velocities[k]

    def fastest(self, s: float) -> float:
        """The highest rate at `s` from which the team can take every corner ahead."""
        k = self.segment(s)
        room = max(self.knots[k + 1] - s, 0.0)
        return min(math.sqrt(self.rates[k + 1] ** 2 + 2 * THRUST * self.accelerations[k] * room), 1)

    def course(self, s: float, half: float) -> tuple[np.ndarray, np.ndarray]:
        """Each robot's mean heading from `s - half` to `s + half`, and how far it turns there."""
        k = self.segment(s)
        around = self.knots[1:-1].searchsorted(s + half * _SPREAD, "right")
        turns = wrap(self.headings[around] - self.headings[k])
        turns = np.where(self.driving[around] & self.driving[k], turns, 0.0)
        return self.headings[k] + turns.mean(axis=0), turns[-1] - turns[0]

    def waypoint(self, s: float) -> float:
        return float(np.interp(s, *self.marks))


def legs_of(path: np.ndarray, limits: Limits, tolerance: float, first: int = 0) -> list[TimedLeg]:
    """The legs of `path` (waypoints, robots, dimension), whose waypoints count from `first`."""
    cruise, slack = CRUISE * limits.speed, _slack(tolerance)
    times = np.concatenate([[0.0], (norms(np.diff(path, axis=0)) / cruise).max(axis=1).cumsum()])
    kept = corners_of(path, times, tolerance)
    # A part that never leaves its start by more than the slack has no legs.
    kept = kept[np.concatenate([[True], norms(np.diff(path[kept], axis=0)).max(axis=1) > 1e-9])]
    if len(kept) < 2:
        return []
    points = path[kept]
    moves = np.diff(points, axis=0)
    durations = (norms(moves) / cruise).max(axis=1)
    knots = np.concatenate([[0.0], durations.cumsum()])
    velocities = moves / durations[:, None, None]
    speeds = norms(velocities)
    accelerations = (limits.acceleration / np.maximum(speeds, 1e-12)).min(axis=1)
    headings, driving, turns = _headings(points, limits.faces_way, slack)
    rates = _corner_rates(velocities, durations, turns, limits, tolerance)
    stops = np.flatnonzero(rates == 0)
    for k in reversed(range(len(durations))):
        braking = math.sqrt(rates[k + 1] ** 2 + 2 * THRUST * accelerations[k] * durations[k])
        rates[k] = min(rates[k], braking)
    marks = np.array([np.interp(times, times[kept], knots), first + np.arange(len(path))])
    return [
        TimedLeg(
            points[a : b + 1],
            knots[a : b + 1] - knots[a],
            velocities[a:b],
            speeds[a:b],
            accelerations[a:b],
            rates[a : b + 1],
            headings[a:b],
            driving[a:b],
            marks[:, kept[a] : kept[b] + 1] - [[knots[a]], [0]],
        )
        for a, b in pairwise(stops)
    ]


def corners_of(path: np.ndarray, progress: np.ndarray, tolerance: float) -> np.ndarray:
    """The indices of the waypoints that a joint path cannot do without."""
    slack = _slack(tolerance)
    return np.array(_corners(len(path), lambda a, b: _sync_error(path, progress, a, b), slack))


def _slack(tolerance: float) -> float:
    return min(STRAIGHTEN * tolerance, MOST_STRAIGHTENED)


def corner_time(limits: Limits, tolerance: float) -> np.ndarray:
    """For each robot, the time over which it blends the velocities on both sides of a corner.

    Changing velocity at `a` for a time T, centred on the corner, cuts it by a T^2 / 8.
    """
    return np.sqrt(8 * ROUNDING * tolerance / (THRUST * limits.acceleration))


def _corners(count: int, error: Callable[[int, int], np.ndarray], slack: float) -> list[int]:
    """Douglas-Peucker. `error(a, b)` is how far each point between a and b is from their chord."""
    kept, pending = {0, count - 1}, [(0, count - 1)]
    while pending:
        a, b = pending.pop()
        if b - a > 1 and (errors := error(a, b)).max() > slack:
            # Of equally bad points take the middle one, or a zigzag would take quadratic time.
            worst = np.flatnonzero(errors >= errors.max() - 1e-12)
            split = a + 1 + int(worst[len(worst) // 2])
            kept.add(split)
            pending += [(a, split), (split, b)]
    return sorted(kept)


def _sync_error(path: np.ndarray, times: np.ndarray, a: int, b: int) -> np.ndarray:
    """Points are compared at equal progress, so a path that doubles back is never straightened."""
    share = (times[a + 1 : b] - times[a]) / max(times[b] - times[a], 1e-300)
    return norms(path[a] + share[:, None, None] * (path[b] - path[a]) - path[a + 1 : b]).max(axis=1)


def _strokes(route: np.ndarray, slack: float) -> np.ndarray:
    """Per segment of one robot's route, the direction of its straight stretch, or NaN if idle."""
    steps = norms(np.diff(route, axis=0))
    lengths = np.concatenate([[0.0], steps.cumsum()])
    ends = _corners(len(route), lambda a, b: _sync_error(route[:, None], lengths, a, b), slack)
    directions = np.full(len(steps), np.nan)
    for a, b in pairwise(ends):
        if math.dist(route[a], route[b]) > 2 * slack:  # a shorter move is not worth a turn
            directions[a:b] = math.atan2(route[b, 1] - route[a, 1], route[b, 0] - route[a, 0])
    return np.where(steps > 1e-9, directions, np.nan)


def _headings(
    points: np.ndarray, faces_way: np.ndarray, slack: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A leg's `headings` and `driving`, and the angle turned as each segment begins."""
    shape = len(points) - 1, points.shape[1]
    headings, driving, turns = np.full(shape, np.nan), np.zeros(shape, bool), np.zeros(shape)
    for robot in np.flatnonzero(faces_way):
        directions = _strokes(points[:, robot], slack)
        moving = np.flatnonzero(~np.isnan(directions))
        if len(moving):
            driving[moving, robot] = True
            until = moving[-1] + 1
            headings[:until, robot] = directions[moving[moving.searchsorted(np.arange(until))]]
            turns[moving, robot] = [math.pi, *abs(wrap(np.diff(directions[moving])))]
    return headings, driving, turns


def _corner_rates(
    velocities: np.ndarray, durations: np.ndarray, turns: np.ndarray, limits: Limits, tol: float
) -> np.ndarray:
    """The highest rate at each point, and 0 at the ends and wherever the team must stop."""
    before, after, turn = velocities[:-1], velocities[1:], turns[1:]
    jump = np.maximum(norms(after - before), 1e-12)
    spacing = ((durations[:-1] + durations[1:]) / 2)[:, None]
    thrust = THRUST * limits.acceleration
    speed = np.maximum(norms(before), norms(after))
    rates = np.minimum.reduce(
        [
            thrust * corner_time(limits, tol) / jump,
            np.sqrt(thrust * spacing / jump),  # close corners add up to a curve
            ROUNDING * tol / np.maximum(STEERING_DELAY * speed * turn, 1e-12),
            THRUST * limits.turn_rate * spacing / np.maximum(turn, 1e-12),
        ]
    ).min(axis=1, initial=1.0)
    # Where the joint path doubles back, poses cannot tell before from after. A stop there makes
    # every robot arrive before any goes on.
    rates[((before * after).sum(axis=(1, 2)) < -1e-9) | (turn > STEERABLE).any(axis=1)] = 0.0
    return np.concatenate([[0.0], rates, [0.0]])
