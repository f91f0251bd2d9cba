"""Our schedule for Algorithm 1, which makes it anytime: rounds of doubling effort.

The paper grows each tree once, and a suffix tree from every accepting node. Here each round grows
the prefix tree further and tries the most promising nodes, and later rounds ever more random ones.
Until there is a plan it *hurries*: a tree stops at its first new goal.
"""

from __future__ import annotations

import math
import sys
from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np

from tlrrt_ros.logic.automaton import State
from tlrrt_ros.search.options import Options
from tlrrt_ros.search.problem.context import Home, SearchContext
from tlrrt_ros.search.problem.lasso import LassoPath
from tlrrt_ros.search.tlrrt.builder import LookAhead, TreeBuilder
from tlrrt_ros.search.tlrrt.radius import longest_optimum

# Iterations of a tree in the first round. One of look-ahead adds a whole itinerary, so few do.
_FIRST_EFFORT, _FIRST_EFFORT_LOOKING_AHEAD = 200, 12
# Suffix trees in a round, and in the last one of a run of fixed length, which has no next chance.
_SUFFIX_TREES, _LAST_SUFFIX_TREES = 3, 6
_DRAWING_EFFORT = 2048  # from this effort on, each doubling adds a suffix tree from a random node
_HOPELESS = 4  # failures that a state counts for if the pruned automaton has no cycle through it


class AnytimeSearch:
    """What `tl_rrt_star` keeps between rounds. `look_ahead` makes a helper for each tree."""

    def __init__(
        self,
        context: SearchContext,
        options: Options,
        rng: np.random.Generator,
        look_ahead: Callable[[TreeBuilder], LookAhead] | None = None,
    ) -> None:
        self.context, self._options, self._rng = context, options, rng
        self._look_ahead = look_ahead
        self.prefix = self.current = self._new_tree(None)
        self._longest_cycle: float | None = None  # metres, for the theory radius
        self.iterations = self.rounds = 0
        self._suffix: TreeBuilder | None = None
        self._dropped_nodes = 0  # of earlier suffix trees
        self._best = math.inf
        self._failures: Counter[State] = Counter()
        self._tried: Counter[int] = Counter()
        self._hurry = False  # in this round, like the next three
        self._suffix_effort = self._suffixes_left = self._draws_left = 0

    @property
    def exhausted(self) -> bool:
        """Whether the prefix tree has had the iterations asked for."""
        return self.prefix.iterations == self._options.iterations

    @property
    def nodes(self) -> int:
        """Of all its trees so far."""
        latest = self._suffix.tree.size if self._suffix else 0
        return self.prefix.tree.size + self._dropped_nodes + latest

    def _new_tree(self, home: Home | None) -> TreeBuilder:
        builder = TreeBuilder(self.context, self._options, self._rng, home)
        builder.look_ahead = self._look_ahead(builder) if self._look_ahead else None
        return builder

    def next_round(self) -> Iterator[Iterator[None]]:
        """The prefix tree's iterations for a round, in runs between which suffixes are tried."""
        prefix, most, best = self.prefix, self._options.iterations or sys.maxsize, self._best
        first = _FIRST_EFFORT_LOOKING_AHEAD if self._look_ahead else _FIRST_EFFORT
        effort = first << self.rounds
        until = min(prefix.iterations + effort, most)
        last = until == most
        self._hurry = bool(self._options.first or (best == math.inf and not last))
        self._suffix_effort = most if last else effort
        self._suffixes_left = _LAST_SUFFIX_TREES if last else _SUFFIX_TREES
        self._draws_left = (effort // _DRAWING_EFFORT).bit_length()
        self.rounds += 1
        while self._suffixes_left > 0:
            yield self._iterations(prefix, until - prefix.iterations)
            found = self._hurry and self._best < best
            if found or prefix.iterations == until or (prefix.lost and self.rounds == 1):
                return

    def suffix_iterations(self, suffix: TreeBuilder) -> Iterator[None]:
        return self._iterations(suffix, self._suffix_effort) if suffix.tree.size else iter(())

    def _iterations(self, builder: TreeBuilder, most: int) -> Iterator[None]:
        """Count `most` iterations, or fewer in a hurry. Yields those that look-ahead leaves."""
        self.current = builder
        for _ in range(most):
            self.context.clock.check()
            known = len(builder.goals)
            builder.iterations += 1
            if not (builder.look_ahead and builder.look_ahead.take_turn()):
                yield
            self.iterations += 1
            if self._hurry and self._ready(builder, known):
                return

    def _ready(self, builder: TreeBuilder, known: int) -> bool:
        if builder.lost and builder.iterations == 1:
            return True  # another root, or a finer roadmap, is a better bet than chance
        if builder is not self.prefix:
            return bool(builder.goals)
        # All that grows from a dead end is accepting too, and no reason to stop.
        fresh = [n for n in builder.foreseen if not self._tried[n]]
        states = map(builder.tree.state_of, builder.goals[known if self._tried else 0 :])
        return bool(fresh) or any(not self._failures[state] for state in states)

    def accepting_nodes(self) -> Iterator[int]:
        """The nodes to try now. Some are random, as no good cycle need begin at the best ones."""
        nodes, most = self._ranked(), 1 if self._hurry else self._suffixes_left
        if most > 1 and nodes:  # rewiring may have made an old favourite cheaper
            nodes.insert(0, min(nodes, key=self.prefix.tree.nodes.cost.__getitem__))
        for node in list(dict.fromkeys(nodes))[:most]:
            self._suffixes_left -= 1
            yield node
        while nodes and self._draws_left and not (self._hurry and self._best < math.inf):
            self._draws_left -= 1
            yield nodes[self._rng.integers(len(nodes))]

    def _ranked(self) -> list[int]:
        """The accepting nodes: the best of each state, then the second best, and so on."""
        tree, costs = self.prefix.tree, self.prefix.tree.nodes.cost
        foreseen, seen, ranked = set(self.prefix.foreseen), Counter[State](), []
        for node in sorted(
            self.prefix.goals, key=lambda n: (self._tried[n], n not in foreseen, costs[n])
        ):
            if self.context.problem.objective.weight * costs[node] < self._best:
                state = tree.state_of(node)
                penalty = _HOPELESS if self.context.pruned.distance(state) > 0 else 0
                fresh = node in foreseen and not self._tried[node]
                ranked.append((not fresh, seen[state] + self._failures[state] + penalty, node))
                seen[state] += 1
        ranked.sort(key=lambda rank: rank[:2])
        return [rank[2] for rank in ranked]

    def suffix_tree(self, node: int) -> TreeBuilder:
        """A new tree, rooted at an accepting node of the prefix tree."""
        tree = self.prefix.tree
        self._tried[node] += 1
        suffix = self._new_tree(Home(tree.sites[tree.site_of(node)].copy(), tree.state_of(node)))
        suffix.best_length = self._longest_cycle
        self._dropped_nodes, self._suffix = self.nodes - tree.size, suffix
        return suffix

    def note_dead_end(self, node: int) -> None:
        """No cycle was found from the node, so others of its state come later."""
        state = self.prefix.tree.state_of(node)
        self._failures[state] += 1
        if not self._options.pure:
            self.prefix.ranking.demote(state, whatever_passed=True)

    def improves(self, plan: LassoPath) -> bool:
        """Whether the plan is cheaper than all before it. If so, it is the one to beat."""
        objective = self.context.problem.objective
        if (cost := objective.cost(plan)) >= self._best:
            return False
        self._best = cost
        self.prefix.best_length, self._longest_cycle = longest_optimum(plan, objective.weight)
        return True
