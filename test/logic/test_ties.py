import pytest

from tlrrt_ros.logic.formula import FALSE
from tlrrt_ros.logic.parse import parse_formula
from tlrrt_ros.logic.ties import groups_of, pieces_of, ties_in

ROBOTS = "a", "b", "c"


def pieces(task):
    return pieces_of([parse_formula(task, ROBOTS, dict.fromkeys("xyz"), {})], ROBOTS)


@pytest.mark.parametrize(
    "task, groups",
    [
        ("GF a.x & GF b.y & G !any.z", "a b c"),
        ("FG all.x", "a b c"),
        ("G !(a.x & b.x | a.x & c.y)", "a b c"),
        ("GF(a.x & F b.y)", "a b c"),
        ("F(a.x & F b.y)", "ab c"),
        ("GF(a.x & c.x)", "ac b"),
        ("G(a.x -> b.x) & (!b.y U c.y)", "abc"),
        ("G !all.x", "a b c"),
        ("F any.x", "abc"),
    ],
)
def test_robots_are_tied_only_by_what_compares_them(task, groups):
    found = groups_of(ROBOTS, ties_in(pieces(task)))
    assert sorted(map("".join, found)) == groups.split()


@pytest.mark.parametrize(
    "task, kinds",
    [
        ("GF a.x", "visits"),
        ("F(a.x & F(a.y | a.z))", "visits"),
        ("GF !a.x", ""),
        ("FG a.x", ""),
        ("G(a.x -> F a.y)", ""),
        ("G(a.x -> G a.x)", "binds"),
        ("!a.x U b.y", "binds orders"),
        ("G !(a.x & b.y)", "excludes orders"),
        ("G(a.x -> b.y)", "orders"),
        ("GF any.x", ""),
    ],
)
def test_the_kind_of_a_piece(task, kinds):
    (piece,) = pieces(task)
    every = "binds", "excludes", "orders", "visits"
    assert [kind for kind in every if getattr(piece, kind)] == kinds.split()


def test_what_is_left_while_a_robot_stays_where_it_is():
    (escort,), (meeting,) = pieces("G(a.x -> b.y)"), pieces("F(a.x & b.y)")
    assert str(escort.given({("b", "y"): False}).formula) == "G !a.x"
    assert str(meeting.given({("b", "y"): True}).formula) == "F a.x"
    assert meeting.given({("b", "y"): False}).formula == FALSE
