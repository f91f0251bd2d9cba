"""A keepout mask's cells, and the kernels that keep centres off them, against shapely."""

import numpy as np
import pytest
import shapely
from masks import area_of, mask_of, random_mask, traces

from tlrrt_ros.world.mask import strips
from tlrrt_ros.world.shapes import Box
from tlrrt_ros.world.space import Space, space_of
from tlrrt_ros.world.vec import lift
from tlrrt_ros.world.walls import are_clear, push_off_walls
from tlrrt_ros.world.workspace import Workspace

WIDE = Box((-2, -2), (12, 10))
BLOCK = 4, 2, 6, 4


def test_only_a_change_of_the_forbidden_cells_makes_another_workspace():
    def masked(value):
        return Workspace(WIDE, keepout=mask_of(BLOCK, value=value))

    assert masked(0) == masked(-1) == masked(50) == masked(99) != masked(100)
    assert masked(100) == masked(100) != Workspace(WIDE, keepout=mask_of((4, 2, 6, 4.1)))
    assert hash(masked(-1)) == hash(masked(99))


def test_a_mask_that_comes_again_is_read_once():
    mask = mask_of(BLOCK)
    assert Workspace(keepout=mask).keepout is Workspace(keepout=mask).keepout


def test_only_with_a_mask_does_each_margin_need_its_own_space():
    bare, masked = Workspace(WIDE), Workspace(WIDE, keepout=mask_of(BLOCK))
    assert space_of(bare, 0.1) is space_of(bare, 0.2)
    assert space_of(masked, 0.1) is not space_of(masked, 0.2)


@pytest.mark.parametrize("margin", [0.0, 0.05, 0.3])
@pytest.mark.parametrize("yaw", [0.0, 0.4])
def test_centres_keep_the_margin_whatever_the_radius(compiled, margin, yaw):
    rng = np.random.default_rng(1)
    mask = random_mask(rng, yaw)
    space, area = Space(Workspace(WIDE, keepout=mask), margin), area_of(mask)
    starts, ends = lift(rng.uniform((0, 0), (10, 8), (2, 1500, 2)))
    fits = space.fits(starts, 0.7 + margin)
    assert (fits == (area.distance(shapely.points(starts[:, :2])) > margin)).all()
    starts, ends = starts[fits], (starts + (ends - starts) * rng.random((1500, 1)))[fits]
    found = are_clear(space.walls, starts, ends, rng.uniform(0, 1, len(starts)) + margin)
    assert (found == (area.distance(traces(starts, ends)) > margin)).all()
    assert 0.05 < found.mean() < 0.95


def test_a_push_leads_out_of_the_mask_on_every_side(compiled):
    space = Space(Workspace(WIDE, keepout=mask_of(BLOCK)), 0.1)
    points = lift([[3.95, 3], [4, 3], [5.9, 3], [5, 2.1], [5, 3.9], [6.03, 4.04], [3, 3]])
    push_off_walls(space.walls, points, np.full(len(points), 0.4))
    wanted = [[3.9, 3], [3.9, 3], [6.1, 3], [5, 1.9], [5, 4.1], [6.06, 4.08], [3, 3]]
    assert points[:, :2] == pytest.approx(np.array(wanted), abs=1e-5)


def test_from_within_the_margin_only_a_move_that_regains_it_is_clear(compiled):
    space = Space(Workspace(WIDE, keepout=mask_of(BLOCK)), 0.1)
    ends = lift([[3.8, 3], [3.95, 3], [3.95, 3.5], [7, 3], [5, 3]])
    starts = lift([[3.95, 3]] * len(ends))
    found = are_clear(space.walls, starts, ends, np.full(len(ends), 0.4))
    assert found.tolist() == [True, False, False, False, False]


def test_the_search_does_not_slip_between_cells_that_meet_at_a_corner(compiled):
    space = Space(Workspace(WIDE, keepout=mask_of((1, 2, 2, 3), (2, 1, 3, 2))))
    assert not are_clear(space.walls, lift([[1, 1]]), lift([[3, 3]]), np.array([0.3]))[0]


@pytest.mark.parametrize("most", [1000, 12])
def test_strips_cover_the_mask_exactly_unless_they_must_be_few(most):
    mask = random_mask(np.random.default_rng(2), 0.4)
    found, area = shapely.polygons(strips(mask.as_mask, most)), area_of(mask)
    assert len(found) <= most and shapely.is_ccw(shapely.get_exterior_ring(found)).all()
    assert shapely.union_all(shapely.buffer(found, 1e-6)).contains(area)
    assert (shapely.area(found).sum() == pytest.approx(area.area)) == (most == 1000)
