"""The anytime refinement: rounds of two attempts at a cheaper plan, one on each core.

An attempt depends on the seed, its number and the rounds before it, never on the clock or on the
other thread. So a seed gives the same plans in the same order, and more time only adds to them.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from functools import lru_cache
from itertools import count

import numpy as np

from tlrrt_ros.search.itinerary.depth_first import ItinerarySearch, SearchContext, Stage
from tlrrt_ros.search.options import Options
from tlrrt_ros.search.problem.problem import LassoPath
from tlrrt_ros.search.refine.order.board import Stations, single_places
from tlrrt_ros.search.refine.order.realise import Realiser, drive_through
from tlrrt_ros.search.refine.order.reorder import Schedule
from tlrrt_ros.search.refine.smooth.draft import draft_of, rules_of
from tlrrt_ros.search.refine.smooth.polish import Polisher
from tlrrt_ros.search.tlrrt.anytime import AnytimeSearch
from tlrrt_ros.search.traffic.legs import LegPlanner

_PATIENCE, _GAIN = 8, 1e-3  # stop after this many rounds that each gain less than this share
_LOOK_SECONDS = 0.02


class Refiner:
    """`offer` is given each better plan, on the calling thread, and says whether it is valid."""

    def __init__(
        self, context: SearchContext, seed: int, offer: Callable[[LassoPath], bool]
    ) -> None:
        self._context, self._seed, self._offer = context, seed, offer
        self._problem, self._clock = context.problem, context.clock
        self._rules, self._singles = rules_of(context.problem), single_places(context)
        self._stations = lru_cache(4)(lambda wanted: Stations(context, wanted, context.clock))
        self._offered = math.inf

    def run(self, best: LassoPath) -> None:
        cost, idle = self._problem.cost, 0
        self._offered = cost(best)
        with ThreadPoolExecutor(2, "refine") as pool:
            for number in count(0, 2):
                if idle == _PATIENCE or cost(best) == 0:
                    return
                better = self._round(pool, number, best)
                idle = 0 if cost(better) < cost(best) * (1 - _GAIN) else idle + 1
                best = better

    def _round(self, pool: ThreadPoolExecutor, number: int, best: LassoPath) -> LassoPath:
        found: tuple[list[LassoPath], list[LassoPath]] = [], []
        jobs = [pool.submit(self._attempt, number + k, best, found[k].append) for k in (0, 1)]
        refused: list[LassoPath] = []

        def leader() -> LassoPath:
            fit = (x for x in (best, *found[0], *found[1]) if not any(x is y for y in refused))
            return min(fit, key=self._problem.cost)

        def publish() -> None:
            while self._problem.cost(lasso := leader()) < self._offered:
                if self._offer(lasso):
                    self._offered = self._problem.cost(lasso)
                else:
                    refused.append(lasso)

        try:
            seen = 0
            while wait(jobs, max(_LOOK_SECONDS, 5 * min(self._clock.reserve, 0.05))).not_done:
                if len(found[0]) + len(found[1]) > seen:
                    seen = len(found[0]) + len(found[1])
                    publish()
                self._clock.on_check()
        except BaseException:
            self._clock.limit = 0.0  # or the pool would wait for its threads to finish
            raise
        publish()
        for job in jobs:
            job.result()  # raises Stop, once the best of the round's work is out
        return leader()

    def _attempt(self, number: int, best: LassoPath, keep: Callable[[LassoPath], None]) -> None:
        rng = np.random.default_rng([self._seed, 1 << 20, number])
        polisher, cost = Polisher(self._problem, self._rules, rng, self._clock), self._problem.cost
        if number % 8 == 0:
            start: LassoPath | None = best
        else:
            drafts = self._drafts(number, rng)
            start = next((x for x in drafts if x and draft_of(self._problem, self._rules, x)), None)
        if start is None:
            return
        before, kept = cost(start), best
        for done, lasso in enumerate(polisher.passes(start)):
            if polisher.beats(lasso, kept):
                keep(kept := lasso)
            if number == 0 and done == 1:
                return  # the first round is short, for callers in a hurry
            if done > 0 and cost(lasso) - 6 * (before - cost(lasso)) > 1.02 * cost(best):
                return  # at this rate it will not catch up
            before = cost(lasso)

    def _drafts(self, number: int, rng: np.random.Generator) -> Iterator[LassoPath | None]:
        """Fresh plans, the most promising kind first: annealed, as scouted, or from new trees."""
        context = self._context
        randomness = 0.0 if number < 3 else rng.random() ** 2
        roots = [context.roots[k] for k in rng.permutation(len(context.roots))[:8]]
        scouted = (
            ItinerarySearch(context, rng, randomness).lasso(context.start, root) for root in roots
        )
        stages = next(filter(None, scouted), None)
        if stages is not None and number % 8 != 7:
            for wary in (False, True)[:: 1 if number % 3 else -1]:
                yield from self._annealed(*stages, wary, number, rng)
        if stages is not None:
            driver = LegPlanner(context.geodesics, rng, self._clock, randomness)
            prefix = drive_through(driver, context.start, [stage.goal for stage in stages[0]])
            if prefix is not None:
                steps = [stage.goal for stage in stages[1]]
                if steps:
                    steps[-1] = steps[-1]._replace(
                        pins=dict(enumerate(map(tuple, prefix[-1].tolist())))
                    )
                cycle = drive_through(driver, prefix[-1], steps)
                yield None if cycle is None else LassoPath.of(prefix, cycle)
        search = AnytimeSearch(context, Options(first=True), rng)
        for _ in range(2):
            yield from search.round()

    def _annealed(
        self,
        prefix: list[Stage],
        cycle: list[Stage],
        wary: bool,
        number: int,
        rng: np.random.Generator,
    ) -> Iterator[LassoPath | None]:
        context = self._context
        used = {
            (i, context.geodesics.plain(s.goal.places[i]))
            for s in prefix + cycle[:-1]
            for i in s.goal.pins
        }
        schedule = Schedule(
            context, self._stations(frozenset(self._singles | used)), prefix, cycle, wary
        )
        if schedule.valid:
            schedule.anneal(*((1, 25) if number == 1 else (3, 60)), rng, self._clock)
            for randomness in (0.0 if number < 4 else rng.random() ** 2, 1.0):
                yield Realiser(schedule, rng).lasso(
                    LegPlanner(context.geodesics, rng, self._clock, randomness)
                )
