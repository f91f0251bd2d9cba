"""Kernels that share stops out between routes, by ruin and recreate under annealing.

Each step takes some stops that lie together out of their routes, and puts each back where it
raises the team's cost least. Stops are numbered from 0, and then come the routes' own nodes.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from tlrrt_ros.jit import B1, F1, F2, F3, I1, I2, entry, inner
from tlrrt_ros.world.vec import below, uniform

WHO, NEXT, BEFORE = range(3)  # the rows of a deal: by node, its route or -1, and its neighbours


class Table(NamedTuple):
    """The team's cost is the `power`-norm of the routes' lengths, each times its rate."""

    gaps: F3  # by kind of route, between two stops as that kind numbers them
    kind: I1
    number: I2  # by route and stop; -1 if it cannot go there
    first: F2  # by route and stop, the way from the route's start
    last: F2  # and that to its end
    idle: F1  # by route, its length without stops
    loops: B1  # whether it has no start or end, and is entered at its nearest stop
    entering: float  # the weight of those ways in
    rates: F1
    power: float
    near: I2  # each stop and its neighbours, the nearest first


@inner
def _link(table: Table, route: int, a: int, b: int) -> float:
    stops = len(table.near)
    if a < stops and b < stops:
        return table.gaps[table.kind[route], table.number[route, a], table.number[route, b]]
    if a < stops:
        return table.last[route, a]
    return table.first[route, b] if b < stops else table.idle[route]


@inner
def _ends(table: Table, deal: I2, route: int, node: int) -> tuple[int, int]:
    """Those of the link from `node` to the next. A loop passes over its own node."""
    own, a, b = len(table.near) + route, node, deal[NEXT, node]
    if table.loops[route]:
        a = deal[BEFORE, own] if a == own else a
        b = deal[NEXT, own] if b == own else b
    return a, b


@inner
def _measure(table: Table, deal: I2, lengths: F1) -> float:
    """The cost. Writes the routes' lengths."""
    total = entries = 0.0
    for route in range(len(lengths)):
        own = len(table.near) + route
        node, way_in = deal[NEXT, own], np.inf
        lengths[route] = 0.0 if table.loops[route] else _link(table, route, own, node)
        while node != own:
            a, b = _ends(table, deal, route, node)
            lengths[route] += _link(table, route, a, b)
            node, way_in = deal[NEXT, node], min(way_in, table.first[route, node])
        total += math.pow(table.rates[route] * lengths[route], table.power)
        if table.loops[route] and way_in < np.inf:
            entries += math.pow(table.rates[route] * way_in, table.power)
    return math.pow(total, 1 / table.power) + table.entering * math.pow(entries, 1 / table.power)


@inner
def _insert(table: Table, deal: I2, lengths: F1, stop: int) -> None:
    least, who, where, longer = np.inf, -1, -1, 0.0
    for route in range(len(lengths)):
        own = node = len(table.near) + route
        added, place = np.inf, own
        while table.number[route, stop] >= 0:
            a, b = _ends(table, deal, route, node)
            more = _link(table, route, a, stop) + _link(table, route, stop, b)
            more -= _link(table, route, a, b)
            if more < added:
                added, place = more, node
            node = deal[NEXT, node]
            if node == own:
                break
        if table.loops[route] and deal[NEXT, own] == own:
            added *= table.entering
        rate, now = table.rates[route], lengths[route]
        rise = math.pow(rate * max(now + added, 0.0), table.power)
        rise -= math.pow(rate * now, table.power)
        if rise < least:
            least, who, where, longer = rise, route, place, max(now + added, 0.0)
    after, lengths[who] = deal[NEXT, where], longer
    deal[WHO, stop], deal[NEXT, stop], deal[BEFORE, stop] = who, after, where
    deal[NEXT, where] = deal[BEFORE, after] = stop


@inner
def _copy(deal: I2, to: I2) -> None:
    for k in range(len(deal)):
        for node in range(deal.shape[1]):
            to[k, node] = deal[k, node]


@entry
def redeal(table: Table, now: I2, best: I2, heats: F1, rng: I1) -> None:
    """One step for each heat, a share of the cost. Stops without a route get one first."""
    stops, lengths, new = len(table.near), np.zeros(len(table.kind)), now.copy()
    for stop in range(stops):
        if now[WHO, stop] < 0:
            _insert(table, now, lengths, stop)
    if best[WHO, 0] < 0:
        _copy(now, best)
    cost, least = _measure(table, now, lengths), _measure(table, best, lengths)
    taken = np.empty(table.near.shape[1], np.int64)
    for heat in heats:
        _copy(now, new)
        centre, count = below(rng, stops), 1 + below(rng, len(taken))
        for k in range(count):
            stop, other = table.near[centre, k], below(rng, k + 1)
            taken[k] = taken[other]
            taken[other] = stop  # which shuffles them
            before, after = new[BEFORE, stop], new[NEXT, stop]
            new[NEXT, before], new[BEFORE, after] = after, before
        _measure(table, new, lengths)
        for k in range(count):
            _insert(table, new, lengths, taken[k])
        price = _measure(table, new, lengths)
        if price < cost - heat * least * math.log(1 - uniform(rng)):
            cost = price
            _copy(new, now)
            if price < least:
                least = price
                _copy(new, best)
