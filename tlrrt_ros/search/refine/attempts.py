"""One attempt at a cheaper plan: take a plan from somewhere, and polish it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from enum import Enum, auto
from functools import lru_cache

import numpy as np

from tlrrt_ros.mission.mission import Measure
from tlrrt_ros.search.itinerary.depth_first import ItinerarySearch, Stage
from tlrrt_ros.search.itinerary.driving import driven
from tlrrt_ros.search.problem.context import SearchContext
from tlrrt_ros.search.problem.lasso import LassoPath
from tlrrt_ros.search.problem.problem import Problem
from tlrrt_ros.search.refine.order.board import Stations, single_places
from tlrrt_ros.search.refine.order.realise import Realiser
from tlrrt_ros.search.refine.order.reorder import Schedule
from tlrrt_ros.search.refine.smooth.draft import rules_of
from tlrrt_ros.search.refine.smooth.polish import Polisher
from tlrrt_ros.search.tour.tours import THOROUGH, Tours
from tlrrt_ros.search.traffic.legs import CROWD, LegPlanner

_STREAM = 1 << 20  # sets the attempts' random numbers apart from the trees'
_PLAIN_ORDERS, _PLAIN_LEGS = 3, 4  # the first attempts choose plainly, which is most often best
_WARY_EVERY = 3  # attempts; that one first doubts that robots leave a region in time
_MOST_ROOTS = 8  # initial states from which to look for an itinerary
_TEAM, _LARGE_TEAM = 8, 40  # robots, from which some attempts, or most, treat them as a crowd
_CARE_EVERY, _MOST_CARE = 4, 8  # attempts, after which a crowd's legs get a unit more of care
_BOARDS = 4  # kept for reuse, as most itineraries use the same places
# Restarts, and steps for each pair of stages. The first round is short, for callers in a hurry.
_QUICK_ANNEALING, _FULL_ANNEALING = (1, 25), (3, 60)
_QUICK_PASSES = 2  # of polishing, in that round
# Give up on a plan that this many more passes like its last would not bring near the best.
_PASSES_AHEAD, _NEAR = 6, 1.02


class AttemptKind(Enum):
    POLISH = auto()  # the best plan so far
    REORDER = auto()  # a new itinerary, annealed
    REDRIVE = auto()  # a new itinerary as it is, for tasks on which an outline misleads
    CROWD = auto()  # as REDRIVE, with the best of many solutions for each leg


# Attempts take these in turn. Most of the gain comes from a better order.
_KINDS = (AttemptKind.POLISH, *[AttemptKind.REORDER] * 6, AttemptKind.REDRIVE)
# But a team's duration is mostly lost in traffic.
_TEAM_KINDS = (*_KINDS[:3], AttemptKind.CROWD, *_KINDS[-3:], AttemptKind.CROWD)
_CROWD_KINDS = (*[AttemptKind.CROWD] * 2, *_KINDS[:2], *[AttemptKind.CROWD] * 4)


def _kinds_for(problem: Problem) -> tuple[AttemptKind, ...]:
    robots, timed = len(problem.radii), problem.mission.settings.objective is Measure.TIME
    if robots >= (_LARGE_TEAM if timed else CROWD):
        return _CROWD_KINDS
    return _TEAM_KINDS if timed and robots >= _TEAM else _KINDS


class Refinements:
    """`last_resort` makes plans in some other way, for when no itinerary can be driven."""

    def __init__(
        self,
        context: SearchContext,
        seed: int,
        last_resort: Callable[[np.random.Generator], Iterator[LassoPath]],
        tours: Tours | None = None,
    ) -> None:
        self._tours = tours or Tours(context)
        self._context, self._seed, self._last_resort = context, seed, last_resort
        self._problem, self._clock = context.problem, context.clock
        self._kinds = _kinds_for(context.problem)
        self._rules, self._singles = rules_of(context.problem), single_places(context)
        self._stations = lru_cache(_BOARDS)(lambda wanted: Stations(context, wanted, context.clock))

    def reworks(self, number: int) -> bool:
        """Whether that attempt starts from the best plan. The others only compare with it."""
        return self._kind(number) is AttemptKind.POLISH

    def _kind(self, number: int) -> AttemptKind:
        return self._kinds[number % len(self._kinds)]

    def run(
        self,
        number: int,
        best: LassoPath,
        keep: Callable[[LassoPath], None],
        given: LassoPath | None = None,
    ) -> None:
        """Make the attempt of that number, and give `keep` each plan that beats the last.

        With `given`, it polishes that plan instead. An attempt may be run early, stopped at any
        look at the clock and run again, so it must leave nothing behind that changes another.
        """
        rng = np.random.default_rng([self._seed, _STREAM, number])
        polisher = Polisher(self._problem, self._rules, rng, self._clock)
        cost, kind = self._problem.objective.cost, self._kind(number)
        known = given or (best if kind is AttemptKind.POLISH else None)
        for start in [known] if known else self._fresh(kind, number, rng):
            if start and (draft := polisher.draft(start)):
                break
        else:
            return
        before, kept = cost(start), best
        if kind is AttemptKind.CROWD and not given:  # it is taut already, and a pass takes long
            if polisher.beats(start, best):
                keep(start)
            return
        for done, lasso in enumerate(polisher.passes(start, draft), 1):
            if polisher.beats(lasso, kept):
                keep(kept := lasso)
            hope = cost(lasso) - _PASSES_AHEAD * (before - cost(lasso))
            if (number == 0 and done == _QUICK_PASSES) or (done > 1 and hope > _NEAR * cost(best)):
                return
            before = cost(lasso)

    def _fresh(
        self, kind: AttemptKind, number: int, rng: np.random.Generator
    ) -> Iterator[LassoPath | None]:
        """New plans, the most promising first. They may yet fail the task."""
        context = self._context
        randomness = 0.0 if number < _PLAIN_ORDERS else rng.random() ** 2
        if self._tours.visits:
            yield self._tours.lasso(rng, randomness, THOROUGH)
            yield from self._tours.first(rng)
        roots = [context.roots[k] for k in rng.permutation(len(context.roots))[:_MOST_ROOTS]]
        found = (ItinerarySearch(context, rng, randomness).lasso(context.start, x) for x in roots)
        if stages := next(filter(None, found), None):
            if kind is AttemptKind.REORDER:
                for wary in (False, True) if number % _WARY_EVERY else (True, False):
                    yield from self._annealed(*stages, wary, number, rng)
            care = min(1 + number // _CARE_EVERY, _MOST_CARE) if kind is AttemptKind.CROWD else 0
            yield driven(self._driver(rng, randomness, care), context.start, *stages)
        yield from self._last_resort(rng)

    def _driver(self, rng: np.random.Generator, randomness: float, care: int = 0) -> LegPlanner:
        return LegPlanner(self._context.geodesics, rng, self._clock, randomness, care)

    def _annealed(
        self,
        prefix: list[Stage],
        cycle: list[Stage],
        wary: bool,
        number: int,
        rng: np.random.Generator,
    ) -> Iterator[LassoPath | None]:
        plain, goals = self._context.geodesics.plain, [stage.goal for stage in prefix + cycle[:-1]]
        used = {(i, plain(goal.places[i])) for goal in goals for i in goal.pins}
        stations = self._stations(frozenset(self._singles | used))
        schedule = Schedule(self._context, stations, prefix, cycle, wary)
        if schedule.valid:
            restarts, effort = _QUICK_ANNEALING if number == 1 else _FULL_ANNEALING
            schedule.anneal(restarts, effort, rng, self._clock)
            for randomness in (0.0 if number < _PLAIN_LEGS else rng.random() ** 2, 1.0):
                yield Realiser(schedule, rng).lasso(self._driver(rng, randomness))
