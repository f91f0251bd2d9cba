"""Refined plans reach optima that can be worked out by hand."""

import math
import threading
from itertools import permutations

import numpy as np
import pytest
from sketch import box, disc, sketch, team

from tlrrt_ros import parse_mission, plan

pytestmark = pytest.mark.usefixtures("compiled")


def refined(regions, robots, task, obstacles=(), **settings):
    """With `iterations` there is no time limit, so the result does not depend on the machine."""
    spec = sketch((10, 10), obstacles, regions, robots, task, planner=settings)
    return plan(parse_mission(spec), iterations=3)


def test_a_route_is_taut_and_has_only_its_corners():
    found = refined({"g": disc(9, 1, 0.5)}, team(0, a=(1, 1)), "F a.g", [box(4, 0, 6, 5)])
    assert found.cost.prefix == pytest.approx(5 + 2 + 4.5, rel=2e-3)
    assert len(found.prefix) == 4 and found.stays


def test_robots_with_independent_goals_move_at_the_same_time():
    regions = {"p": box(0, 4, 2, 5), "q": box(8, 5, 10, 6)}
    found = refined(regions, team(a=(1, 1), b=(9, 1)), "F a.p & F b.q")
    assert found.cost.prefix == pytest.approx(5, rel=2e-3) and len(found.prefix) == 2


def test_goals_are_visited_in_the_best_order():
    points = [(4, 1), (1.5, 1), (6.5, 2), (9, 1), (9, 9), (5, 6)]
    regions = {f"s{k}": disc(*point, 1e-3) for k, point in enumerate(points)}
    found = refined(regions, team(0, a=(3.2, 1)), " & ".join(f"F a.{name}" for name in regions))
    best = min(sum(map(math.dist, [(3.2, 1), *tour], tour)) for tour in permutations(points))
    assert found.cost.prefix == pytest.approx(best, rel=2e-3)


def test_any_is_shared_out_by_cost():
    regions = {"p": disc(1, 9, 0.5), "q": disc(9, 9, 0.5)}
    found = refined(regions, team(a=(1, 5.5), b=(9, 4.5), c=(5, 1)), "F any.p & F any.q")
    assert found.cost.prefix == pytest.approx(5, rel=2e-3)
    assert found.prefix[:, 2] == pytest.approx(np.full((len(found.prefix), 2), (5, 1)))


def test_the_cycle_is_entered_where_it_is_nearest_and_one_region_means_staying_put():
    regions = {"p": box(0, 7.9, 1, 8.1), "q": box(9, 7.9, 10, 8.1), "s": box(0, 0, 1, 1)}
    found = refined(regions, team(0.1, a=(5, 5), b=(5, 0.5)), "GF a.p & GF a.q & GF b.s")
    assert found.cost.cycle == pytest.approx(16, rel=0.01)
    assert found.cost.prefix <= math.hypot(2.9, 4) * 1.01
    assert (found.cycle[:, 1] == found.cycle[0, 1]).all()


def test_a_request_that_comes_once_is_answered_in_the_prefix():
    regions = {"pick": disc(2, 8, 0.5), "drop": disc(8, 8, 0.5)}
    assert refined(regions, team(a=(1, 1)), "F a.pick & G(a.pick -> F a.drop)").stays


def test_stopping_later_never_gives_a_worse_plan():
    regions = {"p": disc(1, 9, 1), "q": disc(9, 9, 1), "s": disc(9, 1, 1)}
    task = "GF a.p & GF a.s & GF b.q & GF(b.s & c.p) & GF c.q"
    robots = team(a=(1, 1), b=(2, 1), c=(3, 1))
    mission = parse_mission(sketch((10, 10), [box(4, 3, 6, 7)], regions, robots, task))
    costs = []
    for stop_after in (1, 2, math.inf):
        cancel, seen = threading.Event(), []

        def watch(progress, cancel=cancel, seen=seen, stop_after=stop_after):
            if progress.best is not None:
                seen.append(progress.best.cost.total)
            if len(set(seen)) >= stop_after:
                cancel.set()

        costs.append(plan(mission, iterations=3, on_progress=watch, cancel=cancel).cost.total)
        assert seen == sorted(seen, reverse=True) and costs[-1] == seen[-1]
    assert costs[-1] <= min(costs) and costs[-1] < costs[0]
