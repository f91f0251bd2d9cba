"""One robot's route through a prefix or a cycle: the order of its stops, and a point of each.

The rest of the task has stages. Slot 2j is the leg before stage j, and slot 2j + 1 that stage.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tlrrt_ros.logic.clauses import Place
from tlrrt_ros.search.clock import Clock
from tlrrt_ros.search.tour.lin_kernighan import Costs, shorten
from tlrrt_ros.search.tour.stops import Stops
from tlrrt_ros.world.vec import V, as_vector, kernel_rng

_NEIGHBOURS = 8  # of a node, to which a chain may join it
_BATCH = 1000  # kicks between two looks at the clock
_NOISE = 1e-12  # of the distance that stands for none
_TURNS = 3  # of ordering the stops and choosing their points, which depend on each other


class Anchor(NamedTuple):
    """A point at which the rest of the task wants the robot, and the slot in which it does."""

    point: V
    slot: int


Ends = V | list[int]  # a point, or the nearest of some of the stops' points; if none, anywhere


class StopRoute:
    """A path from the first anchor, over the other anchors and the stops `due`, to an end.

    `allowed` says for each of the stops' points in which slots the robot may be there.
    """

    def __init__(
        self,
        stops: Stops,
        due: Sequence[int],
        anchors: Sequence[Anchor],
        allowed: np.ndarray,
        ends: Ends,
    ) -> None:
        # The anchors and the end are numbered on from the stops' points.
        self._stops, self._anchors, self._ends = stops, anchors, ends
        self._count, slots = len(stops.points), np.eye(allowed.shape[1], dtype=bool)
        self._allowed = np.vstack([allowed, slots[[*(x.slot for x in anchors), -1]]])
        own = list(np.arange(self._count, len(self._allowed))[:, None])
        self._choices = [*own[:-1], *(self._freest(stops.of[stop]) for stop in due), own[-1]]
        self._chosen = np.array([points[0] for points in self._choices])  # by node
        self._order = np.arange(len(self._chosen))
        rows = [*(self._from(anchor.point) for anchor in anchors), self._from_end()]
        self._rows = np.minimum(rows, stops.no_way)

    def _from(self, point: V) -> np.ndarray:
        """The distances to the stops' points and to the anchors."""
        to_anchors = [self._stops.between(anchor.point, point) for anchor in self._anchors]
        return np.r_[self._stops.from_point(point), to_anchors]

    def _from_end(self) -> np.ndarray:
        if not isinstance(self._ends, list):
            return self._from(self._ends)
        row = np.zeros(len(self._allowed) - 1)
        for points in self._choices[:-1] if self._ends else ():
            row[points] = self._to_ends(points[0]).min()
        return row

    def _to_ends(self, point: int) -> np.ndarray:
        ends = np.array(self._ends)
        if point >= self._count:
            return self._stops.from_point(self._anchors[point - self._count].point)[ends]
        return self._stops.gaps(np.full(len(ends), point), ends)

    def end(self) -> V:
        last = self.points[-2]
        if not isinstance(self._ends, list):
            return self._ends
        if self._ends:
            last = self._ends[self._to_ends(last).argmin()]
        elif last >= self._count:
            return self._anchors[last - self._count].point
        return as_vector(self._stops.points[last])

    def stop_at(self, k: int) -> tuple[Place, V] | None:
        """The place and point of the route's k-th node, if that is a stop."""
        point = self._chosen[self._order[k]]
        if point >= self._count:
            return None
        return self._stops.places[point], as_vector(self._stops.points[point])

    def anchored(self) -> tuple[np.ndarray, np.ndarray]:
        """Which nodes after the first are no stops, and their stages. The end is the last stage."""
        nodes = np.flatnonzero(self.points >= self._count)[1:]
        return nodes, self.allowed[nodes].argmax(axis=1) // 2

    def _freest(self, points: np.ndarray) -> np.ndarray:
        """Those of a stop's points that are allowed wherever the least restricted one is."""
        allowed = self._allowed[points]
        return points[(allowed >= allowed[allowed.sum(axis=1).argmax()]).all(axis=1)]

    @property
    def points(self) -> np.ndarray:
        """The numbers of the points in order. Those of anchors and the end follow the stops'."""
        return self._chosen[self._order]

    @property
    def allowed(self) -> np.ndarray:
        """For each of `points`, its slots."""
        return self._allowed[self.points]

    def lengths(self) -> np.ndarray:
        """The way from the start to each of `points`."""
        return np.r_[0, self._gaps(self.points[:-1], self.points[1:]).cumsum()]

    def _gaps(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        low, high = np.minimum(a, b), np.maximum(a, b)
        found, plain = np.empty(len(a)), high < self._count
        found[plain] = self._stops.gaps(low[plain], high[plain])
        found[~plain] = self._rows[high[~plain] - self._count, low[~plain]]
        return found

    def solve(self, effort: int, rng: np.random.Generator, clock: Clock) -> None:
        """Make the route short, with `effort` kicks for each node."""
        turns = _TURNS if any(len(points) > 1 for points in self._choices) else 1
        state, kicks = kernel_rng(rng), effort * len(self._order) // turns
        for turn in range(turns):
            costs = self._costs()
            if turn == 0:
                self._order = _nearest_first(costs)
            for done in range(0, kicks + 1, _BATCH):
                clock.check()
                shorten(costs, self._order, min(kicks - done, _BATCH), state)
            if turns > 1:
                self._choose_points()

    def _costs(self) -> Costs:
        size, allowed = len(self._chosen), self._allowed[self._chosen]
        a, b = np.triu_indices(size, 1)
        gaps = np.full((size, size), np.inf)
        gaps[a, b] = gaps[b, a] = self._gaps(self._chosen[a], self._chosen[b])
        near = gaps.argsort(axis=1, kind="stable")[:, : min(_NEIGHBOURS, size - 1)].copy()
        none = allowed.shape[1]
        own = np.c_[np.where(allowed, np.arange(none), none), np.full(size, none)]
        onward = np.minimum.accumulate(own[:, ::-1], axis=1)[:, ::-1].copy()
        constrained = len(self._anchors) > 1 or not allowed[1:-1, -2].all()
        return Costs(gaps, near, onward, constrained, _NOISE * self._stops.no_way)

    def _choose_points(self) -> None:
        """The best point of each stop for the order as it is, by dynamic programming."""
        layers = [self._choices[node] for node in self._order]
        pairs = [(x.repeat(len(y)), np.tile(y, len(x))) for x, y in zip(layers, layers[1:])]
        gaps = self._gaps(*map(np.concatenate, zip(*pairs)))
        far, before = np.zeros(1), []
        for block in np.split(gaps, np.cumsum([len(a) for a, _ in pairs[:-1]])):
            totals = far[:, None] + block.reshape(len(far), -1)
            far = totals.min(axis=0)
            before.append(totals.argmin(axis=0))
        best = 0
        for k in range(len(before) - 1, -1, -1):
            best = before[k][best]
            self._chosen[self._order[k]] = layers[k][best]


def _nearest_first(costs: Costs) -> np.ndarray:
    """A feasible order: each node in its first slot, and within a slot the nearest one next."""
    first, order = costs.onward[:, 0], [0]
    left = np.arange(len(first)) > 0
    while left.any():
        due = np.flatnonzero(left & (first == first[left].min()))
        order.append(int(due[costs.gaps[order[-1], due].argmin()]))
        left[order[-1]] = False
    return np.array(order)
