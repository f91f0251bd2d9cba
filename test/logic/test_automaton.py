"""Splitting and the lazy product keep a task's meaning."""

import random
from itertools import product

import networkx as nx
import pytest
from ltl_semantics import holds, random_formula, random_word

from tlrrt_ros.logic import clauses
from tlrrt_ros.logic.automaton import Automaton
from tlrrt_ros.logic.formula import all_of, atom
from tlrrt_ros.logic.parse import parse_formula
from tlrrt_ros.logic.pruned import PrunedAutomaton
from tlrrt_ros.logic.split import split
from tlrrt_ros.logic.translate import is_quick

REGIONS = [*"abc", *(f"x{i}" for i in range(40))]


def parse(text):
    return parse_formula(text, ["r"], REGIONS, {name: f"r.{name}" for name in REGIONS})


def automaton_of(text):
    return Automaton(split([parse(text)], ["r"]))


def letter_of(automaton, atoms):
    def truth(robot, item):
        return (atom(robot, item[0]) in atoms) == item[1]

    return sum(clauses.holds(guard, truth) << i for i, guard in enumerate(automaton.guards))


def after(automaton, *letters):
    word = [letter_of(automaton, {atom("r", name) for name in names}) for names in letters]
    return automaton.run(automaton.initial, word)


def accepts(automaton, word, loop):
    """Whether some run reaches a state from which a few laps close an accepting cycle."""
    letters = [letter_of(automaton, atoms) for atoms in word]
    laps = nx.DiGraph()
    pending = list(automaton.run(automaton.initial, letters))
    while pending:
        state = pending.pop()
        laps.add_node(state)
        for later in automaton.run([state], letters[loop:]):
            pending += [later] * (later not in laps)
            laps.add_edge(state, later)
    return any(
        automaton.accepting(end, home)
        for home in laps
        for end in automaton.run(automaton.lap(home, letters[-1]), letters[loop:] * 6)
    )


def test_the_parts_and_their_product_accept_just_the_words_that_satisfy_the_task():
    rng, verdicts, translated = random.Random(0), [], 0
    for _ in range(250):
        task = random_formula(rng, 3)
        parts = split([task], ["r"])
        automaton = Automaton(parts) if all(map(is_quick, parts)) else None
        translated += automaton is not None
        for _ in range(6):
            word, loop = random_word(rng, 5), rng.randrange(5)
            verdicts.append(holds(task, word, loop))
            assert holds(all_of(parts), word, loop) == verdicts[-1], task
            assert automaton is None or accepts(automaton, word, loop) == verdicts[-1], task
    assert 0.3 < sum(verdicts) / len(verdicts) < 0.7 and translated > 200


@pytest.mark.parametrize(
    ("task", "parts"),
    [
        ("GF(a & F(b & F c))", ["GF a", "GF b", "GF c"]),
        ("G(a -> F b & F c)", ["G(!a | F b)", "G(!a | F c)"]),
        ("F(a & F x0 & F x1 & F x2)", ["F(a & F x0)", "F(a & F x1)", "F(a & F x2)"]),
        ("FG a & FG b", ["FG(a & b)"]),
    ],
)
def test_how_a_task_is_split(task, parts):
    assert split([parse(task)], ["r"]) == list(map(parse, parts))


def test_forty_goals_need_no_product_and_each_visit_brings_acceptance_nearer():
    automaton = automaton_of(" & ".join(f"GF x{i}" for i in range(40)))
    pruned = PrunedAutomaton(automaton, lambda guard: True)
    states = [after(automaton, [], *([f"x{i}"] for i in range(n)))[0] for n in (0, 1, 39, 40)]
    distances = [pruned.distance(state) for state in states]
    assert distances == sorted(set(distances), reverse=True) and distances[-1] == 0
    assert pruned.aims(states[2], None) == [parse("x39")]


def test_a_choice_between_wide_tasks_has_an_initial_state_for_each():
    tours = (" & ".join(f"F x{i}" for i in range(k, k + 20)) for k in (0, 20))
    automaton = automaton_of(" | ".join(tours))
    assert len(automaton.initial) == 2
    for visited, done in [(range(20), True), (range(20, 40), True), (range(1, 39), False)]:
        states = after(automaton, *([f"x{i}"] for i in visited))
        assert any(map(automaton.accepting, states)) == done


def test_infeasible_edges_are_pruned():
    automaton = automaton_of("F a | F(b & F c)")
    pruned = PrunedAutomaton(automaton, lambda guard: "r.a" not in str(guard) and guard.op != "&")
    assert pruned.aims(after(automaton, [])[0], None) == [parse("b")]


def test_a_cycle_need_not_repeat_a_request_that_was_open_at_its_start():
    automaton = automaton_of("G(a -> F b)")
    (asked,), (answered,) = after(automaton, "a"), after(automaton, "a", "b")
    assert automaton.accepting(answered, asked)
    assert not automaton.accepting(after(automaton, "b", "a")[0], answered)


def every_state(automaton, state, word):
    return set(product(*(part.run(local, word) for part, local in zip(automaton.parts, state))))


@pytest.mark.process
@pytest.mark.parametrize(
    ("count", "letters"),
    [(6, [["x39"]]), (8, [["x38"], ["x39"]])],
    ids=["the successors of one state", "the states after a word"],
)
def test_each_state_that_a_shortlist_leaves_out_is_in_some_redrawn_one(count, letters):
    triggers = [letters[k % len(letters)][0] for k in range(count)]
    choices = (f"(G !x{k} & GF x{k + 10}) | (G !x{k + 10} & GF x{k})" for k in range(count))
    promises = (f"G({trigger} -> {choice})" for trigger, choice in zip(triggers, choices))
    automaton = automaton_of(" & ".join(promises))
    word = [letter_of(automaton, {atom("r", name) for name in names}) for names in letters]
    start = automaton.initial[0]
    every = every_state(automaton, start, word)
    assert not automaton.shortened
    assert set(automaton.run([start], word)) < every and automaton.shortened
    draws = [automaton.redrawn(seed).run([start], word) for seed in range(40)]
    assert set().union(*draws) == every
    assert draws[0] == automaton.redrawn(0).run([start], word)


def test_a_start_is_found_though_every_shortlisted_one_fails_at_once(monkeypatch):
    monkeypatch.setattr("tlrrt_ros.logic.automaton.is_quick", lambda formula: False)
    automaton = automaton_of(" & ".join(f"(G x{k} | G x{k + 10})" for k in range(6)))
    word = [letter_of(automaton, {atom("r", f"x{k}") for k in (0, 11, 2, 13, 4, 15)})]
    assert automaton.run(automaton.initial, word) == ()
    (start,) = automaton.begin(word)
    assert automaton.accepting(start)
    assert automaton.begin([0]) == ()
