import math
import random
from itertools import product

import pytest

from tlrrt_ros.logic.clauses import GaveUp, cheapest, holds, projection
from tlrrt_ros.logic.formula import Formula, all_of, any_of, atom
from tlrrt_ros.logic.normal import normal_form
from tlrrt_ros.logic.parse import parse_formula

REGIONS = [f"x{i}" for i in range(30)]


def guard(text, robots):
    return normal_form(parse_formula(text, robots, REGIONS), robots)


def disjoint(robot, place):
    """Robot k is |k - j| + 1 from region j, and no two regions overlap."""
    within = [region for region, inside in place if inside]
    if len(within) > 1 or any((region, False) in place for region in within):
        return math.inf
    return sum(abs(int(robot[1:]) - int(region[1:])) + 1 for region in within)


def test_any_sends_the_nearest_of_two_hundred_robots():
    robots = [f"r{i}" for i in range(200)]
    clause = cheapest(guard("any.x3 & any.x17 & any.x29", robots), disjoint)
    assert clause == {f"r{k}": ((f"x{k}", True),) for k in (3, 17, 29)}


def test_a_chain_of_implications_is_refuted_without_backtracking():
    chain = " & ".join(f"(r0.x{k + 1} -> r0.x{k})" for k in range(29))
    assert cheapest(guard(f"r0.x29 & {chain}", ["r0"]), disjoint, patience=1) is None


def test_a_hopeless_assignment_is_given_up_not_called_impossible():
    robots = [f"r{i}" for i in range(9)]
    with pytest.raises(GaveUp):
        cheapest(guard(" & ".join(f"any.x{k}" for k in range(10)), robots), disjoint)


def test_a_clause_is_found_just_when_the_guard_can_hold():
    rng, robots = random.Random(0), ["r0", "r1", "r2"]

    def draw(depth):
        if depth == 0:
            leaf = atom(rng.choice(robots), rng.choice(REGIONS[:2]))
            return leaf if rng.random() < 0.7 else Formula("!", (leaf,))
        return (all_of if depth % 2 else any_of)(draw(depth - 1) for _ in range(rng.randint(2, 4)))

    outcomes = set()
    for formula in (draw(3) for _ in range(200)):
        worlds = [dict(zip(robots, at)) for at in product(REGIONS[:3], repeat=3)]
        possible = any(holds(formula, lambda r, x, w=w: (w[r] == x[0]) == x[1]) for w in worlds)
        clause = cheapest(formula, disjoint, patience=10_000)
        assert (clause is not None) == possible
        assert clause is None or holds(formula, lambda r, x, c=clause: x in c.get(r, ()))
        outcomes.add(possible)
    assert outcomes == {True, False}


def test_a_projection_keeps_what_no_other_robot_can_help_with():
    invariant = guard("!any.x0 & !(r0.x1 & r1.x1) & (r0.x2 | r0.x3)", ["r0", "r1"])
    assert str(projection(invariant, "r0")) == "!x0 & (x2 | x3)"
