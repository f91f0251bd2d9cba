"""Vectors for kernels. Points always have three coordinates; in 2-D, z is 0."""

from __future__ import annotations

import math

import numpy as np

from tlrrt_ros.jit import F2, I1, inner

V = tuple[float, float, float]


def lift(points: np.ndarray) -> np.ndarray:
    """A copy of `points` with three coordinates each."""
    points = np.asarray(points, float)
    lifted = np.zeros((*points.shape[:-1], 3))
    lifted[..., : points.shape[-1]] = points
    return lifted


def as_vector(point: np.ndarray) -> V:
    x, y, z = point.tolist()
    return x, y, z


@inner
def row(points: F2, i: int) -> V:
    return points[i, 0], points[i, 1], points[i, 2]


@inner
def put(points: F2, i: int, p: V) -> None:
    points[i, 0], points[i, 1], points[i, 2] = p


@inner
def sub(a: V, b: V) -> V:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inner
def shift(a: V, direction: V, scale: float) -> V:
    return a[0] + scale * direction[0], a[1] + scale * direction[1], a[2] + scale * direction[2]


@inner
def lerp(a: V, b: V, t: float) -> V:
    return shift(a, sub(b, a), t)


@inner
def dot(a: V, b: V) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inner
def square(a: V, b: V) -> float:
    """The squared distance."""
    d = sub(a, b)
    return dot(d, d)


@inner
def distance(a: V, b: V) -> float:
    return math.sqrt(square(a, b))


@inner
def foot(p: V, a: V, b: V) -> V:
    """The point of the segment from `a` to `b` that is nearest to `p`."""
    step = sub(b, a)
    t = dot(sub(p, a), step) / max(dot(step, step), 1e-300)
    return shift(a, step, min(max(t, 0.0), 1.0))


@inner
def clamp(p: V, low: V, high: V) -> V:
    return (
        min(max(p[0], low[0]), high[0]),
        min(max(p[1], low[1]), high[1]),
        min(max(p[2], low[2]), high[2]),
    )


@inner
def uniform(rng: I1) -> float:
    """A number in [0, 1) from the generator whose state is `rng[0]` (Knuth's MMIX constants)."""
    rng[0] = rng[0] * 6364136223846793005 + 1442695040888963407
    return ((rng[0] >> 24) & 0xFFFFFFFFFF) / 2.0**40


@inner
def below(rng: I1, count: int) -> int:
    return int(uniform(rng) * count)


@inner
def direction(rng: I1, dimension: int) -> V:
    """A random unit vector."""
    z = 2 * uniform(rng) - 1 if dimension == 3 else 0.0
    angle, flat = 2 * math.pi * uniform(rng), math.sqrt(1 - z * z)
    return flat * math.cos(angle), flat * math.sin(angle), z


def kernel_rng(rng: np.random.Generator) -> np.ndarray:
    return rng.integers(2**62, size=1)
