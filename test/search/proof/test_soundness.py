"""Impossible is claimed only when it is true."""

import random

import numpy as np
import pytest
import spot
from ltl_semantics import random_formula
from scipy.spatial.distance import pdist
from sketch import box, sketch, team
from solved_missions import WORLDS, solved_mission

from tlrrt_ros.logic.formula import atom
from tlrrt_ros.mission.read import parse_mission
from tlrrt_ros.search.proof import prove_impossible
from tlrrt_ros.search.proof.crowd import Room


@pytest.mark.parametrize("slack", [0, 0.2])
@pytest.mark.parametrize("world", WORLDS)
def test_a_mission_with_a_known_solution_is_never_called_impossible(tmp_path, world, slack):
    for seed in range(3 if slack else 8):
        solved = solved_mission(seed, world, tmp_path, slack=slack)
        assert prove_impossible(solved.mission) is None, solved.file.read_text()


def test_small_tasks_are_impossible_exactly_when_spot_finds_them_unsatisfiable():
    """Each robot has one atom and an open floor, so only the logic and the start can object."""
    rng, verdicts = random.Random(0), []
    atoms = [atom(name, "zone") for name in "abc"]
    robots = team(a=(1, 1), b=(8, 1), c=(8, 8))
    for _ in range(120):
        task = " & ".join(f"({random_formula(rng, 2, atoms)})" for _ in range(3))
        mission = parse_mission(sketch((9, 9), [], {"zone": box(0, 0, 5, 5)}, robots, task))
        plain = spot.translate(f"a & !b & !c & {task.replace('.zone', '')}")
        verdicts.append(plain.is_empty())
        assert (prove_impossible(mission) is not None) == verdicts[-1], task
    assert 20 < sum(verdicts) < 100


def packings():
    """Points that are as tightly packed as can be, or nearly."""
    rng = np.random.default_rng(0)
    for count in range(2, 9):
        turns = np.arange(count) * 2 * np.pi / count
        ring = np.column_stack([np.cos(turns), np.sin(turns)])
        yield from (ring, np.vstack([ring, [0, 0]]), np.outer(np.arange(count), [1.0, 2.0]))
        yield np.array([(i + j / 2, j * 0.75**0.5) for i in range(count) for j in range(count - i)])
        yield from (rng.random((count, dimension)) for dimension in (2, 3))
    yield from (
        np.argwhere(np.ones(shape)).astype(float) for shape in [(2, 2), (2, 2, 2), (3, 4, 5)]
    )
    yield np.array([[0, 0, 0], [1, 1, 0], [1, 0, 1], [0, 1, 1.0]])


def test_robots_that_touch_are_not_a_crowd():
    for points in packings():
        radius = pdist(points).min() / 2
        assert not Room(points).overflows([radius] * len(points)), points
        assert Room(points).overflows([10 * pdist(points).max()] * 2) == 2


@pytest.mark.parametrize(("room", "excess"), [(0.5032, 0), (0.503, 3)])
def test_three_robots_of_mixed_sizes_in_a_ball(room, excess):
    """Their centres span a triangle with sides 1, 0.75 and 0.75."""
    points = np.array([[-1.0] * 3, [1.0] * 3])
    assert Room(points, room).overflows([0.5, 0.25, 0.5]) == excess
