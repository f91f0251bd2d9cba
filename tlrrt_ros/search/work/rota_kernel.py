"""Anneals the order of jobs and the choice of a robot for each, as if nobody were in the way."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from tlrrt_ros.jit import B2, F1, F2, F3, I1, entry, inner
from tlrrt_ros.world.vec import below, uniform

_OTHERS = 0.25  # the weight of the mean robot's finish, so that not only the last one's counts
_HASTE = 1e-3  # metres for each second, to choose between rotas of one length
_RELOCATE, _SWAP = 0.5, 0.85  # the chances of the moves, summed; the rest exchanges two tails


class Shop(NamedTuple):
    """Points are the stations, then the robots' starts. Robots of one kind take the same ways."""

    metres: F3  # by kind, from a point, to a station
    kind: I1
    speed: F1
    stop: F1  # seconds that a robot loses on each trip
    able: B2  # by job and robot
    inner: F2  # by job and kind: metres from its first step to its last
    acting: F1  # by job: seconds
    steps: I1
    first: I1  # its stations
    last: I1
    rank: I1  # never falls along the order; a job of a lower rank is more urgent, or needed first
    after_from: I1  # job j comes after the jobs after[after_from[j]:after_from[j + 1]]
    after: I1
    timed: bool  # whether seconds are minimised, and not metres


class Tally(NamedTuple):
    clock: F1  # by robot
    driven: F1
    at: I1
    gate: F2  # by robot: until when it leaves less urgent jobs alone; in force, and gathered
    end: F1  # by job


@entry
def tally_for(shop: Shop) -> Tally:
    robots = len(shop.kind)
    return Tally(
        np.empty(robots),
        np.empty(robots),
        np.empty(robots, np.int64),
        np.empty((2, robots)),
        np.empty(len(shop.rank)),
    )


@inner
def _reset(shop: Shop, tally: Tally) -> None:
    for r in range(len(shop.kind)):
        tally.clock[r], tally.driven[r], tally.at[r] = 0.0, 0.0, shop.metres.shape[2] + r
        tally.gate[0, r] = tally.gate[1, r] = 0.0
    for j in range(len(shop.rank)):
        tally.end[j] = np.inf


@inner
def _ready(shop: Shop, tally: Tally, j: int) -> float:
    ready = 0.0
    for k in range(shop.after_from[j], shop.after_from[j + 1]):
        ready = max(ready, tally.end[shop.after[k]])
    return ready


@inner
def _begin(shop: Shop, tally: Tally, j: int, r: int) -> float:
    way = shop.metres[shop.kind[r], tally.at[r], shop.first[j]]
    arrival = tally.clock[r] + way / shop.speed[r] + shop.stop[r]
    return max(arrival, _ready(shop, tally, j), tally.gate[0, r]) if shop.able[j, r] else np.inf


@inner
def _length(shop: Shop, j: int, r: int) -> float:
    driving = shop.inner[j, shop.kind[r]] / shop.speed[r] + (shop.steps[j] - 1) * shop.stop[r]
    return driving + shop.acting[j]


@inner
def _append(shop: Shop, tally: Tally, j: int, r: int, before: int) -> None:
    """`before` is the job before it in the order, or -1."""
    if before >= 0 and shop.rank[before] != shop.rank[j]:
        for other in range(len(shop.kind)):
            tally.gate[0, other] = tally.gate[1, other]
    if shop.rank[j] < shop.rank[-1] and shop.after_from[j] == shop.after_from[j + 1]:
        for other in range(len(shop.kind)):
            if shop.able[j, other]:
                tally.gate[1, other] = max(tally.gate[1, other], tally.clock[r])
    kind = shop.kind[r]
    tally.clock[r] = tally.end[j] = _begin(shop, tally, j, r) + _length(shop, j, r)
    tally.driven[r] += shop.metres[kind, tally.at[r], shop.first[j]] + shop.inner[j, kind]
    tally.at[r] = shop.last[j]


@entry
def cost_of(shop: Shop, order: I1, who: I1, tally: Tally) -> float:
    """Infinite if a job comes before one that it needs, or has a robot that cannot do it."""
    _reset(shop, tally)
    for k in range(len(order)):
        _append(shop, tally, order[k], who[order[k]], order[k - 1] if k else -1)
    latest, total, squares = 0.0, 0.0, 0.0
    for r in range(len(shop.kind)):
        latest, total = max(latest, tally.clock[r]), total + tally.clock[r]
        squares += tally.driven[r] ** 2
    if shop.timed:
        return latest + _OTHERS * total / len(shop.kind)
    return math.sqrt(squares) + _HASTE * latest


@entry
def greedy(shop: Shop, order: I1, who: I1, tally: Tally) -> None:
    """The robot that is free first takes the nearest job, unless another would end that sooner."""
    _reset(shop, tally)
    low = 0  # jobs are numbered by rank, and those before this one are placed
    for k in range(len(order)):
        while tally.end[low] < np.inf:
            low += 1
        job, robot, soonest = low, 0, np.inf
        for j in range(low, len(order)):
            if shop.rank[j] != shop.rank[low]:
                break
            for r in range(len(shop.kind) if tally.end[j] == np.inf else 0):
                if tally.clock[r] < soonest and _begin(shop, tally, j, r) < soonest:
                    job, soonest = j, _begin(shop, tally, j, r)
        soonest = np.inf
        for r in range(len(shop.kind)):
            if _begin(shop, tally, job, r) + _length(shop, job, r) < soonest:
                robot, soonest = r, _begin(shop, tally, job, r) + _length(shop, job, r)
        order[k], who[job] = job, robot
        _append(shop, tally, job, robot, order[k - 1] if k else -1)


@inner
def _change(shop: Shop, order: I1, who: I1, rng: I1) -> bool:
    """A random move within one rank. False if it is none."""
    a, b, draw = below(rng, len(order)), below(rng, len(order)), uniform(rng)
    one, other = order[a], order[b]
    if shop.rank[one] != shop.rank[other]:
        b, other = a, one
    if draw < _RELOCATE:
        who[one] = who[other] if uniform(rng) < 0.5 and a != b else below(rng, len(shop.kind))
        step = 1 if b > a else -1
        for k in range(a, b, step):
            order[k] = order[k + step]
        order[b] = one
        return shop.able[one, who[one]]
    first, second = who[one], who[other]
    if draw < _SWAP:
        order[a], order[b], who[one], who[other] = other, one, second, first
        return a != b
    for k in range(a, len(order)):
        if who[order[k]] == first or who[order[k]] == second:
            who[order[k]] = first + second - who[order[k]]
    return first != second


@inner
def _copy(order: I1, who: I1, to_order: I1, to_who: I1) -> None:
    for k in range(len(order)):
        to_order[k], to_who[k] = order[k], who[k]


@entry
def anneal(shop: Shop, order: I1, who: I1, tally: Tally, heats: F1, rng: I1) -> float:
    """One move for each heat, a share of the cost. Leaves the best, and returns its cost."""
    now_order, now_who, new_order, new_who = order.copy(), who.copy(), order.copy(), who.copy()
    best = now = cost_of(shop, order, who, tally)
    for heat in heats:
        _copy(now_order, now_who, new_order, new_who)
        if not _change(shop, new_order, new_who, rng):
            continue
        cost = cost_of(shop, new_order, new_who, tally)
        if cost < now - heat * best * math.log(1 - uniform(rng)):
            now = cost
            _copy(new_order, new_who, now_order, now_who)
            if cost < best:
                best = cost
                _copy(new_order, new_who, order, who)
    return best
