"""The automata accept exactly the words of their formulas, and large ones are refused."""

import random
import sys
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import pytest
from ltl_semantics import A, B, C, holds, random_formula

from tlrrt_ros import limits
from tlrrt_ros.errors import CancelledError, InputError, TlrrtError
from tlrrt_ros.logic import translate as module
from tlrrt_ros.logic.formula import FALSE, TRUE, Formula, all_of, any_of, atom
from tlrrt_ros.logic.normal import normal_form
from tlrrt_ros.logic.translate import Edge, is_quick, translate


def op(name, *args):
    return Formula(name, args)


def tour(count):
    return all_of(op("F", atom("r", f"s{i}")) for i in range(count)).labelled("tour")


@pytest.fixture(autouse=True)
def empty_cache(monkeypatch):
    monkeypatch.setattr(module, "_cache", {})


def accepts(buchi, word, loop):
    runs = nx.MultiDiGraph()
    runs.add_node((buchi.initial, 0))
    for at in range(len(word)):
        letter = sum(holds(guard, word, loop, at) << i for i, guard in enumerate(buchi.guards))
        then = at + 1 if at + 1 < len(word) else loop
        for state, edges in enumerate(buchi.edges):
            for edge in edges:
                if not edge.needs & ~letter and not edge.forbids & letter:
                    runs.add_edge((state, at), (edge.target, then), marks=edge.marks)
    runs = runs.subgraph(nx.descendants(runs, (buchi.initial, 0)) | {(buchi.initial, 0)})
    for component in nx.strongly_connected_components(runs):
        marks = [marks for *_, marks in runs.subgraph(component).edges(data="marks")]
        if marks and all(any(m >> k & 1 for m in marks) for k in range(buchi.sets)):
            return True
    return False


@pytest.mark.process
def test_automata_agree_with_the_semantics_on_random_words():
    rng = random.Random(0)
    for _ in range(150):
        formula = random_formula(rng, 3)
        buchi = translate(normal_form(formula, ["r"]))
        for _ in range(8):
            word = [set(rng.sample([A, B, C], rng.randint(0, 3))) for _ in range(rng.randint(1, 4))]
            loop = rng.randrange(len(word))
            assert accepts(buchi, word, loop) == holds(formula, word, loop), (formula, word, loop)


def test_constants():
    assert translate(FALSE).edges == ((),)
    assert translate(TRUE).edges == ((Edge(0, 0, 0, 0),),)


def test_a_team_wide_condition_is_one_guard():
    team = [f"r{i}" for i in range(200)]
    both = normal_form(all_of([atom("any", "a"), atom("any", "b")]), team)
    buchi = translate(op("F", all_of([both, op("F", C)])))
    assert buchi.guards == (both, C)
    assert len(buchi.edges) == 3


def test_plain_operands_are_taken_together_and_negations_are_unrelated():
    formula = op("G", any_of([op("!", A), op("F", A), B]))
    assert translate(formula).guards == (any_of([op("!", A), B]), A)


def test_formulas_of_one_outline_share_a_translation():
    one, other = (translate(op("G", op("F", goal))) for goal in (A, all_of([B, C])))
    assert one.edges is other.edges
    assert (one.guards, other.guards) == ((A,), (all_of([B, C]),))


@pytest.mark.process
def test_a_large_formula_is_translated_in_another_process():
    assert not is_quick(tour(7))
    buchi = translate(tour(7))
    assert (len(buchi.edges), sum(map(len, buchi.edges))) == (2**7, 3**7)


@pytest.mark.parametrize("goals", [10, 24, 50])
@pytest.mark.process
def test_a_long_sequence_is_a_chain(goals):
    sequence = TRUE
    for i in range(goals):
        sequence = op("F", all_of([atom("r", f"s{i}"), sequence]))
    assert is_quick(sequence) == (goals < 50)
    assert len(translate(sequence).edges) == goals + 1


@pytest.mark.parametrize(
    ("limit", "value", "goals", "words"),
    [
        ("MAX_AUTOMATON_STATES", 10, 4, "more than 10 states"),
        ("MAX_AUTOMATON_STATES", 100, 7, "more than 100 states"),
        ("MAX_AUTOMATON_EDGES", 1000, 7, "more than 1000 edges"),
        ("MAX_TRANSLATION_SECONDS", 0.3, 25, "more than 0.3 s"),
    ],
)
@pytest.mark.process
def test_a_refusal_names_the_part_and_the_limit(monkeypatch, limit, value, goals, words):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match=f"(?s)tour.*{words}"):
        translate(tour(goals))


@pytest.mark.process
def test_a_translation_can_be_stopped():
    with pytest.raises(CancelledError):
        translate(tour(25), stop=lambda: True)


def test_threads_may_translate_at_once():
    with ThreadPoolExecutor(4) as pool:
        sizes = [len(buchi.edges) for buchi in pool.map(translate, map(tour, [2, 3, 4, 5] * 2))]
    assert sizes == [4, 8, 16, 32] * 2


@pytest.mark.parametrize(
    "source",
    ["raise ImportError('libbddx.so.0:\\nno such file')", "raise OSError", "import _impl", "a = 1"],
)
@pytest.mark.parametrize("stops", [2, 30])  # translated here, and in a child
def test_a_broken_spot_gets_one_line(monkeypatch, tmp_path, source, stops):
    (tmp_path / "spot.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(sys.modules, "spot", None)  # so that the real one, or none, comes back
    del sys.modules["spot"]
    monkeypatch.setattr("tlrrt_ros.logic.translate._cache", {})
    with pytest.raises(TlrrtError, match=r"\ASpot.*does not load \(.+\).*pip install spottl.*\Z"):
        translate(tour(stops))


def test_a_missing_spot_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "spot", None)
    with pytest.raises(TlrrtError, match="pip install spottl.*conda-forge"):
        translate(op("F", A))
