"""Pull a crowd's joint path taut, like elastic bands in space and time.

Each robot's path is bent in turn, over stretches of every length, towards a straight line or an
even pace. A bend is kept if it is free and lowers the sum, over the joint moves, of a norm of the
robots' steps. The 2-norm gives the joint length, and a high one comes close to the duration.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tlrrt_ros.jit import F1, F2, F3, I1, entry, inner
from tlrrt_ros.search.problem.circuit import kept
from tlrrt_ros.search.problem.problem import Problem
from tlrrt_ros.search.traffic.crowd.bins import AROUND, Bins, around, bin_of, bins_over
from tlrrt_ros.search.traffic.crowd.duties import ACROSS, Duties, side_of
from tlrrt_ros.search.traffic.crowd.stands import Rows
from tlrrt_ros.world.pairs import meet
from tlrrt_ros.world.vec import V, below, distance, lerp, put, row, shift, square, sub, uniform
from tlrrt_ros.world.walls import Walls, clear

_SCALES = 1, 2, 4, 1, 8, 2, 16, 1, 4, 32  # waypoints on either side of a bend, sweep by sweep
_BATCH = 100_000  # robots' moves between two looks at the clock
_BINS_A_ROBOT = 8
_STRETCH = 1.1  # times the longest step at the start of a sweep, which no step may exceed
_LEAST_GAIN = 1e-3  # of a stretch's energy, to be worth its test
_SHORTER, _TRIES = 0.4, 2  # a bend that is not free is tried again, this much less


class Band(NamedTuple):
    walls: Walls
    radii: F1
    path: F3
    clock: F1  # by waypoint, the cost up to there
    doublings: int  # of the norm's power, from 2
    longest: float  # step
    bins: Bins
    head: Rows  # by move and bin, a robot whose step has its middle there, or -1
    following: Rows  # by move and robot
    bent: F2  # by waypoint, the robot's path as proposed


def tightened(
    problem: Problem,
    duties: Duties,
    path: np.ndarray,
    sweeps: int,
    rng: np.ndarray,
    check: Callable[[], None],
) -> np.ndarray:
    """The path, with the same ends, after so many sweeps over all robots."""
    path, radii, objective = path.copy(), problem.radii, problem.objective
    moves, robots = len(path) - 1, len(radii)
    scales = [scale for scale in _SCALES if scale < moves]
    for sweep in range(sweeps if scales else 0):
        if sweep % len(scales) == 0:
            steps = np.linalg.norm(np.diff(path, axis=0), axis=2)
            longest, doublings = _STRETCH * float(steps.max()), objective.doublings
            steps *= objective.rates
            costs = np.linalg.norm(steps / steps.max(), 2 << doublings, axis=1).clip(1e-6)
            corners = problem.space.low, problem.space.high
            bins = bins_over(*corners, 2 * radii.max() + longest, _BINS_A_ROBOT * robots)
            head = np.full((moves, bins.columns * bins.rows), -1, np.int32)
            shelves = bins, head, np.empty((moves, robots), np.int32), np.empty((moves + 1, 3))
            clock = np.r_[0, costs.cumsum()]
            band = Band(problem.space.walls, radii, path, clock, doublings, longest, *shelves)
            _shelve_all(band)
        batch = _BATCH // moves + 1
        for first in range(0, robots, batch):
            check()
            _sweep(
                band, duties, first, min(first + batch, robots), scales[sweep % len(scales)], rng
            )
    return path


@inner
def _at(path: F3, t: int, robot: int) -> V:
    return path[t, robot, 0], path[t, robot, 1], path[t, robot, 2]


@inner
def _shelve(band: Band, t: int, robot: int, present: bool) -> None:
    """Put the robot's step from waypoint `t` into its bin, or take it out."""
    home = bin_of(band.bins, lerp(_at(band.path, t, robot), _at(band.path, t + 1, robot), 0.5))
    before = band.head[t, home]
    if present:
        band.following[t, robot], band.head[t, home] = before, robot
    elif before == robot:
        band.head[t, home] = band.following[t, robot]
    else:
        while band.following[t, before] != robot:
            before = band.following[t, before]
        band.following[t, before] = band.following[t, robot]


@entry
def _shelve_all(band: Band) -> None:
    for t in range(len(band.head)):
        for robot in range(len(band.radii)):
            _shelve(band, t, robot, True)


@inner
def _energy(band: Band, t: int, a: V, b: V) -> float:
    """A step's part of its joint move's cost, to first order."""
    cost = band.clock[t + 1] - band.clock[t]
    part = square(a, b) / (cost * cost)
    for _ in range(band.doublings):
        part *= part
    return part * cost


@inner
def _propose(band: Band, robot: int, first: int, last: int, along: bool, share: float) -> bool:
    """Write a bend of the stretch, or else a shift `along` it. False if that gains too little."""
    path, clock, bent, middle = band.path, band.clock, band.bent, (first + last) // 2
    early, late = clock[middle] - clock[first], clock[last] - clock[middle]
    straight = lerp(_at(path, first, robot), _at(path, last, robot), early / (early + late))
    pull, before, whole = sub(straight, _at(path, middle, robot)), 0.0, 0.0
    for t in range(first, last if along else first):
        whole += distance(_at(path, t, robot), _at(path, t + 1, robot))
        before = whole if t < middle else before
    lag = whole * early / (early + late) - before
    put(bent, first, _at(path, first, robot))
    old = new = come = passed = 0.0
    edge = first
    for t in range(first + 1, last + 1):
        a, b = _at(path, t - 1, robot), _at(path, t, robot)
        hat = share * min((clock[t] - clock[first]) / early, (clock[last] - clock[t]) / late)
        p = shift(b, pull, hat)
        if along and t < last:
            come += distance(a, b)
            while True:
                c, d = _at(path, edge, robot), _at(path, edge + 1, robot)
                left, length = come + hat * lag - passed, distance(c, d)
                if left <= length or edge == last - 1:
                    break
                edge, passed = edge + 1, passed + length
            p = lerp(c, d, min(max(left / max(length, 1e-300), 0.0), 1.0))
        put(bent, t, p)
        old += _energy(band, t - 1, a, b)
        new += _energy(band, t - 1, row(bent, t - 1), p)
    return new < old * (1 - _LEAST_GAIN)


@inner
def _apart(band: Band, robot: int, t: int) -> bool:
    a, b, path = row(band.bent, t), row(band.bent, t + 1), band.path
    home = bin_of(band.bins, lerp(a, b, 0.5))
    for side in range(AROUND):
        other = band.head[t, around(band.bins, home, side)]
        while other >= 0:
            reach = band.radii[robot] + band.radii[other]
            if other != robot and meet(a, b, _at(path, t, other), _at(path, t + 1, other), reach):
                return False
            other = band.following[t, other]
    return square(a, b) <= band.longest * band.longest


@inner
def _free(band: Band, duties: Duties, robot: int, first: int, last: int) -> bool:
    """Whether the robot may take the proposed stretch. The middle, which moves most, is first."""
    path, zones, ranges = band.path, duties.circuit.zones, duties.scratch.spans
    for k in range(last - first):
        t = (first + last) // 2 + (~(k >> 1) if k & 1 else k >> 1)
        a, b = row(band.bent, t), row(band.bent, t + 1)
        if not (_apart(band, robot, t) and clear(band.walls, a, b, band.radii[robot])):
            return False
        for zone in duties.zone[duties.first[robot] : duties.first[robot + 1]]:
            was = side_of(zones, zone, _at(path, t, robot), _at(path, t + 1, robot), ranges)
            if was == ACROSS or side_of(zones, zone, a, b, ranges) != was:
                team = path[t], path[t + 1], duties.everyone
                if not kept(duties.circuit, *team, robot, a, b, duties.scratch):
                    return False
                break
    return True


@entry
def _sweep(band: Band, duties: Duties, begin: int, end: int, scale: int, rng: I1) -> None:
    """Bend the paths of the robots from `begin` to `end`, in stretches of twice `scale` moves."""
    moves = len(band.head)
    for robot in range(begin, end):
        for middle in range(1 + below(rng, scale), moves, scale):
            first, last = max(middle - scale, 0), min(middle + scale, moves)
            along, share = uniform(rng) < 0.5, 1.0
            for _ in range(_TRIES):
                if not _propose(band, robot, first, last, along, share):
                    break
                if _free(band, duties, robot, first, last):
                    for t in range(first, last):
                        _shelve(band, t, robot, False)
                    for t in range(first + 1, last):
                        put(band.path[t], robot, row(band.bent, t))
                    for t in range(first, last):
                        _shelve(band, t, robot, True)
                    break
                share *= _SHORTER
