"""The anytime refinement: rounds of two attempts at a cheaper plan, one on each core.

An attempt depends on the seed, its number and the rounds before it, never on the clock or on the
other thread. So a seed gives the same plans in the same order, and more time only adds to them.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from itertools import count

from tlrrt_ros.search.log import logger
from tlrrt_ros.search.problem.context import SearchContext
from tlrrt_ros.search.problem.lasso import LassoPath
from tlrrt_ros.search.refine.attempts import Refinements

_PATIENCE, _GAIN = 8, 1e-3  # stop after this many rounds that each gain less than this share
_LOOK_SECONDS = 0.02  # between looks for a better plan, at least
# A look waits five times as long as the last check took, so that checking leaves the cores free.
_WAITS_A_CHECK, _LONGEST_CHECK = 5, 0.05  # the check counts up to these seconds

_log = logger(__name__)


class Refiner:
    """`offer` is given each better plan, on the calling thread, and says whether it is valid."""

    def __init__(
        self, context: SearchContext, attempts: Refinements, offer: Callable[[LassoPath], bool]
    ) -> None:
        self._attempts, self._offer = attempts, offer
        self._cost, self._clock = context.problem.objective.cost, context.clock
        self._offered = math.inf

    def run(self, best: LassoPath) -> None:
        cost, idle = self._cost, 0
        self._offered = cost(best)
        with ThreadPoolExecutor(2, "refine") as pool:
            for number in count(0, 2):
                if idle == _PATIENCE or cost(best) == 0:
                    return
                better = self._round(pool, number, best)
                idle = 0 if cost(better) < cost(best) * (1 - _GAIN) else idle + 1
                best = better
                _log.debug("refinement round %d: cost %.6g", number // 2 + 1, cost(best))

    def _pause(self) -> float:
        return max(_LOOK_SECONDS, _WAITS_A_CHECK * min(self._clock.reserve, _LONGEST_CHECK))

    def _round(self, pool: ThreadPoolExecutor, number: int, best: LassoPath) -> LassoPath:
        found: tuple[list[LassoPath], list[LassoPath]] = [], []
        jobs = [pool.submit(self._attempts.run, number + k, best, found[k].append) for k in (0, 1)]
        refused: list[LassoPath] = []

        def leader() -> LassoPath:
            fit = (x for x in (best, *found[0], *found[1]) if not any(x is y for y in refused))
            return min(fit, key=self._cost)

        def publish() -> None:
            while self._cost(lasso := leader()) < self._offered:
                if self._offer(lasso):
                    self._offered = self._cost(lasso)
                else:
                    refused.append(lasso)

        try:
            seen = 0
            while wait(jobs, self._pause()).not_done:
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
