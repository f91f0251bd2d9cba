"""Runs the coordinator's searches and rounds in threads, once the kernels are compiled."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np

import tlrrt_ros
from tlrrt_ros.execution.planning.coordinator import Work
from tlrrt_ros.execution.planning.edits.vetting import Vetting
from tlrrt_ros.execution.planning.fleet.round import Decisions
from tlrrt_ros.nodes.planner.parameters import options_from
from tlrrt_ros.nodes.support.base_node import BaseNode
from tlrrt_ros.nodes.support.outcomes import Outcome, guarded
from tlrrt_ros.search.options import Progress

WORKERS = 4  # a cancelled search takes a moment to end, and must not hold up the next


class Searches:
    """`finish` is called in the node's thread, and `show_tree` in a worker."""

    def __init__(
        self,
        node: BaseNode,
        finish: Callable[[Work, Outcome | Decisions | None], object],
        show_tree: Callable[[np.ndarray], object],
    ) -> None:
        self._node, self._finish, self._show_tree = node, finish, show_tree
        self._workers = ThreadPoolExecutor(WORKERS)
        self._newest: Work | None = None
        self.best_cost = 0.0  # of the newest search that somebody waits for
        self.compiling = self._announced = ""  # with and without how far it is, while that goes on
        # Searches wait for this, or one of them might do the compiling, unannounced.
        self.warmed = self._workers.submit(self._warm_up)

    @property
    def options(self) -> dict[str, Any]:
        return options_from(self._node.setting)

    def begin(self, search: Work) -> None:
        self._newest = self._newest if isinstance(search, Vetting) else search
        if not search.background:
            self.best_cost = 0.0
        self._workers.submit(self._work, search, self.options)

    def close(self) -> None:
        if self._newest is not None:
            self._newest.cancel.set()

    def _warm_up(self) -> None:
        """In a worker: compile now, so that the first task need not wait for it."""

        def announce(message: str) -> None:
            self.compiling = self._announced = message

        def on_progress(progress: Progress) -> None:
            if tenths := int(10 * progress.compiled):  # each new message is logged
                self.compiling = f"{self._announced} {10 * tenths}% done."

        try:
            tlrrt_ros.warm_up(announce, on_progress)
        except Exception as error:
            self._node.post(partial(self._node.survive, error))
        announce("")

    def _work(self, search: Work, options: dict[str, Any]) -> None:
        """In a worker."""

        def on_progress(progress: Progress) -> None:
            if search is self._newest and not search.background:
                self.best_cost = progress.best.cost.total if progress.best else 0.0
                if progress.tree is not None:
                    self._show_tree(progress.tree)

        self.warmed.result()
        outcome = guarded(self._node, lambda: search.run(on_progress, **options))
        self._node.post(partial(self._finish, search, outcome))
