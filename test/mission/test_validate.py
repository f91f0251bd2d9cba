from contextlib import nullcontext
from dataclasses import replace

import numpy as np
import pytest

from tlrrt_ros.errors import InputError
from tlrrt_ros.mission.check import obstacle_faults
from tlrrt_ros.mission.read import parse_mission
from tlrrt_ros.mission.validate import validate
from tlrrt_ros.world.grid import Grid
from tlrrt_ros.world.workspace import Workspace

TEXT = """\
workspace:
  bounds: [[0, 0], [10, 10]]
  obstacles:
    - box: [[4, 4], [5, 5]]
    - {center: [8, 8], radius: 1}
    - {polygon: [[0, 6], [3, 6], [3, 9], [0, 9]], holes: [[[1, 7], [2, 7], [2, 8], [1, 8]]]}
robots:
  first: {start: [1, 1], radius: 0.5}
  second: {start: START, radius: RADIUS}
task: "true"
planner: {margin: 0.2}
"""
VALUES = np.zeros((10, 9), np.int8)
VALUES[2, 6], VALUES[0, 4] = 100, -1


def mission(start, radius=0.25):
    text = TEXT.replace("START", str(list(start))).replace("RADIUS", str(radius))
    return parse_mission(text).with_grid(Grid(VALUES, 1.0, (0, 0, 0)))


@pytest.mark.parametrize(
    ("start", "radius", "expected"),
    [
        ((4.5, 4.5), 0.25, "inside an obstacle (workspace.obstacles[0])"),
        ((3.9, 4.5), 0.25, "Its centre is 0.1 m away, and its radius is 0.25 m"),
        ((4, 4.5), 0, "inside an obstacle"),
        ((8, 6.9), 0.25, "overlapping an obstacle (workspace.obstacles[1])"),
        ((2.5, 6.5), 0, "inside an obstacle (workspace.obstacles[2])"),
        ((-1, 5), 0.25, "outside the workspace's bounds"),
        ((5, 9.9), 0.25, "overlapping the edge of the workspace"),
        ((9.5, 5), 0.25, "outside the map"),
        ((8.9, 5), 0.25, "overlapping an obstacle on the map"),
        ((6.5, 2.5), 0, "inside an obstacle on the map"),
        ((7.1, 3.1), 0.25, "Its centre is 0.1414 m away"),
        ((4.5, 0.5), 0.25, "unknown_is_free"),
        ((1.5, 1), 0.25, "overlapping first at (1, 1)"),
    ],
)
def test_a_bad_start_is_shown_on_its_line(start, radius, expected):
    with pytest.raises(InputError) as caught:
        validate(mission(start, radius))
    assert str(caught.value).startswith(f"mission:9:19: second starts at {start}, ")
    assert expected in str(caught.value)


@pytest.mark.parametrize("start", [(3.75, 4.5), (1.75, 1), (1.5, 7.5), (7.2, 3.2), (5, 9.75)])
def test_touching_and_being_within_the_margin_are_allowed(start):
    assert validate(mission(start)) is None


@pytest.mark.parametrize(("x", "fault"), [(4.5, "inside an obstacle"), (np.nan, "not a finite")])
def test_a_measured_start_is_not_blamed_on_the_file(x, fault):
    with pytest.raises(InputError, match=f"^second starts at .*{fault}"):
        validate(mission((3, 3)).starting_at(np.array([[1, 1], [x, 4.5]])))


@pytest.mark.parametrize(
    ("floor", "here", "start"),
    [
        (5, 5, (2.5, 2.5)),  # no free cell at all
        (5, -1, (2.5, 2.5)),
        (0, 20, (2.5, 2.5)),
        (5, 0, (2.9, 2.5)),  # only the body reaches such a cell
    ],
)
def test_on_a_map_of_probabilities_the_first_line_names_occupied_from(floor, here, start):
    values = np.full((10, 10), floor, np.int8)
    values[2, 2] = here
    both = mission(start).with_grid(Grid(values, 1.0, (0, 0, 0)))
    one = replace(both, robots=both.robots[1:])
    with pytest.raises(InputError, match=r"^.*occupied_from(.|\n)*\{occupied_from: 50\}"):
        validate(one)
    advised = replace(one, settings=replace(one.settings, occupied_from=50, unknown_is_free=True))
    validate(advised.with_grid(one.workspace.grid))


@pytest.mark.parametrize("start", [(6.5, 2.5), (7.1, 2.5)])
def test_a_real_wall_is_not_blamed_on_occupied_from(start):
    values = VALUES.copy()
    values[9, 0] = 20
    with pytest.raises(InputError, match="an obstacle on the map") as caught:
        validate(mission(start).with_grid(Grid(values, 1.0, (0, 0, 0))))
    assert "occupied_from" not in str(caught.value)


def test_what_has_not_arrived_is_named():
    with pytest.raises(InputError, match="no task"):
        validate(replace(mission((3, 3)), task=None))
    with pytest.raises(InputError, match="no workspace"):
        validate(replace(mission((3, 3)), workspace=Workspace()))


def test_a_map_that_arrives_for_a_3d_mission_is_refused():
    drone = parse_mission("robots: {d: {start: [1, 1, 1], radius: 0}}\ntask: true", partial=True)
    with pytest.raises(InputError, match="mixed dimensions: the map is 2-D"):
        validate(drone.with_grid(Grid(VALUES, 1.0, (0, 0, 0))))


def refused_by_both(seed):
    random = np.random.default_rng(seed)
    values = np.where(random.random((20, 20)) < 0.05, 100, 0).astype(np.int8)
    grid = Grid(values, 0.6, (1, -1, random.uniform(-0.5, 0.5)))
    both = mission(random.uniform(0, 10, 2).tolist(), random.uniform(0, 0.7)).with_grid(grid)
    one = replace(both, robots=both.robots[1:])
    faults = obstacle_faults(one.workspace, one.names, one.radii, one.starts[None])
    with pytest.raises(InputError) if faults else nullcontext():
        validate(one)
    return bool(faults)


def test_a_start_is_refused_exactly_when_the_checker_would_refuse_it():
    assert 25 < sum(map(refused_by_both, range(100))) < 75
