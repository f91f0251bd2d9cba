"""How long each leg of an itinerary should be, if robots start early for their later goals.

A trip of length d that may use legs of total duration T moves d * t / T in a leg of duration t.
The joint length, the sum over legs of the root of the summed squares of those moves, equals the
minimum of (sum of t + sum of d^2 / T) / 2. That is convex, and a fixed-point iteration finds it.
"""

from __future__ import annotations

import math

import numpy as np

from tlrrt_ros.jit import F1, I2, entry, inner

_ROUNDS = 40  # of the iteration; the pace only guides, so it need not converge fully
_SHORTEST = 1e-9  # of the whole: a leg of no duration could never grow again


@inner
def balance(
    spans: I2, lengths: F1, trips: int, legs: int, rounds: int, begins: F1, change: F1
) -> float:
    """The joint length. Trip p uses legs spans[p, 0] up to spans[p, 1], round the end if need be.

    Leg j lasts from begins[j] to begins[j + 1]. Both work arrays need `legs + 1` entries.
    """
    for j in range(legs + 1):
        begins[j] = j
    for _ in range(rounds):
        for j in range(legs + 1):
            change[j] = 0.0
        for p in range(trips):
            first, last = spans[p, 0], spans[p, 1]
            time = begins[last] - begins[first] + (begins[legs] if last <= first else 0.0)
            pull = (lengths[p] / time) ** 2
            change[first] += pull
            change[last] -= pull
            if last <= first:
                change[0] += pull
        pull, before, least = 0.0, 0.0, _SHORTEST * begins[legs]
        for j in range(legs):
            pull += change[j]
            duration, before = begins[j + 1] - before, begins[j + 1]
            begins[j + 1] = begins[j] + max(duration * math.sqrt(max(pull, 0.0)), least)
    return begins[legs] if trips else 0.0


@entry
def pace(spans: I2, lengths: F1, legs: int) -> np.ndarray:
    begins, durations = np.empty(legs + 1), np.empty(legs + 1)
    balance(spans, lengths, len(lengths), legs, _ROUNDS, begins, durations)
    for j in range(legs):
        durations[j] = max(begins[j + 1] - begins[j], 1e-300)
    return durations[:legs]
