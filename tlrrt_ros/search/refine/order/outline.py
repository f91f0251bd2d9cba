"""Kernels that judge an *outline*: a plan reduced to who is where at each stage.

An outline is a table with a row per stage and a column per robot, which holds a point's number
or -1 for "on its way". Stage 0 is the start, and the stages from `entry` on are the cycle.
Collisions are ignored, so the verdicts here only select what is worth trying for real.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from tlrrt_ros.jit import B1, B2, F1, F2, I1, I2, inner
from tlrrt_ros.search.problem.circuit import GATE, INSIDE, ROBOT, ZONE, flip, reset
from tlrrt_ros.search.traffic.pace import balance

_ROUNDS = 8  # of pacing: a rough pace ranks outlines well, and this runs at every step
_PINNED_EXCESS = 1000  # waiting robots that one pinned robot too many counts for: it cannot leave


class Board(NamedTuple):
    """The points that outlines choose from. A *group* has those of one place for like robots."""

    gaps: F2  # geodesic distances
    labels: B2  # point by zone
    group: I1  # of each point
    first: I1  # group g has the points first[g]:first[g + 1]
    place: I1  # of each group
    capacity: I1  # of each place, in robots
    usable: B2  # robot by group
    weight: float  # of the prefix
    rates: F1  # the cost of a metre, by robot


class Work(NamedTuple):
    spans: I2
    lengths: F1
    begins: F1
    change: F1
    share: F1  # how far each robot is along its trip at the cycle's first stage
    before: I2  # each robot's last point at or before each stage
    after: I2  # and its next
    word: I2
    crowd: I1
    parts: B1
    table: B2


@inner
def _trips(
    board: Board, pins: I2, robot: int, first: int, last: int, work: Work, count: int
) -> tuple[int, int, int]:
    """Add the robot's trips among stages first:last. Returns the count, and its outermost pins."""
    earliest = latest = -1
    for s in range(first, last):
        if pins[s, robot] >= 0:
            if latest < 0:
                earliest = s
            elif pins[s, robot] != pins[latest, robot]:
                work.spans[count, 0], work.spans[count, 1] = latest - first, s - first
                gap = board.gaps[pins[latest, robot], pins[s, robot]]
                work.lengths[count] = gap * board.rates[robot]
                count += 1
            latest = s
    return count, earliest, latest


@inner
def estimate(board: Board, pins: I2, stages: int, entry: int, work: Work) -> float:
    """The outline's cost, if every robot paces its trips as well as can be."""
    gaps, ends, count = board.gaps, work.before, 0
    for i in range(pins.shape[1]):
        count, earliest, latest = _trips(board, pins, i, entry, stages, work, count)
        ends[0, i], ends[1, i] = earliest, latest
        if latest >= 0 and pins[latest, i] != pins[earliest, i]:
            work.spans[count, 0], work.spans[count, 1] = latest - entry, earliest - entry
            work.lengths[count] = gaps[pins[latest, i], pins[earliest, i]] * board.rates[i]
            count += 1
    begins, legs = work.begins, stages - entry
    cycle = balance(work.spans, work.lengths, count, legs, _ROUNDS, begins, work.change)
    count = 0
    for i in range(pins.shape[1]):
        count, _, last = _trips(board, pins, i, 0, entry, work, count)
        earliest, latest = ends[0, i], ends[1, i]
        if earliest >= 0:
            behind = begins[legs] - begins[latest - entry]
            f = work.share[i] = behind / (behind + begins[earliest - entry])
            p, u, v = pins[last, i], pins[latest, i], pins[earliest, i]
            # Stewart's theorem: the distance from p to the point at f between u and v.
            squared = (
                (1 - f) * gaps[p, u] ** 2 + f * gaps[p, v] ** 2 - f * (1 - f) * gaps[u, v] ** 2
            )
            if squared > 0:
                work.spans[count, 0], work.spans[count, 1] = last, entry
                work.lengths[count] = math.sqrt(squared) * board.rates[i]
                count += 1
    prefix = balance(work.spans, work.lengths, count, entry, _ROUNDS, begins, work.change)
    return board.weight * prefix + (1 - board.weight) * cycle


@inner
def bracket(pins: I2, stages: int, entry: int, before: I2, after: I2) -> None:
    """Find the points that each robot is between at each stage."""
    for i in range(pins.shape[1]):
        point = -1
        for s in range(stages):
            point = before[s, i] = pins[s, i] if pins[s, i] >= 0 else point
        for s in range(entry, stages):  # round the cycle, the last pin precedes the first
            point = before[s, i] = pins[s, i] if pins[s, i] >= 0 else point
        for s in range(stages - 1, entry - 1, -1):
            point = pins[s, i] if pins[s, i] >= 0 else point
        for s in range(stages - 1, -1, -1):
            point = after[s, i] = pins[s, i] if pins[s, i] >= 0 else point


@inner
def presumed(in_before: bool, in_after: bool, into: bool, wary: bool) -> bool:
    """Whether a literal is taken to hold between two points; `wary` doubts a timely exit."""
    if into:
        return in_before and in_after
    return not (in_before or in_after) if wary else not (in_before and in_after)


@inner
def read(
    board: Board,
    leaves: I2,
    gates: I2,
    outputs: int,
    tally: I1,
    stages: int,
    wary: bool,
    work: Work,
) -> None:
    """Write the bracketed stages' letters from word[1] on."""
    for s in range(stages):
        letter = work.word[s + 1]
        reset(gates, outputs, tally, letter)
        for leaf in range(len(leaves)):
            i, zone = leaves[leaf, ROBOT], leaves[leaf, ZONE]
            was, will = board.labels[work.before[s, i], zone], board.labels[work.after[s, i], zone]
            if presumed(was, will, leaves[leaf, INSIDE] == 1, wary):
                flip(gates, tally, letter, leaves[leaf, GATE], True)


@inner
def crowding(board: Board, pins: I2, stages: int, work: Work) -> int:
    """How far places are overfull. A robot that only waits there can step out, so counts less."""
    excess = 0
    for s in range(stages):
        for turn in range(3):  # count the pinned robots, then the waiting, then clear the counts
            for i in range(pins.shape[1]):
                place = board.place[board.group[work.before[s, i]]]
                if turn == 2:
                    work.crowd[place] = 0
                elif (pins[s, i] < 0) == turn and place == board.place[
                    board.group[work.after[s, i]]
                ]:
                    work.crowd[place] += 1
                    if work.crowd[place] > board.capacity[place]:
                        excess += 1 if turn else _PINNED_EXCESS
    return excess
