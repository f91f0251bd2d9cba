"""Groups, counts and quantifiers."""

import math
import random
from itertools import combinations, product

import pytest
from ltl_semantics import holds, random_formula

from tlrrt_ros import InputError
from tlrrt_ros.logic.clauses import cheapest
from tlrrt_ros.logic.formula import FALSE, all_of, any_of, atom, conjuncts
from tlrrt_ros.logic.monitor import Monitor
from tlrrt_ros.logic.normal import normal_form
from tlrrt_ros.logic.parse import parse_formula
from tlrrt_ros.logic.ties import pieces_of, ties_in
from tlrrt_ros.mission.check.lasso import Lasso

ROBOTS, GROUPS = tuple("abcde"), {"pair": ("a", "b"), "four": tuple("bcde"), "one": ("e",)}


def parse(text, **definitions):
    return parse_formula(text, ROBOTS, ["x", "y"], definitions, GROUPS)


def written_out(formula):
    if formula.op == "count":
        return any_of(map(all_of, combinations(formula.args, formula.least)))
    return formula.over(map(written_out, formula.args)) if formula.args else formula


@pytest.mark.parametrize(
    ("text", "same"),
    [
        ("any(pair).x", "a.x | b.x"),
        ("all (pair).x", "a.x & b.x"),
        ("any(pair, e, a).x", "a.x | b.x | e.x"),
        ("at_least(0).x", "true"),
        ("at_most(2, pair).x", "true"),
        ("at_most(0,pair).x", "!a.x & !b.x"),
        ("at_least(2, all).x", "at_least(2).x"),
        ("each r in pair (G(r.x -> F r.y))", "G(a.x -> F a.y) & G(b.x -> F b.y)"),
        ("some r in pair (F r.x) & G c.y", "(F a.x | F b.x) & G c.y"),
        ("!some r in one (r.x) U b.y", "!e.x U b.y"),
        ("each a in one (a.x) & a.y", "e.x & a.y"),
        ("each r in one (some s in pair (r.x U s.y))", "(e.x U a.y) | (e.x U b.y)"),
        ("each r in one (r.x & some r in pair (r.y))", "e.x & (a.y | b.y)"),
    ],
)
def test_what_each_form_means(text, same):
    assert parse(text) == parse(same)


def test_each_robots_share_is_a_part_in_its_own_words():
    parts = conjuncts(parse("each r in pair (always eventually r.x & G !r.y)"))
    assert [x.label for x in parts][1:3] == ["G !a.y", "always eventually b.x"]


def test_a_definition_does_not_see_the_variable():
    assert parse("each a in one (home)", home="a.x") == parse("a.x")
    with pytest.raises(InputError, match="unknown robot 'r'"):
        parse("each r in one (home)", home="r.x")


def test_the_new_words_are_still_free_as_names():
    names = dict.fromkeys(["some", "each", "in", "at_least", "at_most"], "a.x")
    assert parse("some U in U (each & at_least)", **names) == parse("a.x U a.x U (a.x & a.x)")


@pytest.mark.parametrize(
    ("text", "column", "words"),
    [
        ("F any(pairs).x", 7, "unknown group 'pairs'.*Did you mean 'pair'"),
        ("F at_least(3, pair).x", 12, "'3' is above the size of 'pair', which is 2"),
        ("F at_most(6).x", 11, "above the size of the team"),
        ("F at_least(pair).x", 3, "needs a whole number"),
        ("F at_least(-1).x", 3, "needs a whole number"),
        ("F all(pair).z", 13, "unknown region 'z'"),
        ("F at_least(2) x", 3, "unknown name 'at_least'.*at_least\\(2, GROUP\\)"),
        ("each r in fuor (F r.x)", 11, "unknown group 'fuor'.*'four'"),
        ("each r in pair F r.x", 1, "needs brackets"),
        ("each r in pair (F r.x) & F r.y", 28, "unknown robot 'r'"),
        ("F pair.x", 3, "any\\(pair\\).x"),
    ],
)
def test_a_mistake_is_located(text, column, words):
    with pytest.raises(InputError, match=f"(?s){words}") as caught:
        parse(text)
    assert caught.value.column == column


def test_nested_quantifiers_cannot_blow_up():
    with pytest.raises(InputError, match="limit"):
        parse("".join(f"each r{k} in all (" for k in range(12)) + "F r0.x" + ")" * 12)


def test_a_count_means_what_it_would_written_out_in_every_reader():
    rng = random.Random(0)
    counts = [parse(f"{x}({k}, four).x") for x in ("at_least", "at_most") for k in (1, 2, 3)]
    atoms = [atom(robot, "x") for robot in ROBOTS]
    for _ in range(300):
        formula = random_formula(rng, 3, [*counts, atoms[0]])
        word = [set(rng.sample(atoms, rng.randint(0, 5))) for _ in range(rng.randint(1, 5))]
        loop, plain = rng.randrange(len(word)), written_out(formula)
        truth = {
            (x.robot, "x"): int("".join(str(int(x in letter)) for letter in word), 2) for x in atoms
        }
        expected, normal = holds(plain, word, loop), normal_form(formula, ROBOTS)
        assert Lasso(truth, ROBOTS, len(word), loop).holds(formula) == expected
        assert holds(written_out(parse(str(normal))), word, loop) == expected
        monitor = Monitor([formula], ROBOTS)
        for letter in word[:loop]:
            monitor.step([atom(*each) in letter for each in monitor.atoms])
        if loop and monitor.atoms:
            assert holds(written_out(all_of(monitor.owed)), word[loop:], 0) == expected


def test_a_clause_is_found_for_counts_whenever_there_is_one():
    def price(_, place):
        inside = [region for region, wanted in place if wanted]
        return (
            math.inf if len(inside) > 1 or len({x for x, _ in place}) < len(place) else len(inside)
        )

    for k, m in product(range(1, 5), repeat=2):
        guard = normal_form(parse(f"at_least({k}, four).x & at_least({m}).y & !e.x"), ROBOTS)
        clause = cheapest(guard, price, patience=10_000)
        assert (clause is not None) == (k <= 3 and k + m <= 5)
        if clause:
            assert sum(("x", True) in place for place in clause.values()) >= k


def test_a_capacity_ties_nobody_unless_it_counts_an_action():
    (piece,) = pieces_of([parse("G at_most(2).x")], ROBOTS)
    assert piece.capacity == 2 and ties_in([piece]) == []
    assert piece.given({("a", "x"): True}).capacity == 1
    assert piece.given(dict.fromkeys([(r, "x") for r in "abc"], True)).formula == FALSE
    assert ties_in(pieces_of([parse("G at_most(2).x")], ROBOTS, ["x"])) == [set(ROBOTS)]
