"""The layout of a 3-D workspace, on an uneven grid that is cut where the boxes' faces are.

Along each axis, even cells are the cuts themselves and odd cells the open gaps between them, so
that closed boxes which only touch are told from those that overlap.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from functools import reduce

import numpy as np
from scipy import ndimage

from tlrrt_ros.search.proof.effort import Effort
from tlrrt_ros.search.proof.layout import Layout
from tlrrt_ros.search.proof.regions import shrunk, tolerance
from tlrrt_ros.world.shapes import Ball, Box, Shape
from tlrrt_ros.world.workspace import Workspace

_MAX_CUTS = 64  # on each axis
_CUTS_PER_BALL = 17  # planes on each axis, so that boxes follow a ball to an eighth of its radius
_MAX_KINDS = 3_000  # of cell that are told apart; their number can double with each region

Window = tuple[slice, ...]


class _Cells:
    def __init__(self, cuts: Sequence[np.ndarray]) -> None:
        self.lows = [np.repeat(axis, 2)[:-1] for axis in cuts]
        self.highs = [np.repeat(axis, 2)[1:] for axis in cuts]
        self.shape = tuple(map(len, self.lows))

    def near(self, core: Box, distance: float) -> tuple[Window, np.ndarray, np.ndarray]:
        """A window of cells, and in it which lie wholly and which partly that near to `core`."""
        window, nearest, farthest = [], [], []
        for low, high, first, last in zip(self.lows, self.highs, core.low, core.high):
            least = np.maximum(np.maximum(first - high, low - last), 0)
            most = np.maximum(np.maximum(first - low, high - last), 0)
            if not distance:  # an open gap that ends on a face is outside
                least[1::2][(high[1::2] <= first) | (low[1::2] >= last)] = np.inf
            limit = distance + tolerance(first, last)
            close = np.flatnonzero(least <= limit)
            window.append(slice(close[0], close[-1] + 1) if len(close) else slice(0, 0))
            nearest.append((least[window[-1]] / limit) ** 2)
            farthest.append(most[window[-1]] ** 2)
        wholly = reduce(np.add.outer, farthest) <= distance**2
        return tuple(window), wholly, reduce(np.add.outer, nearest) <= 1


def spatial_layout(
    workspace: Workspace,
    regions: Sequence[Shape],
    radius: float,
    starts: np.ndarray,
    effort: Effort,
) -> Layout | None:
    """None if the robot fits nowhere, or the regions overlap in too many ways."""
    reach = shrunk(radius)
    low, high = np.add(workspace.extent.low, reach), np.subtract(workspace.extent.high, reach)
    if (low >= high).any():
        return None
    solids = [(core, size + reach) for core, size in map(_rounded, workspace.obstacles)]
    zones = [_rounded(region) for region in regions]
    balls = [_rounded(s) for s in [*workspace.obstacles, *regions] if isinstance(s, Ball)]
    cells = _Cells([_cuts(axis, low[axis], high[axis], solids + zones, balls) for axis in range(3)])

    # Cells that lie alike are of one kind. Kind 0 is blocked.
    kind = np.ones(cells.shape, np.int32)
    for core, size in solids:
        effort.poll()
        window, wholly, _ = cells.near(core, size + (radius - reach) / 4)
        kind[window][wholly] = 0
    lies = [np.zeros((2, len(regions)), bool)] * 2
    spans = []
    for index, (core, size) in enumerate(zones):
        effort.poll()
        window, wholly, partly = cells.near(core, size)
        partly &= kind[window] > 0
        old, new = np.unique(2 * kind[window][partly] + wholly[partly], return_inverse=True)
        kind[window][partly] = len(lies) + new
        if len(lies) + len(old) > _MAX_KINDS:
            return None
        for code in old:
            lies.append(lies[code // 2].copy())
            lies[-1][:, index] = code % 2, True
        spans.append(_span(cells, window, partly))

    blob, kinds = _blobs(kind, effort)
    if not kinds:
        return None
    surely, maybe = np.array(lies)[kinds].transpose(1, 0, 2)
    holders = []
    for start in map(tuple, starts):
        window, _, partly = cells.near(Box(start, start), tolerance(*start))
        holders.append(np.setdiff1d(blob[window][partly], [-1]))
    return Layout(surely, maybe, _links(blob, effort), holders, spans, maybe.any(axis=0).tolist())


def _rounded(shape: Shape) -> tuple[Box, float]:
    """A box or a ball, as all that lies within some distance of a box."""
    if isinstance(shape, Ball):
        return Box(shape.center, shape.center), shape.radius
    return shape.bounds, 0.0


def _cuts(axis: int, low: float, high: float, shapes: list, balls: list) -> np.ndarray:
    """Any cuts are sound. The most telling ones come first, until there are enough."""
    wishes = [
        [x for core, size in shapes for x in (core.low[axis] - size, core.high[axis] + size)],
        [x for core, _ in shapes for x in (core.low[axis], core.high[axis])],
        [
            core.low[axis] + size * x
            for core, size in balls
            for x in np.linspace(-1, 1, _CUTS_PER_BALL)
        ],
    ]
    cuts = np.array([low, high])
    for wish in wishes:
        new = np.setdiff1d(np.clip(wish, low, high), cuts)
        count = min(len(new), _MAX_CUTS - len(cuts))
        cuts = np.union1d(cuts, new[np.linspace(0, len(new) - 1, count).round().astype(int)])
    return cuts


def _span(cells: _Cells, window: Window, chosen: np.ndarray) -> np.ndarray:
    """Two opposite corners of a box around the chosen cells."""
    if not chosen.any():
        return np.empty((0, 3))
    axes = zip(cells.lows, cells.highs, window, np.nonzero(chosen))
    return np.array([(low[part][at.min()], high[part][at.max()]) for low, high, part, at in axes]).T


def _blobs(kind: np.ndarray, effort: Effort) -> tuple[np.ndarray, list[int]]:
    """Number the connected sets of cells of one kind, with -1 for blocked; and list their kinds."""
    blob = np.full(kind.shape, -1, np.int32)
    kinds: list[int] = []
    for number, window in enumerate(ndimage.find_objects(kind), 1):
        if window is not None:
            effort.poll()
            labels, count = ndimage.label(kind[window] == number)
            np.copyto(blob[window], labels + (len(kinds) - 1), where=labels > 0)
            kinds += [number] * count
    return blob, kinds


def _links(blob: np.ndarray, effort: Effort) -> np.ndarray:
    """The pairs of blobs that touch, if only at a corner."""
    ahead = {-1: slice(None, -1), 0: slice(None), 1: slice(1, None)}
    count, pairs = int(blob.max()) + 1, []
    for step in itertools.product(ahead, repeat=3):
        if step > (0, 0, 0):
            effort.poll()
            one, other = (blob[tuple(ahead[sign * s] for s in step)] for sign in (1, -1))
            differ = one != other
            one, other = one[differ].astype(np.int64), other[differ]
            pairs.append(np.unique((one * count + other)[(one >= 0) & (other >= 0)]))
    return np.array(np.divmod(np.concatenate(pairs), count))
