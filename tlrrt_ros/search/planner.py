"""`plan`: from a mission to a checked plan, or to the reason why there is none.

This is the one place that says which method runs when.
"""

from __future__ import annotations

import contextlib
import math
import os
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from functools import lru_cache, partial
from importlib import import_module
from typing import Any

import numpy as np

from tlrrt_ros.errors import CancelledError, ImpossibleError, InputError, NoPlanError
from tlrrt_ros.logic.normal import literals
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.mission.read import load_mission
from tlrrt_ros.mission.validate import validate
from tlrrt_ros.search.account import excuse
from tlrrt_ros.search.clock import Clock, Stop
from tlrrt_ros.search.deferral import deferring, refute
from tlrrt_ros.search.log import logger, muted
from tlrrt_ros.search.options import (
    DEFAULT_TIME_LIMIT,
    KnownRoute,
    Method,
    Options,
    Progress,
    RouteUse,
    Sampling,
    SearchPhase,
)
from tlrrt_ros.search.problem.context import SearchContext
from tlrrt_ros.search.problem.lasso import LassoPath
from tlrrt_ros.search.problem.leadin import clear_start
from tlrrt_ros.search.problem.objective import objective_of
from tlrrt_ros.search.problem.problem import Problem
from tlrrt_ros.search.refine.attempts import Refinements
from tlrrt_ros.search.refine.refiner import Refiner
from tlrrt_ros.search.refine.rejoin import Rejoiner
from tlrrt_ros.search.results import Results
from tlrrt_ros.search.rounds import STALL_GAIN, Rounds, from_new_trees
from tlrrt_ros.search.tlrrt.share import TreeShare
from tlrrt_ros.search.tour.tours import Tours
from tlrrt_ros.search.warmup import prepare
from tlrrt_ros.search.work.attempts import WorkAttempts

_LEVELS = 3  # of roadmaps; a passage that the finest misses is left to the uniform samples
_ROUNDS_A_LEVEL = 3  # fruitless ones, before the roadmaps are made finer
_MOST_REFUSALS = 20  # that each start the trees afresh; more cannot be down to rounding
_LATE = 0.5  # of the time limit: with no plan by then, test whether the margin is to blame
_BLAME_SHARE = 0.5  # of the time left, for that test; the search keeps the rest
_SHARE_STREAM = 1 << 21  # sets the random numbers of the trees' share apart from all others
_POLISHED = 2  # attempts without a gain, after which the stretch without actions is left rough
_WORK_PATIENCE = 8  # attempts with actions that gain nothing, or that fail on one level of roadmaps
_SUBPLAN_SHARE, _LONGEST_SUBPLAN = 0.4, 5.0  # of the time left, and in seconds
_TINY_CYCLE = 0.01  # metres; no robot can tell such a lap from standing
_REHEARSAL_SECONDS = 600  # so that even a very busy machine finishes it

_log = logger(__name__)


def plan(
    mission: Mission | str | os.PathLike[str],
    *,
    on_progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
    **options: Any,
) -> Plan:
    """Find a low-cost plan for a mission or a mission file. `options` are the fields of Options.

    The search ends at its time limit, when `cancel` is set or, with `early_stop`, once it has
    stopped improving, and returns the best plan so far. Raises InputError, ImpossibleError or
    NoPlanError.
    """
    return replan(mission, None, on_progress, cancel, options)


def replan(
    mission: Mission | str | os.PathLike[str],
    route: KnownRoute | None,
    on_progress: Callable[[Progress], None] | None,
    cancel: threading.Event | None,
    options: Mapping[str, Any],
) -> Plan:
    """`plan`, which first tries to get back onto `route`."""
    known = [option.name for option in fields(Options)]
    if unknown := [name for name in options if name not in known]:
        raise InputError(f"unknown option {unknown[0]!r}; the options are {', '.join(known)}")
    if on_progress is not None and not callable(on_progress):
        raise InputError(f"on_progress must be a function, not {on_progress!r}")
    if cancel is not None and not hasattr(cancel, "is_set"):
        raise InputError(f"cancel must be a threading.Event, not {cancel!r}")
    chosen = Options(**options)
    if not isinstance(mission, Mission):
        mission = load_mission(mission)
    chosen = replace(chosen, early_stop=chosen.early_stop and mission.settings.early_stop)
    began = time.perf_counter()
    validate(mission)
    if mission.state.out:
        raise InputError("a mission to plan cannot have robots that are out: leave them out of it")
    spent = time.perf_counter() - began

    def while_compiling(progress: Progress) -> None:
        if on_progress is not None:
            on_progress(progress)
        if cancel is not None and cancel.is_set():
            raise CancelledError("cancelled before a plan was found")

    warm_up(lambda _: refuse_impossible(mission), while_compiling)  # no need to wait to hear that
    if mission.reactive:  # its search begins with a proof, whose import could use up a short limit
        import_module("tlrrt_ros.search.proof")
    limit = chosen.time_limit or mission.settings.time_limit
    untimed = chosen.iterations and chosen.early_stop
    clock = Clock(limit or (None if untimed else DEFAULT_TIME_LIMIT), cancel, spent)
    found = deferring(mission, lambda x: _Planner(x, chosen, clock, on_progress, route).run())
    _warn_of_a_tiny_cycle(found)
    return found


def _warn_of_a_tiny_cycle(found: Plan) -> None:
    if not found.performances and 0 < found.cost.cycle < _TINY_CYCLE:
        _log.warning(
            "the cycle is under %d mm long, since to dip across an outline and back meets the "
            "task. To make the robots really come and go, name a second region to visit, or set "
            "`planner.margin`",
            math.ceil(1000 * found.cost.cycle),
        )


def warm_up(
    announce: Callable[[str], None] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> None:
    """Make planning quick from its first call.

    If that takes a while, `announce` gets one message, and then `on_progress` how far it is.
    """
    prepare(partial(plan, first=True, time_limit=_REHEARSAL_SECONDS), announce, on_progress)


def refuse_impossible(mission: Mission, stop: Callable[[], bool] = lambda: False) -> None:
    """Raise ImpossibleError if that can be proved, whatever gives way. It needs no kernel."""
    deferring(mission, partial(refute, stop=stop))


def _has_work(problem: Problem) -> bool:
    """Whether some robot must perform an action, or may want to."""
    mission, signs = problem.mission, (x for part in problem.task.parts for x in literals(part))
    wanted = mission.actions and any(name in mission.actions and sign for _, name, sign in signs)
    return bool(wanted or mission.steps_owed or mission.state.doing)


class _Planner:
    def __init__(
        self,
        mission: Mission,
        options: Options,
        clock: Clock,
        on_progress: Callable[[Progress], None] | None = None,
        route: KnownRoute | None = None,
    ) -> None:
        self._route = route
        self._mission, self._options, self._clock = mission, options, clock
        self._objective = objective_of(mission)
        self._results = Results(self._objective, clock, on_progress)
        self._seed = mission.settings.seed if options.seed is None else options.seed
        self._proof_tried = False
        self._tours = lru_cache(1)(Tours)
        self._attempts: WorkAttempts | None = None
        self._kept = False  # the route's cycle, which refinement would change
        self._margin_to_blame: bool | None = None  # unknown

    def run(self) -> Plan:
        clock, results = self._clock, self._results
        told = len(self._mission.names), self._mission.margin, self._seed, clock.limit
        _log.info("planning: robots %d, margin %g m, seed %d, time limit %g s", *told)
        with contextlib.suppress(Stop, CancelledError):
            self._plan()
        outcome = results.best.summary if results.best else "no plan"
        _log.info("ended after %.3f s with %s", clock.elapsed, outcome)
        if results.best is not None:
            return results.finished()
        if clock.cancelled:
            raise CancelledError("cancelled before a plan was found")
        blamed = self._mission.margin if self._margin_to_blame else None
        raise NoPlanError(excuse(results, self._attempts, blamed, self._options, clock.elapsed))

    def _plan(self) -> None:
        try:
            problem = Problem(self._mission, self._objective, self._clock.expired)
        except InputError:
            self._prove()  # a task too large to translate may still be plainly impossible
            raise
        task = problem.task
        _log.info("translated the task: parts %d, guards %d", len(task.parts), len(task.guards))
        start = clear_start(problem) if problem.initial else None
        found, use = None, self._route.use if self._route else None
        if start is not None and _has_work(problem):
            if use is not RouteUse.ONLY:
                self._work(problem, start)
            if self._results.best is not None:
                return
        elif start is not None:
            found = self._rejoin(problem, start) if self._route else self._search(problem, start)
        if found is None:
            if use is not RouteUse.ONLY:
                self._prove()
                self._try_without_margin()
        elif self._options.refine and not (self._options.first or self._kept):
            self._refine(*found)

    def _refine(self, context: SearchContext, lasso: LassoPath) -> None:
        """The heuristics and the trees side by side, unless the trees have had their iterations."""
        _log.info("refining the plan")
        results, options = self._results, self._options
        results.phase = SearchPhase.REFINING
        if options.tree_effort and not (options.iterations and options.early_stop):
            rng = np.random.default_rng([self._seed, _SHARE_STREAM])
            results.share = TreeShare(context, options, rng)
        last_resort = partial(from_new_trees, context)
        attempts = Refinements(context, self._seed, last_resort, self._tours(context))
        refiner = Refiner(context, options, attempts, results.offer, results.share)
        refiner.run(lasso, results.found_by)

    def _work(self, problem: Problem, start: np.ndarray) -> None:
        """Attempts at a plan with actions, on ever finer roadmaps, until they gain no more."""
        results, options, number, idle = self._results, self._options, 0, 0
        hurry = options.first or not options.refine
        for level in range(_LEVELS):
            _log.info("planning actions on roadmaps of level %d", level)
            context, last = SearchContext(problem, start, level, self._clock), level == _LEVELS - 1
            self._attempts = attempts = WorkAttempts(context, self._seed, self._subplan)
            while not (attempts.undoable or number == options.iterations):
                before = results.least
                rough = hurry or results.best is None or idle >= _POLISHED
                for candidate in attempts.run(number, rough):
                    if results.offer(Method.WORK, *candidate) and hurry:
                        return
                number += 1
                if results.best is not None:
                    results.phase = SearchPhase.REFINING
                    idle = 0 if results.least < before * (1 - STALL_GAIN) else idle + 1
                    if idle >= _WORK_PATIENCE and options.early_stop:
                        return
                    continue
                self._clock.check()
                self._prove()
                if self._clock.elapsed > self._clock.limit * _LATE:
                    self._try_without_margin()
                if number % _WORK_PATIENCE == 0 and not last:
                    break
            self._prove()

    def _subplan(self, mission: Mission, first: bool) -> Plan | None:
        """A plan for a stretch that needs no action, in a share of the time that is left."""
        self._clock.check()
        clock = self._clock.part(_SUBPLAN_SHARE, _LONGEST_SUBPLAN)
        options = Options(seed=self._seed, first=first, tree_effort=self._options.tree_effort)
        planner = _Planner(mission, options, clock)
        planner._margin_to_blame, found = False, None
        with contextlib.suppress(NoPlanError, ImpossibleError, CancelledError), muted():
            found = planner.run()
        self._results.count_in(planner._results)
        return found

    def _rejoin(
        self, problem: Problem, start: np.ndarray
    ) -> tuple[SearchContext, LassoPath] | None:
        """Get back onto the route, or else search as usual."""
        assert self._route is not None
        context, use = SearchContext(problem, start, 0, self._clock), self._route.use
        rejoiner = Rejoiner(context, self._route, self._seed)
        if (lasso := rejoiner.from_start()) and self._results.offer(Method.ROUTE, lasso):
            _log.info("got back onto the known route")
            self._kept = use is not RouteUse.BEGIN
            return context, lasso
        found = None if use is RouteUse.ONLY else self._search(problem, start)
        if found and use is RouteUse.KEEP and (lasso := rejoiner.after(found[1])):
            self._kept = self._results.offer(Method.ROUTE, lasso, at_any_cost=True)
        return found

    def _search(
        self, problem: Problem, start: np.ndarray
    ) -> tuple[SearchContext, LassoPath] | None:
        """Run TL-RRT* on ever finer roadmaps, until it has a plan or no hope."""
        clock, results = self._clock, self._results
        rounds = Rounds(self._options, self._seed, results, self._prove)
        for level in range(_LEVELS):
            _log.info("searching on roadmaps of level %d", level)
            context, last = SearchContext(problem, start, level, clock), level == _LEVELS - 1
            if not context.roots:
                return None
            if lasso := self._tour(context):
                return context, lasso
            search, refused = rounds.new_search(context), results.refused
            lost = min(map(context.pruned.distance, context.roots)) == math.inf
            while not lost or last:
                if found := rounds.solve(search):
                    return found
                if refused < results.refused <= _MOST_REFUSALS:
                    # Rounding has made the tree and the checker differ, and the tree would
                    # only offer the same path again.
                    search, refused = rounds.new_search(context), results.refused
                    continue
                self._prove()
                lost = lost or search.prefix.lost
                if search.exhausted and (last or not lost):
                    return None
                if (lost and last) or clock.elapsed > clock.limit * _LATE:
                    self._try_without_margin()
                    if self._margin_to_blame and lost and last and self._options.early_stop:
                        return None
                if search.prefix.look_ahead and search.rounds >= _ROUNDS_A_LEVEL and not last:
                    break
            self._prove()
        return None

    def _tour(self, context: SearchContext) -> LassoPath | None:
        """A first plan for a task with many visits, unless the options ask for the trees'."""
        options = self._options
        if options.iterations or not options.look_ahead or options.sampling != Sampling.BIASED:
            return None
        plans = self._tours(context).first(np.random.default_rng(self._seed))
        return next((x for x in plans if self._results.offer(Method.TOUR, x)), None)

    def _prove(self) -> None:
        """Raise ImpossibleError if that can be proved."""
        if not self._proof_tried:
            self._proof_tried = True
            _log.info("no plan yet: looking for a proof that there is none")
            refute(self._mission, self._clock.expired)

    def _try_without_margin(self) -> None:
        if self._margin_to_blame is not None or self._mission.margin == 0:
            return
        _log.info("testing whether there is a plan without the margin")
        clock = self._clock.part(_BLAME_SHARE, DEFAULT_TIME_LIMIT)
        planner = _Planner(self._mission.with_margin(0.0), Options(first=True), clock)
        planner._proof_tried = True
        try:
            planner.run()
        except NoPlanError:
            self._margin_to_blame = False
        else:
            self._margin_to_blame = True
