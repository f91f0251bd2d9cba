"""Measures how long robots take to obey."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

CANDIDATES = np.arange(0.0, 0.81, 0.025)  # seconds
MEMORY = 60.0  # seconds over which evidence fades
OUTLIER = 0.1  # m/s; a greater mismatch is a stall, which says nothing about the delay
PRIOR = 2e-3  # the weight of the first guess, in m^2/s^3; the first start from rest outweighs it


class Delay:
    """The shift in time at which the team's measured speed best matches its commanded speed."""

    def __init__(self, guess: float) -> None:
        self.seconds = guess
        self._prior = PRIOR * (CANDIDATES - guess) ** 2
        self._misfit = np.zeros_like(CANDIDATES)
        self._sent: deque[tuple[float, float]] = deque()
        self._time = 0.0

    def update(self, sent: float, measured: float, dt: float) -> None:
        """`sent` has been the commanded speed for the last `dt` seconds."""
        self._sent.append((self._time, sent))
        self._time += dt
        while len(self._sent) > 1 and self._sent[1][0] < self._time - CANDIDATES[-1]:
            self._sent.popleft()
        times, speeds = zip(*self._sent)
        expected = np.interp(self._time - CANDIDATES, times, speeds)
        self._misfit *= math.exp(-dt / MEMORY)
        self._misfit += dt * np.minimum(abs(expected - measured), OUTLIER) ** 2
        self.seconds = float(CANDIDATES[(self._misfit + self._prior).argmin()])
