"""The places on each robot's route at which it has something to do."""

from __future__ import annotations

from collections import deque
from collections.abc import Collection, Iterable

import numpy as np

from tlrrt_ros.execution.driving.own.routes import EPS
from tlrrt_ros.execution.driving.work.performer import Performer
from tlrrt_ros.execution.protocol import Chore, RouteChange


class Chores:
    """`limits` has the progress of each robot's next."""

    def __init__(self, performer: Performer, robots: int) -> None:
        self._performer, self.limits = performer, np.full(robots, np.inf)
        self._queues: list[deque[Chore]] = [deque() for _ in range(robots)]
        self._taken = [0] * robots  # off each queue's front, to be done or dropped

    @property
    def counts(self) -> tuple[int, ...]:
        """For each robot, those that it has not begun."""
        preparing = self._performer.preparing
        return tuple(len(queue) + preparing(row) for row, queue in enumerate(self._queues))

    def stops(self, progress: np.ndarray) -> tuple[tuple[int, float], ...]:
        """As in `FleetReport`."""
        stops = {row: queue[0].at for row, queue in enumerate(self._queues) if queue}
        preparing = filter(self._performer.preparing, self._performer.busy)
        return tuple((stops | {row: float(progress[row]) for row in preparing}).items())

    def change(self, change: RouteChange, astray: bool) -> None:
        row, performer = change.robot, self._performer
        # The planner counts a robot as performing between two attempts, and will not ask again.
        if change.revokes:
            self.drop([row])
        elif change.anew and performer.retrying(row) and not astray:
            self._take(row, len(self._queues[row]))
        elif change.anew:
            self.drop([row])
        kept = (each for each in self._queues[row] if each.at <= change.corners[0][0] + EPS)
        self._queues[row] = deque([*kept, *change.chores])
        self._note(row)

    def drop(self, rows: Iterable[int]) -> None:
        for row in rows:
            self._take(row, len(self._queues[row]))
            self._performer.call_off([row])
            self._note(row)

    def hand_over(self, passed: np.ndarray, speeds: np.ndarray, unfit: Collection[int]) -> None:
        """Give the performer the next chore of each robot that has come to a stop at it."""
        performer = self._performer
        for row in np.flatnonzero((passed >= self.limits - EPS) & (speeds == 0)).tolist():
            chore = self._queues[row][0]
            if not chore.action:
                performer.release(row, chore.together)
            elif row in performer.busy or row in unfit:
                continue
            else:
                performer.ask(row, chore)
            self._take(row, 1)
            self._note(row)

    def up_to(self, row: int, progress: float) -> int:
        """What `over` comes to with the chores that are now queued up to there."""
        return self._taken[row] + sum(each.at <= progress + EPS for each in self._queues[row])

    def over(self, row: int) -> int:
        """How many it has had, other than one that it is still busy with."""
        return self._taken[row] - (row in self._performer.busy)

    def _take(self, row: int, count: int) -> None:
        self._taken[row] += count
        for _ in range(count):
            self._queues[row].popleft()

    def _note(self, row: int) -> None:
        self.limits[row] = self._queues[row][0].at if self._queues[row] else np.inf
