import pytest
from hypothesis import given
from hypothesis import strategies as st

from tlrrt_ros.logic.parse import Parser, whole_text
from tlrrt_ros.logic.wording import LONGEST, Wording

ROBOTS = ["a", "b", "c"]


def words(text, definitions={}):  # noqa: B006
    defined = {name: whole_text(body, name) for name, body in definitions.items()}
    parser = Parser(ROBOTS, ["x", "y"], defined, 1, {"g": ["a", "b"]}, ["load"], ["alarm", "a.low"])
    return Wording(ROBOTS, ["load"], ["low"]).sentence(parser.parse(whole_text(text, "task")))


@pytest.mark.parametrize(
    ("text", "sentence"),
    [
        ("a.x", "At the start, a is in x."),
        ("F a.load", "At some time, a is performing load."),
        ("GF !a.x", "Again and again, a is not in x."),
        ("FG all.x", "From some time on and for good, all robots are in x together."),
        ("G !any.x", "At all times, no robot is in x."),
        ("G !all.x", "At all times, not all robots are in x together."),
        ("!F any(g).x", "It never happens that at least 1 of a and b is in x."),
        ("G !any(g).x", "At all times, none of a and b is in x."),
        ("G !all(g).x", "At all times, at most 1 of a and b is in x."),
        ("G at_most(1, g).x", "At all times, at most 1 of a and b is in x."),
        ("G at_most(1).x", "At all times, at most 1 of the robots is in x."),
        ("G !at_most(1).x", "At all times, at least 2 of the robots are in x."),
        ("F at_least(2).load", "At some time, at least 2 of the robots are performing load."),
        ("F(a.x & b.x)", "At some time, a and b are in x together."),
        ("F(a.x & F a.y)", "At some time, a is in x, and then or later a is in y."),
        ("G(a.x -> F a.y)", "Whenever a is in x, then or later a is in y."),
        ("G(!alarm -> !a.low)", "Whenever alarm is off, a has low off."),
        ("!a.x U b.y", "From the start, a is not in x until b is in y, which must happen."),
        ("a.x W b.y", "From the start, a is in x until b is in y, if that ever happens."),
        ("a.x -> F a.y", "If at the start a is in x, then [at some time, a is in y]."),
        ("F a.x | G b.y", "Either [at some time, a is in x] or [at all times, b is in y]."),
        ("F(a.x & (a.y | b.x))", "At some time, a is in x and [either a is in y or b is in x]."),
        ("F((a.x & a.y) | b.x)", "At some time, either [a is in x and a is in y] or b is in x."),
        ("F a.x -> b.y", "If [at some time, a is in x], then at the start b is in y."),
        ("G a.x | b.y", "Either [at all times, a is in x] or at the start b is in y."),
        (
            "F a.x <-> b.y",
            "It holds that [at some time, a is in x] exactly if at the start b is in y.",
        ),
        ("G(alarm -> G !a.x)", "Whenever alarm is on, from then on and for good, a is not in x."),
        ("F(a.x & G b.y)", "At some time, a is in x and [from then on and for good, b is in y]."),
        ("G(a.x | F b.y)", "At all times, either a is in x or [then or later, b is in y]."),
        ("G(a.x -> !F b.y)", "Whenever a is in x, from then on it never happens that b is in y."),
        ("true", "Nothing is asked."),
    ],
)
def test_a_formula_in_words(text, sentence):
    assert words(text) == sentence


formulas = st.recursive(
    st.sampled_from(["a.x", "b.x", "any.y", "alarm", "at_most(1).x", "false"]),
    lambda inner: (
        st.builds("{}({})".format, st.sampled_from("!GF"), inner)
        | st.builds("({} {} {})".format, inner, st.sampled_from([*"&|UWR", "->", "<->"]), inner)
    ),
    max_leaves=6,
)


@given(formulas)
def test_every_formula_has_a_sentence_that_keeps_the_case_of_names(text):
    sentence = words(text)
    assert sentence[0].isupper() and sentence.endswith(".") and sentence.split()[0] not in "AB"
    assert sentence.count("[") == sentence.count("]") and not sentence.startswith("Alarm")


def test_definitions_cannot_make_it_endless():
    chain = {"d0": "a.x"} | {f"d{k + 1}": f"d{k} U !d{k}" for k in range(14)}
    assert len(words("d14", chain)) < LONGEST + 10
