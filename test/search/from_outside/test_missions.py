"""Every shared and every made-up mission gets a valid plan."""

import numpy as np
import pytest
from made_up_missions import MISSIONS, flat


@pytest.mark.parametrize("name", MISSIONS)
def test_a_made_up_mission(solve, name):
    spec = MISSIONS[name]
    plan = solve(spec, first=True)
    assert plan.prefix[0].tolist() == [robot["start"] for robot in spec["robots"].values()]


@pytest.mark.parametrize("kind", ["paper", "real", "hard", "wide"])
def test_the_shared_missions(solve, shared, kind):
    files = sorted((shared / "missions" / kind).glob("*.yaml"))
    assert files
    for file in files:
        solve(file, first=True)


def movers(plan):
    moved = np.ptp(plan.waypoints, axis=0).max(axis=1) > 0
    return [name for name, has in zip(plan.robots, moved) if has]


@pytest.mark.parametrize(("goal", "nearest"), [("p", "b"), ("q", "c")])
def test_the_nearest_robot_goes_and_the_others_stay(solve, goal, nearest):
    assert movers(solve(flat(f"F any.{goal}"), iterations=100)) == [nearest]


def test_the_cheaper_of_two_alternatives_is_chosen(solve):
    plan = solve(flat("F b.q | F b.p"), iterations=100)
    assert plan.cost.prefix == pytest.approx(np.hypot(0.5, 3.5) - 0.5, rel=0.01)


@pytest.mark.parametrize(("weight", "stays"), [(0.2, True), (0.99, False)])
def test_the_weight_decides_between_a_long_prefix_and_a_long_cycle(solve, weight, stays):
    mission = flat("FG b.core | (GF b.rug & GF b.home)", planner={"prefix_weight": weight})
    mission["regions"] = mission["regions"] | {"rug": {"box": [[3.5, 1], [4, 2]]}}
    assert solve(mission, iterations=100).stays == stays
