"""A crowd's leg: set the puzzle, solve it as often as there is care for, and pull the best taut."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from tlrrt_ros.logic.formula import Formula
from tlrrt_ros.search.problem.geodesics import Geodesics
from tlrrt_ros.search.problem.lasso import without_straights
from tlrrt_ros.search.traffic.crowd.crowd import Crowd
from tlrrt_ros.search.traffic.goal import JointGoal, Wishes

_FINER = 4  # times the stands, for each level of roadmaps
_PATIENCE_AT_RANDOM = 8  # times the search's budget is added at full randomness, after failures
_SOLUTIONS_A_CARE = 12
_SWEEPS, _SWEEPS_A_CARE = 3, 10  # of the band; the first few take out most of the slack


def crowd_leg(
    geodesics: Geodesics,
    start: np.ndarray,
    goal: JointGoal,
    invariant: Formula,
    wishes: Wishes,
    rng: np.random.Generator,
    check: Callable[[], None],
    randomness: float,
    care: int,
) -> np.ndarray | None:
    """A joint path to the goal, or None. With `care` 0 it is the first one found."""
    fineness, patience = _FINER**geodesics.level, 1 + _PATIENCE_AT_RANDOM * randomness
    for loose in (True, False) if goal.places and not goal.exact else (False,):
        crowd = Crowd(geodesics, start, goal, invariant, wishes, loose, fineness, check)
        if crowd.stuck < 0 and (first := crowd.solve(rng, randomness > 0, patience)) is not None:
            break
    else:
        return None
    best, cost = first, geodesics.problem.objective.path_cost
    least = cost(best) if care else 0.0
    for _ in range(_SOLUTIONS_A_CARE * care):
        if (path := crowd.solve(rng, True, 1)) is not None and (price := cost(path)) < least:
            best, least = path, price
    return without_straights(crowd.tightened(best, _SWEEPS + _SWEEPS_A_CARE * care, rng))
