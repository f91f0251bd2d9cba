"""The runs that a few pieces of the task leave to the team, in the product of their automata."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from operator import or_
from typing import NamedTuple

import networkx as nx

from tlrrt_ros.search.proof.letters import Letters, Places
from tlrrt_ros.search.proof.pieces import PieceAutomaton

State = tuple[int, ...]
_BEFORE: State = (-1,)  # the moment before the start
_ACCEPTED: State = (-2,)  # follows every state that lies on an accepting cycle


class _Move(NamedTuple):
    source: State
    target: State
    needs: int
    marks: int


class Runs:
    """Explores the product. If `moving`, it tracks where each robot can be in each state.

    Otherwise the robots may jump between any of their places. Either way the first letter is the
    start's, and each robot is followed by itself, so the work does not multiply with the team.
    """

    def __init__(self, letters: Letters, automata: Sequence[PieceAutomaton], moving: bool) -> None:
        self._letters, self._automata, self._moving = letters, automata, moving
        self._layouts = letters.facts.layouts
        self._every_mark = (1 << sum(automaton.sets for automaton in automata)) - 1
        self._moves: dict[_Move, Places] = {}  # with where the robots can be as it is made
        starts = letters.facts.start_places() if moving else ()
        self.reach: dict[State, Places] = {_BEFORE: starts}
        pending: deque[State] = deque([_BEFORE])
        while pending:
            state = pending.popleft()
            near = self._around(self.reach[state])
            for move in self._moves_from(state):
                letters.effort.spend(15 + len(starts) // 4)
                places = (
                    starts if state == _BEFORE or not moving else letters.support(move.needs, near)
                )
                if places is None:
                    continue
                self._moves[move] = places
                known = self.reach.get(move.target)
                wider = places if known is None else tuple(map(or_, known, places))
                if wider != known:
                    self.reach[move.target] = wider
                    if move.target not in pending:
                        pending.append(move.target)

    def _around(self, places: Places) -> Places:
        layouts = self._layouts
        return tuple(layouts[i].around(at) if i in layouts else at for i, at in enumerate(places))

    def _moves_from(self, state: State) -> Iterator[_Move]:
        """One step of each automaton, in every way that a letter allows."""
        letters, at_start = self._letters, state == _BEFORE
        partial: list[tuple] = [((), 0, 0)] if letters.possible(0, at_start) else []
        for index, automaton in enumerate(self._automata):
            steps = automaton.steps[automaton.initial if at_start else state[index]]
            letters.effort.spend(2 * len(partial) * len(steps))
            partial = [
                ((*targets, step.target), needs | step.needs, marks << automaton.sets | step.marks)
                for targets, needs, marks in partial
                for step in steps
                if letters.possible(needs | step.needs, at_start)
            ]
        return (_Move(state, *move) for move in partial)

    def useful_needs(self) -> set[int]:
        """The guards of each move that lies on an accepting run. Empty if there is no such run."""
        graph = nx.DiGraph()
        graph.add_edges_from((move.source, move.target) for move in self._moves)
        self._letters.effort.spend(60 + 15 * len(graph))
        components = nx.strongly_connected_components(graph)
        home = {state: index for index, states in enumerate(components) for state in states}
        inner = defaultdict(list)
        for move in self._moves:
            if home[move.source] == home[move.target]:
                inner[home[move.source]].append(move)
        graph.add_node(_ACCEPTED)
        graph.add_edges_from((m[0].source, _ACCEPTED) for m in inner.values() if self._cycles(m))
        alive = nx.ancestors(graph, _ACCEPTED)
        return {move.needs for move in self._moves if move.target in alive}

    def _accepting(self, moves: Iterable[_Move]) -> bool:
        marks = [move.marks for move in moves]
        return bool(marks) and reduce(or_, marks) == self._every_mark

    def _cycles(self, moves: Sequence[_Move]) -> bool:
        """Whether these moves can accept, with each robot in one connected set of places."""
        if not self._accepting(moves):
            return False
        for robot, layout in self._layouts.items() if self._moving else ():
            self._letters.effort.spend(len(moves))
            left = reduce(or_, (self._moves[move][robot] for move in moves))
            while left:
                island = layout.flood(left & -left, left)
                if self._accepting(move for move in moves if self._moves[move][robot] & island):
                    break
                left &= ~island
            else:
                return False
        return True
