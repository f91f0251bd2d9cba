"""Random worlds, teams and formulas, each built around a known solution."""

import pytest
from solved_missions import WORLDS, plan_of, shaken, solved_mission

from tlrrt_ros.mission.check import check

SLACK, MARGIN = 0.2, 0.08


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("world", WORLDS)
def test_a_mission_with_room_to_spare_gets_a_valid_plan(solve, tmp_path, world, seed):
    solved = solved_mission(seed, world, tmp_path, slack=SLACK)
    plan = solve(solved.file, seed=seed, iterations=100)
    assert 0 < plan.cost.total <= min(plan.stats["first_plan_cost"], solved.solution.cost.total)


@pytest.mark.parametrize("seed", range(10, 12))
@pytest.mark.parametrize("world", WORLDS)
def test_a_plan_may_be_shaken_by_its_margin(solve, tmp_path, world, seed):
    solved = solved_mission(seed, world, tmp_path, slack=SLACK, margin=MARGIN)
    plan = solve(solved.file, seed=seed, iterations=100)
    assert plan.cost.total > 0
    for shake in range(10):
        assert check(solved.mission, plan_of(solved.mission, *shaken(plan, MARGIN, shake))) == []


@pytest.mark.parametrize("seed", range(20, 30))
@pytest.mark.parametrize("world", WORLDS)
def test_a_mission_in_which_everything_touches_gets_a_valid_plan(solve, tmp_path, world, seed):
    """A seed might need an exact touch, which sampling can miss. None of these does."""
    solve(solved_mission(seed, world, tmp_path, slack=0).file, first=True)
