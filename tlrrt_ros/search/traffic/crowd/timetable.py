"""Overlap moves that were planned one after another: each starts as early as it safely can.

A move waits only for earlier ones that sweep the same ground, or that cross an outline of the
same rule, if that would break otherwise. It goes together with one of the first kind if the two
robots then stay apart.
"""

from __future__ import annotations

import numpy as np

from tlrrt_ros.jit import F1, F2, I1, entry, inner
from tlrrt_ros.search.traffic.crowd.bins import AROUND, Bins, around, bin_of, bins_over
from tlrrt_ros.search.traffic.crowd.duties import TIES, Duties, keeps, ties_crossed
from tlrrt_ros.world.pairs import meet
from tlrrt_ros.world.vec import V, dot, foot, lerp, row, square, sub
from tlrrt_ros.world.walls import TOUCH


def timetable(
    points: np.ndarray,
    start: np.ndarray,
    moves: np.ndarray,
    radii: np.ndarray,
    duties: Duties,
    slices: int = 0,
) -> np.ndarray:
    """The joint path from the points `start`, for rows of a robot and its next point.

    With `slices`, a usual move is cut into so many, and others into pieces about as long. A robot
    then waits only for a piece of a move, and a long move does not slow the short ones down.
    """
    robot, stand = moves.T.copy()
    team, order = len(radii), robot.argsort(kind="stable")
    before = start[robot]
    same = robot[order[1:]] == robot[order[:-1]]
    before[order[1:][same]] = stand[order[:-1][same]]
    starts, ends = points[before], points[stand]
    if slices:
        move, starts, ends = _sliced(starts, ends, slices)
        robot = robot[move]
    reach = 2 * radii.max() + np.linalg.norm(ends - starts, axis=1).max(initial=0)
    bins = bins_over(points.min(axis=0), points.max(axis=0), reach, len(points) * (slices or 1))
    # Most rules between robots are far from being broken, so first their outlines are ignored.
    for heeded in (duties._replace(tie=np.full_like(duties.tie, -1)), duties):
        ticks = _ticks(bins, heeded, robot, starts, ends, radii)
        latest = np.tile(np.arange(team), (ticks.max(initial=0) + 1, 1))
        latest[ticks, robot] = team + np.arange(len(robot))
        path = np.r_[points[start], ends][np.maximum.accumulate(latest)]
        if (duties.tie < 0).all() or keeps(duties, path):
            break
    return path


def _sliced(
    starts: np.ndarray, ends: np.ndarray, slices: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each piece, its move, its start and its end."""
    lengths = np.linalg.norm(ends - starts, axis=1)
    counts = np.rint(slices * lengths / (np.median(lengths) or 1.0)).astype(np.int64).clip(1)
    move, last = np.arange(len(counts)).repeat(counts), counts.cumsum() - 1
    left = (last[move] - np.arange(len(move))) / counts[move]
    tos = ends[move] + (starts - ends)[move] * left[:, None]
    froms = np.roll(tos, 1, axis=0)
    froms[last - counts + 1] = starts
    return move, froms, tos


@inner
def _share_ground(a: V, b: V, c: V, d: V, reach: float) -> bool:
    """Whether two segments come nearer than `reach`."""
    u, v, w = sub(b, a), sub(d, c), sub(a, c)
    skew = dot(u, u) * dot(v, v) - dot(u, v) * dot(u, v)
    along = (dot(u, v) * dot(v, w) - dot(v, v) * dot(u, w)) / skew if skew > 0 else 0.0
    q = foot(lerp(a, b, min(max(along, 0.0), 1.0)), c, d)
    return square(q, foot(q, a, b)) < reach * reach


@entry
def _ticks(bins: Bins, duties: Duties, robot: I1, starts: F2, ends: F2, radii: F1) -> np.ndarray:
    """For each move, the number of the waypoint at which it ends."""
    ticks, following = np.empty(len(robot), np.int64), np.empty(len(robot), np.int64)
    latest = np.empty(len(robot), np.int64)  # among a move and those before it in its bin
    head = np.zeros(bins.columns * bins.rows, np.int64)  # a move's number, plus one
    ready, tied = np.zeros(len(radii), np.int64), np.zeros(TIES, np.int64)
    for m in range(len(robot)):
        i, a, b = robot[m], row(starts, m), row(ends, m)
        tick, ties = ready[i] + 1, ties_crossed(duties, i, a, b)
        for tie in range(TIES if ties else 0):
            if ties >> tie & 1:
                tick = max(tick, tied[tie] + 1)
        home = bin_of(bins, lerp(a, b, 0.5))
        for side in range(AROUND):
            n = head[around(bins, home, side)] - 1
            while n >= 0 and latest[n] >= tick:
                c, d, reach = row(starts, n), row(ends, n), radii[i] + radii[robot[n]]
                if ticks[n] >= tick and _share_ground(a, b, c, d, reach - TOUCH):
                    tick = ticks[n] + meet(a, b, c, d, reach)
                n = following[n]
        ticks[m] = ready[i] = tick
        for tie in range(TIES if ties else 0):
            if ties >> tie & 1:
                tied[tie] = tick
        following[m], head[home] = head[home] - 1, m + 1
        latest[m] = max(tick, latest[following[m]]) if following[m] >= 0 else tick
    return ticks
