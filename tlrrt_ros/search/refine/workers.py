"""Attempts on a pool of threads, some of them ahead of their round."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from tlrrt_ros.cores import core_count
from tlrrt_ros.search.clock import stop_thread_on
from tlrrt_ros.search.problem.lasso import LassoPath
from tlrrt_ros.search.refine.attempts import Refinements

_FEWEST_THREADS = 2  # so that a long attempt does not keep a quick one from its result
_MOST_THREADS = 8  # the attempts' Python would keep more of them waiting


class Order(NamedTuple):
    """The arguments of `Refinements.run`."""

    number: int
    best: LassoPath
    given: LassoPath | None = None


class Trial:
    """An attempt on its way. `found` grows while it runs."""

    def __init__(self, pool: ThreadPoolExecutor, attempts: Refinements, order: Order) -> None:
        self.order, self.found, self._called_off = order, list[LassoPath](), threading.Event()
        self.future = pool.submit(self._run, attempts)

    def _run(self, attempts: Refinements) -> None:
        stop_thread_on(self._called_off)
        attempts.run(self.order.number, self.order.best, self.found.append, self.order.given)

    def call_off(self) -> None:
        self._called_off.set()
        self.future.cancel()


class Workers:
    """A trial that was begun early counts only if it was given the plan that its round gives it."""

    def __init__(self, attempts: Refinements) -> None:
        self._attempts = attempts
        self.threads = min(max(core_count(), _FEWEST_THREADS), _MOST_THREADS)
        self._pool = ThreadPoolExecutor(self.threads, "refine")
        self._trials: dict[int, Trial] = {}

    def assign(self, orders: Sequence[Order]) -> list[Trial]:
        """The trial for each of these orders. All others are called off."""
        wanted = {order.number: order.best for order in orders}
        for number, trial in list(self._trials.items()):
            if wanted.get(number) is not trial.order.best:
                self._trials.pop(number).call_off()
        for order in orders:
            if order.number not in self._trials:
                self._trials[order.number] = Trial(self._pool, self._attempts, order)
        return [self._trials[number] for number in wanted]

    def close(self) -> None:
        self.assign(())
        self._pool.shutdown()
