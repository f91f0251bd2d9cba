"""Itineraries, before any robot is driven."""

import numpy as np
import pytest
from sketch import box, disc, sketch, team

from tlrrt_ros import parse_mission
from tlrrt_ros.search.clock import Clock
from tlrrt_ros.search.itinerary.depth_first import ItinerarySearch
from tlrrt_ros.search.problem.context import SearchContext
from tlrrt_ros.search.problem.objective import JointLength
from tlrrt_ros.search.problem.problem import Problem

pytestmark = pytest.mark.usefixtures("compiled")


def context_of(regions, robots, task):
    mission = parse_mission(sketch((30, 10), [], regions, robots, task))
    problem = Problem(mission, JointLength(mission))
    return SearchContext(problem, problem.start, 0, Clock(None, None))


@pytest.mark.parametrize(
    ("task", "order"),
    [("F a.far & F a.near & F a.mid", [2, 5, 9]), ("F(a.far & F a.near) & F a.mid", [5, 9, 2])],
)
def test_the_nearest_goal_that_the_task_allows_comes_first(task, order):
    regions = {name: disc(x, 1, 0.01) for name, x in {"far": 9, "near": 2, "mid": 5}.items()}
    context = context_of(regions, team(a=(1, 1)), task)
    search = ItinerarySearch(context, np.random.default_rng(0), 0.0)
    prefix, cycle = search.lasso(context.start, context.roots[0])
    assert [round(stage.positions[0, 0]) for stage in prefix] == order and cycle == []


@pytest.mark.parametrize(
    ("goals", "rule", "arrivals"),
    [
        (24, "", [24]),
        (20, "", [20, 4]),  # a goal has room for one
        (24, " & G at_most(18).top", [18, 6]),
        (24, " & (!any.corner U r0.g0)", [21, 3]),
    ],
)
def test_a_crowd_meets_as_many_goals_at_once_as_it_can(goals, rule, arrivals):
    regions = {f"g{k}": disc(k + 1, 9, 0.1) for k in range(goals)}
    regions |= {"top": box(0, 8, 30, 10), "corner": box(21.5, 8, 30, 10)}
    robots = team(**{f"r{k}": (k + 1, 1) for k in range(24)})
    task = " & ".join(f"F r{k}.g{k % goals}" for k in range(24)) + rule
    context = context_of(regions, robots, task)
    search = ItinerarySearch(context, np.random.default_rng(0), 0.0)
    prefix, _ = search.lasso(context.start, context.roots[0])
    left = [len(context.pruned.unfinished(stage.state, None)) for stage in prefix]
    assert (-np.diff([24, *left])).tolist() == arrivals
