"""Who waits for whom. The executor only enforces it, so no delay can break an order."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from tlrrt_ros.execution.driving.own.routes import EPS

Waits = Sequence[tuple[float, int, float]]  # as in `RouteChange`


class RightOfWay:
    def __init__(self, robots: int) -> None:
        self._rows = np.empty((0, 4))  # robot, at, other and until, sorted by the first two
        self.limits, self.awaited = np.full(robots, np.inf), np.full(robots, -1)

    def replace(self, changed: dict[int, Waits], passed: np.ndarray) -> None:
        kept = self._rows[~np.isin(self._rows[:, 0], list(changed))]
        new = [(row, *wait) for row, waits in changed.items() for wait in waits]
        rows = np.concatenate([kept, np.reshape(new, (-1, 4))])
        self._rows = rows[np.lexsort((rows[:, 1], rows[:, 0]))]
        self._settle()
        self.update(passed)

    def update(self, passed: np.ndarray) -> None:
        """Lift the waits for robots that have `passed` their points."""
        over = self._rows[:, 3] <= passed[self._rows[:, 2].astype(int)] + EPS
        if over.any():
            self._rows = self._rows[~over]
            self._settle()

    def _settle(self) -> None:
        robots, first = np.unique(self._rows[:, 0].astype(int), return_index=True)
        self.limits, self.awaited = (
            np.full_like(self.limits, np.inf),
            np.full_like(self.awaited, -1),
        )
        self.limits[robots], self.awaited[robots] = self._rows[first, 1], self._rows[first, 2]


def limit_of(waits: Waits, passed: np.ndarray) -> float:
    return min((at for at, other, until in waits if until > passed[other] + EPS), default=np.inf)
