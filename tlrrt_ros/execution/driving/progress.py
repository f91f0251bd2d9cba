"""How far along a leg the robots really are."""

from __future__ import annotations

import numpy as np

from tlrrt_ros.execution.control.kinematics import norms
from tlrrt_ros.execution.driving.timetable import TimedLeg

# Seconds of cruising, before and after the team, within which a robot is looked for. It covers
# the robots' delay, and is short enough that a route which crosses itself is not cut short.
WINDOW = 0.6


class FittedProgress:
    """`shared` suits the whole team best, by least squares, and `own` each robot by itself."""

    def __init__(self, robots: int) -> None:
        self.shared, self.own = 0.0, np.zeros(robots)

    def fit(self, leg: TimedLeg, positions: np.ndarray, reference: float) -> np.ndarray:
        """Project onto the leg, near the last fit and the `reference`. Returns each robot's
        distance from that part of its route.
        """
        low = max(min(self.shared, reference) - WINDOW, 0.0)
        high = min(reference + WINDOW, leg.length)
        span = slice(leg.segment(low), leg.segment(high) + 1)
        starts, velocities = leg.knots[span], leg.velocities[span]
        first = np.maximum(low - starts, 0.0)
        last = np.minimum(leg.knots[1:][span], high) - starts
        relative = positions - leg.points[span]
        along, squares = (relative * velocities).sum(axis=2), leg.speeds[span] ** 2

        shared = np.minimum(np.maximum(along.sum(axis=1) / squares.sum(axis=1), first), last)
        best = ((relative - shared[:, None, None] * velocities) ** 2).sum(axis=(1, 2)).argmin()
        self.shared = float(starts[best] + shared[best])

        each = np.minimum(np.maximum(along / (squares + 1e-18), first[:, None]), last[:, None])
        distances = norms(relative - each[:, :, None] * velocities)
        nearest, robots = distances.argmin(axis=0), np.arange(len(positions))
        self.own = starts[nearest] + each[nearest, robots]
        return distances[nearest, robots]
