"""Simulated annealing over outlines: the order of goals, who goes, where, and with whom."""

from __future__ import annotations

import math
from typing import NamedTuple

from tlrrt_ros.jit import F1, I1, I2, entry, inner
from tlrrt_ros.search.problem.circuit import GATE, ROBOT
from tlrrt_ros.search.problem.verdict import Program, satisfied
from tlrrt_ros.search.refine.order.outline import Board, Work, bracket, crowding, estimate, read
from tlrrt_ros.world.vec import below, uniform

_STAGE_PRICE = 2e-4  # of the cost: among equals, goals are better met together
# The mix of proposals. Each kind is drawn below its threshold on one uniform number, and the last
# kind takes the rest. Small changes come most often, as they are most often accepted.
_REORDER, _REGROUP, _HAND_OVER = 0.25, 0.5, 0.65  # or else another point
_REVERSE, _SHIFT, _TURN_CYCLE = 0.35, 0.8, 0.92  # 2-opt, Or-opt, or else move the cycle's entry
_TO_NEW_STAGE, _TO_OLD_STAGE = 0.35, 0.75  # or else drop the pins
_ONE_ROBOT, _WHOLE_STAGE = 0.3, 0.6  # or else a sub-team
_IN_ONE_STAGE, _FROM_STAGE_ON = 0.4, 0.7  # or else swap the pins of one place
_LONGEST_SHIFT = 3  # stages, as is usual for Or-opt
# Chances within a proposal:
_ANY_STAGE = 0.6  # that pins go to any stage, not to a neighbour
_BESIDE_TARGET = 0.7  # that a new stage lies there, not in the prefix, where one-off goals belong
_OTHER_PLACE = 0.2  # that a pin changes its place, which a task with a choice allows
_OWN_POINT = 0.15  # that it takes a point which its robot visits anyway, and so saves a trip
_WITH_REPEATS = 0.6  # that the robot's other visits there follow, so that it can stay put
_SINGLE = 0.8  # that a step makes one change; two can pass over an invalid outline


class Judge(NamedTuple):
    leaves: I2
    gates: I2
    outputs: int
    tally: I1
    program: Program
    wary: bool


class Outline(NamedTuple):
    pins: I2  # with rows to spare
    shape: I1  # the number of stages, and the cycle's first


@inner
def _copy(source: Outline, target: Outline) -> None:
    target.shape[0], target.shape[1] = source.shape[0], source.shape[1]
    for s in range(source.shape[0]):
        for i in range(source.pins.shape[1]):
            target.pins[s, i] = source.pins[s, i]


@inner
def _reverse(pins: I2, first: int, last: int) -> None:
    """Reverse the stages first:last."""
    for k in range((last - first) // 2):
        for i in range(pins.shape[1]):
            pins[first + k, i], pins[last - 1 - k, i] = pins[last - 1 - k, i], pins[first + k, i]


@inner
def _rotate(pins: I2, first: int, middle: int, last: int) -> None:
    """Swap the stages first:middle with middle:last."""
    _reverse(pins, first, middle)
    _reverse(pins, middle, last)
    _reverse(pins, first, last)


@inner
def _sweep_up(outline: Outline) -> None:
    """Remove the empty stages, but for one that a cycle needs."""
    pins, kept, entry = outline.pins, 1, 1
    for s in range(1, outline.shape[0]):
        empty = s < outline.shape[0] - 1 or kept > entry
        for i in range(pins.shape[1]):
            pins[kept, i] = pins[s, i]
            empty = empty and pins[s, i] < 0
        kept += not empty
        entry = kept if s < outline.shape[1] else entry
    outline.shape[0], outline.shape[1] = kept, entry


@inner
def _insert(outline: Outline, at: int, in_prefix: bool) -> None:
    """Put an empty stage before stage `at`."""
    for i in range(outline.pins.shape[1]):
        outline.pins[outline.shape[0], i] = -1
    _rotate(outline.pins, at, outline.shape[0], outline.shape[0] + 1)
    outline.shape[0] += 1
    outline.shape[1] += at < outline.shape[1] or (at == outline.shape[1] and in_prefix)


@inner
def _like(board: Board, point: int, robot: int) -> int:
    """The robot's counterpart of a point, in the same place, or -1."""
    group = board.group[point]
    if board.usable[robot, group]:
        return point
    for other in range(len(board.place)):
        if board.usable[robot, other] and board.place[other] == board.place[group]:
            return min(board.first[other] + point - board.first[group], board.first[other + 1] - 1)
    return -1


@inner
def _reorder(outline: Outline, s: int, rng: I1) -> None:
    pins, stages, entry = outline.pins, outline.shape[0], outline.shape[1]
    low, high = (1, entry) if s < entry else (entry, stages)
    kind, t = uniform(rng), low + below(rng, high - low)
    if kind < _REVERSE:
        _reverse(pins, min(s, t), max(s, t) + 1)
    elif kind < _SHIFT:
        first, last = min(s, t), max(s, t) + 1
        size = min(1 + below(rng, _LONGEST_SHIFT), last - first)
        _rotate(pins, first, first + size if s < t else last - size, last)
    elif kind < _TURN_CYCLE:
        _rotate(pins, entry, entry + below(rng, stages - entry), stages)
    else:
        outline.shape[1] = min(max(entry + 2 * below(rng, 2) - 1, 1), stages - 1)


@inner
def _transfer(pins: I2, s: int, t: int, robot: int, keep: bool) -> None:
    """Move or copy a robot's pin from stage `s` to stage `t`, or to nowhere if that is 0."""
    point = pins[s, robot]
    if point >= 0 and s != t:
        pins[s, robot] = point if keep else -1
        if t > 0:
            pins[t, robot] = point


@inner
def _regroup(leaves: I2, outline: Outline, s: int, robot: int, rng: I1) -> None:
    """Drop, move or copy some of a stage's pins: the robot's, its sub-team's, or all."""
    pins, kind, stages = outline.pins, uniform(rng), outline.shape[0]
    t = 1 + below(rng, stages - 1) if uniform(rng) < _ANY_STAGE else s + 2 * below(rng, 2) - 1
    t = min(max(t, 1), stages - 1) if kind < _TO_OLD_STAGE else 0
    if kind < _TO_NEW_STAGE and stages < len(pins):
        t = t + below(rng, 2) if uniform(rng) < _BESIDE_TARGET else 1 + below(rng, outline.shape[1])
        _insert(outline, t, uniform(rng) < 0.5)
        s += t <= s
    keep, extent = 0 < t < outline.shape[1] <= s and uniform(rng) < 0.5, uniform(rng)
    if extent < _ONE_ROBOT:
        _transfer(pins, s, t, robot, keep)
    elif extent < _WHOLE_STAGE or len(leaves) == 0:
        for i in range(pins.shape[1]):
            _transfer(pins, s, t, i, keep)
    else:  # a sub-team is the robots under one gate
        leaf = below(rng, len(leaves))
        for _ in range(len(leaves)):
            leaf = leaf if leaves[leaf, ROBOT] == robot else (leaf + 1) % len(leaves)
        for other in range(len(leaves)):
            if leaves[other, GATE] == leaves[leaf, GATE]:
                _transfer(pins, s, t, leaves[other, ROBOT], keep)


@inner
def _repoint(board: Board, outline: Outline, s: int, robot: int, rng: I1) -> None:
    """Another point for a pin, mostly of the same place, and often for its repeats as well."""
    pins, old = outline.pins, outline.pins[s, robot]
    group, other = board.group[old], below(rng, len(board.place))
    if uniform(rng) < _OTHER_PLACE and board.usable[robot, other]:
        group = other
    new = board.first[group] + below(rng, board.first[group + 1] - board.first[group])
    if uniform(rng) < _OWN_POINT:  # where it already is, or will be
        new = max(pins[below(rng, outline.shape[0]), robot], -1)
        new = new if new >= 0 else old
    repeats = uniform(rng) < _WITH_REPEATS
    for t in range(1, outline.shape[0]):
        if t == s or (
            repeats and pins[t, robot] >= 0 and board.group[pins[t, robot]] == board.group[old]
        ):
            pins[t, robot] = new


@inner
def _hand_over(board: Board, outline: Outline, s: int, robot: int, rng: I1) -> None:
    """Swap two robots' pins: in one stage, from it on, or those of one place."""
    pins, other, kind = outline.pins, below(rng, outline.pins.shape[1]), uniform(rng)
    group = board.group[pins[s, robot]]
    for t in range(
        s if kind < _FROM_STAGE_ON else 1, s + 1 if kind < _IN_ONE_STAGE else outline.shape[0]
    ):
        mine, theirs = pins[t, robot], pins[t, other]
        if kind < _FROM_STAGE_ON or (mine >= 0 and board.group[mine] == group):
            given = _like(board, mine, other) if mine >= 0 else -1
            taken = _like(board, theirs, robot) if theirs >= 0 else -1
            if (given < 0) == (mine < 0) and (taken < 0) == (theirs < 0):
                pins[t, robot], pins[t, other] = taken, given


@inner
def _mutate(board: Board, leaves: I2, outline: Outline, rng: I1) -> None:
    robots = outline.pins.shape[1]
    s, robot, kind = 1 + below(rng, outline.shape[0] - 1), below(rng, robots), uniform(rng)
    for _ in range(robots):
        if outline.pins[s, robot] < 0:
            robot = (robot + 1) % robots
    if kind < _REORDER or outline.pins[s, robot] < 0:
        _reorder(outline, s, rng)
    elif kind < _REGROUP:
        _regroup(leaves, outline, s, robot, rng)
    elif kind < _HAND_OVER and robots > 1:
        _hand_over(board, outline, s, robot, rng)
    else:
        _repoint(board, outline, s, robot, rng)
    _sweep_up(outline)


@inner
def _crowding(board: Board, judge: Judge, outline: Outline, work: Work) -> int:
    """The outline's crowding, or -1 if it does not satisfy the task."""
    stages, entry = outline.shape[0], outline.shape[1]
    bracket(outline.pins, stages, entry, work.before, work.after)
    read(board, judge.leaves, judge.gates, judge.outputs, judge.tally, stages, judge.wary, work)
    good = satisfied(judge.program, work.word, stages + 1, entry + 1, work.parts, work.table)
    return crowding(board, outline.pins, stages, work) if good else -1


@entry
def assess(board: Board, judge: Judge, outline: Outline, work: Work) -> tuple[float, int]:
    """The outline's cost and crowding. Leaves its word, brackets and shares in `work`."""
    cost = estimate(board, outline.pins, outline.shape[0], outline.shape[1], work)
    return cost * (1 + _STAGE_PRICE * outline.shape[0]), _crowding(board, judge, outline, work)


@entry
def anneal(
    board: Board,
    judge: Judge,
    current: Outline,
    trial: Outline,
    best: Outline,
    work: Work,
    heats: F1,
    rng: I1,
) -> None:
    """Take a step for each of `heats`, which are shares of the cost. Crowding never grows."""
    least, least_crowd = assess(board, judge, best, work)
    cost, crowd = assess(board, judge, current, work)
    for heat in heats:
        _copy(current, trial)
        for _ in range(1 if uniform(rng) < _SINGLE else 2):
            _mutate(board, judge.leaves, trial, rng)
        price = estimate(board, trial.pins, trial.shape[0], trial.shape[1], work)
        price *= 1 + _STAGE_PRICE * trial.shape[0]
        if price <= cost * (1 - heat * math.log(1 - uniform(rng))):
            excess = _crowding(board, judge, trial, work)
            if 0 <= excess <= crowd:
                cost, crowd = price, excess
                _copy(trial, current)
                if crowd < least_crowd or cost < least:
                    least, least_crowd = cost, crowd
                    _copy(trial, best)
