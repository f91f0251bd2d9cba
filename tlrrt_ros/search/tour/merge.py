"""Merge the robots' routes with the stages of the rest of the task, into one list of stages."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from tlrrt_ros.search.itinerary.depth_first import Stage
from tlrrt_ros.search.tour.route import StopRoute


def merged(
    routes: Mapping[int, StopRoute], stages: Sequence[Stage], legs: Sequence[Stage]
) -> list[Stage]:
    """The stages before the routes' ends. A stop's is that of its leg, with the stop as its goal.

    The joint length is least if all robots make the same share of their ways in the same time.
    """
    shares = {i: _shares(route) for i, route in routes.items()}
    times = _stage_times(routes, shares, len(stages))
    goals = [(2 * j + 1, 0.0, stage) for j, stage in enumerate(stages)]
    for i, route in routes.items():
        for slot, time, (place, point) in _timed_stops(route, shares[i], times):
            leg = legs[slot // 2]
            goal = leg.goal._replace(places={i: place}, pins={i: point})
            goals.append((slot, time, leg._replace(goal=goal)))
    return [stage for *_, stage in sorted(goals, key=lambda each: each[:2])]


def _shares(route: StopRoute) -> np.ndarray:
    lengths = route.lengths()
    return lengths / (lengths[-1] or 1.0)


def _stage_times(
    routes: Mapping[int, StopRoute], shares: Mapping[int, np.ndarray], count: int
) -> np.ndarray:
    """From 0 to 1, when each stage is due, and then the end: once its robots have got there."""
    due = np.r_[np.full(count, -1.0), 1.0]
    for i, route in routes.items():
        nodes, stages = route.anchored()
        due[stages] = np.maximum(due[stages], shares[i][nodes])
    known = np.flatnonzero(due >= 0)
    return np.maximum.accumulate(np.interp(range(count + 1), [-1, *known], [0, *due[known]]))


def _timed_stops(route: StopRoute, shares: np.ndarray, times: np.ndarray) -> Iterator[tuple]:
    """Each stop's slot, time and place. Its leg is the nearest in time that the order allows."""
    nodes, stages = route.anchored()
    when = np.interp(shares, [0, *shares[nodes]], [0, *times[stages]])
    options = [np.flatnonzero(row) for row in route.allowed]
    for k in range(len(options) - 2, -1, -1):
        options[k] = options[k][options[k] <= options[k + 1][-1]]
    slot = 0
    for k, wished in enumerate(2 * np.searchsorted(times, when)):
        left = options[k][options[k] >= slot]
        slot = int(left[np.abs(left - wished).argmin()])
        if stop := route.stop_at(k):
            yield slot, float(when[k]), stop
