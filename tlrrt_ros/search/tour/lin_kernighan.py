"""Kernels that shorten a path with fixed ends: Lin-Kernighan chains, and double-bridge kicks.

The path is divided into numbered *slots*, and each node is allowed in some of them. An order is
feasible if its nodes can be given allowed slots that never go back.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tlrrt_ros.jit import B1, F2, I1, I2, entry, inner
from tlrrt_ros.world.vec import below

_DEPTH = 12  # reversals in one chain; longer ones seldom pay
_KICK_SPAN = 50  # nodes in each stretch that a kick moves, at most, so that mending it is local


class Costs(NamedTuple):
    gaps: F2  # symmetric
    near: I2  # each node's neighbours, the nearest first
    onward: I2  # by node and slot, its first allowed slot from there on; the last column is none
    constrained: bool  # whether any order is infeasible
    noise: float  # a smaller gain is rounding


class _Ordering(NamedTuple):
    order: I1
    rank: I1  # of each node in `order`
    stack: I1  # the nodes from which a chain may pay; its first entry counts them
    stacked: B1
    chain: I2  # for each reversal, the four nodes whose edges it changed


@inner
def _feasible(costs: Costs, order: I1) -> bool:
    slot = 0
    for k in range(len(order) if costs.constrained else 0):
        slot = costs.onward[order[k], slot]
    return slot < costs.onward.shape[1] - 1


@inner
def _wake(path: _Ordering, node: int) -> None:
    if not path.stacked[node]:
        path.stack[0] += 1
        path.stack[path.stack[0]], path.stacked[node] = node, True


@inner
def _reverse(order: I1, rank: I1, first: int, last: int) -> None:
    while first < last:
        a, b = order[first], order[last]
        order[first], order[last], rank[a], rank[b] = b, a, last, first
        first, last = first + 1, last - 1


@inner
def _exchange(order: I1, rank: I1, a: int, b: int, c: int, d: int) -> None:
    """Cut the edges ab and cd, and reverse what lies between them."""
    one, other = min(rank[a], rank[b]), min(rank[c], rank[d])
    _reverse(order, rank, min(one, other) + 1, max(one, other))


@inner
def _chain(costs: Costs, path: _Ordering, a: int, b: int, choice: int) -> float:
    """Cut the edge ab and join b to its neighbour number `choice`, then go on greedily.

    Keeps the reversals up to the best feasible order on the way, and returns their gain.
    """
    gaps, near, order, rank, chain = costs.gaps, costs.near, path.order, path.rank, path.chain
    gain, best, kept, depth = gaps[a, b], costs.noise, 0, 0
    while depth < _DEPTH:
        most, c, d = -np.inf, -1, -1
        for k in range(choice if depth == 0 else 0, choice + 1 if depth == 0 else near.shape[1]):
            node = near[b, k]
            if gaps[b, node] >= gain:
                break
            beside = rank[node] + rank[a] - rank[b]
            if abs(rank[node] - rank[b]) == 1 or not 0 <= beside < len(order):
                continue
            other = order[beside]
            worth = gaps[node, other] - gaps[b, node]
            for j in range(depth):  # an edge that the chain has added stays
                if min(node, other) == min(chain[j, 1], chain[j, 2]) and (
                    max(node, other) == max(chain[j, 1], chain[j, 2])
                ):
                    worth = -np.inf
            if worth > most:
                most, c, d = worth, node, other
        if c < 0:
            break
        _exchange(order, rank, a, b, c, d)
        chain[depth, 0], chain[depth, 1], chain[depth, 2], chain[depth, 3] = a, b, c, d
        gain, b, depth = gain + most, d, depth + 1
        if gain - gaps[a, b] > best and _feasible(costs, order):
            best, kept = gain - gaps[a, b], depth
    for j in range(depth - 1, kept - 1, -1):
        _exchange(order, rank, a, chain[j, 3], chain[j, 1], chain[j, 2])
    for j in range(kept):
        for k in range(4):
            _wake(path, chain[j, k])
    return best if kept else 0.0


@inner
def _descend(costs: Costs, path: _Ordering) -> float:
    """Try chains from the stacked nodes until none pays. Returns the gain."""
    total, width = 0.0, costs.near.shape[1]
    while path.stack[0]:
        a = path.stack[path.stack[0]]
        path.stack[0] -= 1
        path.stacked[a] = False
        for trial in range(2 * width):
            beside = path.rank[a] + 2 * (trial & 1) - 1
            if 0 <= beside < len(path.order):
                gain = _chain(costs, path, a, path.order[beside], trial >> 1)
                total += gain
                if gain:
                    break
    return total


@inner
def _kick(costs: Costs, path: _Ordering, rng: I1) -> float:
    """Put three neighbouring stretches in the opposite order. Returns the loss."""
    order, loss = path.order, 0.0
    span = min(_KICK_SPAN, (len(order) - 2) // 3)
    one, two, three = 1 + below(rng, span), 1 + below(rng, span), 1 + below(rng, span)
    first = 1 + below(rng, len(order) - 1 - one - two - three)
    end = first + one + two + three
    for cut in (first, first + one, end - three, end):
        loss -= costs.gaps[order[cut - 1], order[cut]]
    for low, high in ((first, end), (first, first + three), (first + three, end - one)):
        _reverse(order, path.rank, low, high - 1)
    _reverse(order, path.rank, end - one, end - 1)
    if not _feasible(costs, order):
        return np.inf
    for cut in (first, first + three, end - one, end):
        loss += costs.gaps[order[cut - 1], order[cut]]
        _wake(path, order[cut - 1])
        _wake(path, order[cut])
    return loss


@entry
def shorten(costs: Costs, best: I1, kicks: int, rng: I1) -> None:
    """Improve the feasible order `best` in place. Its first and last node stay."""
    size = len(best)
    order, rank = np.empty(size, np.int64), np.empty(size, np.int64)
    stack, chain = np.zeros(size + 1, np.int64), np.empty((_DEPTH, 4), np.int64)
    path = _Ordering(order, rank, stack, np.zeros(size, np.bool_), chain)
    for node in range(size):
        _wake(path, node)
    for kick in range(1 + kicks if size >= 5 else 1):  # the ends, and three stretches
        for k in range(size):
            order[k], rank[best[k]] = best[k], k
        loss = _kick(costs, path, rng) if kick else 0.0
        if _descend(costs, path) >= loss:
            for k in range(size):
                best[k] = order[k]
