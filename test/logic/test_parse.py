import unicodedata

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tlrrt_ros.errors import InputError
from tlrrt_ros.logic.formula import FALSE, TRUE, Formula, atom, conjuncts
from tlrrt_ros.logic.parse import parse_formula

ROBOTS = ["r1", "r2", "Forklift", "G", "no"]
REGIONS = ["dock", "bay", "Gate", "café", "101", "room-2", "U", "倉庫", "कक्षा"]
DEFINED = {"a": "r1.dock", "b": "r2.dock", "c": "r1.bay", "meet": "a & b"}


def parse(text, definitions=DEFINED):
    return parse_formula(text, ROBOTS, REGIONS, definitions)


def refusal(text, definitions=DEFINED):
    with pytest.raises(InputError) as caught:
        parse(text, definitions)
    return str(caught.value)


def test_builds_the_tree():
    goal, other = atom("r1", "dock"), atom("any", "bay")
    again = Formula("G", (Formula("F", (goal,)),))
    until = Formula("U", (Formula("!", (other,)), FALSE))
    assert parse("GF r1.dock & !any.bay U false & true") == Formula("&", (again, until, TRUE))


@pytest.mark.parametrize(
    ("text", "bracketed"),
    [
        ("!a U b", "(!a) U b"),
        ("G a U F b", "(G a) U (F b)"),
        ("a U b W c R a V b", "a U (b W (c R (a R b)))"),
        ("a & b U c", "a & (b U c)"),
        ("a | b & c | a", "a | (b & c) | a"),
        ("a | b -> c", "(a | b) -> c"),
        ("a -> b -> c", "a -> (b -> c)"),
        ("a -> b <-> c -> a", "a -> (b <-> (c -> a))"),
        ("FG!a", "F(G(!a))"),
        ("G meet", "G(a & b)"),
    ],
)
def test_operators_bind_as_documented(text, bracketed):
    assert parse(text) == parse(bracketed)


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("[]<> a && !b || c", "GF a & !b | c"),
        ("[ ] < > a", "GF a"),
        ("□◇a∧¬b∨c→◊a↔⊤", "GF a & !b | c -> F a <-> true"),
        ("◻️ ⋄ a ⇒ b ⇔ ⊥", "GF a -> b <-> false"),
        ("always eventually a and not b or c until a", "GF a & !b | c U a"),
        ("Always (a IMPLIES Eventually b) AND True", "G(a -> F b) & true"),
        ("a unless b iff a release b", "a W b <-> a R b"),
        (r"~a /\ b \/ c => a <=> 1", "!a & b | c -> a <-> true"),
        ("a 𝒰 b & 𝐆𝐅 c", "a U b & GF c"),
        (r"$\square\Diamond a \wedge \left(\neg b\,\mathcal{U}\,c\right)$", "GF a & (!b U c)"),
        ('GF"r1.dock" & G[a -> F b]', "GF a & G(a -> F b)"),
        ("\ufeffGF\xa0a\r\n\t&\u200b b", "GF a & b"),
        ("r1.room-2->r1.dock", "r1.room-2 -> a"),
        (unicodedata.normalize("NFD", "F r1.café"), "F r1.café"),
    ],
)
def test_other_spellings_mean_the_same(text, plain):
    assert parse(text) == parse(plain)


@pytest.mark.parametrize("robot", ROBOTS)
def test_names_are_whole_words(robot):
    assert [parse(f"{robot}.{name}") for name in REGIONS] == [atom(robot, r) for r in REGIONS]


def test_a_definition_may_take_a_word_that_is_not_reserved():
    assert parse("F release & next", {"release": "r1.dock", "next": "r1.bay"}) == parse("F a & c")


def test_every_node_keeps_the_users_words():
    parts = conjuncts(parse("□◇ meet  and\n (not a until r1.bay) & G(a)"))
    assert [part.text for part in parts] == ["□◇ meet", "not a until r1.bay", "G(a)"]
    assert [node.text for node in parts[0].walk()] == ["□◇ meet", "◇ meet", "meet", "a", "b"]
    assert parse("GF a").args[0].text == "F a"


@pytest.mark.parametrize(
    ("text", "marked", "said", "advised"),
    [
        ("F r3.dock", "r3", "unknown robot 'r3'", "Known robots: r1, r2, Forklift"),
        ("F forklift.dock", "forklift", "unknown robot", "Did you mean 'Forklift'?"),
        ("F r1.dok & a", "dok", "unknown region 'dok'", "Did you mean 'dock'?"),
        ("F mete", "mete", "unknown name 'mete'", "Did you mean 'meet'?"),
        ("F zzz", "zzz", "unknown name", "Known definitions: a, b, c and meet."),
        ("Eventualy a", "Eventualy", "unknown name", "Did you mean 'eventually'?"),
        ("F dock", "dock", "unknown name", "r1.dock, any.dock or all.dock"),
        ("F r1", "r1", "unknown name", "as in r1.dock"),
        ("F r1_bay", "r1_bay", "unknown name", "Did you mean 'r1.bay'?"),
        ("F dock.r1", "dock", "unknown robot", "The robot comes first: r1.dock."),
        ("GFr1.dock", "GFr1", "unknown robot", "Did you mean 'GF r1.dock'?"),
        ("Fmeet", "Fmeet", "unknown name", "Did you mean 'F meet'?"),
        ("F r1. dock", "r1.", "a region is missing", "Known regions"),
        ("a & X b", "X", "'next' operator", "Use F"),
        ("GX a", "GX", "'next' operator", "Use F"),
        ("a -> next b", "next", "'next' operator", "Use F"),
        ("○ a", "○", "'next' operator", "Use F"),
        ("F[0, 5] a", "[0, 5]", "time bounds", "in what order"),
        ("G(a -> F(b)", "(", "never closed", ""),
        ("a & b)", ")", "never opened", ""),
        ("G(a]", "]", "never opened", ""),
        ("a &", "&", "ends too soon", ""),
        ("a & | b", "|", "a formula is missing between '&' and '|'", ""),
        ("a F b", "F", "an operator is missing before 'F'", "Join two parts"),
        ("a xor b", "xor", "an operator is missing", "!(a <-> b)"),
        ("a ^ b", "^", "cannot stand", "'and' to some tools and 'xor' to others"),
        ("a, b", ",", "cannot stand", "Join parts with &"),
        ("“F a”", "“", "cannot stand", "Leave out the quotes"),
        ("F a # and then & G b", "#", "cannot stand", "task: |"),
    ],
)
def test_a_mistake_is_marked_and_explained(text, marked, said, advised):
    head, shown, carets, *advice = refusal(text).split("\n")
    start = carets.index("^")
    assert shown[start : len(carets)] == marked
    assert head.startswith(f"task:1:{start - 3}: ") and said in head
    assert advised in "".join(advice)


def test_an_empty_formula_is_refused():
    assert "task is empty" in refusal(" \n")


def test_a_mistake_in_a_definition_is_shown_there():
    assert refusal("F x", {"x": "G r1.bya"}).startswith("define.x:1:6: unknown region 'bya'")


def test_a_circular_definition_names_its_circle():
    message = refusal("w", {"w": "x", "x": "F y", "y": "z & z", "z": "G x"})
    assert "the definition of 'x' is circular: it uses itself, through y and z" in message


def test_a_flat_conjunction_of_thousands_is_one_node():
    assert len(parse(" & ".join(["GF a"] * 5000)).args) == 5000


def test_a_conjunction_that_a_tool_has_bracketed_is_not_too_deep():
    regions = [f"p{k}" for k in range(900)]
    text = "(" * 899 + "F r.p0" + "".join(f" & F r.{name})" for name in regions[1:])
    formula = parse_formula(text, ["r"], regions)
    assert [part.text for part in conjuncts(formula)] == [f"F r.{name}" for name in regions]
    assert parse_formula(str(formula), ["r"], regions) == formula


def test_a_long_chain_of_definitions_needs_no_recursion():
    chain = {f"d{k}": f"d{k + 1}" for k in range(5000)} | {"d5000": "r1.dock"}
    assert parse("d0", chain) == atom("r1", "dock")


formulas = st.recursive(
    st.builds(atom, st.sampled_from([*ROBOTS, "any", "all"]), st.sampled_from(REGIONS))
    | st.sampled_from([TRUE, FALSE]),
    lambda inner: (
        st.builds(Formula, st.sampled_from("!GF"), st.tuples(inner))
        | st.builds(Formula, st.sampled_from(["U", "W", "R", "->", "<->"]), st.tuples(inner, inner))
        | st.builds(
            Formula, st.sampled_from("&|"), st.lists(inner, min_size=2, max_size=4).map(tuple)
        )
    ),
    max_leaves=12,
)


@given(formulas)
def test_a_printed_formula_and_each_label_parse_back(formula):
    parsed = parse(str(formula))
    assert parsed == formula
    assert all(parse(node.text) == node for node in parsed.walk())


PIECES = [*'()[]{}!&|GFUX.,-<>"\\ \n□é1', "r1", "dock", "r1.dock", " a ", "meet", "->", "until"]


@settings(max_examples=400)
@given(st.text() | st.lists(st.sampled_from(PIECES), max_size=12).map("".join))
def test_any_text_ends_in_a_formula_or_our_own_error(text):
    try:
        formula = parse(text)
    except InputError as error:
        assert error.line is not None and str(error).replace("\n", "").isprintable()
    else:
        assert parse(str(formula)) == formula
