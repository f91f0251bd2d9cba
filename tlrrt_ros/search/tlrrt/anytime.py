"""TL-RRT*: a prefix tree, suffix trees from its accepting nodes, and the cheapest pair.

This is Algorithm 1 of Luo, Kantaros and Zavlanos, made anytime by running it in rounds of
growing effort. It is probabilistically complete; docs/algorithm.md has the conditions.
"""

from __future__ import annotations

import math
import sys
import textwrap
from collections import Counter
from collections.abc import Iterator

import numpy as np

from tlrrt_ros.logic.automaton import State
from tlrrt_ros.mission.plan import joint_length
from tlrrt_ros.search.itinerary.depth_first import Home, ItinerarySearch, SearchContext
from tlrrt_ros.search.options import Options
from tlrrt_ros.search.problem.problem import LassoPath
from tlrrt_ros.search.tlrrt.builder import TreeBuilder
from tlrrt_ros.search.traffic.legs import without_straights

_SUFFIX_TREES = 3, 6  # in a round, and in the last one of a run of fixed length


class AnytimeSearch:
    def __init__(self, context: SearchContext, options: Options, rng: np.random.Generator) -> None:
        self._context, self._options, self._rng = context, options, rng
        self.prefix = self.current = TreeBuilder(context, options, rng)
        self.iterations = self.rounds = 0
        self.exhausted = False  # whether the prefix tree has had the iterations asked for
        self._best = math.inf
        self._failures: Counter[State] = Counter()
        self._tried: Counter[int] = Counter()
        self._cycle_length = self.prefix.best_length
        if options.radius == "theory":
            self._estimate_lengths()

    def _estimate_lengths(self) -> None:
        """The theory radius needs the optimal cost. An itinerary's length stands in for it."""
        context = self._context
        for state in context.roots[:4]:
            if found := ItinerarySearch(context, self._rng, 0.0).lasso(context.start, state):
                points = np.array(
                    [context.start, *(stage.positions for part in found for stage in part)]
                )
                self.prefix.best_length = joint_length(points[: len(found[0]) + 1])
                self._cycle_length = joint_length(points[len(found[0]) :])
                return

    def round(self) -> Iterator[LassoPath]:
        """Grow the trees some more, and yield each pair that is cheaper than the last."""
        most = self._options.iterations or sys.maxsize
        effort = (12 if self.prefix.looks_ahead else 200) << min(self.rounds, 20)
        left = min(effort, most - self.prefix.iterations)
        last = self.prefix.iterations + left == most
        hurry = self._options.first or (self._best == math.inf and not last)
        effort, suffixes = most if last else effort, _SUFFIX_TREES[last]
        self.rounds += 1
        while suffixes > 0:
            left -= self._grow(self.prefix, left, hurry)
            self.exhausted = last and not left
            for node in self._candidates(1 if hurry else suffixes):
                suffixes -= 1
                if (lasso := self._close(node, effort, hurry)) is not None:
                    yield lasso
                    if hurry:
                        return
            if not left or (self.prefix.lost and self.rounds == 1):
                return

    def _grow(self, builder: TreeBuilder, most: int, hurry: bool) -> int:
        """Up to `most` iterations or, in a hurry, up to a new goal. Returns how many it took."""
        self.current, known = builder, len(builder.goals)
        for done in range(1, most + 1):
            self._context.clock.check()
            builder.iterate()
            self.iterations += 1
            if hurry and self._ready(builder, known):
                return done
            known = len(builder.goals)
        return most

    def _ready(self, builder: TreeBuilder, known: int) -> bool:
        if builder.lost and builder.iterations == 1:
            return True  # another root, or a finer roadmap, is a better bet than chance
        if builder is not self.prefix:
            return bool(builder.goals)
        # All that grows from a dead end is accepting too, and no reason to stop.
        fresh = [n for n in builder.foreseen if not self._tried[n]]
        states = map(builder.tree.state_of, builder.goals[known if self._tried else 0 :])
        return bool(fresh) or any(not self._failures[state] for state in states)

    def _candidates(self, most: int) -> list[int]:
        """Accepting nodes to try: the best of each state, then the second best, and so on."""
        tree, pruned = self.prefix.tree, self._context.pruned
        foreseen, seen, ranked = set(self.prefix.foreseen), Counter[State](), []
        for node in sorted(
            self.prefix.goals, key=lambda n: (self._tried[n], n not in foreseen, tree.nodes.cost[n])
        ):
            if self._context.problem.weight * tree.nodes.cost[node] < self._best:
                state = tree.state_of(node)
                hopeless = pruned.distance(state) > 0
                fresh = node in foreseen and not self._tried[node]
                ranked.append((not fresh, seen[state] + self._failures[state] + 4 * hopeless, node))
                seen[state] += 1
        ranked.sort(key=lambda rank: rank[:2])
        nodes = [rank[2] for rank in ranked]
        if most > 1 and nodes:  # rewiring may have made an old favourite cheaper
            nodes.insert(0, min(nodes, key=tree.nodes.cost.__getitem__))
        return list(dict.fromkeys(nodes))[:most]

    def _close(self, node: int, effort: int, hurry: bool) -> LassoPath | None:
        """Grow a suffix tree from an accepting node. Returns the pair if it is the best so far."""
        problem, prefix = self._context.problem, self.prefix.tree.path_to(node)
        state = self.prefix.tree.state_of(node)
        self._tried[node] += 1
        suffix = TreeBuilder(self._context, self._options, self._rng, Home(prefix[-1], state))
        suffix.best_length = self._cycle_length
        if suffix.tree.size and not suffix.goals:  # a goal at the root is a stay, which is free
            self._grow(suffix, effort, hurry)
        if not suffix.goals:
            self._failures[state] += 1
            self.prefix.demote(state, whatever_passed=True)
            return None
        tree = suffix.tree
        ends = tree.sites[[tree.site_of(goal) for goal in suffix.goals]]
        costs = tree.nodes.cost[suffix.goals] + np.linalg.norm(ends - prefix[-1], axis=(1, 2))
        cycle = np.concatenate([tree.path_to(suffix.goals[costs.argmin()]), prefix[-1:]])
        lasso = LassoPath.of(without_straights(prefix), without_straights(cycle))
        if problem.cost(lasso) >= self._best:
            return None
        self._best = problem.cost(lasso)
        return lasso

    def account(self) -> str:
        """How far the search got, for a user who has no plan."""
        builder, pruned = self.current, self._context.pruned
        if builder is self.prefix and builder.goals:
            return "It got through the task once, but found no cycle that keeps it satisfied."
        back, state = builder.home and builder.home.state, builder.furthest()
        labels = dict.fromkeys(part.label for part in self._context.problem.parts)
        left = list(dict.fromkeys(part.label for part in pruned.unfinished(state, back)))
        if not left:
            return "It got through the task, but found no way back to the start of its cycle."
        aims = [str(aim) for aim in pruned.aims(state, back)[:1] if len(left) == 1]
        several = left[0].count("F") > 1  # then the part alone does not say which goal it was
        goal = "".join(f", which needs {x} next" for x in aims if several or x not in left[0])
        stuck = textwrap.shorten(left[0] + goal, 200, placeholder=" ...")
        where = " of the cycle" if builder.home else ""
        done = f"{len(labels) - len(left)} of the {len(labels)} parts{where}"
        if len(labels) == 1:
            return f"It was stuck on {stuck}."
        return f"It met {done}, and was stuck on {stuck}."
