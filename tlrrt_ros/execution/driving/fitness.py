"""Whether a plan can still be followed from where the robots are."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

OFF_PATH = 2.0  # tolerances from its route, beyond which steering back could cut through a wall


class PlanFitness:
    """`owed` is the task's state when the plan is taken up."""

    def __init__(self, robots: Sequence[str], tolerance: float, owed: object) -> None:
        self._robots, self._tolerance, self._owed_on_path = robots, tolerance, owed
        self._spoilt = ""  # a reason that only a replan removes
        self._astray = ""  # one that goes when the robots are put back

    @property
    def complaint(self) -> str:
        """Why a replan is needed, or "" if none is."""
        return self._spoilt or self._astray

    def spoil(self, reason: str) -> None:
        self._spoilt = reason

    def check(self, gaps: np.ndarray, under_way: bool, owed: object) -> None:
        """`gaps` are the robots' distances from their routes, or at first from their beginnings."""
        most = OFF_PATH * self._tolerance if under_way else self._tolerance
        if gaps.max() > most:
            place = "its path" if under_way else "the plan's beginning"
            self._astray = f"{self._robots[int(gaps.argmax())]} is away from {place}"
            return
        if self._astray and owed != self._owed_on_path:
            self.spoil("the task's state changed while a robot was off its path")
        self._astray, self._owed_on_path = "", owed
