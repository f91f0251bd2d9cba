"""A plan with actions in the making, and the word that it has spelled so far."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping
from itertools import pairwise

import numpy as np

from tlrrt_ros.mission.work import Performance
from tlrrt_ros.search.problem.acts import Acting
from tlrrt_ros.search.problem.circuit import as_letter
from tlrrt_ros.search.problem.context import SearchContext
from tlrrt_ros.search.problem.lasso import LassoPath
from tlrrt_ros.search.problem.verdict import accepts


class Script:
    """It begins at the mission's starts, and has made the move out of the margin.

    `open` has the performances under way, by robot. A robot that has one does not move.
    """

    def __init__(self, context: SearchContext) -> None:
        self._problem = problem = context.problem
        self.points, self.word = [problem.start], [as_letter(problem.first_letter)]
        self.open = {
            problem.number[robot]: self._performance(robot, action, job)
            for robot, action, job, _ in problem.mission.state.doing
        }
        self.closed: list[Performance] = []
        self._eventful = bool(self.open)  # something has begun at the last waypoint
        self._ended = False  # or has ended there
        self._cycle = 0, 0  # where that begins, among the points and in the word
        if len(moved := np.flatnonzero((context.start != problem.start).any(axis=1))):
            self.end([*moved.tolist(), *self.brief])
            self.points.append(context.start)
            self._eventful = self._ended = False
        self._read()
        self.end(self.brief)

    def copy(self) -> Script:
        other = copy.copy(self)
        other.points, other.word = self.points[:], self.word[:]
        other.open, other.closed = dict(self.open), self.closed[:]
        return other

    @property
    def positions(self) -> np.ndarray:
        return self.points[-1]

    @property
    def acting(self) -> Acting:
        return frozenset(each[:2] for each in self.open.values())

    @property
    def brief(self) -> list[int]:
        """The robots whose performances must end before anybody moves."""
        lasts = self._problem.acts.lasts
        return [i for i, each in self.open.items() if each.tied and not lasts(each[:2])]

    def move(self, leg: np.ndarray) -> None:
        """`leg` begins at `positions`."""
        labels, acting = self._problem.labels, self.acting
        for start, end in pairwise([self.positions, *leg[1:]]):
            self.word += labels.word(start, end, acting)
            self.points.append(end)
            self._eventful = self._ended = False

    def begin(self, actions: Mapping[int, tuple[str, str]]) -> None:
        """Each robot begins an action, for a job or for "". They begin at the same instant."""
        if not actions:
            return
        if self._eventful and self._problem.acts.tied:
            self._rest()
        for i, (action, job) in actions.items():
            self.open[i] = self._performance(self._problem.names[i], action, job)
        self._eventful = True
        self._read()

    def end(self, robots: Iterable[int]) -> None:
        if not (ending := self.open.keys() & set(robots)):
            return
        if self._eventful or (self._ended and self._problem.acts.tied):
            self._rest()
        self.closed += [
            self.open.pop(i)._replace(last=len(self.points) - 1) for i in sorted(ending)
        ]
        self._ended = True
        self._read()

    def begin_cycle(self) -> None:
        self.end(self.open)
        self._cycle = len(self.points) - 1, len(self.word) - 1

    def finished(self) -> tuple[LassoPath, tuple[Performance, ...]] | None:
        """The plan, if it satisfies the task with the margin kept."""
        self.end(self.open)
        program, size = self._problem.task.program, 8 * len(self._problem.first_letter)
        letters = b"".join(letter.to_bytes(size, "little") for letter in self.word)
        word = np.frombuffer(letters, np.int64).reshape(len(self.word), -1).copy()
        if not accepts(program, word, self._cycle[1]):
            return None
        performances = tuple(sorted(self.closed, key=lambda each: each.first))
        return LassoPath(np.array(self.points), self._cycle[0]), performances

    def _performance(self, robot: str, action: str, job: str) -> Performance:
        tied = (robot, action) in self._problem.acts.tied
        return Performance(robot, action, len(self.points) - 1, -1, job, tied)

    def _rest(self) -> None:
        """A move that goes nowhere, which puts what happens before it and after it in order."""
        self.points.append(self.positions)
        self._eventful = self._ended = False

    def _read(self) -> None:
        self.word.append(self._problem.labels.letter(self.positions, self.acting))
