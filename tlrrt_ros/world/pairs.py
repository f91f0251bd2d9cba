"""Collisions between robots that move in straight lines, leaving and arriving together."""

from __future__ import annotations

from tlrrt_ros.jit import B1, F1, F2, I1, inner
from tlrrt_ros.world.vec import V, dot, foot, row, sub
from tlrrt_ros.world.walls import TOUCH, Walls, clear


@inner
def meet(a: V, b: V, other_a: V, other_b: V, reach: float) -> bool:
    """Whether two robots come closer than `reach` at some instant."""
    before, after = sub(a, other_a), sub(b, other_b)
    if min(before[0], after[0]) > reach or max(before[0], after[0]) < -reach:
        return False
    closest = foot((0.0, 0.0, 0.0), before, after)
    return dot(closest, closest) < (reach - TOUCH) ** 2


@inner
def meets_any(robot: int, a: V, b: V, starts: F2, ends: F2, radii: F1, active: B1) -> bool:
    """Whether `robot`, moving from `a` to `b`, meets one of the other active robots."""
    for other in range(len(radii)):
        if other == robot or not active[other]:
            continue
        if meet(a, b, row(starts, other), row(ends, other), radii[robot] + radii[other]):
            return True
    return False


@inner
def first_conflict(walls: Walls, starts: F2, ends: F2, radii: F1, order: I1) -> tuple[int, int]:
    """Two robots that collide, a robot that hits an obstacle (twice), or (-1, -1).

    The broad phase sweeps along x. `order` is any permutation of the robots; it is left sorted,
    which makes the next, similar move cheap.
    """
    for k in range(len(order)):
        i = order[k]
        if not clear(walls, row(starts, i), row(ends, i), radii[i]):
            return i, i
        left = min(starts[i, 0], ends[i, 0]) - radii[i]
        while k > 0:
            j = order[k - 1]
            if min(starts[j, 0], ends[j, 0]) - radii[j] <= left:
                break
            order[k] = j
            k -= 1
        order[k] = i
    for k in range(len(order)):
        i = order[k]
        right = max(starts[i, 0], ends[i, 0]) + radii[i]
        for later in range(k + 1, len(order)):
            j = order[later]
            if min(starts[j, 0], ends[j, 0]) - radii[j] > right:
                break
            if meet(
                row(starts, i), row(ends, i), row(starts, j), row(ends, j), radii[i] + radii[j]
            ):
                return i, j
    return -1, -1
