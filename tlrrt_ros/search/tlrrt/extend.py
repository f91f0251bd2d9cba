"""Kernels of the tree: move checks, and the paper's Extend and Rewire on arrays.

A *site* is a joint position. A node is a site with an automaton state. A move is checked once,
for all the nodes of its two sites.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tlrrt_ros.jit import F1, F2, F3, I1, I2, entry, inner
from tlrrt_ros.search.problem.circuit import Circuit, scratch_for, spell
from tlrrt_ros.world.pairs import first_conflict
from tlrrt_ros.world.vec import direction, distance, lerp, put, row, shift, uniform
from tlrrt_ros.world.walls import Walls

SITE, STATE, PARENT, CHILD, SIBLING = range(5)  # columns of Nodes.links
STATES = 1 << 31  # a transition's key is word * STATES + state


class Nodes(NamedTuple):
    links: I2
    cost: F1
    first: I1  # site s has the nodes first[s]:first[s + 1]


class NearMoves(NamedTuple):
    """Free moves between a new site and its neighbours."""

    sites: I1
    lengths: F1
    words: I1


class Transitions(NamedTuple):
    keys: I1  # sorted; keys[k] leads to targets[first[k]:first[k + 1]]
    first: I1
    targets: I1


@entry
def squares_to(sites: F3, begin: int, end: int, point: F2, bound: float) -> np.ndarray:
    """Squared distances from the sites begin:end. A sum that passes `bound` is left unfinished."""
    result = np.zeros(end - begin)
    for s in range(begin, end):
        total = 0.0
        for i in range(len(point)):
            for axis in range(3):
                total += (sites[s, i, axis] - point[i, axis]) ** 2
            if total > bound:
                break
        result[s - begin] = total
    return result


@entry
def survey(
    walls: Walls, circuit: Circuit, radii: F1, sites: F3, near: I1, point: F2
) -> tuple[np.ndarray, np.ndarray]:
    """The length of the move from each near site, infinite if it collides, and its word's hash."""
    lengths, hashes = np.full(len(near), np.inf), np.zeros(len(near), np.int64)
    scratch, order = scratch_for(circuit), np.arange(len(radii))
    word = np.empty((circuit.room + 1, len(scratch.letter)), np.int64)
    everyone, nowhere = np.ones(len(radii), np.bool_), (0.0, 0.0, 0.0)
    for k in range(len(near)):
        start = sites[near[k]]
        if first_conflict(walls, start, point, radii, order)[0] < 0:
            lengths[k] = np.sqrt(squares_to(sites, near[k], near[k] + 1, point, np.inf)[0])
            for t in range(
                spell(circuit, start, point, everyone, -1, nowhere, nowhere, scratch, word)
            ):
                for number in word[t]:
                    mixed = (hashes[k] ^ number) * 6364136223846793005 + 1442695040888963407
                    hashes[k] = mixed ^ (mixed >> 29 & 0x7FFFFFFFF)
    return lengths, hashes


@entry
def repair(walls: Walls, radii: F1, start: F2, end: F2, rng: I1) -> None:
    """Make a move free by diverting, then shortening, then holding the robots in conflict."""
    order, strikes = np.arange(len(radii)), np.zeros(len(radii), np.int64)
    for _ in range(6 * len(radii)):
        i, j = first_conflict(walls, start, end, radii, order)
        if i < 0:
            return
        if row(start, i) == row(end, i) or (row(start, j) != row(end, j) and uniform(rng) < 0.5):
            i = j
        a, b = row(start, i), row(end, i)
        strikes[i] += 1
        if strikes[i] <= 2:
            b = shift(b, direction(rng, walls.dimension), min(4 * radii[i], distance(a, b)))
        else:
            b = lerp(a, b, 0.5) if strikes[i] <= 4 else a
        put(end, i, b)


@entry
def arriving(nodes: Nodes, moves: NearMoves) -> np.ndarray:
    """The transition keys of every node at the moves' sites."""
    count = 0
    for site in moves.sites:
        count += nodes.first[site + 1] - nodes.first[site]
    keys, count = np.empty(count, np.int64), 0
    for k in range(len(moves.sites)):
        for node in range(nodes.first[moves.sites[k]], nodes.first[moves.sites[k] + 1]):
            keys[count] = moves.words[k] * STATES + nodes.links[node, STATE]
            count += 1
    return keys


@inner
def _targets(table: Transitions, word: int, state: int) -> tuple[int, int]:
    low, high = 0, len(table.keys) - 1
    while low < high:
        middle = (low + high) // 2
        if table.keys[middle] < word * STATES + state:
            low = middle + 1
        else:
            high = middle
    return table.first[low], table.first[low + 1]


@entry
def extend(nodes: Nodes, moves: NearMoves, table: Transitions) -> tuple[np.ndarray, np.ndarray]:
    """For each state that the new site can have: that state and its best parent, and its cost."""
    found, costs = np.empty((len(table.targets), 2), np.int64), np.empty(len(table.targets))
    count = 0
    for k in range(len(moves.sites)):
        for node in range(nodes.first[moves.sites[k]], nodes.first[moves.sites[k] + 1]):
            cost = nodes.cost[node] + moves.lengths[k]
            begin, end = _targets(table, moves.words[k], nodes.links[node, STATE])
            for state in table.targets[begin:end]:
                slot = 0
                while slot < count and found[slot, 0] != state:
                    slot += 1
                if slot == count or cost < costs[slot]:
                    found[slot, 0], found[slot, 1], costs[slot] = state, node, cost
                    count = max(count, slot + 1)
    return found[:count], costs[:count]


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
def rewire(nodes: Nodes, site: int, moves: NearMoves, table: Transitions) -> None:
    """Give the new site's nodes each neighbour that is cheaper through them.

    The moves' words are those from the new site outwards.
    """
    for new in range(nodes.first[site], nodes.first[site + 1]):
        for k in range(len(moves.sites)):
            cost = nodes.cost[new] + moves.lengths[k]
            begin, end = _targets(table, moves.words[k], nodes.links[new, STATE])
            for state in table.targets[begin:end]:
                for node in range(nodes.first[moves.sites[k]], nodes.first[moves.sites[k] + 1]):
                    if nodes.links[node, STATE] == state and cost < nodes.cost[node] * (1 - 1e-9):
                        _adopt(nodes, new, node, cost)
