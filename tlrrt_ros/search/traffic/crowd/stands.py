"""The graph on which a crowd moves: who may take which edge, and whom an edge would hit."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Annotated, NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from tlrrt_ros.jit import B1, B2, F1, F2, I1, entry, inner
from tlrrt_ros.search.problem.geodesics import FencedRoadmap
from tlrrt_ros.search.problem.routes import are_passable
from tlrrt_ros.search.traffic.crowd.layout import StandLayout
from tlrrt_ros.world.walls import Walls, are_clear

Row = Annotated[np.ndarray, np.int32, 1]
Rows = Annotated[np.ndarray, np.int32, 2]  # narrow, as each robot has a number for each stand

UNREACHABLE = 1 << 20  # hops
# An edge goes if two shorter ones, whose squares add up to less than this of its own, replace it.
# That takes a square's diagonals, which pass too near its other corners for a tight crowd.
_REPLACED = 1.3


class Stands(NamedTuple):
    points: F2
    first: I1  # stand n has the edges first[n]:first[n + 1]
    target: I1
    widest: F1  # by edge, the radius of the largest robot that can take it
    allowed: B2  # by fence and edge; the last fence allows no move
    near_first: I1  # edge e passes the stands near[near_first[e]:near_first[e + 1]], not its own
    near: I1
    gap: F1  # at these distances


def stands_of(
    layout: StandLayout, walls: Walls, radii: np.ndarray, fences: Sequence[FencedRoadmap], fixed: B1
) -> Stands:
    """Robot i is at stand i. Those that are `fixed` there are obstacles."""
    points, links = layout.points.copy(), layout.links()
    a, b = points[links[:, 0]], points[links[:, 1]]
    widest = _widest(walls, a, b, np.unique(radii))
    if fixed.any():
        link, robot, gap = _passes(a, b, points[: len(radii)][fixed], 2 * radii.max())
        np.minimum.at(widest, link, gap - radii[fixed][robot])
    allowed = np.zeros((len(fences) + 1, len(links)), bool)
    allowed[:-1] = [are_passable(fenced.ground(float(radii.min())), a, b) for fenced in fences]

    both = np.flatnonzero(widest >= radii.min()).repeat(2)
    source, target = links[both[::2]].ravel(), links[both[::2], ::-1].ravel()
    order = source.argsort(kind="stable")
    for thinned in (False, True):
        first = np.searchsorted(source[order], np.arange(len(points) + 1))
        rights = widest[both[order]], np.ascontiguousarray(allowed[:, both[order]])
        if not thinned:
            lengths = np.linalg.norm(a - b, axis=1)[both[order]]
            order = order[_needed(first, target[order], lengths, *rights)]
    source, target = source[order], target[order]
    edge, near, gap = _passes(points[source], points[target], points, 2 * radii.max())
    others = near != source[edge]
    near_first = np.searchsorted(edge[others], np.arange(len(source) + 1))
    return Stands(points, first, target, *rights, near_first, near[others], gap[others])


def _widest(walls: Walls, a: np.ndarray, b: np.ndarray, radii: np.ndarray) -> np.ndarray:
    """For each move, the largest of the sorted `radii` that clears the walls, or -1."""
    fits, fails = np.full(len(a), -1), np.full(len(a), len(radii))
    while len(k := np.flatnonzero(fails - fits > 1)):
        middle = (fits[k] + fails[k]) // 2
        clear = are_clear(walls, a[k], b[k], radii[middle])
        fits[k[clear]], fails[k[~clear]] = middle[clear], middle[~clear]
    return np.where(fits < 0, -1.0, radii[fits])


def _passes(
    a: np.ndarray, b: np.ndarray, points: np.ndarray, reach: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The moves, in order, with each point that they pass within `reach`, and how near."""
    half = np.linalg.norm(b - a, axis=1).max(initial=0) / 2
    found = cKDTree((a + b) / 2).sparse_distance_matrix(
        cKDTree(points), 1.001 * (reach + half), output_type="ndarray"
    )
    move, point = found["i"], found["j"]
    step, offset = (b - a)[move], points[point] - a[move]
    along = (offset * step).sum(axis=1) / (step * step).sum(axis=1).clip(1e-300)
    gap = np.linalg.norm(offset - along.clip(0, 1)[:, None] * step, axis=1)
    near = np.flatnonzero(gap <= reach + 1e-9 * half)
    near = near[np.lexsort((point[near], move[near]))]
    return move[near], point[near], gap[near]


@entry
def _needed(first: I1, target: I1, length: F1, widest: F1, allowed: B2) -> np.ndarray:
    """Which edges no two shorter ones replace, for every robot that may take them."""
    needed = np.empty(len(target), np.bool_)
    for a in range(len(first) - 1):
        for e in range(first[a], first[a + 1]):
            needed[e] = True
            for one in range(first[a], first[a + 1]):
                if length[one] >= length[e] or widest[one] < widest[e] or not needed[e]:
                    continue
                for two in range(first[target[one]], first[target[one] + 1]):
                    if target[two] != target[e] or length[two] >= length[e]:
                        continue
                    squares = length[one] * length[one] + length[two] * length[two]
                    needed[e] = squares > _REPLACED * length[e] * length[e]
                    needed[e] |= widest[two] < widest[e]
                    for f in range(len(allowed)):
                        needed[e] |= allowed[f, e] and not (allowed[f, one] and allowed[f, two])
    return needed


@inner
def may_take(stands: Stands, edge: int, radius: float, fence: int) -> bool:
    return stands.widest[edge] >= radius and stands.allowed[fence, edge]


@entry
def count_hops(stands: Stands, radius: float, fence: int, goals: I1, hops: Row) -> None:
    """Write the number of edges from each stand to the nearest of `goals`."""
    queue, done, queued = np.empty(len(hops), np.int64), 0, len(goals)
    for n in range(len(hops)):
        hops[n] = UNREACHABLE
    for k in range(len(goals)):
        queue[k], hops[goals[k]] = goals[k], 0
    while done < queued:
        n = queue[done]
        for e in range(stands.first[n], stands.first[n + 1]):
            if hops[stands.target[e]] == UNREACHABLE and may_take(stands, e, radius, fence):
                queue[queued], hops[stands.target[e]] = stands.target[e], hops[n] + 1
                queued += 1
        done += 1
