"""Our addition to biased sampling: mend a move with a conflict, rather than reject it.

With many robots nearly every sample has one.
"""

from __future__ import annotations

import numpy as np

from tlrrt_ros.jit import F1, F2, I1, entry
from tlrrt_ros.world.pairs import first_conflict
from tlrrt_ros.world.vec import direction, distance, lerp, put, row, shift, uniform
from tlrrt_ros.world.walls import Walls

# A robot's conflicts, up to which it is diverted, and then stopped half way. After that it is held.
_DIVERTED, _SHORTENED = 2, 4
_CONFLICTS_A_ROBOT = 6  # enough to hold every robot, which is always free
_DIVERSION = 4  # in radii, at most: room to pass another robot


@entry
def repair(walls: Walls, radii: F1, start: F2, end: F2, rng: I1) -> None:
    """Make a move free by diverting, then shortening, then holding the robots in conflict."""
    order, strikes = np.arange(len(radii)), np.zeros(len(radii), np.int64)
    for _ in range(_CONFLICTS_A_ROBOT * len(radii)):
        i, j = first_conflict(walls, start, end, radii, order)
        if i < 0:
            return
        if row(start, i) == row(end, i) or (row(start, j) != row(end, j) and uniform(rng) < 0.5):
            i = j
        a, b = row(start, i), row(end, i)
        strikes[i] += 1
        if strikes[i] <= _DIVERTED:
            b = shift(
                b, direction(rng, walls.dimension), min(_DIVERSION * radii[i], distance(a, b))
            )
        else:
            b = lerp(a, b, 0.5) if strikes[i] <= _SHORTENED else a
        put(end, i, b)
