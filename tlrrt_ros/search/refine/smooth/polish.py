"""Pull a plan taut, keeping the order of its goals."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from tlrrt_ros.search.clock import Clock
from tlrrt_ros.search.problem.lasso import LassoPath
from tlrrt_ros.search.problem.problem import Problem
from tlrrt_ros.search.refine.smooth.draft import Draft, Rules, draft_of, lasso_of
from tlrrt_ros.search.refine.smooth.moves import prune, tighten
from tlrrt_ros.world.vec import kernel_rng

_BATCH = 2000  # trials between two looks at the clock
_WAYPOINTS = 0.012  # one waypoint of n is worth this share of the cost, over n
_PARKING = 0.002  # the share of the cost that it is worth to let a robot stay put
_SETTLED, _SETTLED_PASSES = 5e-4, 4  # stop after this many passes that gain less than this share
_MOST_PASSES = 40  # then a fresh attempt is the better use of time
_SPLIT_EVERY = 4  # passes; the ones between prune what the split added in vain
_MOST_SPLIT, _MOST_SPLICED = 150, 400  # waypoints, past which these steps cost too much
_FIRST_EFFORT, _FULL_EFFORT = 8, 64  # trials for each corner; doubling, so that a result is early
_CORNERS_A_ROBOT, _SHARED_CORNERS = 24, 4  # the most that are counted, and more for each waypoint
_PRUNINGS = 4  # in a pass; each may free the neighbours of what the last one removed
_SPLICINGS = 20  # in a pass, so that tightening gets its turn
_SPLICE_GAIN = 1e-3  # the least share of the cost that is worth a test of the whole plan
_SPLICE_WORK, _FEWEST_SPLICES = 2000, 4  # tests: the work over the waypoints and robots, or this
_PAIRS_A_SPLICE = 8  # drawn for each such test, as most of them collide
_STOPS = 2  # random waypoints at which to try staying for ever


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
        return self._problem.objective.cost(lasso) * (1 + _WAYPOINTS * math.log(len(lasso.points)))

    def beats(self, lasso: LassoPath, other: LassoPath) -> bool:
        cost = self._problem.objective.cost
        return cost(lasso) < cost(other) and self.merit(lasso) < self.merit(other)

    def passes(self, lasso: LassoPath, draft: Draft | None) -> Iterator[LassoPath]:
        """The best plan after each pass, until passes stop paying. `draft` is the lasso's own."""
        best, settled = lasso, 0
        for count in range(_MOST_PASSES):
            if count % _SPLIT_EVERY == _SPLIT_EVERY - 1 and len(best.points) < _MOST_SPLIT:
                lasso = _halved(best)
            if count:
                draft = self.draft(lasso)
            if draft is None:
                return
            cost = self._problem.objective.cost(lasso)
            self._tighten(draft, cost, min(_FIRST_EFFORT << count, _FULL_EFFORT))
            lasso = self._spliced(self._pruned(draft, _WAYPOINTS * cost / len(lasso.points)))
            settled = 0 if self.merit(lasso) < self.merit(best) * (1 - _SETTLED) else settled + 1
            best = lasso if self.merit(lasso) < self.merit(best) else best
            yield best
            if settled == _SETTLED_PASSES:
                return

    def draft(self, lasso: LassoPath) -> Draft | None:
        """None if the lasso collides or fails the task."""
        self._clock.check()
        return draft_of(self._problem, self._rules, lasso)

    def _pruned(self, draft: Draft | None, allowance: float) -> LassoPath:
        for _ in range(_PRUNINGS):
            assert draft is not None
            prune(draft, allowance)
            lasso = lasso_of(draft)
            if len(lasso.points) >= len(draft.path.points) - 1 or not (draft := self.draft(lasso)):
                break
        return lasso

    def _tighten(self, draft: Draft, cost: float, effort: int) -> None:
        waypoints, robots = draft.path.points.shape[:2]
        trials = effort * (robots * min(waypoints, _CORNERS_A_ROBOT) + _SHARED_CORNERS * waypoints)
        for _ in range(trials // _BATCH + 1):
            self._clock.check()
            tighten(draft, _BATCH, _PARKING * cost / robots, self._kernel_rng)

    def _spliced(self, lasso: LassoPath) -> LassoPath:
        """Cut out whole stretches, stop early, or join the cycle elsewhere, while that is valid."""
        for _ in range(_SPLICINGS):
            shorter = next(filter(self.draft, self._splices(lasso)), None)
            if shorter is None:
                break
            lasso = shorter
        return lasso

    def _splices(self, lasso: LassoPath) -> Iterator[LassoPath]:
        problem, (points, entry) = self._problem, lasso
        end, weight = len(points) - 1, problem.objective.weight
        if end > _MOST_SPLICED:
            return
        gaps = problem.objective.move_costs(points, points)
        along = np.r_[0, np.cumsum(np.diag(gaps, 1))]
        a, b = np.triu_indices(len(points), 1)
        skipped = along[np.where(a < entry, np.minimum(b, entry), b)] - along[a]
        gain = np.where(a < entry, weight, 1 - weight) * (skipped - gaps[a, b])
        paying = np.flatnonzero(gain > _SPLICE_GAIN * problem.objective.cost(lasso))
        budget = max(_SPLICE_WORK // (len(points) + len(problem.radii)), _FEWEST_SPLICES)
        if end > 0:
            for k in dict.fromkeys(
                [min(entry, end - 1), *self._rng.integers(end, size=_STOPS).tolist()]
            ):
                if problem.objective.cost(
                    stay := LassoPath(points[: k + 1], k)
                ) < problem.objective.cost(lasso):
                    yield stay
        chosen = self._rng.permutation(paying)[: _PAIRS_A_SPLICE * budget]
        for pair in chosen[np.argsort(-gain[chosen], kind="stable")]:
            i, j = int(a[pair]), int(b[pair])
            free, _ = problem.survey(points[i : i + 1], points[j])
            if not free[0]:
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
