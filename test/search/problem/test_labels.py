"""Words along moves, and the verdict on them."""

import random

import numpy as np
import pytest
import shapely
from ltl_semantics import holds, random_formula, random_word
from sketch import box, disc, sketch, team

from tlrrt_ros import parse_mission
from tlrrt_ros.logic import clauses
from tlrrt_ros.logic.formula import atom
from tlrrt_ros.logic.split import split
from tlrrt_ros.search.problem.objective import JointLength
from tlrrt_ros.search.problem.problem import Problem
from tlrrt_ros.search.problem.verdict import accepts, compile_parts
from tlrrt_ros.world.vec import lift

pytestmark = pytest.mark.usefixtures("compiled")
HOOK = [[1, 1], [8, 1], [8, 8], [6, 8], [6, 4], [1, 6]]
HOLE = [[2, 2], [5, 2], [3, 4]]


def problem_of(regions, task, margin=0):
    robots = team(0, a=(0.1, 0.1), b=(0.2, 0.2))
    spec = sketch((10, 10), [], regions, robots, task, planner={"margin": margin})
    mission = parse_mission(spec)
    return Problem(mission, JointLength(mission))


def test_a_word_has_every_letter_that_dense_sampling_sees_in_order():
    regions = {"p": {"polygon": HOOK, "holes": [HOLE]}, "q": disc(5, 5, 2), "s": box(4, 0, 9, 5)}
    problem = problem_of(regions, "F a.p & F(b.q | !a.s) & F(a.q & b.p)")
    rng, t = np.random.default_rng(0), np.linspace(0, 1, 20_001)[:, None, None]
    for start, end in rng.uniform(0, 10, (25, 2, 2, 2)):
        x, y = np.moveaxis(start + t * (end - start), 2, 0)
        p = shapely.intersects_xy(shapely.Polygon(HOOK, [HOLE]), x, y)
        q, s = np.hypot(x - 5, y - 5) <= 2, (x >= 4) & (x <= 9) & (y <= 5)
        letters = p[:, 0] + 2 * (q[:, 1] | ~s[:, 0]) + 4 * (q[:, 0] & p[:, 1])
        seen = letters[np.r_[True, np.diff(letters) != 0]]
        assert problem.labels.word(lift(start), lift(end)) == tuple(seen)


@pytest.mark.parametrize("right", [box(2, 0, 4, 2), {"polygon": [[2, 0], [4, 0], [4, 2], [2, 2]]}])
def test_regions_are_closed_so_a_shared_edge_is_in_both(right):
    problem = problem_of({"p": box(0, 0, 2, 2), "q": right}, "F a.p & F a.q")
    assert problem.labels.word(lift([[1, 1], [9, 9]]), lift([[3, 0.3], [9, 9]])) == (1, 3, 2)


def test_within_the_margin_of_an_outline_a_robot_is_neither_in_nor_out():
    problem = problem_of({"p": box(2, 2, 4, 4)}, "F a.p & F !a.p", margin=0.1)
    letters = [problem.labels.letter(lift([[x, 3], [9, 9]])) for x in (1.85, 1.95, 2.05, 2.15)]
    assert letters == [2, 0, 0, 1]


def test_the_compiled_verdict_follows_the_semantics():
    rng = random.Random(1)
    for _ in range(500):
        task, guards = random_formula(rng, 4), {}
        program = compile_parts(split([task], ["r"]), guards)
        word, loop = random_word(rng, 6), rng.randrange(6)
        letters = [
            sum(
                clauses.holds(guard, lambda r, x, now=now: (atom(r, x[0]) in now) == x[1]) << i
                for guard, i in guards.items()
            )
            for now in word
        ]
        assert accepts(program, np.array(letters)[:, None], loop) == holds(task, word, loop), task
