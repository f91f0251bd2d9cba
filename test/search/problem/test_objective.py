"""Each method minimises the objective that it is given."""

import numpy as np
import pytest
from sketch import disc, sketch, team

from tlrrt_ros import Options, parse_mission, plan
from tlrrt_ros.search import planner
from tlrrt_ros.search.clock import Clock
from tlrrt_ros.search.problem.context import SearchContext
from tlrrt_ros.search.problem.objective import JointLength, Objective
from tlrrt_ros.search.problem.problem import Problem
from tlrrt_ros.search.tlrrt.builder import TreeBuilder
from tlrrt_ros.search.tlrrt.construct import construct_tree
from tlrrt_ros.search.tlrrt.primitives import find_plan
from tlrrt_ros.search.tlrrt.tree import PARENT

pytestmark = pytest.mark.usefixtures("compiled")
SPEEDS = np.array([0.1, 2.0])


class Duration(Objective):
    """Seconds, if each move lasts as long as its slowest robot needs."""

    def _seconds(self, moves):
        return (np.linalg.norm(moves, axis=-1) / SPEEDS).max(axis=-1)

    def move_costs(self, starts, ends):
        return self._seconds(ends - starts[:, None])

    def path_cost(self, path):
        return float(self._seconds(np.diff(path, axis=0)).sum())

    def trips_cost(self, lengths):
        return max((length / SPEEDS[i] for i, length in lengths.items()), default=0.0)


def errand(task):
    regions = {"g": disc(3, 5, 0.5), "near": disc(3, 5, 1e-3), "far": disc(6, 9, 1e-3)}
    return parse_mission(sketch((10, 10), [], regions, team(slow=(1, 5), fast=(9, 5)), task))


def travelled(found):
    return np.linalg.norm(np.diff(found.prefix, axis=0), axis=2).sum(axis=0)


@pytest.mark.parametrize("kind", [JointLength, Duration])
def test_an_objectives_three_answers_agree(kind):
    objective, path = kind(errand("F any.g")), np.random.default_rng(0).random((5, 2, 3))
    costs = objective.move_costs(path, path)
    lengths = dict(enumerate(np.linalg.norm(path[1] - path[0], axis=1)))
    assert costs == pytest.approx(costs.T)
    assert objective.path_cost(path) == pytest.approx(np.diag(costs, 1).sum())
    assert objective.trips_cost(lengths) == pytest.approx(costs[0, 1])


@pytest.mark.parametrize("task", ["F any.g", "F slow.g | F fast.g"])
def test_by_length_the_near_robot_goes_and_by_time_the_fast_one(task, monkeypatch):
    short = plan(errand(task), first=True)
    monkeypatch.setattr(planner, "objective_of", Duration)
    quick = plan(errand(task), first=True)
    assert travelled(short)[0] >= 1.5 > travelled(short)[1]
    assert travelled(quick)[1] >= 5.5 and travelled(quick)[0] < 0.5


def test_refinement_reaches_the_least_time_at_the_cost_of_length(monkeypatch):
    monkeypatch.setattr(planner, "objective_of", Duration)
    mission = errand("F any.near & F any.far")
    found = plan(mission, iterations=3)
    # The fast robot goes 5 m to far and 5 m on to near. The shortest plan is 5.4 m, or 20 s.
    assert Duration(mission).path_cost(found.prefix) == pytest.approx(5, rel=2e-3)
    assert found.cost.prefix > 9.9


def test_a_trees_costs_are_the_objectives_through_extend_and_rewire():
    mission = errand("F any.g")
    problem = Problem(mission, Duration(mission))
    context = SearchContext(problem, problem.start, 0, Clock(None, None))
    builder = TreeBuilder(context, Options(sampling="uniform"), np.random.default_rng(0))
    construct_tree(builder, range(150))
    tree, nodes = builder.tree, range(builder.tree.size)
    seconds = [problem.objective.path_cost(find_plan(tree, node)) for node in nodes]
    assert tree.nodes.cost[: tree.size] == pytest.approx(seconds)
    assert (tree.nodes.links[: tree.size, PARENT] > nodes).any()  # some were rewired
