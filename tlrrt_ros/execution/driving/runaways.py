"""Finds robots that a killed executor has left driving: a base may have no command timeout."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from tlrrt_ros.execution.protocol import Directive, ExecutorState

DISCOVERY = 10.0  # seconds after the start within which a robot or the planner is first heard
LOOKS = 10  # steps for which a robot is watched; later motion is somebody else's doing
# In m/s or rad/s, for the sum of n looks over sqrt(n). That is 4.5 sigma of a noisy odometry's
# 0.01, and shows a steady 0.015 by the last look.
MOVING = 0.045


class Runaways:
    def __init__(self, executor: str, wall: Callable[[], float]) -> None:
        self._executor, self._wall = executor, wall
        self._born: float | None = None
        self._looks: dict[str, list[Sequence[float]]] = {}
        self._told = self._under_way = False

    def hear(self, directive: Directive) -> None:
        """Only the first directive can tell of an earlier executor."""
        echo = directive.echo
        if not self._told and echo is not None and echo.executor != self._executor:
            ended = echo.state.over or echo.state is ExecutorState.IDLE
            self._under_way = echo.begun and not ended
        self._told = True

    def found(self, robots: Sequence[str], motions: Mapping[str, Sequence[float]]) -> bool:
        """Whether to send zero. `motions` has the velocity and turn rate of each robot heard."""
        self._born = self._wall() if self._born is None else self._born
        if not robots:
            return False
        found, self._under_way = self._under_way, False
        if self._wall() - self._born < DISCOVERY:
            for name in motions.keys() & set(robots):
                looks = self._looks.setdefault(name, [])
                if len(looks) < LOOKS:
                    looks.append(motions[name])
                    found |= bool(abs(np.sum(looks, axis=0)).max() > MOVING * len(looks) ** 0.5)
        return found
