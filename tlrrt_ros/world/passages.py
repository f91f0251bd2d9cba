"""Moves a roadmap's seeds off the walls, and into the middle of narrow passages."""

from __future__ import annotations

import math

import numpy as np

from tlrrt_ros.jit import F2, entry, inner
from tlrrt_ros.world.vec import V, lerp, put, row, square, sub
from tlrrt_ros.world.walls import TOUCH, Walls, crosses_mask, nearest_limit

_HALVINGS = 12  # find the mask's outline to well under a millimetre for each metre of a push


@inner
def _short_of_mask(walls: Walls, wall: V, p: V, gap: float, wanted: float) -> float:
    """How far from `wall` the point `p`, now `gap` away, may go. It must not hop a thin mask."""
    if not crosses_mask(walls, p, lerp(wall, p, wanted / gap)):
        return wanted
    near, far = gap, wanted
    for _ in range(_HALVINGS):
        middle = (near + far) / 2
        if crosses_mask(walls, p, lerp(wall, p, middle / gap)):
            far = middle
        else:
            near = middle
    return near


@entry
def centre(walls: Walls, points: F2, radius: float, wanted: float) -> np.ndarray:
    """Move each point away from its nearest obstacle, to `wanted` or to the middle of the gap.

    Returns each point's clearance, which is negative where a robot of `radius` does not fit,
    and whether it lies in a passage, between obstacles on opposite sides.
    """
    result = np.zeros((len(points), 2))
    for i in range(len(points)):
        p = row(points, i)
        gap, wall = nearest_limit(walls, p, wanted, radius)
        if 0 < gap < wanted:
            away, room = sub(p, wall), _short_of_mask(walls, wall, p, gap, wanted)
            for _ in range(6):  # shrink a ball that touches the wall until it is empty
                p = lerp(wall, row(points, i), room / gap)
                other_gap, other = nearest_limit(walls, p, room * (1 - 1e-9), radius)
                if other_gap >= room * (1 - 1e-9):
                    break
                chord = sub(other, wall)
                along = (chord[0] * away[0] + chord[1] * away[1] + chord[2] * away[2]) / gap
                result[i, 1] = along > 0.8 * math.sqrt(square(other, wall))
                room = max(gap, min(room, square(other, wall) / max(2 * along, 1e-300)))
            put(points, i, p)
            gap = nearest_limit(walls, p, wanted, radius)[0]
        result[i, 0] = gap if gap >= radius - TOUCH else -1.0
    return result
