"""The tree of TL-RRT* over joint positions and automaton states (Luo, Kantaros and Zavlanos).

Every edge is a straight joint move that is free at every instant, and whose word takes the
automaton from the parent's state to the child's.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import accumulate, chain

import numpy as np
from scipy.spatial import cKDTree

from tlrrt_ros.logic.automaton import State, modes
from tlrrt_ros.search.problem.problem import Problem
from tlrrt_ros.search.tlrrt import extend as growth
from tlrrt_ros.search.tlrrt.extend import (
    CHILD,
    PARENT,
    SITE,
    STATE,
    STATES,
    NearMoves,
    Nodes,
    Transitions,
)

_MOST_STATES = 64  # at one site
_KD_DIMENSIONS, _KD_BATCH = 8, 2000  # in more dimensions, a scan with early exit is faster


def _doubled(array: np.ndarray, needed: int) -> np.ndarray:
    if needed <= len(array):
        return array
    larger = np.empty((2 * needed, *array.shape[1:]), array.dtype)
    larger[: len(array)] = array
    return larger


def steer(start: np.ndarray, toward: np.ndarray, step: float) -> np.ndarray:
    """The point at most `step` from `start` on the way to `toward`."""
    length = float(np.linalg.norm(toward - start))
    return toward.copy() if length <= step else start + (toward - start) * (step / length)


class Tree:
    def __init__(self, problem: Problem, root: np.ndarray, states: Sequence[State]) -> None:
        self._problem = problem
        self.sites, self.site_count = np.empty((64, *root.shape)), 0
        self.nodes = Nodes(np.empty((64, 5), np.int64), np.empty(64), np.zeros(65, np.int64))
        self.size = 0
        self.states: list[State] = []
        self._state_number: dict[State, int] = {}
        self._words: list[tuple[int, ...]] = []  # word w ^ 1 is word w backwards
        self._word_number: dict[int, int] = {}
        self._transitions: dict[int, list[int]] = {}
        self._index: cKDTree | None = None
        width = max((len(problem.parts) / 4) ** 3, 1)  # each neighbour then has many states
        self._most_near = max(int(4000 / len(root) / width), 8)
        self._add(root, [(self._number(state), -1) for state in states], [0.0] * len(states))

    def _number(self, state: State) -> int:
        if state not in self._state_number:
            self._state_number[state] = len(self.states)
            self.states.append(state)
        return self._state_number[state]

    def site_of(self, node: int) -> int:
        return int(self.nodes.links[node, SITE])

    def state_of(self, node: int) -> State:
        return self.states[self.nodes.links[node, STATE]]

    def at(self, site: int) -> range:
        return range(self.nodes.first[site], self.nodes.first[site + 1])

    def path_to(self, node: int) -> np.ndarray:
        sites = []
        while node >= 0:
            sites.append(self.site_of(node))
            node = self.nodes.links[node, PARENT]
        return self.sites[sites[::-1]]

    def edges(self, most: int) -> np.ndarray:
        """Up to `most` edges, as pairs of joint positions."""
        links = self.nodes.links[: self.size : self.size // most + 1]
        links = links[links[:, PARENT] >= 0]
        return self.sites[np.stack([self.nodes.links[links[:, PARENT], SITE], links[:, SITE]], 1)]

    def _indexed(self) -> int:
        """How many sites the k-d tree holds, once it is brought up to date."""
        held = self._index.n if self._index else 0
        dimensions = len(self._problem.radii) * self._problem.space.dimension
        if dimensions <= _KD_DIMENSIONS and self.site_count > held + _KD_BATCH:
            self._index = cKDTree(self.sites[: self.site_count].reshape(self.site_count, -1))
            return self.site_count
        return held

    def nearest(self, point: np.ndarray) -> int:
        held, best, site = self._indexed(), math.inf, 0
        if self._index:
            best, site = self._index.query(point.ravel())
        squares = growth.squares_to(self.sites, held, self.site_count, point, best**2)
        return (
            held + int(squares.argmin()) if squares.min(initial=math.inf) < best**2 else int(site)
        )

    def nearest_in(self, state: int, point: np.ndarray) -> int:
        """The nearest of the sites that have a node in the state of that number, or the root."""
        links = self.nodes.links[: self.size]
        sites = links[links[:, STATE] == state, SITE]
        squares = ((self.sites[sites] - point) ** 2).sum(axis=(1, 2))
        return int(sites[squares.argmin()]) if len(sites) else 0

    def near(self, point: np.ndarray, radius: float) -> np.ndarray:
        """The sites within `radius`; for a large team or a wide task only the nearest."""
        held = self._indexed()
        squares = growth.squares_to(self.sites, held, self.site_count, point, radius**2)
        sites = held + np.flatnonzero(squares <= radius**2)
        if self._index:
            older = self._index.query_ball_point(point.ravel(), radius, return_sorted=True)
            sites = np.concatenate([np.array(older, np.int64), sites])
        if len(sites) > self._most_near:
            squares = ((self.sites[sites] - point) ** 2).sum(axis=(1, 2))
            sites = np.sort(sites[np.argsort(squares, kind="stable")[: self._most_near]])
        return sites

    def moves(self, sites: np.ndarray, point: np.ndarray) -> NearMoves:
        """The free ones among the moves from `sites` to `point`."""
        problem = self._problem
        lengths, hashes = growth.survey(
            problem.space.walls, problem.circuit, problem.radii, self.sites, sites, point
        )
        free = lengths < math.inf
        sites, words = sites[free], []
        for site, key in zip(sites.tolist(), hashes[free].tolist()):
            if key not in self._word_number:
                self._word_number[key] = len(self._words)
                word = problem.word(self.sites[site], point)
                self._words += [word, word[::-1]]
            words.append(self._word_number[key])
        return NearMoves(sites, lengths[free], np.array(words, np.int64))

    def after(self, word: int, state: int) -> list[int]:
        """The numbers of the states that a word leads to."""
        key = word * STATES + state
        if key not in self._transitions:
            found = self._problem.automaton.run([self.states[state]], self._words[word])
            self._transitions[key] = [self._number(s) for s in found]
        return self._transitions[key]

    def _table(self, keys: np.ndarray) -> Transitions:
        unique = sorted(set(keys.tolist()))
        targets = [self.after(*divmod(key, STATES)) for key in unique]
        arrays = unique, [0, *accumulate(map(len, targets))], list(chain(*targets))
        return Transitions(*(np.array(numbers, np.int64) for numbers in arrays))

    def extend(self, point: np.ndarray, moves: NearMoves, dear: Sequence[State] = ()) -> int | None:
        """Add a site with a node for each state that `moves` can bring there, and return it.

        If the states are too many, those that guess as one of `dear` does are kept first.
        """
        table = self._table(growth.arriving(self.nodes, moves))
        found, costs = growth.extend(self.nodes, moves, table)
        if len(found) > _MOST_STATES:
            guesses = list(map(modes, dear))
            others = [modes(self.states[s]) not in guesses for s in found[:, 0]]
            order = np.lexsort(
                (costs, np.array(others))
            )  # the costliest have come furthest, so count too
            keep = np.r_[order[: _MOST_STATES // 2], order[-_MOST_STATES // 2 :]]
            found, costs = found[keep], costs[keep]
        return self._add(point, found.tolist(), costs.tolist()) if len(found) else None

    def rewire(self, site: int, moves: NearMoves) -> None:
        outward = moves._replace(words=moves.words ^ 1)
        states = self.nodes.links[self.nodes.first[site] : self.nodes.first[site + 1], STATE]
        keys = np.unique(outward.words)[:, None] * STATES + states
        growth.rewire(self.nodes, site, outward, self._table(keys.ravel()))

    def _add(
        self, point: np.ndarray, found: Sequence[Sequence[int]], costs: Sequence[float]
    ) -> int:
        site, size = self.site_count, self.size + len(found)
        self.sites = _doubled(self.sites, site + 1)
        links, cost, first = self.nodes
        self.nodes = Nodes(_doubled(links, size), _doubled(cost, size), _doubled(first, site + 2))
        links, cost, first = self.nodes
        self.sites[site], first[site + 1], cost[self.size : size] = point, size, costs
        for node, (state, parent) in enumerate(found, self.size):
            links[node] = site, state, parent, -1, links[parent, CHILD] if parent >= 0 else -1
            if parent >= 0:
                links[parent, CHILD] = node
        self.site_count, self.size = site + 1, size
        return site
