"""The shape of a keepout mask's forbidden cells. `mask` is always a `Grid.as_mask`."""

from __future__ import annotations

import numpy as np

from tlrrt_ros.world.grid import Grid


def covers(mask: Grid, points: np.ndarray) -> np.ndarray:
    """Which points lie on a forbidden cell."""
    cells = np.floor(mask.to_cells(points[:, :2]))[:, ::-1]
    covered = np.asarray(((cells >= 0) & (cells < mask.free.shape)).all(axis=1))
    covered[covered] = ~mask.free[tuple(cells[covered].astype(int).T)]
    return covered


def borders(cells: np.ndarray) -> np.ndarray:
    """The longest straight borders of the true cells: (borders, 2 ends, column and row).

    Each has its true cells on the left.
    """
    found = []
    for lines, order, forwards in [(cells, [0, 1], 1), (cells.T, [1, 0], -1)]:
        side = np.diff(np.pad(lines, 1).astype(np.int8), axis=0)
        line, turns = np.nonzero(np.diff(side, axis=1))
        sides = side[line, turns + 1]
        begins = np.flatnonzero(sides)
        points = np.column_stack([turns, line])[:, order]
        ends = np.stack([points[begins], points[begins + 1]], axis=1)
        found.append(np.where((sides[begins] == forwards)[:, None, None], ends, ends[:, ::-1]))
    return np.concatenate(found).astype(float)


def halved(cells: np.ndarray, beyond: bool = False) -> np.ndarray:
    """Cells of twice the size, true where any part is. An odd side is filled with `beyond`."""
    even = np.pad(cells, [(0, size % 2) for size in cells.shape], constant_values=beyond)
    return even[::2, ::2] | even[1::2, ::2] | even[::2, 1::2] | even[1::2, 1::2]


def strips(mask: Grid, most: int) -> np.ndarray:
    """At most `most` rectangles over the forbidden cells, as (strips, 4 corners anticlockwise, 2).

    If the cells need more, they are coarsened, and the rectangles cover more than the mask.
    """
    cells, scale = ~mask.free, 1
    while np.count_nonzero(ends := np.diff(cells, axis=1, prepend=False, append=False)) > 2 * most:
        cells, scale = halved(cells), 2 * scale
    rows, columns = np.nonzero(ends)
    left, right, low = columns[::2], columns[1::2], rows[::2]
    corners = np.array([(left, low), (right, low), (right, low + 1), (left, low + 1)])
    return mask.to_world(np.moveaxis(corners, 2, 0) * scale)
