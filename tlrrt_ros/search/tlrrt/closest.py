"""A tree's nodes by their distance to acceptance, and the paper's draw of q_closest (Section V)."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from tlrrt_ros.logic.automaton import State, modes
from tlrrt_ros.search.tlrrt.tree import STATE, Tree

_DEMOTED = 1e6  # hops added to the distance of a state that has led nowhere: more than any real one
_DRAWS = 8  # for a node outside D_min; if all fail, there are hardly any


def favour_newest(nodes: Sequence[int], rng: np.random.Generator) -> int:
    """Draw from the paper's uniform-geometric distribution, counting from the last node."""
    while True:
        rank = int(rng.integers(rng.geometric(1 / len(nodes))))
        if rank < len(nodes):
            return nodes[-1 - rank]


class DistanceRanking:
    """`rho` gives a state's distance. The nodes at the least distance are the paper's D_min."""

    def __init__(self, tree: Tree, rho: Callable[[State], float]) -> None:
        self._tree, self._rho = tree, rho
        self._distances: list[float] = []  # by state number
        self._nodes: dict[float, list[int]] = {}  # by distance
        self._ranked = 0  # nodes; the rest wait for a question, which uniform sampling never asks

    def distance(self, node: int) -> float:
        self._catch_up()
        return self._distances[self._tree.nodes.links[node, STATE]]

    def _catch_up(self) -> None:
        tree = self._tree
        if self._ranked < tree.size:
            self._distances.extend(map(self._rho, tree.states[len(self._distances) :]))
            for node in range(self._ranked, tree.size):
                distance = self._distances[tree.nodes.links[node, STATE]]
                self._nodes.setdefault(distance, []).append(node)
            self._ranked = tree.size

    def draw(self, p_closest: float, rng: np.random.Generator) -> int:
        """The paper's f_closest: a node of D_min with the chance `p_closest`, or else another."""
        self._catch_up()
        least = min(self._nodes)
        if rng.random() >= p_closest:
            for _ in range(_DRAWS):
                node = favour_newest(range(self._tree.size), rng)
                if self.distance(node) > least:
                    return node
        return favour_newest(self._nodes[least], rng)

    def best_state(self) -> State:
        """The state of the newest node of D_min."""
        self._catch_up()
        return self._tree.state_of(self._nodes[min(self._nodes)][-1])

    def demote(self, state: State, whatever_passed: bool = False) -> None:
        """Our aid: stop favouring the nodes of a state or, if asked, of it with any sets passed."""
        self._catch_up()
        alike = [
            number
            for number, other in enumerate(self._tree.states[: len(self._distances)])
            if (other == state or (whatever_passed and modes(other) == modes(state)))
            and self._distances[number] < _DEMOTED
        ]
        stale = {self._distances[number] for number in alike}
        for number in alike:
            self._distances[number] += _DEMOTED
        for node in sorted(n for before in stale for n in self._nodes.pop(before, ())):
            self._nodes.setdefault(self.distance(node), []).append(node)
