"""Frames and vectors.

A team's *twists* are an array (robots, 4): x, y and z velocity in each body frame, and turn rate.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

Planar = tuple[float, float, float]  # x, y and yaw


def wrap(angle: Any) -> Any:
    """The same angle, or array of angles, from -pi to pi."""
    return (angle + math.pi) % math.tau - math.pi


def rotate(vector: Sequence[float], angle: float) -> tuple[float, float]:
    cos, sin = math.cos(angle), math.sin(angle)
    return cos * vector[0] - sin * vector[1], sin * vector[0] + cos * vector[1]


def compose(frame: Planar, pose: Planar) -> Planar:
    """`pose`, which is given in `frame`, in the frame's parent."""
    x, y = rotate(pose, frame[2])
    return frame[0] + x, frame[1] + y, wrap(frame[2] + pose[2])


def invert(pose: Planar) -> Planar:
    x, y = rotate(pose, -pose[2])
    return -x, -y, -pose[2]


def difference(pose: Planar, other: Planar) -> np.ndarray:
    """`pose` less `other`, with the turn between them from -pi to pi."""
    return np.array([pose[0] - other[0], pose[1] - other[1], wrap(pose[2] - other[2])])


def placed(frame: Planar, points: np.ndarray) -> np.ndarray:
    """Points (n, 2), which are given in `frame`, in the frame's parent."""
    cos, sin = math.cos(frame[2]), math.sin(frame[2])
    return points @ np.array([[cos, sin], [-sin, cos]]) + frame[:2]


def rotate_each(vectors: np.ndarray, angles: np.ndarray) -> np.ndarray:
    """Each row of `vectors`, of two or more columns, turned about z by its angle."""
    cos, sin = np.cos(angles), np.sin(angles)
    turned = vectors.copy()
    turned[:, 0] = cos * vectors[:, 0] - sin * vectors[:, 1]
    turned[:, 1] = sin * vectors[:, 0] + cos * vectors[:, 1]
    return turned


def norms(vectors: np.ndarray) -> np.ndarray:
    """Lengths along the last axis."""
    return np.sqrt(np.add.reduce(vectors * vectors, -1))


def within(points: np.ndarray, centres: np.ndarray, radii: np.ndarray | float) -> np.ndarray:
    """Which points lie in one of the discs."""
    return np.asarray((norms(points[:, None] - centres) < radii).any(axis=1))


def shorten(vectors: np.ndarray, longest: np.ndarray | float) -> np.ndarray:
    """Each row, scaled down if it is longer than its limit."""
    return vectors * np.minimum(longest / np.maximum(norms(vectors), 1e-12), 1.0)[:, None]
