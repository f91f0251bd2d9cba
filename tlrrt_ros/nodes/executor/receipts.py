"""Answers that wait until the planner has the operator's order too, which then survives a kill."""

from __future__ import annotations

import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import NamedTuple

from tlrrt_ros.nodes.support.base_node import Reply

KEEPING = 1.0  # seconds for which an answer waits at the most


class _Receipt(NamedTuple):
    kept: Callable[[], bool]
    deadline: float
    reply: Reply
    answer: Future[Reply]


class Receipts:
    def __init__(self) -> None:
        self._owed: list[_Receipt] = []

    def once(self, kept: Callable[[], bool], reply: Reply) -> Future[Reply]:
        answer: Future[Reply] = Future()
        self._owed.append(_Receipt(kept, time.monotonic() + KEEPING, reply, answer))
        self.look()
        return answer

    def look(self) -> None:
        now = time.monotonic()
        self._answer(lambda receipt: receipt.deadline <= now or receipt.kept())

    def flush(self) -> None:
        self._answer(lambda _: True)

    def _answer(self, due: Callable[[_Receipt], bool]) -> None:
        for receipt in filter(due, self._owed):
            receipt.answer.set_result(receipt.reply)
        self._owed = [receipt for receipt in self._owed if not receipt.answer.done()]
