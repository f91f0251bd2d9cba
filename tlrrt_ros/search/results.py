"""The gate between the search and its user: no plan passes that the checker has not passed."""

from __future__ import annotations

import logging
import math
import threading
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tlrrt_ros.mission.check import check
from tlrrt_ros.mission.plan import Plan, cost_of
from tlrrt_ros.mission.work import Performance
from tlrrt_ros.search.clock import Clock
from tlrrt_ros.search.log import logger
from tlrrt_ros.search.options import Method, Progress, SearchPhase
from tlrrt_ros.search.problem.lasso import LassoPath
from tlrrt_ros.search.problem.objective import Objective
from tlrrt_ros.search.tlrrt.anytime import AnytimeSearch
from tlrrt_ros.search.tlrrt.share import TreeShare
from tlrrt_ros.world.vec import lift

_REPORT_SECONDS = 0.25  # between reports without a better plan: lively enough for a display
_TREE_SEGMENTS = 4000  # in a report, over all robots: enough to show the tree, and quick to draw
_RESERVE_PARTS = 10  # at most the time limit over this is kept back for checking the last plan
_FAULTS_LOGGED = 3  # of one candidate; the later ones mostly follow from the first

_log = logger(__name__)


class Results:
    """Keeps the best plan, and reports progress on the thread that made it."""

    def __init__(
        self, objective: Objective, clock: Clock, on_progress: Callable[[Progress], None] | None
    ) -> None:
        self._objective, self._mission = objective, objective.mission
        self._clock, self._on_progress = clock, on_progress
        self.best: Plan | None = None
        self.least = math.inf  # the objective's value for `best`
        self.phase = SearchPhase.SEARCHING
        self.search: AnytimeSearch | None = None
        self.share: TreeShare | None = None
        self.refused = 0
        self.found_by = Method.ITINERARY  # of `best`
        self._earlier_iterations = self._earlier_nodes = 0
        self._stats: dict[str, float] = {}
        self._reported, self._thread = -math.inf, threading.get_ident()
        clock.on_check = self._tick

    @property
    def iterations(self) -> int:
        return self._earlier_iterations + sum(x.iterations for x in (self.search, self.share) if x)

    @property
    def tree_nodes(self) -> int:
        return self._earlier_nodes + sum(x.nodes for x in (self.search, self.share) if x)

    def watch(self, search: AnytimeSearch) -> None:
        """Report on this search from now on. It may be one that was watched before."""
        self._earlier_nodes = self.tree_nodes - (search.nodes if search.rounds else 0)
        self._earlier_iterations, self.search = self.iterations - search.iterations, search

    def count_in(self, other: Results) -> None:
        """Count the trees of a search for a stretch of this one's plan."""
        self._earlier_nodes += other.tree_nodes

    def offer(
        self,
        method: Method,
        lasso: LassoPath,
        performances: tuple[Performance, ...] = (),
        *,
        at_any_cost: bool = False,
    ) -> bool:
        """Keep the lasso if it is the best so far. False if the checker finds a fault in it."""
        mission, clock = self._mission, self._clock
        prefix, cycle, start = lasso.prefix, lasso.cycle, lift(mission.starts)
        if (prefix[0] != start).any():  # the move that takes the robots out of the margin
            prefix = np.concatenate([start[None], prefix])
        prefix, cycle = (part[..., : mission.dimension].copy() for part in (prefix, cycle))
        value = self._objective.plan_cost(prefix, cycle, performances)
        if value > self.least and not at_any_cost:
            return True
        cost = cost_of(prefix, cycle, mission.settings.prefix_weight)
        planned = mission.with_margin(mission.margin)
        plan = Plan(mission.names, prefix, cycle, cost, mission=planned, performances=performances)
        began = clock.elapsed
        if faults := check(mission, plan):
            self.refused += 1
            reasons = "; ".join(faults[:_FAULTS_LOGGED])
            _log.warning("the checker refused a candidate while %s: %s", self.phase, reasons)
            return False
        clock.reserve = min(clock.elapsed - began, clock.limit / _RESERVE_PARTS)
        self._stats = self._stats or {"first_plan_s": clock.elapsed, "first_plan_cost": cost.total}
        level = logging.INFO if self.best is None else logging.DEBUG
        _log.log(level, "found %s, after %.3f s", plan.summary, clock.elapsed)
        self.best, self.least, self.found_by = plan, value, method
        self.best = self.finished()
        self._report()
        return True

    def finished(self) -> Plan:
        assert self.best is not None
        stats = {
            **self._stats,
            "planning_s": self._clock.elapsed,
            "iterations": self.iterations,
            "refused": self.refused,
            "found_by": str(self.found_by),
            "tree_nodes": self.tree_nodes,
        }
        return replace(self.best, stats=stats)

    def _tick(self) -> None:
        due = self._clock.elapsed > self._reported + _REPORT_SECONDS
        if due and self._on_progress and threading.get_ident() == self._thread:
            self._report()

    def _report(self) -> None:
        if self._on_progress is not None:
            self._reported, tree = self._clock.elapsed, None
            if self.search is not None and self.phase == SearchPhase.SEARCHING:
                most = _TREE_SEGMENTS // len(self._mission.robots) + 1
                tree = self.search.current.tree.edges(most)[..., : self._mission.dimension]
            self._on_progress(
                Progress(self.phase, self._reported, self.iterations, self.best, tree)
            )
