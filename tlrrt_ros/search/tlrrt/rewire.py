"""The paper's Rewire (Algorithm 4)."""

from __future__ import annotations

import numpy as np

from tlrrt_ros.jit import entry, inner
from tlrrt_ros.search.tlrrt.tree import (
    CHILD,
    PARENT,
    SIBLING,
    STATE,
    STATES,
    NearMoves,
    Nodes,
    Transitions,
    Tree,
    targets_of,
)

_LEAST_SAVING = 1e-9  # of a node's cost: less is rounding, and could hang a node under its child


def rewire(tree: Tree, site: int, near: NearMoves) -> None:
    """Rewire (Algorithm 4), for every node `new` of the new site.

    `new` becomes the parent of each near node to which it has a transition, if
    Cost(near) > Cost(new) + C(x_new, x_near).
    """
    outward = near._replace(words=near.words ^ 1)
    states = tree.nodes.links[tree.nodes.first[site] : tree.nodes.first[site + 1], STATE]
    keys = np.unique(outward.words)[:, None] * STATES + states
    _adopt_cheaper(tree.nodes, site, outward, tree.transitions(keys.ravel()))


@inner
def _adopt(nodes: Nodes, parent: int, node: int, cost: float) -> None:
    """Hang `node` under `parent`, and pass the saving on to all below it."""
    links, saving = nodes.links, nodes.cost[node] - cost
    old = links[node, PARENT]
    if links[old, CHILD] == node:
        links[old, CHILD] = links[node, SIBLING]
    else:
        elder = links[old, CHILD]
        while links[elder, SIBLING] != node:
            elder = links[elder, SIBLING]
        links[elder, SIBLING] = links[node, SIBLING]
    links[node, PARENT], links[node, SIBLING] = parent, links[parent, CHILD]
    links[parent, CHILD] = here = node
    while True:
        nodes.cost[here] -= saving
        if links[here, CHILD] >= 0:
            here = links[here, CHILD]
            continue
        while here != node and links[here, SIBLING] < 0:
            here = links[here, PARENT]
        if here == node:
            return
        here = links[here, SIBLING]


@entry
def _adopt_cheaper(nodes: Nodes, site: int, near: NearMoves, table: Transitions) -> None:
    """The loop of Algorithm 4. The moves' words are those from the new site outwards."""
    for new in range(nodes.first[site], nodes.first[site + 1]):
        for k in range(len(near.sites)):
            cost = nodes.cost[new] + near.costs[k]
            begin, end = targets_of(table, near.words[k], nodes.links[new, STATE])
            for state in table.targets[begin:end]:
                for node in range(nodes.first[near.sites[k]], nodes.first[near.sites[k] + 1]):
                    cheaper = cost < nodes.cost[node] * (1 - _LEAST_SAVING)
                    if nodes.links[node, STATE] == state and cheaper:
                        _adopt(nodes, new, node, cost)
