"""OMPL's RRT* at its default settings, for a point robot that must reach a ball among boxes."""

from __future__ import annotations

from typing import Any

import numba
import numpy as np
from ompl import base, geometric, util

from benchmarks.measurement import Measurement, checked
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.plan import Plan, cost_of
from tlrrt_ros.world.shapes import Ball


@numba.njit(cache=True)
def _is_free(boxes: np.ndarray, a: tuple[float, ...], b: tuple[float, ...]) -> bool:
    """Exact and compiled, so that OMPL pays for one Python call a move, not one a sample."""
    for k in range(len(boxes)):
        first, last = 0.0, 1.0
        for axis in range(len(a)):
            step = b[axis] - a[axis] or 1e-300
            one, other = (boxes[k, 0, axis] - a[axis]) / step, (boxes[k, 1, axis] - a[axis]) / step
            first, last = max(first, min(one, other)), min(last, max(one, other))
            if first > last:
                break
        else:
            return False
    return True


def solve(mission: Mission, time_limit: float, seed: int) -> Measurement:
    """`shortened` is the length after OMPL's path simplifier, whose time is not counted."""
    util.RNG.setSeed(seed + 1)
    dimension, extent, skin = mission.dimension, mission.workspace.extent, 1e-7
    corners = np.array([(box.bounds.low, box.bounds.high) for box in mission.workspace.obstacles])
    boxes = corners + np.array([[-skin], [skin]])
    point = (lambda s: (s[0], s[1])) if dimension == 2 else (lambda s: (s[0], s[1], s[2]))

    space, bounds = base.RealVectorStateSpace(dimension), base.RealVectorBounds(dimension)
    for axis in range(dimension):
        bounds.setLow(axis, extent.low[axis] + skin)
        bounds.setHigh(axis, extent.high[axis] - skin)
    space.setBounds(bounds)

    class ExactValidator(base.MotionValidator):
        def checkMotion(self, a: Any, b: Any) -> bool:
            return _is_free(boxes, point(a), point(b))

    setup = geometric.SimpleSetup(space)
    information = setup.getSpaceInformation()
    moves = ExactValidator(information)
    information.setMotionValidator(moves)
    setup.setStateValidityChecker(lambda state: moves.checkMotion(state, state))
    (goal,) = mission.regions.values()
    assert isinstance(goal, Ball)
    start, end = space.allocState(), space.allocState()
    for axis in range(dimension):
        start[axis], end[axis] = mission.starts[0, axis], goal.center[axis]
    setup.setStartAndGoalStates(start, end, goal.radius - skin)
    setup.setPlanner(geometric.RRTstar(information))
    setup.setup()
    moves.checkMotion(start, end)  # compiles, before the clock starts
    setup.solve(time_limit)
    if not setup.haveExactSolutionPath():
        return {"error": "no path in time"}

    def result() -> Measurement:
        states = setup.getSolutionPath().getStates()
        path = np.array([point(state) for state in states])[:, None]
        cost = cost_of(path, path[-1:], mission.settings.prefix_weight)
        return checked(mission, Plan(mission.names, path, path[-1:], cost))

    run = result()
    setup.simplifySolution()
    return run | {"shortened": result().get("length")}
