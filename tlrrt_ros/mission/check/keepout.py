"""Whether the centres of moving robots enter a keepout mask. They may touch its outline."""

from __future__ import annotations

import numpy as np

from tlrrt_ros.mission.check.clearance import TOLERANCE, outline_of
from tlrrt_ros.world.grid import Grid

_AROUND = np.array([(-1, -1), (-1, 1), (1, -1), (1, 1)])


def enters(mask: Grid, a: np.ndarray, b: np.ndarray, margin: float = 0.0) -> np.ndarray:
    """Which moves from `a` to `b` enter the forbidden cells, or come nearer than `margin`."""
    a, b = mask.to_cells(a[:, :2]), mask.to_cells(b[:, :2])
    entered, outline = _deep(mask, a), outline_of(mask, outside_is_free=True)
    if margin > 2 * TOLERANCE:
        reach = np.full(len(a), (margin - TOLERANCE) / mask.resolution)
        return entered | outline.within(a, b, reach)
    touching = outline.within(a, b, np.full(len(a), 2 * TOLERANCE / mask.resolution))
    for k in np.flatnonzero(touching & ~entered):
        entered[k] = _deep(mask, _one_in_each_cell(mask, a[k], b[k])).any()
    return entered


def _deep(mask: Grid, points: np.ndarray) -> np.ndarray:
    """Which points, in cell coordinates, have forbidden cells all around them."""
    cells = np.floor(points[:, None] + _AROUND * TOLERANCE / mask.resolution)[..., ::-1]
    deep = np.asarray(((cells >= 0) & (cells < mask.free.shape)).all(axis=(1, 2)))
    rows, columns = cells[deep].astype(int).T
    deep[deep] = ~mask.free[rows, columns].any(axis=0)
    return deep


def _one_in_each_cell(mask: Grid, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The middle of each piece that the lines between the cells cut the move into."""
    cuts = [np.array([0.0, 1.0])]
    for start, end, size in zip(a, b, mask.free.shape[::-1]):
        low, high = np.clip(sorted((start, end)), -1, size + 1)
        cuts.append((np.arange(np.floor(low) + 1, high) - start) / ((end - start) or 1.0))
    times = np.unique(np.concatenate(cuts))
    return a + (times[:-1] + times[1:])[:, None] / 2 * (b - a)
