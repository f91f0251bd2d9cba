"""Gets small commands through to a base that ignores them, as pulses of the same mean."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from tlrrt_ros.execution.control.kinematics import norms, rotate_each, shorten, wrap
from tlrrt_ros.execution.control.limits import Limits

# For driving, in m/s and metres, and for turning, in rad/s and radians.
HIGHEST = 0.12, 0.45  # a base that ignores this much has stalled
EVIDENCE = 0.02, 0.06  # the way that is asked for before it is compared with the way made
SETTLING = 0.15  # seconds beyond the latency, in which a base may still be gathering speed
DEAF = 0.2  # the share of that way below which the commands were ignored
RAISE = 1.5  # the pulses' height over that of the commands that were ignored
MEMORY = 300.0  # seconds over which it sinks again, since a stall looks the same at first
TRIFLE = 0.1  # of a pulse; less is not worth one, and a robot would twitch about its place
BACKLOG = 0.2  # seconds of pulse that may be owed


class Deadband:
    """It learns each robot's threshold, and changes no command until one has been ignored."""

    def __init__(self, limits: Limits) -> None:
        self._drive = _Channel(np.minimum(limits.speed, HIGHEST[0]), EVIDENCE[0], 3)
        self._turn = _Channel(np.minimum(limits.turn_rate, HIGHEST[1]), EVIDENCE[1], 1)
        self._last: np.ndarray | None = None

    def interrupt(self) -> None:
        self._last = None

    def shape(
        self, wanted: np.ndarray, sent: np.ndarray, poses: np.ndarray, dt: float, latency: float
    ) -> np.ndarray:
        """`sent` are the last twists. `poses` (robots, 4) has x, y, z and heading, uncorrected."""
        step, self._last = poses - (poses if self._last is None else self._last), poses
        way, turn = rotate_each(step[:, :3], -poses[:, 3]), wrap(step[:, 3:])
        return np.hstack(
            [
                self._drive.shape(wanted[:, :3], sent[:, :3], way, dt, latency),
                self._turn.shape(wanted[:, 3:], sent[:, 3:], turn, dt, latency),
            ]
        )


class _Channel:
    def __init__(self, highest: np.ndarray, evidence: float, size: int) -> None:
        self._highest, self._evidence = highest, evidence
        self._pulse, self._asked, self._made = np.zeros((3, len(highest)))
        self._sizes = deque([np.zeros(len(highest))])
        self._owed, self._before = np.zeros((2, len(highest), size))

    def shape(
        self, wanted: np.ndarray, sent: np.ndarray, moved: np.ndarray, dt: float, latency: float
    ) -> np.ndarray:
        size = norms(wanted)
        self._learn(wanted, size, sent, moved, dt, latency)
        small = (size > 0) & (size < self._pulse)
        if not small.any():
            self._owed[:] = 0.0
            return wanted
        # A pulse may take several steps to rise, and counts only once it is up.
        paid = sent * (norms(sent) > self._pulse / RAISE)[:, None]
        self._owed = shorten(self._owed + (wanted - paid) * dt, BACKLOG * self._pulse)
        self._owed[~small] = 0.0
        due = (self._owed * wanted).sum(axis=1) > size * self._pulse * dt / 2
        due &= size > TRIFLE * self._pulse
        height = np.where(due, self._pulse, 0.0) / np.maximum(size, 1e-12)
        return wanted * np.where(small, height, 1.0)[:, None]

    def _learn(
        self,
        wanted: np.ndarray,
        size: np.ndarray,
        sent: np.ndarray,
        moved: np.ndarray,
        dt: float,
        latency: float,
    ) -> None:
        steady = (size > 0) & (size <= self._highest + 1e-9)
        if steady.any():
            steady &= (norms(sent) <= self._highest + 1e-9) & ((wanted * sent).sum(axis=1) >= 0)
            steady &= (wanted * self._before).sum(axis=1) > 0
        self._before = wanted
        self._sizes.append(size * steady)
        while len(self._sizes) > (latency + SETTLING) / dt + 1:
            self._sizes.popleft()
        # Only what has been asked for throughout the latency can show in the odometry.
        lasting = np.minimum.reduce(self._sizes)
        counts = lasting > 0
        self._pulse *= math.exp(-dt / MEMORY)
        if not counts.any():
            self._asked[:] = self._made[:] = 0.0
            return
        self._asked = (self._asked + lasting * dt) * counts
        self._made = (self._made + (moved * wanted).sum(axis=1) / np.maximum(size, 1e-12)) * counts
        if (judged := self._asked > self._evidence).any():
            ignored = judged & (abs(self._made) < DEAF * self._asked)
            higher = np.minimum(RAISE * np.maximum(self._pulse, size), self._highest)
            self._pulse = np.where(ignored, higher, self._pulse)
            self._asked[judged] = self._made[judged] = self._sizes[-1][ignored] = 0.0
