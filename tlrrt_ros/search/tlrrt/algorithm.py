"""The paper's TL-RRT* (Algorithm 1)."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from tlrrt_ros.search.problem.lasso import LassoPath, without_straights
from tlrrt_ros.search.tlrrt.anytime import AnytimeSearch
from tlrrt_ros.search.tlrrt.builder import TreeBuilder
from tlrrt_ros.search.tlrrt.construct import construct_tree
from tlrrt_ros.search.tlrrt.primitives import find_plan


def tl_rrt_star(search: AnytimeSearch) -> Iterator[LassoPath]:
    """TL-RRT* (Algorithm 1): a prefix tree, a suffix tree from accepting nodes, the best pair.

    Yields each plan whose J = w J(prefix) + (1 - w) J(suffix) is the least so far. A call is one
    round; `search` keeps the prefix tree between rounds, and says how long each tree grows.
    """
    for iterations in search.next_round():
        construct_tree(search.prefix, iterations)
        for node in search.accepting_nodes():
            prefix = find_plan(search.prefix.tree, node)
            suffix = search.suffix_tree(node)
            if not suffix.goals:  # a goal at the root is a stay, which is free
                construct_tree(suffix, search.suffix_iterations(suffix))
            if not suffix.goals:
                search.note_dead_end(node)
                continue
            plan = LassoPath.of(without_straights(prefix), without_straights(_best_cycle(suffix)))
            if search.improves(plan):
                yield plan


def _best_cycle(suffix: TreeBuilder) -> np.ndarray:
    """The path from the root and back through the goal e with the least Cost(e) + C(e, root)."""
    tree, objective = suffix.tree, suffix.context.problem.objective
    ends, root = tree.sites[[tree.site_of(goal) for goal in suffix.goals]], tree.sites[:1]
    costs = tree.nodes.cost[suffix.goals] + objective.move_costs(ends, root).ravel()
    return np.concatenate([find_plan(tree, suffix.goals[costs.argmin()]), root])
