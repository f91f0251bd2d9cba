"""Itineraries, before any robot is driven."""

import numpy as np
import pytest
from sketch import disc, sketch, team

from tlrrt_ros import parse_mission
from tlrrt_ros.search.clock import Clock
from tlrrt_ros.search.itinerary.depth_first import ItinerarySearch
from tlrrt_ros.search.problem.context import SearchContext
from tlrrt_ros.search.problem.objective import JointLength
from tlrrt_ros.search.problem.problem import Problem

pytestmark = pytest.mark.usefixtures("compiled")


def context_of(task):
    regions = {name: disc(x, 1, 0.01) for name, x in {"far": 9, "near": 2, "mid": 5}.items()}
    mission = parse_mission(sketch((10, 10), [], regions, team(a=(1, 1)), task))
    problem = Problem(mission, JointLength(mission))
    return SearchContext(problem, problem.start, 0, Clock(None, None))


@pytest.mark.parametrize(
    ("task", "order"),
    [("F a.far & F a.near & F a.mid", [2, 5, 9]), ("F(a.far & F a.near) & F a.mid", [5, 9, 2])],
)
def test_the_nearest_goal_that_the_task_allows_comes_first(task, order):
    context = context_of(task)
    search = ItinerarySearch(context, np.random.default_rng(0), 0.0)
    prefix, cycle = search.lasso(context.start, context.roots[0])
    assert [round(stage.positions[0, 0]) for stage in prefix] == order and cycle == []
