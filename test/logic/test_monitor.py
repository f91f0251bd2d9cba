"""A residual means what is left of its part, and stays small and readable."""

import random

import pytest
from ltl_semantics import holds, random_formula, random_word

from tlrrt_ros.logic.formula import all_of, atom, conjuncts
from tlrrt_ros.logic.monitor import Monitor
from tlrrt_ros.logic.parse import parse_formula

REGIONS = [*"abcd", *(f"x{i}" for i in range(8))]


def parse(text, robots=("r",)):
    return parse_formula(text, robots, REGIONS, {name: f"r.{name}" for name in REGIONS})


def follow(task, letters):
    monitor = Monitor(conjuncts(parse(task)), ["r"])
    for letter in letters:
        monitor.step([region in letter for _, region in monitor.atoms])
    return monitor


def size(formula):
    return sum(map(size, formula.args)) if formula.op in "&|" else 1


def test_a_residual_holds_exactly_when_the_task_does_after_that_history():
    rng = random.Random(0)
    for _ in range(400):
        task = random_formula(rng, 4)
        monitor, history = Monitor(conjuncts(task), ["r"]), random_word(rng, 5)
        for count, letter in enumerate(history, 1):
            monitor.step([atom(*key) in letter for key in monitor.atoms])
            owed = all_of(monitor.owed)
            rest, loop = random_word(rng, 3), rng.randrange(3)
            assert holds(owed, rest, loop) == holds(task, history[:count] + rest, count + loop)
            assert bool(monitor.violated) == (owed.op == "false")
        for residual in monitor.owed:
            assert parse(str(residual)) == residual


@pytest.mark.parametrize(
    ("task", "letters", "owed"),
    [
        ("GF a", ["", "a", "", "a", ""], ["GF a"]),
        ("FG a", ["", "a", "", "a"], ["FG a"]),
        ("G(a -> F b)", ["a"], ["F b & G(a -> F b)"]),
        ("G(a -> F b)", ["a", "", "a", "b"], ["G(a -> F b)"]),
        ("GF(a & F b)", ["", "a", "", "a"], ["GF(a & F b)"]),
        ("G(F a & F b)", ["", "a", "b"], ["G(F a & F b)"]),
        ("F(a & F(b & FG c))", ["a", ""], ["F(b & FG c)"]),
        ("F(a & F(b & FG c))", ["a", "b", "a", "c"], ["FG c"]),
        ("F a & F b & G !c", ["a"], ["F b", "G !c"]),
        ("(!a U b) & F a", ["b", "a"], []),
        ("a -> F b", [""], []),
        ("a -> F b", ["a"], ["F b"]),
        ("!F(a & F b)", ["a", ""], ["!F b"]),
        ("G(a -> (!c U b))", ["a", ""], ["(!c U b) & G(a -> (!c U b))"]),
        ("F a | G b", ["b", ""], ["F a"]),
        ("G !any.a & GF all.b", ["", "b"], ["G !any.a", "GF all.b"]),
    ],
)
def test_residuals_read_as_a_person_would_write_them(task, letters, owed):
    assert follow(task, letters).owed == tuple(map(parse, owed))


def test_residuals_and_violations_carry_the_users_words():
    monitor = follow("[](a -> <>b) && [] !c && (!d U b)", ["a"])
    assert [part.label for part in monitor.owed][:2] == ["[](a -> <>b)", "[] !c"]
    assert monitor.violated is None
    for letter in ("c", "d", ""):
        monitor.step([region in letter for _, region in monitor.atoms])
        assert monitor.violated == "[] !c"


def test_resuming_again_and_again_changes_nothing():
    owed = follow("G(a -> F b) & GF(c & F d)", ["a"]).owed
    for _ in range(5):
        monitor = Monitor(owed, ["r"])
        monitor.step([region == "a" for _, region in monitor.atoms])
        assert monitor.owed == owed
        assert [part.label for part in monitor.owed] == ["G(a -> F b)", "GF(c & F d)"]


@pytest.mark.parametrize(
    "task",
    [
        "F x0 U F x1",
        "((a | F x0) U (b & F x1)) R ((c & F x2) U (F x3 | a & F x4))",
        "G((a -> F x0) U (b & F x1 | c & G !x2))",
    ],
)
def test_promises_that_are_never_settled_do_not_pile_up(task):
    rng, monitor, sizes = random.Random(0), follow(task, []), []
    for _ in range(600):
        monitor.step([region in "abc" and rng.random() < 0.5 for _, region in monitor.atoms])
        sizes.append(size(all_of(monitor.owed)))
    assert monitor.violated is None
    assert max(sizes[200:]) <= max(sizes[:200]) < 30


@pytest.mark.parametrize(
    ("outline", "each", "joint"),
    [
        ("G({})", "({0}.a -> (F {0}.b | F {0}.c))", " & "),
        ("{}", "F({0}.a & F {0}.b & F {0}.c)", " | "),
    ],
)
def test_a_residual_grows_in_step_with_the_team(outline, each, joint):
    team = [f"r{i}" for i in range(40)]
    task = parse_formula(outline.format(joint.join(map(each.format, team))), team, REGIONS)
    monitor = Monitor([task], team)
    for inside in "adad":
        monitor.step([region == inside for _, region in monitor.atoms])
    assert 2 * len(team) <= size(monitor.owed[0]) <= 3 * len(team)


def test_any_and_all_range_over_the_team():
    monitor = Monitor(conjuncts(parse_formula("F all.a & G !any.b", "pq", "ab")), ["p", "q"])
    assert monitor.atoms == [("p", "a"), ("q", "a"), ("p", "b"), ("q", "b")]
    monitor.step([True, False, False, False])
    assert len(monitor.owed) == 2
    monitor.step([True, True, False, False])
    assert [part.label for part in monitor.owed] == ["G !any.b"]
    monitor.step([True, True, False, True])
    assert monitor.violated == "G !any.b"


def test_a_letter_of_the_wrong_length_is_refused():
    with pytest.raises(ValueError, match="expected 1 truth values, not 2"):
        follow("F a", []).step([True, False])
