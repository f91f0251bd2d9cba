"""Whether another plan is so much better that the robots should stop and change to it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tlrrt_ros.search.problem.objective import Objective

# The least gains. Each change must make one, so plans cannot take turns.
LAP_GAIN = 0.01  # of a lap; two full searches differ by about as much
WAY_GAIN, LEAST_WAY_GAIN = 0.05, 0.5  # of what is driven once, and metres: the stop costs as much
SHARP = 0.35  # radians; for a greater turn a differential robot stops, and its team with it
TURN_PRICE = 0.005  # the share of a lap that one more sharp turn of every robot is taken to cost
SHORTEST_MOVE = 0.01  # metres; no robot turns for less


class Prospect(NamedTuple):
    """What lies ahead of the robots on one plan."""

    prefix: np.ndarray
    cycle: np.ndarray
    mid_lap: bool = False  # the prefix is the rest of a lap


def sharp_turns(cycle: np.ndarray) -> np.ndarray:
    """How many each robot makes in a lap."""
    counts = []
    for moves in np.diff(cycle, axis=0).swapaxes(0, 1):
        lengths = np.linalg.norm(moves, axis=1)
        ways = moves[lengths > SHORTEST_MOVE] / lengths[lengths > SHORTEST_MOVE, None]
        counts.append(((ways * np.roll(ways, 1, axis=0)).sum(axis=1) < np.cos(SHARP)).sum())
    return np.array(counts)


def worth_changing(objective: Objective, old: Prospect, new: Prospect, laps: int | None) -> bool:
    """`laps` are those left to drive, if they ever end."""
    old_way, new_way = (objective.path_cost(each.prefix) for each in (old, new))
    old_lap, new_lap = (
        objective.path_cost(each.cycle) * (1 + TURN_PRICE * sharp_turns(each.cycle).mean())
        for each in (old, new)
    )
    if laps is not None:
        old_way += (laps - old.mid_lap) * old_lap
        new_way += laps * new_lap
    elif new_lap < (1 - LAP_GAIN) * old_lap:
        return True
    elif old.mid_lap or new_lap > (1 + LAP_GAIN / 2) * old_lap:
        return False
    return bool(old_way - new_way > max(WAY_GAIN * old_way, LEAST_WAY_GAIN))
