"""The trees' share of the time once there is a plan, which gives the search its guarantee.

It is Algorithm 1 with uniform samples and the theorem's radius, taken in small steps. The best plan
of any method is planted in the trees, so that Extend and Rewire start from it.

The share is counted in *work*: an estimate of microseconds that never reads a clock.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from tlrrt_ros.search.options import Options, Radius, Sampling
from tlrrt_ros.search.problem.context import SearchContext
from tlrrt_ros.search.problem.lasso import LassoPath
from tlrrt_ros.search.tlrrt.forest import Forest
from tlrrt_ros.search.tlrrt.run import accepting_run

_WIDEN_AFTER = 2e6  # work, times the width, that a forest gets on an automaton with cut lists
_REPLANT = 0.99  # of the planted plan's cost: a plan that is no cheaper is not worth the work
_FIRST_GAIN = 0.01  # the share by which a plan must beat the best; it falls towards nothing
_WAYPOINT_WORK, _ITEM_WORK = 60, 0.5  # of planting: for a waypoint, and each robot and part there


class TreeShare:
    """`iterations` and `nodes` count all of its trees so far."""

    def __init__(self, context: SearchContext, options: Options, rng: np.random.Generator) -> None:
        self._context, self._rng = context, rng
        self._options = replace(options, sampling=Sampling.UNIFORM, radius=Radius.THEORY)
        self.forest: Forest | None = None
        self.iterations = self.work = 0
        self._earlier_nodes = self._turns = self._width = 0
        self._allowed = self._widen_at = self._replant_at = 0.0  # values of `work`
        self._planted = math.inf  # the cost of the plan that went in last

    @property
    def nodes(self) -> int:
        return self._earlier_nodes + (self.forest.nodes if self.forest else 0)

    def grow(self, best: LassoPath, work: float) -> LassoPath | None:
        """Do that much work, less what earlier turns overran. Returns a plan worth polishing."""
        forest, cost = self._wide_enough(), self._context.problem.objective.cost(best)
        if cost < _REPLANT * self._planted and self.work >= self._replant_at:
            self._plant(forest, best, cost)
        forest.compete_with(best)
        self._allowed += work
        self._turns += 1
        while self.work < self._allowed:
            self._context.clock.check()
            self.work += forest.iterate()
            self.iterations += 1
        return forest.harvest(_FIRST_GAIN / self._turns)

    def _wide_enough(self) -> Forest:
        """While the automaton cuts its lists, new forests follow on ever wider ones.

        It is finite, so the last of them grows for ever.
        """
        forest = self.forest
        if forest is None or (self.work >= self._widen_at and forest.context.automaton.shortened):
            self._width, self._earlier_nodes = max(2 * self._width, 1), self.nodes
            self._widen_at, self._planted = self.work + _WIDEN_AFTER * self._width, math.inf
            context = self._context.widened(self._width)
            self.forest = forest = Forest(context, self._options, self._rng)
        return forest

    def _plant(self, forest: Forest, plan: LassoPath, cost: float) -> None:
        """Planting comes on top of the share, so the samples get as much before the next time."""
        context, (waypoints, robots, _) = forest.context, plan.points.shape
        if run := accepting_run(context, [*self._context.roots, *context.roots], plan):
            forest.plant(run, plan.cycle)
        items = robots + len(context.automaton.parts)
        self._planted = cost
        self._replant_at = self.work + waypoints * (_WAYPOINT_WORK + _ITEM_WORK * items)
