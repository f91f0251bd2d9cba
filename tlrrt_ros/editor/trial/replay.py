"""Makes a run repeat the last one, up to the moment at which something else befalls it.

Searches end by the wall clock, so the same question may get another answer. The simulation is
otherwise seeded. So the answers are kept, and given again.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from tlrrt_ros.execution.planning.coordinator import Work
from tlrrt_ros.execution.planning.search_request import SearchRequest
from tlrrt_ros.execution.sim.closed_loop import ClosedLoop, Outcome
from tlrrt_ros.mission.plan import Plan


class Event(NamedTuple):
    """A signal gets a value or, with none, a robot stops for good."""

    time: float
    name: str
    value: bool | None


class Answer(NamedTuple):
    time: float  # of the run; before its beginning, minus infinity
    kind: type
    outcome: Outcome


def common_past(
    answers: Sequence[Answer], old: Sequence[Event], new: Sequence[Event]
) -> list[Answer]:
    parting = min((event.time for event in {*old} ^ {*new}), default=math.inf)
    return [answer for answer in answers if answer.time < parting]


class Replay:
    """`now` is set from outside. The first search is answered with `plan`."""

    def __init__(self, plan: Plan, past: Sequence[Answer], cancel: threading.Event) -> None:
        self.now, self.answers = -math.inf, list[Answer]()
        self._plan, self._past, self._cancel = plan, past, cancel

    def attach(self, loop: ClosedLoop) -> None:
        search = loop.search
        loop.search = lambda work: self._answer(work, search)

    def _answer(self, work: Work, search: Callable[[Work], Outcome]) -> Outcome:
        count = len(self.answers)
        if count < len(self._past) and self._past[count][:2] == (self.now, type(work)):
            outcome = self._past[count].outcome
        elif not count and isinstance(work, SearchRequest) and self._plan.mission is not None:
            outcome = replace(
                self._plan, mission=replace(self._plan.mission, pace=work.mission.pace)
            )
        else:
            self._past, outcome = (), search(work)
        if not self._cancel.is_set():  # which may have cut the search short
            self.answers.append(Answer(self.now, type(work), outcome))
        return outcome
