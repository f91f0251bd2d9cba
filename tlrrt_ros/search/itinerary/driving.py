"""From an itinerary to the team's motion."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from tlrrt_ros.search.itinerary.depth_first import Stage
from tlrrt_ros.search.problem.lasso import LassoPath
from tlrrt_ros.search.traffic.goal import JointGoal
from tlrrt_ros.search.traffic.legs import LegPlanner
from tlrrt_ros.world.vec import V


def driven(
    driver: LegPlanner, start: np.ndarray, prefix: Sequence[Stage], cycle: Sequence[Stage]
) -> LassoPath | None:
    """The cycle's last stage leads back to wherever the prefix has really ended."""

    def closed(home: dict[int, V]) -> list[JointGoal]:
        goals = [stage.goal for stage in cycle]
        return [*goals[:-1], goals[-1]._replace(pins=home)] if goals else []

    return driver.lasso(start, [stage.goal for stage in prefix], closed)
