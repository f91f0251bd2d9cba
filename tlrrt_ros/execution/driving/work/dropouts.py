"""Which robots are no longer counted on for jobs."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping

import numpy as np

from tlrrt_ros.mission.mission import Mission


class Dropouts:
    """`why` has the robots that have dropped out. `earlier` are those of another executor."""

    def __init__(self, mission: Mission, earlier: Iterable[str] = ()) -> None:
        self._names, self._patience = mission.names, mission.dropout_time
        self._seconds = np.where(np.isin(self._names, list(earlier)), np.inf, 0.0)
        self.why: dict[str, str] = {}

    @property
    def ailing(self) -> np.ndarray:
        """Which robots have dropped out for not moving."""
        return self._seconds >= self._patience

    def watch(
        self,
        ailing: np.ndarray,
        recovered: np.ndarray,
        withdrawn: Collection[str],
        failures: Mapping[int, str],
        dt: float,
    ) -> None:
        """`ailing` has the seconds for which each robot is known not to have moved as it was told.

        One that has dropped out for that stays out until it has `recovered`.
        """
        going_on = np.where((ailing > 0) & ~recovered, np.maximum(self._seconds + dt, ailing), 0.0)
        self._seconds = np.where(self.ailing & ~recovered, np.inf, going_on)
        names, words = self._names, f"has not moved as commanded for {self._patience:g} s"
        rows = np.flatnonzero(self.ailing).tolist()
        self.why = {names[row]: f"{names[row]} {words}" for row in rows}
        self.why |= {name: f"{name} is withdrawn" for name in sorted(withdrawn)}
        self.why |= {names[row]: why for row, why in failures.items()}

    def forgive(self, rows: Iterable[int]) -> None:
        self._seconds[list(rows)] = 0.0
