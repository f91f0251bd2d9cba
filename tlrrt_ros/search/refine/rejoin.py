"""A way from the starts back onto a route that is already known."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from tlrrt_ros.search.options import KnownRoute
from tlrrt_ros.search.problem.context import SearchContext
from tlrrt_ros.search.problem.lasso import LassoPath
from tlrrt_ros.search.refine.smooth.draft import draft_of, rules_of
from tlrrt_ros.search.traffic.goal import JointGoal
from tlrrt_ros.search.traffic.legs import LegPlanner
from tlrrt_ros.world.vec import as_vector, lift

# Shares of the route's present move at which to aim. The further, the gentler the turn onto it.
_AIMS = 1.0, 0.5, 0.2, 0.05, 0.0
_MOST_SHORTCUTS = 40  # tests of a whole plan, for which robots wait


class Rejoiner:
    """Each lasso that it gives keeps the margin, satisfies the task, and has the route's cycle."""

    def __init__(self, context: SearchContext, route: KnownRoute, seed: int) -> None:
        self._context, self._problem, self._skips = context, context.problem, not route.mid_lap
        self._ahead, self._cycle = lift(route.ahead), lift(route.cycle)
        self._rules = rules_of(self._problem)
        rng = np.random.default_rng(seed)
        self._driver = LegPlanner(context.geodesics, rng, context.clock, 0.0)
        laps = self._cycle if len(self._cycle) > 1 else self._cycle.repeat(2, axis=0)
        self.cycle_is_free = all(self._moves_free(laps))

    def from_start(self) -> LassoPath | None:
        """Onto the route where the robots left it, or else behind what blocks it."""
        return self._first(self._joins()) if self.cycle_is_free else None

    def after(self, other: LassoPath) -> LassoPath | None:
        """Onto the cycle, once another plan has done what is owed only once."""
        if not self.cycle_is_free:
            return None
        trunks = other.prefix, other.points
        legs = ((trunk, self._leg(trunk[-1], self._cycle[0])) for trunk in trunks)
        ways = (np.concatenate([trunk, leg[1:]]) for trunk, leg in legs if leg is not None)
        return self._first((way, way[:0]) for way in ways)

    def _joins(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Ways onto the route, each with the rest of that up to the cycle."""
        start, ahead = self._context.start, self._ahead
        free = self._moves_free(ahead)
        first = max((k + 1 for k, fine in enumerate(free) if not fine), default=0)
        for share in _AIMS if first == 0 < len(free) else ():
            aim = ahead[1] if share == 1 else ahead[0] + share * (ahead[1] - ahead[0])
            yield np.stack([start, aim]), ahead[2 if share == 1 else 1 :]
        yield np.stack([start, ahead[first]]), ahead[first + 1 :]
        for k in dict.fromkeys([min(max(first, 1), len(free)), first]):
            if (leg := self._leg(start, ahead[k])) is not None:
                yield leg, ahead[k + 1 :]

    def _first(self, joins: Iterator[tuple[np.ndarray, np.ndarray]]) -> LassoPath | None:
        for way, rest in joins:
            if self._valid(prefix := np.concatenate([way, rest])):
                prefix = self._shortened(prefix, 0 if self._skips else len(rest))
                moves = np.r_[True, (prefix[1:] != prefix[:-1]).any(axis=(1, 2))]
                return LassoPath.of(prefix[moves], self._cycle)
        return None

    def _shortened(self, prefix: np.ndarray, kept: int) -> np.ndarray:
        """With straight moves wherever they will do, but for the last `kept` waypoints."""
        i, tests = 0, 0
        while i < len(prefix) - kept - 2 and tests < _MOST_SHORTCUTS:
            free, _ = self._problem.survey(prefix[i + 2 : len(prefix) - kept], prefix[i])
            for j in (np.flatnonzero(free)[::-1] + i + 2)[: _MOST_SHORTCUTS - tests]:
                tests += 1
                if self._valid(shorter := np.delete(prefix, np.s_[i + 1 : j], axis=0)):
                    prefix = shorter
                    break
            i += 1
        return prefix

    def _leg(self, start: np.ndarray, end: np.ndarray) -> np.ndarray | None:
        pins = dict(enumerate(map(as_vector, end)))
        goal = JointGoal((self._problem.task.always,), {}, pins, exact=True)
        leg = self._driver.path(start, [goal])
        # Its end may be off by rounding.
        return None if leg is None else np.concatenate([start[None], leg[1:-1], end[None]])

    def _moves_free(self, path: np.ndarray) -> list[bool]:
        survey = self._problem.survey
        return [bool(survey(path[k : k + 1], path[k + 1])[0][0]) for k in range(len(path) - 1)]

    def _valid(self, prefix: np.ndarray) -> bool:
        self._context.clock.check()
        return draft_of(self._problem, self._rules, LassoPath.of(prefix, self._cycle)) is not None
