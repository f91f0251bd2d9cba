"""A prefix tree with the suffix trees of its accepting nodes, all of which can grow further."""

from __future__ import annotations

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import repeat

import numpy as np

from tlrrt_ros.search.options import Options
from tlrrt_ros.search.problem.context import Home, SearchContext
from tlrrt_ros.search.problem.lasso import LassoPath
from tlrrt_ros.search.tlrrt.algorithm import best_end, lasso_through
from tlrrt_ros.search.tlrrt.builder import TreeBuilder
from tlrrt_ros.search.tlrrt.construct import construct_tree
from tlrrt_ros.search.tlrrt.radius import longest_optimum
from tlrrt_ros.search.tlrrt.run import AcceptingRun
from tlrrt_ros.search.tlrrt.tree import STATE

_SLICE = 16  # iterations of one tree, before the next has its turn
_FIRST_NEAR = 24  # the cap on neighbours while a tree is small, when samples gain more than edges
_STATE_PARTS, _FEWEST_STATES = 256, 2  # that on a site's states: this over the parts, or a few
_MOST_PASSED_OVER = 16  # accepting nodes in one turn, for a prefix that is too dear so far
# Polishing takes up to a third off. So a plan is of interest up to this multiple of the best cost,
# if it is cheaper by this factor than the last one with its accepting state.
_PROMISING, _NOVEL = 1.5, 0.95


class Forest:
    """A node accepts if its state lies on an accepting cycle: the prefix need not drive a lap.

    The k-th accepting node of a state gets 1 / k^2 as many turns as the first. So each gets a
    suffix tree, and each of those grows without bound.
    """

    def __init__(self, context: SearchContext, options: Options, rng: np.random.Generator) -> None:
        self.context, self._options, self._rng = context, options, rng
        self._objective = context.problem.objective
        self.prefix = self._capped(TreeBuilder(context, options, rng, lapless=True))
        self.nodes = self.prefix.tree.size  # of all trees
        self.suffixes: dict[int, TreeBuilder] = {}  # by accepting node
        self._planted: int | None = None  # the one at which the planted plan's cycle begins
        self._cycles: dict[int, float] = {}  # the least cost of a cycle, by accepting node
        self._grown: set[int] = set()  # those for which that may have fallen
        self._queue: list[tuple[int, int, int]] = []  # when it is due, its interval, the node
        self._seen, self._ranks = 0, Counter[int]()  # accepting nodes: in all, and by state
        self._records = defaultdict[int, float](lambda: math.inf)  # the least known cost, by state
        self._best, self._lengths = math.inf, (math.inf, math.inf)
        self._turns = self._all_turns()

    def _capped(self, builder: TreeBuilder) -> TreeBuilder:
        tree, parts = builder.tree, max(len(self.context.automaton.parts), 1)
        tree.first_near = min(tree.first_near, _FIRST_NEAR)
        tree.first_states = min(tree.first_states, max(_STATE_PARTS // parts, _FEWEST_STATES))
        return builder

    def _suffix(self, node: int) -> TreeBuilder:
        if node not in self.suffixes:
            tree = self.prefix.tree
            home = Home(tree.sites[tree.site_of(node)].copy(), tree.state_of(node))
            suffix = self._capped(TreeBuilder(self.context, self._options, self._rng, home))
            suffix.free, self.suffixes[node] = self.prefix.free, suffix
            self.nodes += suffix.tree.size
        return self.suffixes[node]

    def _enrol(self) -> None:
        """Queue the new accepting nodes for a suffix tree, unless the team can stay there."""
        tree = self.prefix.tree
        for node in self.prefix.goals[self._seen :]:
            if tree.can_stay(node):
                self._cycles[node] = 0.0
            else:
                state = int(tree.nodes.links[node, STATE])
                self._ranks[state] += 1
                interval = self._ranks[state] ** 2
                heapq.heappush(self._queue, (interval, interval, node))
        self._seen = len(self.prefix.goals)

    def compete_with(self, best: LassoPath) -> None:
        """Take this plan as the one to beat, and as the bound on J* that the radius needs."""
        self._best = self._objective.cost(best)
        self._lengths = longest_optimum(best, self._objective.weight)

    def plant(self, run: AcceptingRun, cycle: np.ndarray) -> None:
        """Put a plan's prefix into the prefix tree, and its cycle into a suffix tree."""
        tree = self.prefix.tree
        node = tree.graft(run.path, run.prefix)
        self.prefix.goals.append(node)
        self.nodes += len(run.path)
        self._enrol()
        if len(cycle) == 1:
            self._cycles[node] = 0.0
        elif node not in self._cycles:
            suffix = self._suffix(node)
            suffix.goals.append(suffix.tree.graft(cycle[:-1], run.cycle[:-1]))
            self.nodes += len(cycle) - 1
            self._planted, self._cycles[node] = node, best_end(suffix)[1]
        weight, state = self._objective.weight, int(tree.nodes.links[node, STATE])
        cost = weight * tree.nodes.cost[node] + (1 - weight) * self._cycles[node]
        self._records[state] = min(self._records[state], cost)

    def iterate(self) -> int:
        """One iteration of Algorithm 2, on the tree whose turn it is. Returns its work."""
        builder = next(self._turns)
        before, builder.best_length = builder.tree.size, self._lengths[builder.home is not None]
        construct_tree(builder, range(1))
        self.nodes += builder.tree.size - before
        self._enrol()
        return builder.tree.take_work()

    def _all_turns(self) -> Iterator[TreeBuilder]:
        while True:
            yield from repeat(self.prefix, _SLICE)
            for node in (self._next_in_queue(), self._planted):
                if node is not None and self._suffix(node).tree.size:
                    for _ in range(_SLICE):
                        self._grown.add(node)
                        yield self.suffixes[node]

    def _next_in_queue(self) -> int | None:
        for _ in range(min(len(self._queue), _MOST_PASSED_OVER)):
            due, interval, node = self._queue[0]
            heapq.heapreplace(self._queue, (due + interval, interval, node))
            if self._objective.weight * self.prefix.tree.nodes.cost[node] < self._best:
                return node
        return None

    def harvest(self, gain: float) -> LassoPath | None:
        """The cheapest plan that beats the best by the share `gain`, or that is promising and new.

        It is cheaper than any that was planted with its state, so it passes through a sample.
        """
        for node in self._grown:
            if self.suffixes[node].goals:
                self._cycles[node] = best_end(self.suffixes[node])[1]
        self._grown.clear()
        tree, weight, best = self.prefix.tree, self._objective.weight, self._best
        nodes = np.fromiter(self._cycles, np.int64)
        cycles = np.fromiter(self._cycles.values(), float)
        costs = weight * tree.nodes.cost[nodes] + (1 - weight) * cycles
        states, records = tree.nodes.links[nodes, STATE], np.full(len(tree.states), math.inf)
        records[list(self._records)] = list(self._records.values())
        novel = costs < np.minimum(_NOVEL * records[states], _PROMISING * best)
        wanted = np.flatnonzero(novel | (costs < np.minimum(records[states], best) * (1 - gain)))
        if not len(wanted):
            return None
        k = wanted[costs[wanted].argmin()]
        self._records[int(states[k])], node = costs[k], int(nodes[k])
        return lasso_through(self.prefix, node, self.suffixes.get(node))
