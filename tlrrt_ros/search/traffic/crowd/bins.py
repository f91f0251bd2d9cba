"""Square bins over the floor, so that finding what is near does not depend on the team's size."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tlrrt_ros.jit import inner
from tlrrt_ros.world.vec import V

AROUND = 9  # bins: one, and those that touch it


class Bins(NamedTuple):
    """A ring of bins stays empty, so every point's bin has all its neighbours."""

    left: float
    bottom: float
    width: float
    columns: int
    rows: int


def bins_over(low: np.ndarray, high: np.ndarray, reach: float, most: int) -> Bins:
    """About `most` bins or fewer. Points within `reach` of each other lie in bins that touch."""
    across, up = (high - low)[:2].tolist()
    width = max(reach, (across * up / most) ** 0.5, max(across, up) / most, 1e-9)
    return Bins(float(low[0]), float(low[1]), width, int(across / width) + 3, int(up / width) + 3)


@inner
def bin_of(bins: Bins, p: V) -> int:
    column = int(min(max((p[0] - bins.left) / bins.width, 0.0), bins.columns - 3.0)) + 1
    row = int(min(max((p[1] - bins.bottom) / bins.width, 0.0), bins.rows - 3.0)) + 1
    return row * bins.columns + column


@inner
def around(bins: Bins, middle: int, k: int) -> int:
    return middle + (k // 3 - 1) * bins.columns + k % 3 - 1
