"""The task's Büchi automaton, composed on demand from one small automaton per part.

A letter is an integer whose bit i says that `guards[i]` holds. Time is continuous, so each letter
may repeat. A part's state is its automaton's state and the acceptance sets that it has passed.

The parts' guesses multiply, so a long list of successors is cut to a shortlist of likely ones.
`shortened` says when that has happened, `redrawn` gives every other successor a chance, and
`widened` makes the lists longer.
"""

from __future__ import annotations

import copy
import random
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from itertools import accumulate, chain, islice, product
from typing import TypeVar

from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components

from tlrrt_ros.logic.formula import Formula, all_of, any_of
from tlrrt_ros.logic.split import factors
from tlrrt_ros.logic.translate import Buchi, Edge, is_quick, translate

Local = tuple[int, int]
State = tuple[Local, ...]

_T = TypeVar("_T")
_MOST_SUCCESSORS = 32  # that are listed in full: five parts that each guess between two states
_MOST_STATES = 128  # after a word, each letter of which may multiply them again
_MOST_DRAWN_STARTS = 256  # a start is drawn once, and not for every move, so there can be more
_MOST_COMPARISONS = 20_000  # pairs of states times letters, past which simulation is not worth it
_MOST_REMEMBERED = 200_000  # lists of successors, to bound the memory of a long search


def bits(mask: int) -> list[int]:
    return [i for i in range(mask.bit_length()) if mask >> i & 1]


def modes(state: State) -> list[int]:
    """Each part's automaton state, without the sets that it has passed."""
    return [q for q, _ in state]


def _opens(edge: Edge, letter: int) -> bool:
    return letter & edge.needs == edge.needs and not letter & edge.forbids


def components(edges: Sequence[Sequence[Edge]]) -> list[int]:
    """For each state, a number that the states of its strongly connected component share."""
    if len(edges) == 1:
        return [0]
    targets = [sorted({edge.target for edge in out}) for out in edges]
    arcs, first = list(chain(*targets)), [0, *accumulate(map(len, targets))]
    graph = csr_matrix(([1.0] * len(arcs), arcs, first), shape=(len(edges), len(edges)))
    return connected_components(graph, connection="strong")[1].tolist()


class Part:
    """One part's automaton, with its guards numbered as in the whole task."""

    def __init__(
        self, formula: Formula, buchi: Buchi, numbers: Sequence[int], optional: bool
    ) -> None:
        def renumber(mask: int) -> int:
            return sum(1 << numbers[i] for i in bits(mask))

        self.formula, self.initial = formula, buchi.initial
        self.full = (1 << buchi.sets) - 1
        self.mask = renumber((1 << len(numbers)) - 1)
        self.edges = [
            [Edge(e.target, renumber(e.needs), renumber(e.forbids), e.marks) for e in out]
            for out in buchi.edges
        ]
        # A state that accepts everything, for a part of an alternative that was not chosen.
        self.exempt = len(self.edges)
        if optional:
            self.edges.append([Edge(self.exempt, 0, 0, self.full)])
        self._component = components(self.edges)
        self._read: dict[tuple[Local, int], tuple[Local, ...]] = {}

    def follow(self, local: Local, edge: Edge) -> Local:
        same = self._component[local[0]] == self._component[edge.target]
        return edge.target, local[1] | edge.marks if same else 0

    @cached_property
    def cyclic(self) -> frozenset[int]:
        """The states on a cycle that passes all sets."""
        component, passed = self._component, dict[int, int]()
        for q, out in enumerate(self.edges):
            for edge in out:
                if component[q] == component[edge.target]:
                    passed[component[q]] = passed.get(component[q], 0) | edge.marks
        return frozenset(q for q, c in enumerate(component) if passed.get(c) == self.full)

    @cached_property
    def no_worse(self) -> list[frozenset[int]]:
        """For each state, those of its component that can match its every step, marks and all.

        A cycle that passes all sets and ends in such a state can repeat for ever. It need not,
        for instance, make a request again just because one was open when it began.
        """
        states, guards = range(len(self.edges)), bits(self.mask)
        pairs = {(q, p) for q in states for p in states if self._component[q] == self._component[p]}
        if len(pairs) << len(guards) > _MOST_COMPARISONS:
            return [frozenset([q]) for q in states]
        letters = [sum(chosen) for chosen in product(*((0, 1 << g) for g in guards))]
        steps = [[[e for e in out if _opens(e, x)] for x in letters] for out in self.edges]

        def matches(q: int, p: int) -> bool:
            return all(
                any((e.target, f.target) in pairs and not e.marks & ~f.marks for f in theirs)
                for mine, theirs in zip(steps[q], steps[p])
                for e in mine
                if self._component[e.target] == self._component[q]
            )

        while failed := {pair for pair in pairs if not matches(*pair)}:
            pairs -= failed
        return [frozenset(p for p in states if (q, p) in pairs) for q in states]

    def _reach(self, local: Local, letter: int) -> set[Local]:
        found: set[Local] = set()
        pending = [local]
        while pending:
            here = pending.pop()
            for edge in self.edges[here[0]]:
                if _opens(edge, letter):
                    there = self.follow(here, edge)
                    if there not in found:
                        found.add(there)
                        pending.append(there)
        return found

    def read(self, local: Local, letter: int) -> tuple[Local, ...]:
        """The states that repeating `letter` leads to, and in which it can go on repeating."""
        key = local, letter & self.mask
        known = self._read.get(key)
        if known is None:
            found = self._reach(*key)
            known = self._read[key] = tuple(
                (q, marks)
                for q, marks in sorted(found)
                if not any(p == q and more != marks and more & marks == marks for p, more in found)
                and any(p == q for p, _ in self._reach((q, marks), letter))
            )
        return known

    def run(self, local: Local, word: Iterable[int]) -> list[Local]:
        """Every state after a sequence of letters."""
        now = [local]
        for letter in word:
            now = list(dict.fromkeys(after for x in now for after in self.read(x, letter)))
        return now


class Automaton:
    """The product of the parts' automata. Only the states that a search meets are ever built.

    The given `guards` come first in its letters.
    """

    def __init__(
        self,
        parts: Sequence[Formula],
        stop: Callable[[], bool] | None = None,
        guards: Sequence[Formula] = (),
    ) -> None:
        numbers = {guard: i for i, guard in enumerate(guards)}
        self.parts: list[Part] = []
        starts: list[list[State]] = []
        for formula in parts:
            wide = formula.op == "|" and not is_quick(formula)
            # A choice between wide tasks is made at the start: each has an initial state.
            options = [list(factors(arg)) for arg in formula.args] if wide else [[formula]]
            members = []
            for k, option in enumerate(options):
                for factor in option:
                    buchi = translate(factor.labelled(formula.label), stop)
                    own = [numbers.setdefault(guard, len(numbers)) for guard in buchi.guards]
                    members.append((k, Part(factor.labelled(formula.label), buchi, own, wide)))
            self.parts.extend(part for _, part in members)
            starts.append(
                [
                    tuple((part.initial if k == chosen else part.exempt, 0) for k, part in members)
                    for chosen in range(len(options))
                ]
            )
        self.guards = tuple(numbers)
        self.shortened = False  # whether any list so far has left a state out
        self.seed: int | None = None  # of the random draws, if it is redrawn
        self._starts, self._width = starts, 1
        self.initial = self._initial()
        self._successors: dict[tuple[State, int], tuple[State, ...]] = {}

    def _initial(self) -> tuple[State, ...]:
        chosen = self._shortlist(self._starts, [options[0] for options in self._starts])
        return tuple(tuple(chain(*start)) for start in chosen)

    def widened(self, width: int) -> Automaton:
        """A copy that cuts a list only when it is `width` times as long."""
        other = copy.copy(self)
        other.seed, other.shortened, other._width, other._successors = None, False, width, {}
        other.initial = other._initial()
        return other

    def redrawn(self, seed: int) -> Automaton:
        """A copy that adds random states to each shortlist. A seed always draws the same ones."""
        other = copy.copy(self)
        other.seed, other._successors = seed, {}
        return other

    def _random(self, *about: object) -> random.Random:
        """Depends on no earlier draw, so that threads may share the automaton."""
        return random.Random(hash((self.seed or 0, *about)))

    def _shortlist(
        self, choices: Sequence[Sequence[_T]], usual: Sequence[_T]
    ) -> tuple[tuple[_T, ...], ...]:
        """One of each in every way or, if too many, the usual, its neighbours and the extremes."""
        found = list(islice(product(*choices), self._width * _MOST_SUCCESSORS + 1))
        if len(found) > self._width * _MOST_SUCCESSORS:
            self.shortened = True
            near = [(*usual[:k], x, *usual[k + 1 :]) for k, xs in enumerate(choices) for x in xs]
            found = [tuple(usual), *near, *(tuple(xs[end] for xs in choices) for end in (0, -1))]
            if self.seed is not None:
                rng = self._random(*map(tuple, choices))
                found += [tuple(map(rng.choice, choices)) for _ in range(_MOST_SUCCESSORS)]
        return tuple(dict.fromkeys(found)) if len(found) > 1 else tuple(found)

    def begin(self, word: Sequence[int]) -> tuple[State, ...]:
        """The states after the task's first letters. Empty only if no run at all survives them."""
        found = self.run(self.initial, word)
        if not self.shortened or (found and self.seed is None):
            return found
        # The parts read a word independently, so their own runs say exactly what is possible.
        groups, first = [], 0
        for options in self._starts:
            parts = self.parts[first : first + len(options[0])]
            ends = [[p.run(x, word) for p, x in zip(parts, option)] for option in options]
            groups.append([choices for choices in ends if all(choices)])
            first += len(parts)
        if not all(groups):
            return ()
        every = (x for ends in product(*groups) for x in product(*chain(*ends)))
        more = list(islice(every, _MOST_DRAWN_STARTS + 1))
        if len(more) > _MOST_DRAWN_STARTS:
            choose = self._random(*word).choice
            more = [tuple(map(choose, chain(*map(choose, groups)))) for _ in more[1:]]
        return tuple(dict.fromkeys([*found, *more]))

    def successors(self, state: State, letter: int) -> tuple[State, ...]:
        known = self._successors.get((state, letter))
        if known is None:
            choices = [part.read(local, letter) for part, local in zip(self.parts, state)]
            usual = [
                some[0] if len(some) == 1 else min(some, key=lambda x: x[0] != q, default=(q, 0))
                for some, (q, _) in zip(choices, state)
            ]
            known = self._shortlist(choices, usual)
            if len(self._successors) > _MOST_REMEMBERED:
                self._successors.clear()
            self._successors[state, letter] = known
        return known

    def run(self, states: Iterable[State], word: Iterable[int]) -> tuple[State, ...]:
        """The states after a sequence of letters."""
        now = tuple(states)
        for letter in word:
            after = dict.fromkeys(s for state in now for s in self.successors(state, letter))
            now = tuple(after)
            if len(now) > (most := self._width * _MOST_STATES):
                self.shortened = True
                if self.seed is not None:
                    now = tuple(self._random(now).sample(now, most))
                now = now[:most]
        return now

    def accepting(self, state: State, home: State | None = None) -> bool:
        """Whether every part has passed all its sets and is no worse off than at `home`."""
        if any(marks != part.full for part, (_, marks) in zip(self.parts, state)):
            return False
        return home is None or all(
            q == p or q in part.no_worse[p] for part, (q, _), (p, _) in zip(self.parts, state, home)
        )

    def lap(self, state: State, letter: int) -> tuple[State, ...]:
        """The states in which a cycle begins from `state`: nothing passed before counts."""
        return self.successors(tuple((q, 0) for q, _ in state), letter)

    def needs(self, mask: int) -> Formula:
        return all_of(self.guards[i] for i in bits(mask))

    def opens(self, edges: Iterable[Edge]) -> Formula:
        """What makes one of `edges`, or a better one, open.

        The task is monotone in its guards, so a guard that holds needlessly never does harm.
        """
        masks = {edge.needs for edge in edges}
        least = [m for m in masks if not any(o != m and o & m == o for o in masks)]
        return any_of(map(self.needs, sorted(least)))
