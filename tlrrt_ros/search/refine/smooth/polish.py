"""Pull a plan taut, keeping the order of its goals."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from scipy.spatial.distance import cdist

from tlrrt_ros.search.clock import Clock
from tlrrt_ros.search.problem.problem import LassoPath, Problem
from tlrrt_ros.search.refine.smooth.draft import Draft, Rules, draft_of, lasso_of
from tlrrt_ros.search.refine.smooth.moves import prune, tighten
from tlrrt_ros.search.tlrrt import extend as growth
from tlrrt_ros.world.vec import kernel_rng

_BATCH = 2000  # trials between two looks at the clock
_WAYPOINTS = 0.012  # one waypoint of n is worth this share of the cost, over n
_PARKING = 0.002  # the share of the cost that it is worth to let a robot stay put
_SETTLED = 5e-4
_MOST_PASSES, _MOST_SPLIT, _MOST_SPLICED = 40, 150, 400


def _halved(lasso: LassoPath) -> LassoPath:
    """The same motion with a waypoint in the middle of every move, to bend where it must."""
    points = np.repeat(lasso.points, 2, axis=0)[:-1]
    points[1::2] += (lasso.points[1:] - lasso.points[:-1]) / 2
    return LassoPath(points, 2 * lasso.entry)


class Polisher:
    def __init__(
        self, problem: Problem, rules: Rules, rng: np.random.Generator, clock: Clock
    ) -> None:
        self._problem, self._rules, self._rng, self._clock = problem, rules, rng, clock
        self._kernel_rng = kernel_rng(rng)

    def merit(self, lasso: LassoPath) -> float:
        """The cost with a surcharge for waypoints, at which real robots slow down."""
        return self._problem.cost(lasso) * (1 + _WAYPOINTS * math.log(len(lasso.points)))

    def beats(self, lasso: LassoPath, other: LassoPath) -> bool:
        cost = self._problem.cost
        return cost(lasso) < cost(other) and self.merit(lasso) < self.merit(other)

    def passes(self, lasso: LassoPath) -> Iterator[LassoPath]:
        """The best plan after each pass, until passes stop paying. Nothing if it is invalid."""
        best, settled = lasso, 0
        for count in range(_MOST_PASSES):
            if count % 4 == 3 and len(best.points) < _MOST_SPLIT:
                lasso = _halved(best)
            cost, draft = self._problem.cost(lasso), self._draft(lasso)
            if draft is None:
                return
            self._tighten(draft, cost, min(8 << count, 64))
            lasso = self._spliced(self._pruned(draft, _WAYPOINTS * cost / len(lasso.points)))
            settled = 0 if self.merit(lasso) < self.merit(best) * (1 - _SETTLED) else settled + 1
            best = lasso if self.merit(lasso) < self.merit(best) else best
            yield best
            if settled == 4:
                return

    def _draft(self, lasso: LassoPath) -> Draft | None:
        self._clock.check()
        return draft_of(self._problem, self._rules, lasso)

    def _pruned(self, draft: Draft | None, allowance: float) -> LassoPath:
        for _ in range(4):
            assert draft is not None
            prune(draft, allowance)
            lasso = lasso_of(draft)
            if len(lasso.points) >= len(draft.path.points) - 1 or not (draft := self._draft(lasso)):
                break
        return lasso

    def _tighten(self, draft: Draft, cost: float, effort: int) -> None:
        waypoints, robots = draft.path.points.shape[:2]
        trials = effort * (robots * min(waypoints, 24) + 4 * waypoints)
        for _ in range(trials // _BATCH + 1):
            self._clock.check()
            tighten(draft, _BATCH, _PARKING * cost / robots, self._kernel_rng)

    def _spliced(self, lasso: LassoPath) -> LassoPath:
        """Cut out whole stretches, stop early, or join the cycle elsewhere, while that is valid."""
        for _ in range(20):
            shorter = next(filter(self._draft, self._splices(lasso)), None)
            if shorter is None:
                break
            lasso = shorter
        return lasso

    def _splices(self, lasso: LassoPath) -> Iterator[LassoPath]:
        problem, (points, entry) = self._problem, lasso
        end, weight = len(points) - 1, problem.weight
        if end > _MOST_SPLICED:
            return
        flat = points.reshape(len(points), -1)
        gaps = cdist(flat, flat)
        along = np.r_[0, np.cumsum(np.diag(gaps, 1))]
        a, b = np.triu_indices(len(points), 1)
        skipped = along[np.where(a < entry, np.minimum(b, entry), b)] - along[a]
        gain = np.where(a < entry, weight, 1 - weight) * (skipped - gaps[a, b])
        paying = np.flatnonzero(gain > 1e-3 * problem.cost(lasso))
        budget = max(2000 // (len(points) + len(problem.radii)), 4)
        if end > 0:
            for k in dict.fromkeys(
                [min(entry, end - 1), *self._rng.integers(end, size=2).tolist()]
            ):
                if problem.cost(stay := LassoPath(points[: k + 1], k)) < problem.cost(lasso):
                    yield stay
        chosen = self._rng.permutation(paying)[: 8 * budget]
        for pair in chosen[np.argsort(-gain[chosen], kind="stable")]:
            i, j = int(a[pair]), int(b[pair])
            move = growth.survey(
                problem.space.walls,
                problem.circuit,
                problem.radii,
                points,
                a[pair : pair + 1],
                points[j],
            )
            if np.isinf(move[0][0]):
                continue
            if i < entry < j:
                cycle = np.concatenate([points[j:end], points[entry : j + 1]])
                yield LassoPath.of(points[[*range(i + 1), j]], cycle)
            else:
                yield LassoPath(
                    np.delete(points, np.s_[i + 1 : j], 0), entry - (j - i - 1) * (i < entry)
                )
            budget -= 1
            if budget == 0:
                return
