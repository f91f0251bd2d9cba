"""Many visits are ordered as a routing solver would, whatever else the task asks."""

import math

import numpy as np
import pytest
from sketch import box, disc, sketch, team

from benchmarks import instances

SIDE = 6  # a lattice of that many stops each way has a tour of unit steps


def lattice(operator="GF", rest="", robots=None, regions=(), obstacles=(), **settings):
    """The stops are named in a random order, and dealt out to the robots by their column."""
    robots = robots or team(0.1, a=(1, 1))
    points = np.random.default_rng(0).permutation(list(np.ndindex(SIDE, SIDE))) + 1
    stops = {f"s{k}": disc(*point, 0.01) for k, point in enumerate(points.tolist())}
    owners = [list(robots)[(x - 1) * len(robots) // SIDE] for x, _ in points]
    task = " & ".join(f"{operator} {robot}.{stop}" for robot, stop in zip(owners, stops)) + rest
    return sketch((9, 9), obstacles, stops | dict(regions), robots, task, planner=settings)


def toured(solve, spec, **options):
    plan = solve(spec, first=True, **options)
    assert plan.stats["found_by"] == "tour" and plan.stats["refused"] == 0
    return plan


@pytest.mark.parametrize(("operator", "prefix", "cycle"), [("GF", 0, 36), ("F", 35, 0)])
def test_a_lattice_gets_its_shortest_tour(solve, operator, prefix, cycle):
    cost = toured(solve, lattice(operator)).cost
    assert (cost.prefix, cost.cycle) == pytest.approx((prefix, cycle), rel=0.03, abs=0.02)


@pytest.mark.parametrize(
    "barrier",
    [
        {"obstacles": [box(3.45, 0, 3.55, 5.5)]},
        {"regions": {"wet": box(3.45, 0, 3.55, 5.5)}, "rest": " & G !a.wet"},
    ],
)
def test_distances_lead_round_what_is_in_the_way(solve, barrier):
    # Each half has a tour of 18, and both crossings are at the top: at worst two diagonals more.
    assert toured(solve, lattice(**barrier)).cost.cycle < 36 + 2 * math.sqrt(2)


def test_each_robot_tours_its_own_stops_at_the_same_time(solve):
    plan = toured(solve, lattice(robots=team([0.1, 0.2], a=(1, 1), b=(6, 6))))
    assert plan.cost.cycle == pytest.approx(math.hypot(18, 18), rel=0.05)


MORE = {"key": disc(8, 8, 0.3), "vault": box(3.5, 0, 9, 3.5), "lane": box(2.5, 0, 4.5, 9)}


@pytest.mark.parametrize(
    ("operator", "rest", "most"),
    [
        ("F", " & (!a.vault U a.key)", 35 + 8),
        ("F", " & FG a.key", 35 + 4),
        ("GF", " & G(a.s0 -> F a.key)", 36 + 7),
        ("GF", " & GF(a.key & F a.s1)", 36 + 7),
    ],
)
def test_a_tour_is_woven_into_the_rest_of_the_task(solve, operator, rest, most):
    cost = toured(solve, lattice(operator, rest, regions=MORE)).cost
    assert (cost.cycle or cost.prefix) < 1.15 * most


def test_two_tours_share_a_lane_that_holds_one_robot(solve):
    robots = team(0.1, a=(1, 1), b=(6, 6))
    spec = lattice("GF", " & G at_most(1).lane", robots, MORE)
    assert toured(solve, spec).cost.cycle < 1.5 * math.hypot(18, 18)


def test_a_tour_keeps_a_margin(solve):
    spec = lattice(obstacles=[box(3.45, 0, 3.55, 5.5)], margin=0.05)
    for region in spec["regions"].values():
        region["radius"] = 0.1
    assert toured(solve, spec).cost.cycle < 36 + 2 * math.sqrt(2)


def test_a_first_tour_is_repeatable(solve):
    one, other = (toured(solve, lattice(), seed=5) for _ in range(2))
    assert np.array_equal(one.cycle, other.cycle)


@pytest.mark.parametrize(("name", "optimum"), [("berlin52", 7542), ("kroA200", 29368)])
def test_a_public_instance_is_toured_within_two_per_cent(solve, shared, name, optimum):
    spec = instances.tour(shared / "benchmarks" / f"{name}.tsp")
    assert toured(solve, spec).cost.cycle < 1.02 * optimum
