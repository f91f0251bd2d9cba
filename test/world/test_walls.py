"""The collision kernels agree with shapely, and with dense sampling in 3-D."""

import numpy as np
import pytest
import shapely

from tlrrt_ros.world.grid import Grid
from tlrrt_ros.world.shapes import Ball, Box, Polygon
from tlrrt_ros.world.space import Space, space_of
from tlrrt_ros.world.vec import lift
from tlrrt_ros.world.walls import are_clear
from tlrrt_ros.world.workspace import Workspace

pytestmark = pytest.mark.usefixtures("compiled")


def moves(space, rng, radius, count=1500):
    starts = rng.uniform(space.low, space.high, (count, 3))
    starts = starts[space.fits(starts, radius)]
    reach = rng.choice([0.03, 0.2, 1], (len(starts), 1))
    ends = starts + (rng.uniform(space.low, space.high, starts.shape) - starts) * reach
    return starts, ends, are_clear(space.walls, starts, ends, np.full(len(starts), radius))


@pytest.mark.parametrize("radius", [1e-8, 0.07, 0.4])
@pytest.mark.parametrize("yaw", [0.0, 0.7])
def test_moves_on_a_map(radius, yaw):
    rng = np.random.default_rng(1)
    grid = Grid((rng.random((70, 90)) < 0.01).astype(np.int8) * 100, 0.1, (-2.0, 3.0, yaw))
    starts, ends, found = moves(Space(Workspace(grid=grid)), rng, radius)
    rows, columns = np.array(np.nonzero(~np.pad(grid.free, 1))) - 1
    solid = shapely.union_all(shapely.box(columns, rows, columns + 1, rows + 1))
    lines = shapely.linestrings(np.stack([grid.to_cells(p[:, :2]) for p in (starts, ends)], 1))
    assert (found == (solid.distance(lines) * 0.1 >= radius)).all()
    assert 0.05 < found.mean() < 0.95


def test_moves_among_shapes():
    ring = Polygon(((1, 1), (6, 1), (6, 6), (3, 4), (1, 6)), (((2, 1.5), (5, 1.5), (5, 3.5)),))
    shapes = ring, Box((7, 0), (7.5, 5)), Ball((5, 8), 1)
    space = Space(Workspace(Box((0, 0), (10, 10)), shapes))
    starts, ends, found = moves(space, np.random.default_rng(2), 0.25)
    lines = shapely.linestrings(np.stack([starts, ends], 1)[..., :2])
    walls = ring.area | shapely.box(7, 0, 7.5, 5) | shapely.box(0, 0, 10, 10).exterior
    gaps = np.minimum(walls.distance(lines), shapely.Point(5, 8).distance(lines) - 1)
    assert (found == (gaps >= 0.25)).all() and 0.05 < found.mean() < 0.95


def test_moves_past_a_box_in_3d():
    space = Space(Workspace(Box((0, 0, 0), (6, 6, 6)), (Box((2, 2, 2), (4, 3, 5)),)))
    starts, ends, found = moves(space, np.random.default_rng(3), 0.4, 600)
    points = starts + np.linspace(0, 1, 1000)[:, None, None] * (ends - starts)
    gaps = np.linalg.norm(points - points.clip((2, 2, 2), (4, 3, 5)), axis=2)
    gaps = np.minimum(gaps, np.minimum(points, 6 - points).min(axis=2)).min(axis=0)
    sure = np.abs(gaps - 0.4) > 1e-3
    assert (found == (gaps > 0.4))[sure].all() and 0.05 < found[sure].mean() < 0.95


def test_a_point_robot_cannot_slip_along_a_seam_and_a_disc_may_touch():
    space = Space(Workspace(Box((0, 0), (3, 2)), (Box((1, 0), (2, 1)), Box((1, 1), (2, 2)))))
    starts, ends = lift([[0.5, 1], [0.5, 0.5]]), lift([[2.5, 1], [0.5, 1.5]])
    assert are_clear(space.walls, starts, ends, np.array([1e-8, 0.5])).tolist() == [False, True]


def test_an_equal_map_is_prepared_once():
    first, again = (Grid(np.zeros((5, 5), np.int8), 1.0, (0.0, 0.0, 0.0)) for _ in range(2))
    assert space_of(Workspace(grid=first)) is space_of(Workspace(grid=again))
