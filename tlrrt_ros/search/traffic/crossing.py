"""Mends a leg so that each robot goes across the outlines that matter in one short, steep move."""

from __future__ import annotations

import numpy as np

from tlrrt_ros.search.problem.lasso import without_straights
from tlrrt_ros.search.problem.problem import Problem
from tlrrt_ros.world.distance import normal
from tlrrt_ros.world.shapes import Area
from tlrrt_ros.world.vec import lift
from tlrrt_ros.world.zones import membership

_SAMPLES = 8  # to a margin, along a robot's route
_SQUARE = 2.3  # margins across an outline, for a crossing at a right angle


def decisive(problem: Problem, leg: np.ndarray, together: bool) -> np.ndarray:
    """Unless `together`, the others wait while a robot crosses. What cannot be mended stays."""
    labels = problem.labels
    for name, region in sorted(problem.task.two_sided):
        zones = [labels.zone[region, True], labels.zone[region, False]]
        robot, area, since = problem.number[name], labels.areas[zones[0]], 0.0
        while (found := _passage(problem, leg[:, robot], zones, since)) is not None:
            first, last, inwards = found
            mended = _mended(problem, leg, robot, area, first, last, inwards, together)
            way = np.array([_at(leg, first), *mended])
            free = all(problem.survey(way[k : k + 1], way[k + 1])[0][0] for k in range(len(mended)))
            since = np.inf if last is None else last
            if free and mended:
                before, after = (
                    leg[: int(np.ceil(first))],
                    leg[int(since) + 1 :] if last else leg[:0],
                )
                leg, since = np.concatenate([before, way, after]), len(before) + len(mended)
    return without_straights(leg)


def _at(path: np.ndarray, index: float) -> np.ndarray:
    k = min(int(index), len(path) - 2)
    return path[k] + (index - k) * (path[k + 1] - path[k]) if index < len(path) - 1 else path[-1]


def _passage(
    problem: Problem, route: np.ndarray, zones: list[int], since: float
) -> tuple[float, float | None, bool] | None:
    """The next crossing of the band: the indices just before and after it, and its direction.

    The second is None if the route ends in the band.
    """
    lengths = np.linalg.norm(np.diff(route, axis=0), axis=1)
    counts = np.ceil(lengths * _SAMPLES / problem.margin).astype(int).clip(1)
    indices = np.concatenate([*(k + np.arange(n) / n for k, n in enumerate(counts)), [len(counts)]])
    indices = indices[indices >= since]
    points = np.array([np.interp(indices, np.arange(len(route)), axis) for axis in route.T]).T
    within = membership(problem.labels.zones, np.ascontiguousarray(points))[:, zones].sum(axis=1)
    sure = np.flatnonzero(within != 1)
    for k in np.flatnonzero(np.diff(within[sure]))[:1]:
        return indices[sure[k]], indices[sure[k + 1]], within[sure[k]] == 0
    return (indices[sure[-1]], None, False) if len(sure) and sure[-1] < len(points) - 1 else None


def _mended(
    problem: Problem,
    leg: np.ndarray,
    robot: int,
    area: Area,
    first: float,
    last: float | None,
    inwards: bool,
    together: bool,
) -> list[np.ndarray]:
    """The waypoints after the index `first`, up to that of `last`."""
    start = _at(leg, first)
    if last is None:  # it stops short of the band
        rest = leg[int(first) + 1 :].copy()
        rest[:, robot] = start[robot]
        return list(rest)
    end, dimension = _at(leg, last), problem.space.dimension
    stops = [end[robot]]
    if np.linalg.norm(end[robot] - start[robot]) > problem.labels.circuit.passage:
        # The stretch along the outline is on its inner side, where a convex region leaves room.
        outer = (start if inwards else end)[robot]
        stops.insert(0, outer + _SQUARE * problem.margin * lift(normal(area, outer[:dimension])))
    elif together:
        return [end]
    alone = np.tile(start, (len(stops), 1, 1))
    alone[:, robot] = stops
    others = np.concatenate([leg[int(first) + 1 : int(np.ceil(last))], end[None]])
    others[:, robot] = end[robot]
    return [*alone, *others]
