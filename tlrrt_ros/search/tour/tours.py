"""Plans for a task with many visits: an itinerary for its other parts, with tours woven in."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np

from tlrrt_ros.search.itinerary.depth_first import ItinerarySearch
from tlrrt_ros.search.problem.circuit import word_of
from tlrrt_ros.search.problem.context import SearchContext
from tlrrt_ros.search.problem.lasso import LassoPath
from tlrrt_ros.search.problem.verdict import accepts
from tlrrt_ros.search.tour.stops import Stops
from tlrrt_ros.search.tour.visits import Visit, wide_visits
from tlrrt_ros.search.tour.weave import Weave
from tlrrt_ros.search.traffic.legs import LegPlanner

QUICK, THOROUGH = 3, 30  # kicks for each stop: for a first plan, and in refinement
_FIRST_TRIES = 4  # ever more random, before other methods get their turn
_MOST_ROOTS = 8  # initial states from which to look for an itinerary
_MOST_MISFITS = 64  # visits left to the itinerary; with more, little of a tour remains
_REMEMBERED_RESTS = 16


class Tours:
    """`visits` is empty if the task is not one for this method. Threads may share it."""

    def __init__(self, context: SearchContext) -> None:
        self._context, self.visits = context, wide_visits(context.problem)
        self._without = lru_cache(_REMEMBERED_RESTS)(context.without)

    @cached_property
    def _stops(self) -> dict[int, Stops]:
        own: dict[int, list[Visit]] = {}
        for visit in self.visits:
            own.setdefault(visit.robot, []).append(visit)
        return {i: Stops(self._context, own[i]) for i in sorted(own)}

    def first(self, rng: np.random.Generator) -> Iterator[LassoPath]:
        """Quick plans that satisfy the task."""
        for attempt in range(_FIRST_TRIES if self.visits else 0):
            lasso = self.lasso(rng, attempt / (_FIRST_TRIES - 1), QUICK)
            if lasso is not None and self._satisfies(lasso):
                yield lasso

    def lasso(self, rng: np.random.Generator, randomness: float, effort: int) -> LassoPath | None:
        """A plan, which may yet fail the task. `randomness` from 0 to 1 blurs the choices."""
        context = self._context
        if not all(len(points) for stops in self._stops.values() for points in stops.of):
            return None
        visits, count = dict.fromkeys(self.visits), 1
        while count <= _MOST_MISFITS and (weave := self._weave(visits, rng, randomness)):
            if not (misfits := weave.misfits()):
                driver = LegPlanner(context.geodesics, rng, context.clock, randomness)
                return weave.lasso(driver, effort, rng)
            # The itinerary's legs for one misfit often have room for others.
            for k in rng.permutation(len(misfits))[:count]:
                del visits[misfits[k]]
            count *= 2
        return None

    def _weave(
        self, visits: dict[Visit, None], rng: np.random.Generator, randomness: float
    ) -> Weave | None:
        rest = self._without(frozenset(visit.part for visit in visits))
        for k in rng.permutation(len(rest.roots))[:_MOST_ROOTS]:
            if stages := ItinerarySearch(rest, rng, randomness).lasso(rest.start, rest.roots[k]):
                return Weave(rest, self._stops, visits, rest.roots[k], stages)
        return None

    def _satisfies(self, lasso: LassoPath) -> bool:
        """On its way a robot may cross a region that changes the state of the other parts."""
        problem, (points, entry) = self._context.problem, lasso
        prefix, cycle = (
            [word_of(problem.labels.circuit, *move) for move in pairwise([path[0], *path])]
            for path in (points[: entry + 1], points[entry:])
        )
        word = np.concatenate([problem.first_letter[None], *prefix, *cycle])
        return accepts(problem.task.program, word, 1 + sum(map(len, prefix)))
