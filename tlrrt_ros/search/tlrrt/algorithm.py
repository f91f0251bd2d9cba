"""The paper's TL-RRT* (Algorithm 1)."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from tlrrt_ros.search.options import Method
from tlrrt_ros.search.problem.lasso import LassoPath, without_straights
from tlrrt_ros.search.tlrrt.anytime import AnytimeSearch
from tlrrt_ros.search.tlrrt.builder import TreeBuilder
from tlrrt_ros.search.tlrrt.construct import construct_tree
from tlrrt_ros.search.tlrrt.primitives import find_plan
from tlrrt_ros.search.tlrrt.tree import SITE


def tl_rrt_star(search: AnytimeSearch) -> Iterator[tuple[Method, LassoPath]]:
    """TL-RRT* (Algorithm 1): a prefix tree, a suffix tree from accepting nodes, the best pair.

    Yields each plan whose J = w J(prefix) + (1 - w) J(suffix) is the least so far. A call is one
    round; `search` keeps the prefix tree between rounds, and says how long each tree grows.
    """
    for iterations in search.next_round():
        construct_tree(search.prefix, iterations)
        for node in search.accepting_nodes():
            suffix = search.suffix_tree(node)
            if not suffix.goals:  # a goal at the root is a stay, which is free
                construct_tree(suffix, search.suffix_iterations(suffix))
            if not suffix.goals:
                search.note_dead_end(node)
                continue
            plan = lasso_through(search.prefix, node, suffix)
            if search.improves(plan):
                end = best_end(suffix)[0]
                sampled = search.prefix.owes_to_samples(node) or suffix.owes_to_samples(end)
                yield Method.TREE if sampled or not suffix.look_ahead else Method.ITINERARY, plan


def best_end(suffix: TreeBuilder) -> tuple[int, float]:
    """The goal e of a suffix tree with the least Cost(e) + C(e, root), and that cost."""
    tree, objective = suffix.tree, suffix.context.problem.objective
    ends, root = tree.sites[tree.nodes.links[suffix.goals, SITE]], tree.sites[:1]
    costs = tree.nodes.cost[suffix.goals] + objective.move_costs(ends, root).ravel()
    return suffix.goals[costs.argmin()], float(costs.min())


def lasso_through(prefix: TreeBuilder, node: int, suffix: TreeBuilder | None) -> LassoPath:
    """The plan to an accepting node, and round the best cycle of its suffix tree, if it has one."""
    path = without_straights(find_plan(prefix.tree, node))
    if suffix is None:
        return LassoPath(path, len(path) - 1)
    cycle = np.concatenate([find_plan(suffix.tree, best_end(suffix)[0]), path[-1:]])
    return LassoPath.of(path, without_straights(cycle))
