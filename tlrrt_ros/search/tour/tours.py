"""Plans for a task with many visits: an itinerary for its other parts, with tours woven in."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np

from tlrrt_ros.logic.formula import TRUE
from tlrrt_ros.search.itinerary.depth_first import NO_GOAL, ItinerarySearch, Stage
from tlrrt_ros.search.itinerary.driving import driven
from tlrrt_ros.search.problem.circuit import word_of
from tlrrt_ros.search.problem.context import SearchContext
from tlrrt_ros.search.problem.lasso import LassoPath
from tlrrt_ros.search.problem.verdict import accepts
from tlrrt_ros.search.tour.stops import Stops
from tlrrt_ros.search.tour.visits import Visit, wide_visits
from tlrrt_ros.search.tour.weave import Itinerary, Weave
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
            for robot in visit.places:
                own.setdefault(robot, []).append(visit)
        stops: dict[int, Stops] = {}
        for i in sorted(own):
            stops[i] = Stops(self._context, i, own[i], stops.values())
        return stops

    def first(self, rng: np.random.Generator) -> Iterator[LassoPath]:
        """Quick plans that satisfy the task."""
        for attempt in range(_FIRST_TRIES if self.visits else 0):
            lasso = self.lasso(rng, attempt / (_FIRST_TRIES - 1), QUICK)
            if lasso is not None and self._satisfies(lasso):
                yield lasso

    def lasso(self, rng: np.random.Generator, randomness: float, effort: int) -> LassoPath | None:
        """A plan, which may yet fail the task. `randomness` from 0 to 1 blurs the choices."""
        context = self._context

        def itinerary(rest: SearchContext) -> Itinerary | None:
            for k in rng.permutation(len(rest.roots))[:_MOST_ROOTS]:
                start = Stage(NO_GOAL, rest.start, rest.roots[k])
                if stages := ItinerarySearch(rest, rng, randomness).lean_lasso_from(start):
                    return Itinerary(start, *stages)
            return None

        if (weave := self.weave(itinerary, rng)) is None:
            return None
        driver = LegPlanner(context.geodesics, rng, context.clock, randomness)
        return driven(driver, context.start, *weave.woven(effort, rng)[1:])

    def weave(
        self,
        itinerary: Callable[[SearchContext], Itinerary | None],
        rng: np.random.Generator,
        made: Collection[Visit] = (),
    ) -> Weave | None:
        """For the `itinerary` that the task has without its visits, of which some may be `made`."""
        stops = self._stops
        reached = {x for own in stops.values() for x, at in zip(own.visits, own.of) if len(at)}
        visits, count = dict.fromkeys(x for x in self.visits if x not in made), 1
        while count <= _MOST_MISFITS and reached.issuperset(visits):
            parts = frozenset(visit.part for visit in (*visits, *made))
            earlier = tuple(dict.fromkeys(x.after for x in visits if x.after != TRUE))
            if (found := itinerary(rest := self._without(parts, earlier))) is None:
                break
            weave = Weave(rest, stops, visits, found)
            if not (misfits := weave.misfits()):
                return weave
            # The itinerary's legs for one misfit often have room for others.
            for k in rng.permutation(len(misfits))[:count]:
                del visits[misfits[k]]
            count *= 2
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
