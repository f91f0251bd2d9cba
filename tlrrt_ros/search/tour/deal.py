"""Which robot makes each of the visits that several could, as in `GF any.x`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from tlrrt_ros.search.problem.context import SearchContext
from tlrrt_ros.search.tour.deal_kernel import WHO, Table, redeal
from tlrrt_ros.search.tour.stops import Stops
from tlrrt_ros.world.vec import V, kernel_rng

_TAKEN = 20  # stops at most, that one step takes out
_STEPS_A_KICK, _MOST_STEPS = 10, 30_000  # for each stop and unit of effort, and in all
_HEATS = 1.0, 0.01  # at first and at last, in shares of the cost that one stop has
_BATCH = 200_000  # steps times stops, between two looks at the clock


class Offer(NamedTuple):
    """The stops that a robot could take, on its way from `start`."""

    stops: Stops
    able: list[int]
    start: V
    end: V | None  # where the rest of the task wants it last, if anywhere


def dealt(
    context: SearchContext,
    offers: Mapping[int, Offer],
    recurs: bool,
    effort: int,
    rng: np.random.Generator,
) -> dict[int, list[int]]:
    """By robot, its stops. If they recur, a robot without an end drives a loop of its own."""
    bids = Counter(x.stops.visits[s] for x in offers.values() for s in x.able)
    rivals = {i: x for i, x in offers.items() if any(bids[x.stops.visits[s]] > 1 for s in x.able)}
    due = {i: x.able for i, x in offers.items()}
    if not rivals:
        return due
    table = _table(context, rivals, recurs)
    stops, nodes = len(table.near), np.arange(len(table.near) + len(rivals))
    now = np.array([np.full(len(nodes), -1), nodes, nodes])
    best, state = now.copy(), kernel_rng(rng)
    heats = np.geomspace(*_HEATS, min(_STEPS_A_KICK * effort * stops, _MOST_STEPS)) / stops
    for some in np.array_split(heats, len(heats) * stops // _BATCH + 1):
        context.clock.check()
        redeal(table, now, best, some, state)
    for route, i in enumerate(rivals):
        due[i] = sorted(table.number[route, best[WHO, :stops] == route].tolist())
    return due


def _table(context: SearchContext, offers: Mapping[int, Offer], recurs: bool) -> Table:
    objective = context.problem.objective
    visits = dict.fromkeys(x.stops.visits[s] for x in offers.values() for s in x.able)
    column, shape = {visit: k for k, visit in enumerate(visits)}, (len(offers), len(visits))
    number, first, last = np.full(shape, -1), np.full(shape, np.inf), np.zeros(shape)
    idle, apart = np.zeros(len(offers)), np.full((len(visits),) * 2, np.inf)
    kinds = list(dict.fromkeys(x.stops.kind for x in offers.values()))
    gaps = np.zeros((len(kinds), *[max(len(kind.of) for kind in kinds)] * 2))
    for k, kind in enumerate(kinds):
        gaps[k, : len(kind.of), : len(kind.of)] = kind.apart
    for route, (stops, able, start, end) in enumerate(offers.values()):
        own, middles = [column[stops.visits[s]] for s in able], [stops.of[s][0] for s in able]
        number[route, own] = able
        first[route, own] = stops.from_point(start)[middles].clip(max=stops.no_way)
        if end is not None:
            last[route, own] = stops.from_point(end)[middles].clip(max=stops.no_way)
            idle[route] = min(stops.between(start, end), stops.no_way)
        pairs = np.ix_(own, own)
        apart[pairs] = np.minimum(apart[pairs], stops.kind.apart[np.ix_(able, able)])
    order = first.min(axis=0).argsort(kind="stable")  # so the first routes grow from the robots
    return Table(
        gaps=gaps,
        kind=np.array([kinds.index(x.stops.kind) for x in offers.values()]),
        number=np.ascontiguousarray(number[:, order]),
        first=np.ascontiguousarray(first[:, order]),
        last=np.ascontiguousarray(last[:, order]),
        idle=idle,
        loops=np.array([recurs and x.end is None for x in offers.values()]),
        entering=objective.weight / (1 - objective.weight),
        rates=objective.rates[list(offers)],
        power=float(2 << 2 * objective.doublings),
        near=apart[np.ix_(order, order)].argsort(axis=1, kind="stable")[:, :_TAKEN].copy(),
    )
