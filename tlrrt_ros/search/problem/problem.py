"""A mission, compiled for the search. The margin enters in this folder and nowhere else."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.search.problem.circuit import as_letter
from tlrrt_ros.search.problem.labels import Labelling
from tlrrt_ros.search.problem.moves import survey
from tlrrt_ros.search.problem.objective import Objective
from tlrrt_ros.search.problem.task import CompiledTask
from tlrrt_ros.world.space import space_of
from tlrrt_ros.world.vec import lift

_INSET = 1e-6  # of the workspace's size: keeps waypoints off outlines, where rounding decides


class Problem:
    """The team in its space, with a task, its labels and an objective.

    A joint position has the shape (robots, 3), in metres. `radii` are grown by the margin.
    """

    def __init__(
        self, mission: Mission, objective: Objective, stop: Callable[[], bool] | None = None
    ) -> None:
        self.mission, self.margin, self.objective = mission, mission.margin, objective
        self.space = space_of(mission.workspace, self.margin)
        self.names = mission.names
        self.number = {name: i for i, name in enumerate(self.names)}
        self.radii = mission.radii + self.margin
        self.inset = _INSET * self.space.size
        self.task = CompiledTask(mission, stop)
        self.acts = self.task.acts
        self.labels = Labelling(mission, self.task)
        self.start = lift(mission.starts)
        acting = frozenset(each[:2] for each in mission.state.doing)
        self.first_letter = self.labels.first_letter(self.start, acting)
        self.initial = self.task.automaton.begin([as_letter(self.first_letter)])

    def survey(self, starts: np.ndarray, end: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For the move from each of `starts` to `end`: whether it is free, and its word's hash."""
        order = end[:, 0].argsort()
        return survey(self.space.walls, self.labels.circuit, self.radii, starts, end, order)
