"""Keepout masks for tests, and their shape by other means than the product's."""

import numpy as np
import shapely

from tlrrt_ros.world.grid import Grid


def mask_of(*boxes, size=(10, 6), resolution=0.1, value=100):
    """A mask at the origin, as it comes from the topic. Each box is x0, y0, x1, y1 in metres."""
    values = np.zeros([round(side / resolution) for side in size[::-1]], np.int8)
    for box in boxes:
        x0, y0, x1, y1 = (round(end / resolution) for end in box)
        values[y0:y1, x0:x1] = value
    return Grid(values, resolution, (0.0, 0.0, 0.0))


def random_mask(rng, yaw, resolution=0.25):
    """Blocks and single cells over part of a floor of 10 by 6 m, among harmless values."""
    values = rng.choice(np.array([0, -1, 99], np.int8), (22, 30))
    values[rng.random(values.shape) < 0.02] = 100
    for row, column, rows, columns in rng.integers([0, 0, 1, 1], [22, 30, 8, 8], (5, 4)):
        values[row : row + rows, column : column + columns] = 100
    return Grid(values, resolution, (1.0, -0.5, yaw))


def area_of(mask):
    rows, columns = np.nonzero(mask.values == 100)
    cells = shapely.union_all(shapely.box(columns, rows, columns + 1, rows + 1))
    return shapely.transform(cells, mask.to_world)


def traces(starts, ends):
    return shapely.linestrings(np.stack([starts[:, :2], ends[:, :2]], axis=1))
