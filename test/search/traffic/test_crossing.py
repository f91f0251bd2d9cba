"""Tasks that a flicker across an outline would break, at the nodes' margin."""

import numpy as np
import pytest
from workshop import shop

from benchmarks import patterns
from tlrrt_ros import check, plan
from tlrrt_ros.logic.split import two_sided
from tlrrt_ros.search.problem.objective import objective_of
from tlrrt_ros.search.problem.problem import Problem
from tlrrt_ros.world.distance import depth
from tlrrt_ros.world.vec import lift

pytestmark = pytest.mark.usefixtures("compiled")


@pytest.mark.parametrize(  # Spot translates the longest in a child
    "name",
    [
        pytest.param(x, marks=[pytest.mark.process] if "bounded" in x else [])
        for x in patterns.tasks()
    ],
)
def test_every_standard_pattern_gets_a_plan(name):
    mission = patterns.mission_of(patterns.tasks()[name])
    found = plan(mission, first=True)
    assert check(mission, found) == [] and found.stats["refused"] == 0


@pytest.mark.parametrize("name", ["enter and stay", "visit once", "no return before", "hold until"])
def test_a_refined_plan_neither_turns_nor_waits_in_the_band(name):
    mission = patterns.mission_of(patterns.tasks()[name])
    found = plan(mission, time_limit=0.3)
    for robot, region in two_sided(mission.parts, mission.names):
        depths = depth(mission.regions[region], found.waypoints[:, mission.names.index(robot)])
        assert depths.max() > 0 and abs(depths).min() >= 0.05 - 1e-6


@pytest.mark.parametrize(
    ("a", "b", "decisive"),
    [
        ([[1, 1], [2, 1]], [[3, 1], [3, 1]], True),
        ([[1, 1], [1.52, 1]], [[3, 1], [3, 1]], False),
        ([[1.4, 0.5], [1.6, 2.5]], [[3, 1], [3, 1]], False),
        ([[1, 1], [2, 1]], [[2.35, 2], [3.35, 2]], False),
        ([[1, 1], [2, 1]], [[2.6, 2], [3.6, 2]], True),
    ],
    ids=["steep", "ends in the band", "shallow", "with a related crossing", "after that"],
)
def test_only_a_steep_crossing_by_itself_changes_an_atom_at_once(a, b, decisive):
    mission = shop("G(a.middle -> (a.middle W b.east))")
    problem = Problem(mission, objective_of(mission))
    sides = [k for k, guard in enumerate(problem.task.guards) if str(guard).endswith("a.middle")]
    word = problem.labels.word(*lift(np.array([a, b], float).swapaxes(0, 1).copy()))
    assert len(sides) == 2
    assert all(sum(letter >> k & 1 for k in sides) == 1 for letter in word) == decisive
