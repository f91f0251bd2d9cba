"""A roadmap threads every door that its robot fits through, and no other."""

import numpy as np
import pytest

from tlrrt_ros.world.grid import Grid
from tlrrt_ros.world.roadmap import build, spread
from tlrrt_ros.world.shapes import Box
from tlrrt_ros.world.space import Space
from tlrrt_ros.world.workspace import Workspace

pytestmark = pytest.mark.usefixtures("compiled")


def crosses(workspace, radius):
    roadmap = build(Space(workspace), radius, 0, np.empty((0, 3)))
    far = np.where(roadmap.points[:, 0] < 1, 0.0, np.inf)
    spread(roadmap, far, np.zeros(len(far), np.int64))
    return np.isfinite(far[roadmap.points[:, 0] > 9]).any()


@pytest.mark.parametrize("at", np.linspace(1.03, 8.2, 6))
@pytest.mark.parametrize("thickness", [0.01, 3])
@pytest.mark.parametrize(
    ("radius", "door", "fits"), [(0.3, 0.605, True), (0.3, 0.595, False), (1e-8, 1e-3, True)]
)
def test_a_door_between_boxes(at, thickness, radius, door, fits):
    wall = Box((4, 0), (4 + thickness, at)), Box((4, at + door), (4 + thickness, 10))
    assert crosses(Workspace(Box((0, 0), (10, 10)), wall), radius) == fits


@pytest.mark.parametrize("row", range(21, 170, 19))
@pytest.mark.parametrize("thickness", [1, 50])
@pytest.mark.parametrize(("radius", "fits"), [(0.295, True), (0.305, False)])
def test_a_door_on_a_map(row, thickness, radius, fits):
    values = np.zeros((200, 200), np.int8)
    values[:, 83 : 83 + thickness] = 100
    values[row : row + 12] = 0
    assert crosses(Workspace(grid=Grid(values, 0.05, (0.0, 0.0, 0.0))), radius) == fits
