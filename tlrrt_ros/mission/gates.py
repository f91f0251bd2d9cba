"""A plan's path, cut wherever a performance begins or ends."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.mission.work import Performance


class Gate(NamedTuple):
    """What must be over at a waypoint, and what begins after that."""

    waypoint: int
    ends: tuple[Performance, ...]
    begins: tuple[Performance, ...]


class Passage(NamedTuple):
    """The waypoints between two gates, and the index of the first."""

    first: int
    path: np.ndarray


def gated(plan: Plan, *, cycle: bool) -> Iterator[Gate | Passage]:
    """The prefix or the cycle, in order. What is already under way is not begun again."""
    loop, waypoints = len(plan.prefix) - 1, plan.waypoints
    under_way = {each.robot: each for each in plan.mission.state.doing} if plan.mission else {}
    ends: dict[int, list[Performance]] = defaultdict(list)
    begins: dict[int, list[Performance]] = defaultdict(list)
    for each in plan.performances:
        if (each.first >= loop) == cycle:
            begun = None if each.first or cycle else under_way.get(each.robot)
            ends[each.last].append(each._replace(tied=True) if begun and begun.tied else each)
            if begun is None:
                begins[each.first].append(each)
    first, last = (loop, len(waypoints) - 1) if cycle else (0, loop)
    for waypoint in sorted({last, *ends, *begins}):
        if waypoint > first:
            path = plan.cycle[first - loop :] if cycle else waypoints[first:]
            yield Passage(first, path[: waypoint - first + 1])
        if waypoint in ends or waypoint in begins:
            yield Gate(waypoint, tuple(ends.get(waypoint, ())), tuple(begins.get(waypoint, ())))
        first = waypoint
