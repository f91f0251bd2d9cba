"""One suite over every variant of the planner."""

import itertools
import math
import threading

import numpy as np
import pytest
from sketch import box, disc, sketch, team

from tlrrt_ros.errors import CancelledError, ImpossibleError

VARIANTS = [
    dict(zip(["sampling", "radius", "look_ahead", "refine"], values))
    for values in itertools.product(
        ["biased", "uniform"], ["rrt-star", "theory", "zero"], [True, False], [True, False]
    )
]
REGIONS = {"west": box(0, 0, 1.5, 4), "east": box(4.5, 0, 6, 4), "top": disc(3, 4, 1)}


def yard(task, **starts):
    return sketch((6, 4), [box(2.5, 0, 3.5, 2)], REGIONS, team(0.1, **starts), task)


@pytest.fixture(params=VARIANTS, ids=lambda variant: "-".join(map(str, variant.values())))
def run(request, solve):
    return lambda mission, **options: solve(mission, **request.param, **options)


@pytest.mark.parametrize("end", [{"first": True}, {"iterations": 150}], ids=["first", "iterations"])
def test_a_seed_gives_the_same_way_round_a_wall(run, end):
    one, other = (run(yard("F a.east", a=(1, 1)), seed=3, **end) for _ in range(2))
    assert one.stays
    assert one.cost.prefix > math.dist((1, 1), (2.5, 2)) + 2
    assert np.array_equal(one.waypoints, other.waypoints)


def test_two_robots_patrol_under_an_invariant(run):
    task = "GF a.east & GF a.west & GF b.top & G !(a.top & b.top)"
    assert run(yard(task, a=(1, 1), b=(5, 1)), first=True).cost.cycle >= 6


def test_three_dimensions(run):
    regions = {"up": box(0, 0, 2, 3, 3, 3), "down": disc(1.5, 1.5, 0, 1)}
    slab = box(0, 0, 1.4, 2, 3, 1.6)
    mission = sketch((3, 3, 3), [slab], regions, team(0.1, a=(1, 1, 1)), "F(a.up & F a.down)")
    assert run(mission, first=True).prefix[:, 0, 2].max() >= 2


def test_a_task_that_is_done_costs_nothing(run):
    assert run(yard("a.west & G !a.top", a=(1, 1))).cost.total == 0


def test_an_impossible_task_is_told_from_a_hard_one(run):
    with pytest.raises(ImpossibleError, match="without entering top"):
        run(
            sketch((6, 4), [box(2.5, 0, 3.5, 3.2)], REGIONS, team(0.1, a=(1, 1)), "!a.top U a.east")
        )


def test_cancel_returns_the_best_plan_reported(run):
    cancel, costs = threading.Event(), []

    def listen(progress):
        if progress.best is not None:
            costs.append(progress.best.cost.total)
            cancel.set()

    mission = yard("F a.east", a=(1, 1))
    assert run(mission, on_progress=listen, cancel=cancel).cost.total == min(costs)
    with pytest.raises(CancelledError):
        run(mission, cancel=cancel)
