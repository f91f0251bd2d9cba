"""Takes the noise out of one robot's odometry."""

from __future__ import annotations

import math

from tlrrt_ros.execution.control.kinematics import rotate, wrap
from tlrrt_ros.execution.control.measurements import Odometry, Vector

WANTED_NOISE = 0.003  # metres, after smoothing: small beside the least tolerance
FIRST_NOISE = 0.01  # metres, assumed until some is seen
NOISE_MEMORY = 30  # messages over which the noise is averaged: about a second's
SECOND_DIFFERENCE = 3.07  # its mean length, in sigmas, for white noise in the plane
# A position this many metres, and sigmas of noise, from the guess is a push, and taken at once.
PUSH, PUSH_SIGMAS = 0.02, 6
TWIST = 0.2  # radians; likewise for a heading
# The least share of a surprise that each message corrects, so that a drift cannot build up.
LEAST_GAIN = 0.08
LEAST_GAIN_WITHOUT_TWIST = 0.35  # with no velocity to predict by, smoothing delays the pose
LEAST_HEADING_GAIN = 0.5  # a late heading makes a robot weave


class Smoother:
    """A complementary filter: velocities predict, and measured poses correct.

    Its gain follows the noise that it sees, so exact poses pass through unchanged.
    """

    def __init__(self, first: Odometry) -> None:
        self.position, self.heading = first.position, first.heading
        self.velocity: Vector = (0.0, 0.0, 0.0)  # in the odometry's frame
        self.speed = self.turn_rate = 0.0
        # Velocity and turn rate as reported, or else as the pose changes.
        self.motion: tuple[float, ...] = (*first.velocity, first.turn_rate)
        self._last = first
        self._step: Vector | None = None
        self._noise, self._count = FIRST_NOISE, 1
        self._has_twist = False

    def update(self, odometry: Odometry, dt: float) -> None:
        last, self._last = self._last, odometry
        self._has_twist = self._has_twist or any((*odometry.velocity, odometry.turn_rate))
        u, v, w = self.velocity = *rotate(odometry.velocity, odometry.heading), odometry.velocity[2]
        # Axis by axis, since a fleet's odometry comes by the thousand a second.
        (x, y, z), (a, b, c), (p, q, r) = odometry.position, last.position, self.position
        guess = p, q, r = p + u * dt, q + v * dt, r + w * dt
        step = x - a - u * dt, y - b - v * dt, z - c - w * dt
        if math.dist(guess, odometry.position) > PUSH + PUSH_SIGMAS * self._noise:  # pushed
            self._count = 1
        elif self._step is not None:
            self._count += 1
            seen = math.dist(step, self._step) / SECOND_DIFFERENCE
            self._noise += (seen - self._noise) / min(self._count, NOISE_MEMORY)
        self._step = step
        floor = LEAST_GAIN if self._has_twist else LEAST_GAIN_WITHOUT_TWIST
        gain = min(max(2 * (WANTED_NOISE / (self._noise + 1e-9)) ** 2, 1 / self._count, floor), 1)
        x, y, z = p + gain * (x - p), q + gain * (y - q), r + gain * (z - r)
        if self._has_twist:
            self.speed, self.turn_rate = math.hypot(*self.velocity), odometry.turn_rate
            self.motion = (*odometry.velocity, odometry.turn_rate)
        elif dt > 0:
            self.speed = math.dist(self.position, (x, y, z)) / dt
            self.turn_rate = wrap(odometry.heading - last.heading) / dt
            velocity = ((new - old) / dt for new, old in zip((x, y, z), self.position))
            self.motion = (*velocity, self.turn_rate)
        self.position = x, y, z
        heading = self.heading + odometry.turn_rate * dt
        surprise = wrap(odometry.heading - heading)
        share = max(gain, LEAST_HEADING_GAIN) if abs(surprise) < TWIST else 1
        self.heading = wrap(heading + surprise * share)
