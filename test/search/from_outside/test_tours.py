"""Many visits are ordered as a routing solver would, whatever else the task asks."""

import math

import numpy as np
import pytest
from sketch import box, disc, sketch, team

from benchmarks import instances
from tlrrt_ros import check, parse_mission, plan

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
    found = solve(spec, first=True, **options)
    assert found.stats["found_by"] == "tour" and found.stats["refused"] == 0
    return found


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
    found = toured(solve, lattice(robots=team([0.1, 0.2], a=(1, 1), b=(6, 6))))
    assert found.cost.cycle == pytest.approx(math.hypot(18, 18), rel=0.05)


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


def every(wish):
    return " & ".join(wish.format(f"s{k}") for k in range(SIDE**2))


@pytest.mark.parametrize("before", ["F(a.key & {})", "F(a.card & F(a.key & {}))"])
def test_a_tour_that_follows_other_goals_is_as_short(solve, before):
    regions = {"key": disc(7, 6, 0.01), "card": disc(7, 1, 0.01)}
    spec = lattice(regions=regions) | {"task": before.format(every("F a.{}"))}
    to_key = 6 + 5 if "card" in before else math.hypot(6, 5)
    assert toured(solve, spec).cost.prefix == pytest.approx(to_key + 1 + 35, rel=0.02)


TRIO = team(0.1, a=(1, 1), b=(3, 1), c=(5, 1))


@pytest.mark.parametrize(("operator", "each"), [("GF", 12), ("F", 11)])
@pytest.mark.parametrize("objective", ["length", "time"])
def test_visits_that_any_robot_may_make_are_shared_out_evenly(solve, operator, each, objective):
    spec = lattice(robots=TRIO, objective=objective) | {"task": every(operator + " any.{}")}
    cost = toured(solve, spec).cost
    assert (cost.cycle or cost.prefix) == pytest.approx(math.sqrt(3) * each, rel=0.05)


def test_a_shared_visit_goes_to_a_robot_that_can_make_it(solve):
    robots = team(0.1, a=(1, 1), b=(3, 1))
    spec = lattice(robots=robots, obstacles=[box(2.45, 0, 2.55, 9)]) | {"task": every("GF any.{}")}
    assert toured(solve, spec).cost.cycle == pytest.approx(math.hypot(12, 24), rel=0.03)


@pytest.mark.parametrize(
    ("task", "prefix", "cycle"),
    [
        (every("GF a.{}") + " & GF a.charge", 0, 36.4),
        (every("GF a.{}") + " & GF a.charge & G(a.charge -> b.key)", 0, 36.4),
        (every("GF a.{}") + " & F a.charge", 1.4, 36),
        (every("F a.{}") + " & GF a.charge", 35.7, 0),
        (every("F a.{}") + " & G(a.s0 -> F a.charge)", 35.7, 0),
        (f"F(a.charge & {every('F a.{}')})", 1.4 + 35, 0),
    ],
    ids=["recurring", "watched", "once", "after", "asked", "before"],
)
def test_an_action_beside_a_tour_adds_only_the_way_to_it(compiled, task, prefix, cycle):
    regions = {"dock": disc(1.5, 0.5, 0.01), "key": MORE["key"]}
    spec = lattice(regions=regions) | {"task": task, "robots": team(0.1, a=(1, 1), b=(8, 8))}
    mission = parse_mission(spec | {"actions": {"charge": {"at": "dock", "duration": 1}}})
    found = plan(mission, first=True)
    assert check(mission, found) == [] and found.performances
    assert (found.cost.prefix, found.cost.cycle) == pytest.approx((prefix, cycle), abs=0.5)


def test_two_touring_robots_take_turns_at_one_charger(compiled):
    robots, regions = team(0.1, a=(1, 1), b=(6, 1)), {"dock": disc(3.5, 1, 0.01)}
    spec = lattice("GF", " & GF a.charge & GF b.charge", robots, regions)
    mission = parse_mission(spec | {"actions": {"charge": {"at": "dock", "duration": 1}}})
    found = plan(mission, first=True)
    assert check(mission, found) == [] and found.cost.cycle < 1.15 * math.hypot(18, 18)
