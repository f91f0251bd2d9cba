"""The paper's Extend (Algorithm 3)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from tlrrt_ros.jit import entry
from tlrrt_ros.logic.automaton import State, modes
from tlrrt_ros.search.tlrrt.tree import (
    STATE,
    STATES,
    NearMoves,
    Nodes,
    Transitions,
    Tree,
    targets_of,
)


def extend(
    tree: Tree, x_new: np.ndarray, near: NearMoves, favoured: Sequence[State] = ()
) -> int | None:
    """Extend (Algorithm 3), for every automaton state q at once.

    (x_new, q) joins the tree under the near node that has a transition to it and the least
    Cost(near) + C(x_near, x_new). `x_new` is (robots, 3), in metres. Returns its site, or None if
    no state can be reached there.
    """
    table = tree.transitions(_arriving(tree.nodes, near))
    parents, costs = _cheapest_parents(tree.nodes, near, table)
    parents, costs = _thinned(tree, parents, costs, favoured)
    return tree.add(x_new, parents.tolist(), costs.tolist()) if len(parents) else None


@entry
def _cheapest_parents(
    nodes: Nodes, near: NearMoves, table: Transitions
) -> tuple[np.ndarray, np.ndarray]:
    """The loop of Algorithm 3. Returns rows of a state and its best parent, and their costs."""
    found, costs = np.empty((len(table.targets), 2), np.int64), np.empty(len(table.targets))
    count = 0
    for k in range(len(near.sites)):
        for node in range(nodes.first[near.sites[k]], nodes.first[near.sites[k] + 1]):
            cost = nodes.cost[node] + near.costs[k]
            begin, end = targets_of(table, near.words[k], nodes.links[node, STATE])
            for state in table.targets[begin:end]:
                slot = 0
                while slot < count and found[slot, 0] != state:
                    slot += 1
                if slot == count or cost < costs[slot]:
                    found[slot, 0], found[slot, 1], costs[slot] = state, node, cost
                    count = max(count, slot + 1)
    return found[:count], costs[:count]


@entry
def _arriving(nodes: Nodes, near: NearMoves) -> np.ndarray:
    """The transition keys of every node at the near sites."""
    count = 0
    for site in near.sites:
        count += nodes.first[site + 1] - nodes.first[site]
    keys, count = np.empty(count, np.int64), 0
    for k in range(len(near.sites)):
        for node in range(nodes.first[near.sites[k]], nodes.first[near.sites[k] + 1]):
            keys[count] = near.words[k] * STATES + nodes.links[node, STATE]
            count += 1
    return keys


def _thinned(
    tree: Tree, parents: np.ndarray, costs: np.ndarray, favoured: Sequence[State]
) -> tuple[np.ndarray, np.ndarray]:
    """Our cap on a site's states. Those that guess as one of `favoured` does are kept first.

    Of the others it keeps the cheapest, and the costliest, which have come furthest. With a
    redrawn automaton it keeps any, so that no state is always left out.
    """
    if len(parents) <= (most := tree.most_states):
        return parents, costs
    guesses, seed = list(map(modes, favoured)), tree.automaton.seed
    others = [modes(tree.states[s]) not in guesses for s in parents[:, 0]]
    rank = costs if seed is None else np.random.default_rng([seed, tree.size]).random(len(costs))
    order = np.lexsort((rank, np.array(others)))
    keep = np.r_[order[: most // 2], order[-most // 2 :]]
    return parents[keep], costs[keep]
