"""`plan`: from a mission to a checked plan, or to the reason why there is none."""

from __future__ import annotations

import contextlib
import math
import os
import threading
import time
from collections.abc import Callable
from dataclasses import fields
from typing import Any

import numpy as np

from tlrrt_ros.errors import CancelledError, InputError, NoPlanError
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.mission.read import load_mission
from tlrrt_ros.mission.validate import validate
from tlrrt_ros.search.clock import Clock, Stop
from tlrrt_ros.search.itinerary.depth_first import SearchContext
from tlrrt_ros.search.options import DEFAULT_TIME_LIMIT, Options, Progress
from tlrrt_ros.search.problem.leadin import clear_start
from tlrrt_ros.search.problem.problem import LassoPath, Problem
from tlrrt_ros.search.refine.refiner import Refiner
from tlrrt_ros.search.results import Results
from tlrrt_ros.search.tlrrt.anytime import AnytimeSearch
from tlrrt_ros.search.warmup import warm_up

_LEVELS = 3
_MOST_REFUSALS = 20
_ROUNDS_A_LEVEL = 3  # fruitless ones, before the roadmaps are made finer
_STALL_ROUNDS, _STALL_GAIN = 4, 1e-3


def plan(
    mission: Mission | str | os.PathLike[str],
    *,
    on_progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
    **options: Any,
) -> Plan:
    """Find a low-cost plan for a mission or a mission file. `options` are the fields of Options.

    The search ends at its time limit, once it has stopped improving, or when `cancel` is set,
    and returns the best plan so far. Raises InputError, ImpossibleError or NoPlanError.
    """
    known = [option.name for option in fields(Options)]
    if unknown := [name for name in options if name not in known]:
        raise InputError(f"unknown option {unknown[0]!r}; the options are {', '.join(known)}")
    chosen = Options(**options)
    if not isinstance(mission, Mission):
        mission = load_mission(mission)
    began = time.perf_counter()
    validate(mission)
    spent = time.perf_counter() - began

    def before_compiling(_: str) -> None:
        refuse_impossible(mission)  # no need to wait a minute to hear that
        if on_progress is not None:
            on_progress(Progress("compiling", 0.0, 0, None))

    warm_up(before_compiling)
    limit = chosen.time_limit or mission.settings.time_limit
    clock = Clock(limit or (None if chosen.iterations else DEFAULT_TIME_LIMIT), cancel, spent)
    return _Planner(mission, chosen, clock, Results(mission, clock, on_progress)).run()


def refuse_impossible(mission: Mission, stop: Callable[[], bool] = lambda: False) -> None:
    """Raise ImpossibleError if that can be proved. This needs no compiled kernel."""
    from tlrrt_ros.search.proof import prove_impossible  # solvable missions seldom need it

    for quick in (True, False):
        if error := prove_impossible(mission, quick=quick, stop=stop):
            raise error


class _Planner:
    def __init__(self, mission: Mission, options: Options, clock: Clock, results: Results) -> None:
        self._mission, self._options, self._clock, self._results = mission, options, clock, results
        self._seed = mission.settings.seed if options.seed is None else options.seed
        self._proof_tried = False
        self._margin_to_blame: bool | None = None  # unknown

    def run(self) -> Plan:
        with contextlib.suppress(Stop, CancelledError):
            self._plan()
        if self._results.best is not None:
            return self._results.finished()
        if self._clock.cancelled:
            raise CancelledError("cancelled before a plan was found")
        raise NoPlanError(self._excuse())

    def _plan(self) -> None:
        try:
            problem = Problem(self._mission, self._clock.expired)
        except InputError:
            self._prove()  # a task too large to translate may still be plainly impossible
            raise
        start = clear_start(problem) if problem.initial else None
        found = None if start is None else self._search(problem, start)
        if found is None:
            self._prove()
            self._try_without_margin()
        elif self._options.refine and not self._options.first:
            self._results.phase = "refining"
            Refiner(found[0], self._seed, self._results.offer).run(found[1])

    def _search(
        self, problem: Problem, start: np.ndarray
    ) -> tuple[SearchContext, LassoPath] | None:
        """Run TL-RRT* on ever finer roadmaps, until it has a plan or no hope."""
        clock, results = self._clock, self._results
        for level in range(_LEVELS):
            context, last = SearchContext(problem, start, level, clock), level == _LEVELS - 1
            if not context.roots:
                return None
            search, refused = self._new_search(context), results.refused
            lost = min(map(context.pruned.distance, context.roots)) == math.inf
            while not lost or last:
                if (lasso := self._round(search)) is not None:
                    return context, self._improve(search, problem, lasso)
                if refused < results.refused <= _MOST_REFUSALS:
                    # Rounding has made the tree and the checker differ, and the tree would
                    # only offer the same path again.
                    search, refused = self._new_search(context), results.refused
                    continue
                self._prove()
                lost = lost or search.prefix.lost
                if search.exhausted and (last or not lost):
                    return None
                if (lost and last) or clock.elapsed > clock.limit / 2:
                    self._try_without_margin()
                    if self._margin_to_blame and lost and last:
                        return None
                if search.prefix.looks_ahead and search.rounds >= _ROUNDS_A_LEVEL and not last:
                    break
            self._prove()
        return None

    def _new_search(self, context: SearchContext) -> AnytimeSearch:
        rng = np.random.default_rng([self._seed, context.geodesics.level, self._results.refused])
        search = AnytimeSearch(context, self._options, rng)
        self._results.watch(search)
        return search

    def _round(self, search: AnytimeSearch) -> LassoPath | None:
        """The last of the round's plans that the checker passes."""
        passed = [lasso for lasso in search.round() if self._results.offer(lasso)]
        return passed[-1] if passed else None

    def _improve(self, search: AnytimeSearch, problem: Problem, lasso: LassoPath) -> LassoPath:
        """Grow the trees for their iterations or, without refinement, for as long as they gain."""
        options, stalled = self._options, 0
        if options.first or (options.refine and not options.iterations):
            return lasso
        while not search.exhausted and stalled < _STALL_ROUNDS and problem.cost(lasso) > 0:
            better = self._round(search) or lasso
            gained = problem.cost(better) < problem.cost(lasso) * (1 - _STALL_GAIN)
            lasso, stalled = better, 0 if gained or options.iterations else stalled + 1
        return lasso

    def _prove(self) -> None:
        """Raise ImpossibleError if that can be proved."""
        if not self._proof_tried:
            self._proof_tried = True
            refuse_impossible(self._mission, self._clock.expired)

    def _try_without_margin(self) -> None:
        if self._margin_to_blame is not None or self._mission.margin == 0:
            return
        bare, clock = self._mission.with_margin(0.0), self._clock.part(0.5, DEFAULT_TIME_LIMIT)
        planner = _Planner(bare, Options(first=True), clock, Results(bare, clock, None))
        planner._proof_tried = True
        try:
            planner.run()
        except NoPlanError:
            self._margin_to_blame = False
        else:
            self._margin_to_blame = True

    def _excuse(self) -> str:
        results, search = self._results, self._results.search
        count = f"{results.iterations} iteration" + "s" * (results.iterations != 1)
        text = f"no plan found in {self._clock.elapsed:.1f} s and {count}."
        if search is not None:
            text += " " + search.account()
        if self._margin_to_blame:
            return text + (
                f" The margin of {self._mission.margin:g} m alone stands in the way: with margin 0"
                " there is a plan. Lower `planner.margin`, or make more room."
            )
        more = "more iterations" if self._options.iterations else "a longer time limit"
        return f"{text} The task is not proved impossible, so {more} may help."
