"""What the search minimises.

The trees, the choice and order of goals, every plan that refinement keeps, and the choice of the
best plan all ask an `Objective`. The compiled annealer, polisher and pacing cannot call Python, so
they propose by a stand-in: the joint length, with each robot's metres scaled by its `rates`.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from tlrrt_ros.mission.mission import Measure, Mission
from tlrrt_ros.mission.plan import joint_length
from tlrrt_ros.mission.timing import Timing
from tlrrt_ros.mission.work import Performance
from tlrrt_ros.search.problem.lasso import LassoPath
from tlrrt_ros.search.problem.moves import joint_distances

_TIDY = 0.02  # the weight of the mean robot's driving time, beside the duration
_LEAST_WEIGHT = 1e-3  # of a prefix or a cycle: one that costs nothing would never be tidied


class Objective(ABC):
    """J = w J(prefix) + (1 - w) J(cycle), where w is the mission's `prefix_weight`.

    Positions are in metres. The trees need a move to cost the same both ways and never less than
    nothing, and a path to cost the sum of its moves.
    """

    # A joint move costs about the p-norm of the robots' steps, where p is 2, doubled so often.
    doublings = 0

    def __init__(self, mission: Mission) -> None:
        self.mission = mission
        self.weight = min(max(mission.settings.prefix_weight, _LEAST_WEIGHT), 1 - _LEAST_WEIGHT)

    @abstractmethod
    def move_costs(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """The paper's C(x, x') for every pair: (m, robots, 3) and (n, robots, 3) give (m, n)."""

    @abstractmethod
    def path_cost(self, path: np.ndarray) -> float:
        """J of a path of shape (waypoints, robots, 2 or 3)."""

    @abstractmethod
    def trips_cost(self, lengths: Mapping[int, float]) -> float:
        """The cost if the robots of these numbers go these distances together, and others wait."""

    @cached_property
    def rates(self) -> np.ndarray:
        """The cost of a metre for each robot, when it alone moves."""
        return np.array([self.trips_cost({i: 1.0}) for i in range(len(self.mission.names))], float)

    def cost(self, lasso: LassoPath) -> float:
        """J as the search weighs it, with w kept off 0 and 1."""
        return self._weighted(lasso.prefix, lasso.cycle, self.weight)

    def plan_cost(
        self, prefix: np.ndarray, cycle: np.ndarray, performances: Sequence[Performance] = ()
    ) -> float:
        """J as the mission weighs it, which decides between finished plans."""
        return self._weighted(prefix, cycle, self.mission.settings.prefix_weight)

    def _weighted(self, prefix: np.ndarray, cycle: np.ndarray, weight: float) -> float:
        return weight * self.path_cost(prefix) + (1 - weight) * self.path_cost(cycle)


class JointLength(Objective):
    """The paper's cost: C(x, x') = |x - x'| over all robots' coordinates, in metres."""

    def move_costs(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        return joint_distances(starts, ends)

    def path_cost(self, path: np.ndarray) -> float:
        return joint_length(path)

    def trips_cost(self, lengths: Mapping[int, float]) -> float:
        return math.hypot(*lengths.values())


class TravelTime(Objective):
    """The plan's duration, in seconds, at the mission's pace.

    Only the last robot decides that, so a little of every robot's driving time is added.
    """

    doublings = 1

    def __init__(self, mission: Mission) -> None:
        super().__init__(mission)
        self._timing = Timing(mission)
        self._speeds = self._timing.speeds

    def move_costs(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        costs = np.empty((len(starts), len(ends)))
        for column, end in enumerate(ends):
            seconds = np.linalg.norm(starts - end, axis=2) / self._speeds
            costs[:, column] = seconds.max(axis=1) + _TIDY * seconds.mean(axis=1)
        return costs

    def path_cost(self, path: np.ndarray) -> float:
        cyclic = bool((path[0] == path[-1]).all())
        return self._timing.seconds(path, cyclic=cyclic) + self._tidiness(path)

    def trips_cost(self, lengths: Mapping[int, float]) -> float:
        return max((length / self._speeds[i] for i, length in lengths.items()), default=0.0)

    def plan_cost(
        self, prefix: np.ndarray, cycle: np.ndarray, performances: Sequence[Performance] = ()
    ) -> float:
        once, lap = self._timing.duration(prefix, cycle, performances)
        weight = self.mission.settings.prefix_weight
        return weight * (once + self._tidiness(prefix)) + (1 - weight) * (
            lap + self._tidiness(cycle)
        )

    def _tidiness(self, path: np.ndarray) -> float:
        metres = np.linalg.norm(np.diff(path, axis=0), axis=2).sum(axis=0)
        return _TIDY * float((metres / self._speeds).mean())


def objective_of(mission: Mission) -> Objective:
    """What a plan for the mission should minimise."""
    return (
        TravelTime(mission) if mission.settings.objective is Measure.TIME else JointLength(mission)
    )
