"""The tree T = (V, E, Cost) over joint positions and automaton states, held in arrays.

A *site* is a joint position, of shape (robots, 3). A *node* is a site with an automaton state.
Every edge is a straight joint move that is free at every instant, and whose word takes the
automaton from the parent's state to the child's. A move is checked once, for all the nodes of its
two sites.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from tlrrt_ros.jit import F1, I1, I2, inner
from tlrrt_ros.logic.automaton import State
from tlrrt_ros.search.problem.context import SearchContext

SITE, STATE, PARENT, CHILD, SIBLING = range(5)  # columns of Nodes.links
STATES = 1 << 31  # a transition's key is word * STATES + state
_FIRST_ROOM = 64  # rows of each array, which doubles when full
_KD_DIMENSIONS = 8  # in more dimensions, a scan with early exit is faster than a k-d tree
_KD_BATCH = 2000  # new sites that are scanned before the k-d tree is built again
# Neighbours of a new site: this work over the robots and the task's width, but at least a few.
_NEAR_WORK, _FEWEST_NEAR = 4000, 8
_NARROW_PARTS = 4  # the width is the cube of the parts over this, as a site's states multiply
_FIRST_STATES = 64  # at one site: n goals in any order would bring 2^n
# That cap grows as the root of the sites, and that on neighbours to one in so many sites. Near
# holds an ever smaller share of them, so in the end neither cuts anything.
_SITES_A_NEIGHBOUR = 32
# Work, in about microseconds: for a call, and for each item that it handles.
_TREE_WORK, _MOVES_WORK, _TABLE_WORK, _WORD_WORK = 300, 140, 40, 20
_ROBOT_WORK, _PART_WORK, _KEY_WORK, _NODE_WORK, _SCAN_WORK = 0.7, 0.8, 0.3, 8, 0.004


class Nodes(NamedTuple):
    links: I2
    cost: F1  # from the root, in the objective's unit
    first: I1  # site s has the nodes first[s]:first[s + 1]


class NearMoves(NamedTuple):
    """Free moves between a new site and its neighbours."""

    sites: I1
    costs: F1
    words: I1


class Transitions(NamedTuple):
    keys: I1  # sorted; keys[k] leads to targets[first[k]:first[k + 1]]
    first: I1
    targets: I1


@inner
def targets_of(table: Transitions, word: int, state: int) -> tuple[int, int]:
    """The range of `table.targets` that a word leads to from a state."""
    low, high = 0, len(table.keys) - 1
    while low < high:
        middle = (low + high) // 2
        if table.keys[middle] < word * STATES + state:
            low = middle + 1
        else:
            high = middle
    return table.first[low], table.first[low + 1]


def _doubled(array: np.ndarray, needed: int) -> np.ndarray:
    if needed <= len(array):
        return array
    larger = np.empty((2 * needed, *array.shape[1:]), array.dtype)
    larger[: len(array)] = array
    return larger


class Tree:
    """Site 0 is `root`, with a node for each of `states`. States and words go by their numbers.

    If `lapless`, a part's state has passed all sets if it lies on an accepting cycle, or else none.
    """

    def __init__(
        self,
        context: SearchContext,
        root: np.ndarray,
        states: Sequence[State],
        lapless: bool = False,
    ) -> None:
        problem, room = context.problem, _FIRST_ROOM
        self._problem, self.automaton, self._clock = problem, context.automaton, context.clock
        self._work = float(_TREE_WORK)
        self._lapless = [
            [(q, part.full if q in part.cyclic else 0) for q in range(len(part.edges))]
            for part in (self.automaton.parts if lapless else ())
        ]
        self.sites, self.site_count = np.empty((room, *root.shape)), 0
        self.nodes = Nodes(np.empty((room, 5), np.int64), np.empty(room), np.zeros(room, np.int64))
        self.size = 0
        self.states: list[State] = []
        self._state_number: dict[State, int] = {}
        self._words: list[tuple[int, ...]] = []  # word w ^ 1 is word w backwards
        self._word_number: dict[int, int] = {}
        self._transitions: dict[int, list[int]] = {}
        self._index: cKDTree | None = None
        width = max((len(problem.task.parts) / _NARROW_PARTS) ** 3, 1)
        self.first_near = max(int(_NEAR_WORK / len(root) / width), _FEWEST_NEAR)
        self.first_states = _FIRST_STATES
        numbers = self._numbers(states)
        self.add(root, [(number, -1) for number in numbers], [0.0] * len(numbers))

    @property
    def most_near(self) -> int:
        return max(self.first_near, self.site_count // _SITES_A_NEIGHBOUR)

    @property
    def most_states(self) -> int:
        return max(self.first_states, math.isqrt(self.site_count))

    def take_work(self) -> int:
        """The work since the last call. It depends only on what the tree was asked to do."""
        work, self._work = self._work, 0.0
        return int(work)

    def _numbers(self, states: Sequence[State]) -> list[int]:
        self._work += _PART_WORK * len(self.automaton.parts) * len(states)
        if self._lapless:
            states = [tuple(of[q] for of, (q, _) in zip(self._lapless, x)) for x in states]
        return list(dict.fromkeys(map(self._number, states)))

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

    def can_stay(self, node: int) -> bool:
        """Whether standing at the node for ever is an accepting cycle."""
        automaton, state = self.automaton, self.state_of(node)
        laps = automaton.lap(state, self._problem.labels.letter(self.sites[self.site_of(node)]))
        self._work += _WORD_WORK + _PART_WORK * len(state) * (1 + len(laps))
        return any(automaton.accepting(lap, state) for lap in laps)

    def sites_to(self, node: int) -> list[int]:
        """The sites from the root to the node."""
        sites = []
        while node >= 0:
            sites.append(self.site_of(node))
            node = self.nodes.links[node, PARENT]
        return sites[::-1]

    def edges(self, most: int) -> np.ndarray:
        """Up to `most` edges, as pairs of joint positions."""
        links = self.nodes.links[: self.size : self.size // most + 1]
        links = links[links[:, PARENT] >= 0]
        return self.sites[np.stack([self.nodes.links[links[:, PARENT], SITE], links[:, SITE]], 1)]

    def index(self) -> tuple[cKDTree | None, int]:
        """A k-d tree of the first sites, if one pays, and how many it holds."""
        held = self._index.n if self._index else 0
        dimensions = len(self._problem.radii) * self._problem.space.dimension
        if dimensions <= _KD_DIMENSIONS and self.site_count > held + _KD_BATCH:
            held = self.site_count
            self._index = cKDTree(self.sites[:held].reshape(held, -1))
        return self._index, held

    def moves(self, sites: np.ndarray, point: np.ndarray) -> NearMoves:
        """The free ones among the moves from `sites` to `point`."""
        problem, starts = self._problem, self.sites[sites]
        free, hashes = problem.survey(starts, point)
        self._work += _MOVES_WORK + len(point) * (
            _ROBOT_WORK * (1 + len(sites)) + _SCAN_WORK * self.site_count
        )
        sites, words = sites[free], []
        for site, key in zip(sites.tolist(), hashes[free].tolist()):
            if key not in self._word_number:
                self._word_number[key] = len(self._words)
                word = problem.labels.word(self.sites[site], point)
                self._words += [word, word[::-1]]
                self._work += _WORD_WORK + _ROBOT_WORK * len(point) * len(word)
            words.append(self._word_number[key])
        costs = problem.objective.move_costs(starts, point[None]).ravel()[free]
        return NearMoves(sites, costs, np.array(words, np.int64))

    def after(self, word: int, state: int) -> list[int]:
        """The numbers of the states that a word leads to."""
        key = word * STATES + state
        if key not in self._transitions:
            found: Sequence[State] = [self.states[state]]
            for letter in self._words[word]:
                self._clock.check()  # in a wide task, one move can take seconds
                self._work += _PART_WORK * len(self.automaton.parts) * len(found)
                found = self.automaton.run(found, [letter])
            self._transitions[key] = self._numbers(found)
            self._work += _WORD_WORK
        return self._transitions[key]

    def transitions(self, keys: np.ndarray) -> Transitions:
        """The automaton's transitions with these keys, in a form that kernels can read."""
        unique = sorted(set(keys.tolist()))
        self._work += _TABLE_WORK + _KEY_WORK * len(keys)
        targets = [self.after(*divmod(key, STATES)) for key in unique]
        arrays = unique, [0, *accumulate(map(len, targets))], list(chain(*targets))
        return Transitions(*(np.array(numbers, np.int64) for numbers in arrays))

    def add(self, point: np.ndarray, found: Sequence[Sequence[int]], costs: Sequence[float]) -> int:
        """Add a site, with a node for each pair of a state and a parent. Returns the site."""
        site, size = self.site_count, self.size + len(found)
        self._work += _NODE_WORK * len(found)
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

    def graft(self, path: np.ndarray, states: Sequence[State]) -> int:
        """Add a valid path from the root's position, with its run. Returns the last node.

        The run may begin in a state that a shortlist has kept from the root, so its first waypoint
        gets a site of its own, at no cost.
        """
        node, move_costs, work = 0, self._problem.objective.move_costs, self._work
        for point, state in zip(path, states):
            step = move_costs(self.sites[self.site_of(node)][None], point[None]).item()
            self.add(point, [(*self._numbers([state]), node)], [self.nodes.cost[node] + step])
            node = self.size - 1
        self._work = work  # which counts the samples' only
        return node
