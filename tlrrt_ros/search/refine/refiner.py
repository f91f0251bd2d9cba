"""The anytime refinement: rounds of two attempts at a cheaper plan, and a turn for the trees.

An attempt depends on the seed, its number and the rounds before it, never on the clock or on other
threads, and the trees' turn is counted in work. So a seed gives the same plans in the same order on
any machine, and more time only adds to them. Once a round has gained nothing, the next ones most
likely start from the same plan, so free cores begin them early.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from concurrent.futures import wait
from contextlib import closing
from itertools import count
from typing import NamedTuple

from tlrrt_ros.search.clock import Stop
from tlrrt_ros.search.log import logger
from tlrrt_ros.search.options import Method, Options
from tlrrt_ros.search.problem.context import SearchContext
from tlrrt_ros.search.problem.lasso import LassoPath
from tlrrt_ros.search.refine.attempts import Refinements
from tlrrt_ros.search.refine.workers import Order, Trial, Workers
from tlrrt_ros.search.tlrrt.share import TreeShare

_PATIENCE, _GAIN = 8, 1e-3  # stalled after this many rounds that each gain less than this share
_LOOK_SECONDS = 0.02  # between looks for a better plan, at least
# A look waits five times as long as the last check took, so that checking leaves the cores free.
_WAITS_A_CHECK, _LONGEST_CHECK = 5, 0.05  # the check counts up to these seconds
# The trees' work in a round, in about microseconds. Attempts take longer on a larger plan.
_TREE_WORK, _TREE_WORK_A_POINT, _MOST_TREE_WORK = 12_000, 50, 40_000
_MOST_BOOST = 10  # of that work, which rises once refinement has stalled: then about half of all
_TREE_NUMBERS = 1 << 40  # of the attempts that polish the trees' plans, apart from all others

_log = logger(__name__)


class _Candidate(NamedTuple):
    cost: float
    method: Method
    lasso: LassoPath


class Refiner:
    """`offer` is given each better plan, on the calling thread, and says whether it is valid."""

    def __init__(
        self,
        context: SearchContext,
        options: Options,
        attempts: Refinements,
        offer: Callable[[Method, LassoPath], bool],
        share: TreeShare | None,
    ) -> None:
        self._options, self._attempts, self._offer, self._share = options, attempts, offer, share
        self._cost, self._clock = context.problem.objective.cost, context.clock
        self._offered = math.inf
        self._rough: LassoPath | None = None  # from the trees, for the next round to polish

    def run(self, first: LassoPath, found_by: Method) -> None:
        # Attempts that only compare with the best plan get `mark`, which ignores small gains.
        best = mark = _Candidate(self._cost(first), found_by, first)
        self._offered, idle = best.cost, 0
        with closing(Workers(self._attempts)) as workers:
            for number in count(0, 2):
                left = _PATIENCE - idle if self._options.early_stop else math.inf
                if (left <= 0 and self._rough is None) or best.cost == 0:
                    return
                polish = [Order(_TREE_NUMBERS + number, best.lasso, self._rough)]
                orders = polish if self._rough else []
                due = len(orders) + (2 if left > 0 else 0)
                ahead = int(min(2 * left, 2 + workers.threads if idle else 2))
                for k in range(number, number + ahead):
                    orders.append(Order(k, (best if self._attempts.reworks(k) else mark).lasso))
                trials = {
                    trial: self._credit(trial.order, best) for trial in workers.assign(orders)[:due]
                }
                better = self._round(best, trials, self._tree_work(best.lasso, idle) if left else 0)
                idle = 0 if better.cost < best.cost * (1 - _GAIN) else idle + 1
                best = better
                mark = best if best.cost < mark.cost * (1 - _GAIN) else mark
                _log.debug("refinement round %d: cost %.6g", number // 2 + 1, best.cost)

    def _credit(self, order: Order, best: _Candidate) -> Method:
        """Who has found what this attempt gives."""
        reworks_a_tree_plan = best.method is Method.TREE and self._attempts.reworks(order.number)
        return Method.TREE if order.given or reworks_a_tree_plan else Method.REFINER

    def _tree_work(self, best: LassoPath, idle: int) -> float:
        points = best.points.shape[0] * best.points.shape[1]
        work = min(_TREE_WORK + _TREE_WORK_A_POINT * points, _MOST_TREE_WORK)
        return work * self._options.tree_effort * min(max(idle - _PATIENCE + 2, 1), _MOST_BOOST)

    def _pause(self) -> float:
        return max(_LOOK_SECONDS, _WAITS_A_CHECK * min(self._clock.reserve, _LONGEST_CHECK))

    def _round(self, best: _Candidate, trials: dict[Trial, Method], work: float) -> _Candidate:
        """Grow the trees on this thread while the trials run. Returns the best valid plan."""
        sources = [(method, trial.found, list[_Candidate]()) for trial, method in trials.items()]
        sources.append((Method.TREE, grown := list[LassoPath](), []))
        refused: list[_Candidate] = []

        def candidates() -> Iterator[_Candidate]:
            yield best
            for method, found, priced in sources:
                priced += [_Candidate(self._cost(x), method, x) for x in found[len(priced) :]]
                yield from (x for x in priced if not any(x is y for y in refused))

        def publish() -> _Candidate:
            while (leader := min(candidates(), key=lambda x: x.cost)).cost < self._offered:
                if self._offer(leader.method, leader.lasso):
                    self._offered = leader.cost
                else:
                    refused.append(leader)
            return leader

        try:
            self._rough = self._share.grow(best.lasso, work) if self._share and work else None
            grown += [self._rough] if self._rough else []
        except Stop:
            wait([trial.future for trial in trials])
            publish()
            raise
        while wait([trial.future for trial in trials], self._pause()).not_done:
            publish()
            self._clock.on_check()
        leader = publish()
        for trial in trials:
            trial.future.result()  # raises Stop, once the best of the round's work is out
        return leader
