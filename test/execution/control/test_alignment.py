import math
from dataclasses import replace

import numpy as np
import pytest
from labs import lab

from tlrrt_ros.execution.control.alignment import WallIndex
from tlrrt_ros.execution.control.measurements import Scan
from tlrrt_ros.execution.control.sweep import sweep_of
from tlrrt_ros.execution.protocol import WallChart
from tlrrt_ros.execution.sim.scanner import Scanner
from tlrrt_ros.execution.sim.simulator import Simulator
from tlrrt_ros.mission.mission import Robot
from tlrrt_ros.world.grid import Grid
from tlrrt_ros.world.raster import raster
from tlrrt_ros.world.shapes import Ball, Box, Polygon
from tlrrt_ros.world.workspace import Workspace

THIN = np.zeros((120, 120), np.int8)
THIN[[10, 50], 10:90] = THIN[10:51, [10, 90]] = 100
WORKSPACES = {
    "map": lab().workspace,
    "thin walls, turned": Workspace(grid=Grid(THIN, 0.05, (0.0, -1.0, 0.4))),
    "shapes": Workspace(
        Box((0, 0), (4, 3)), (Ball((3, 1), 0.3), Polygon(((0, 2), (2, 2.5), (0, 2.8))))
    ),
}


def scanned(workspace, pose, unmapped=()):
    mission = replace(lab(start=list(pose[:2]), heading=pose[2]), workspace=workspace)
    scan = Scanner(mission, Simulator(mission.robots)).scan(0, 0.0, unmapped)
    walls = WallChart.from_json(WallChart.of(raster(workspace)).to_json()).grid()
    return WallIndex(walls), sweep_of(scan, mission.robots[0]).points


@pytest.mark.parametrize("name", WORKSPACES)
def test_a_scan_finds_the_pose_from_a_poor_guess_despite_a_crate(name):
    truth, random = np.array([1.2, 1.0, 0.7]), np.random.default_rng(0)
    walls, points = scanned(WORKSPACES[name], truth.tolist(), [Box((1.7, 0.8), (2.1, 1.2))])
    for _ in range(10):
        found = walls.align(points, tuple(random.normal(truth, [0.1, 0.1, 0.05])), 0.1)
        assert abs(found.pose - truth).max() < 0.02


def test_a_bare_corridor_says_nothing_of_the_way_along_it():
    walls, points = scanned(Workspace(Box((-20, 0), (20, 2))), (0, 1, 0))
    found = walls.align(points, (0.2, 1.1, 0), 0.1)
    assert found.pose == pytest.approx((0.2, 1, 0), abs=0.01)
    assert found.information[0, 0] < 1e-3 * found.information[1, 1]


def test_a_scan_of_another_place_is_not_forced_onto_the_map():
    walls, _ = scanned(WORKSPACES["map"], (1, 1, 0))
    angles = np.linspace(0, math.tau, 100)
    assert walls.align(0.3 * np.c_[np.cos(angles), np.sin(angles)], (1, 1, 0), 0.1) is None


def test_ranges_are_read_as_rep_117_has_them():
    ranges = np.array([1.0, np.inf, 9.0, np.nan, 0.0, 0.1, -1.0, -np.inf, 2.0])
    sweep = sweep_of(Scan(0, 0, math.pi / 4, 0.3, 3, ranges), Robot("a", (0, 0), 0.2))
    nothing = [np.nan] * 4
    np.testing.assert_equal(sweep.ranges, [1, np.inf, np.inf, *nothing, 0.3, 2])
    assert sweep.points[[0, 2]] == pytest.approx(np.array([[1, 0], [2, 0]]))


@pytest.mark.parametrize(
    "scan",
    [
        Scan(0, 0, 0.1, 0.1, 3, np.empty(0)),
        Scan(0, 0, 0, 0.1, 3, np.ones(5)),
        Scan(0, math.nan, 0.1, 0.1, 3, np.ones(5)),
    ],
)
def test_a_scan_that_is_of_no_use_says_why(scan):
    assert "no valid" in sweep_of(scan, Robot("a", (0, 0), 0.2))


@pytest.mark.parametrize("depth", [0.1, 0.15, 0.3])
def test_unmapped_shelves_along_a_wall_are_not_taken_for_it(depth):
    shelves = [Box((0.1, 0.1), (4.9, 0.1 + depth)), Box((0.1, 0.1), (0.1 + depth, 3.9))]
    for truth in ((0.7, 0.8, 0.0), (2.5, 0.8, 3.0), (1.2, 2.0, 1.0)):
        walls, points = scanned(WORKSPACES["map"], truth, shelves)
        found = walls.align(points, truth, 0.05)
        assert found is None or math.dist(found.pose, truth) < 0.03
