"""A plan under change, and the one test that every change must pass.

A change is written into `trial`. `attempt` keeps it if it pays, collides with nothing, and leaves
the task satisfied. Each move's word is remembered, so only the changed moves are spelled again.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from tlrrt_ros.jit import B1, B2, F1, F3, I1, I2, I3, entry, inner
from tlrrt_ros.search.problem.circuit import (
    ROBOT,
    ZONE,
    Circuit,
    Scratch,
    append,
    scratch_for,
    spell,
)
from tlrrt_ros.search.problem.lasso import LassoPath
from tlrrt_ros.search.problem.problem import Problem
from tlrrt_ros.search.problem.verdict import Program, guards_read, satisfied
from tlrrt_ros.world.pairs import first_conflict, meets_any
from tlrrt_ros.world.vec import put, row, square
from tlrrt_ros.world.walls import Walls, clear
from tlrrt_ros.world.zones import misses, spans

EVERYONE = -1  # in place of a robot's number
# Room for one move's word. A move that needs more letters is refused, which spares memory.
_LETTERS, _LETTERS_A_GUARD = 24, 4
_LETTERS_IN_ALL = 200_000  # of all moves: the more they are, the fewer regions each one crosses
_CANCELLED = 1e-3  # of a square: when subtraction leaves less, too few of its digits are right


class Path(NamedTuple):
    """Move k leads from waypoint k to k + 1. The last waypoint is always the same as `entry`."""

    points: F3
    trial: F3
    squares: F1  # of the moves' joint lengths, with each robot's share scaled by its rate
    entry: int
    weight: float  # of the prefix
    rate_squares: F1  # of the objective's cost of a metre, by robot


class Words(NamedTuple):
    letters: I3  # slots 2k and 2k + 1 belong to move k: its word, and a trial's
    sizes: I1
    slot: I1
    first: I1  # the letter of the very first instant
    flat: I2  # room for the whole word
    table: B2
    touched: I1  # work space: the guards that a change may have altered, like a letter
    parts: B1  # and the parts that read them


class Rules(NamedTuple):
    walls: Walls
    circuit: Circuit
    program: Program
    radii: F1
    own: I2  # the circuit's leaves, by robot
    own_first: I1
    concerns: B2  # the parts of the task that name each robot; the last row has all
    reads: I2  # the guards of each part, like a letter
    everyone: B1
    inset: float


class Draft(NamedTuple):
    path: Path
    words: Words
    rules: Rules
    scratch: Scratch
    changed: I2  # work space: a changed move, and whether it was spelled again
    squares: F1  # work space
    order: I1


def rules_of(problem: Problem) -> Rules:
    robots, leaves = len(problem.radii), problem.labels.circuit.leaves
    own = leaves[np.argsort(leaves[:, ROBOT], kind="stable")]
    concerns = np.zeros((robots + 1, len(problem.task.parts)), bool)
    for p, part in enumerate(problem.task.parts):
        concerns[[*(problem.number[node.robot] for node in part.atoms()), robots], p] = True
    return Rules(
        problem.space.walls,
        problem.labels.circuit,
        problem.task.program,
        problem.radii,
        own,
        np.searchsorted(own[:, ROBOT], np.arange(robots + 1)),
        concerns,
        guards_read(problem.task.program, len(problem.first_letter)),
        np.ones(robots, bool),
        problem.inset,
    )


def draft_of(problem: Problem, rules: Rules, lasso: LassoPath) -> Draft | None:
    """None if the lasso fails the test."""
    points, entry = lasso
    if entry == 0:  # the start is fixed, and the cycle's first waypoint need not be
        points, entry = np.concatenate([points[:1], points]), 1
    moves, width = len(points) - 1, len(problem.first_letter)
    longest = min(rules.circuit.room + 1, _LETTERS_A_GUARD * rules.circuit.outputs + _LETTERS)
    longest = min(longest, max(_LETTERS_IN_ALL // max(moves, 1), _LETTERS))
    words = Words(
        np.empty((2 * moves, longest, width), np.int64),
        np.zeros(2 * moves, np.int64),
        np.arange(moves) * 2,
        problem.first_letter,
        np.empty((moves * longest + 2, width), np.int64),
        np.empty((rules.program.height, moves * longest + 2), bool),
        np.empty(width, np.int64),
        np.empty(len(rules.reads), bool),
    )
    weight, rates = problem.objective.weight, problem.objective.rates
    path = Path(points.copy(), points.copy(), np.zeros(moves), entry, weight, rates**2)
    work = np.empty((moves, 2), np.int64), np.empty(moves), np.arange(len(rules.radii))
    draft = Draft(path, words, rules, scratch_for(rules.circuit), *work)
    return draft if _prove(draft) else None


def lasso_of(draft: Draft) -> LassoPath:
    """The draft's waypoints, without repeats."""
    points, entry = draft.path.points, draft.path.entry
    new = np.r_[True, (points[1:] != points[:-1]).any(axis=(1, 2))]
    return LassoPath(points[new], int(new[: entry + 1].sum()) - 1)


@inner
def _touch(words: Words, old: int, new: int) -> None:
    """Note the guards that do not keep one value through the words of both slots."""
    for w in range(len(words.touched)):
        if not words.sizes[old]:  # the move has had no word yet
            words.touched[w] = -1
        for slot in (old, new):
            for t in range(words.sizes[slot]):
                words.touched[w] |= words.letters[slot, t, w] ^ words.letters[new, 0, w]


@inner
def _task_holds(words: Words, rules: Rules, entry: int, robot: int) -> bool:
    """Whether the parts that a change to the robot's motion has touched still hold."""
    for part in range(len(words.parts)):
        shared = 0
        for w in range(len(words.touched)):
            shared |= words.touched[w] & rules.reads[part, w]
        words.parts[part] = shared != 0 and rules.concerns[robot, part]
    size, loop = append(words.flat, 0, words.first), 0
    for k in range(len(words.slot) + 1):
        if k == entry:  # the cycle begins with a copy of the prefix's last letter
            for w in range(len(words.first)):
                words.flat[size, w] = words.flat[size - 1, w]
            loop, size = size, size + 1
        if k < len(words.slot):
            for t in range(words.sizes[words.slot[k]]):
                size = append(words.flat, size, words.letters[words.slot[k], t])
    return satisfied(rules.program, words.flat, size, loop, words.parts, words.table)


@inner
def _same_labels(path: Path, rules: Rules, robot: int, k: int, ranges: F1) -> bool:
    """Whether each of the robot's literals keeps one value all through move k, before and after."""
    zones = rules.circuit.zones
    before = row(path.points[k], robot), row(path.points[k + 1], robot)
    after = row(path.trial[k], robot), row(path.trial[k + 1], robot)
    for leaf in range(rules.own_first[robot], rules.own_first[robot + 1]):
        total, zone = 0, rules.own[leaf, ZONE]
        if misses(zones.low, zones.high, zone, *before) and (
            misses(zones.low, zones.high, zone, *after)
        ):
            continue
        for a, b in (before, after):
            found = spans(zones, zone, a, b, ranges)
            if found and (ranges[0] > 0 or ranges[1] < 1):
                return False
            total += found
        if total == 2:
            return False
    return True


@inner
def _valid(draft: Draft, robot: int, count: int) -> bool:
    """Test the changed moves. On success their words are the current ones."""
    path, words, rules, changed = draft.path, draft.words, draft.rules, draft.changed
    for c in range(count):
        starts, ends = path.trial[changed[c, 0]], path.trial[changed[c, 0] + 1]
        if robot == EVERYONE:
            if first_conflict(rules.walls, starts, ends, rules.radii, draft.order)[0] >= 0:
                return False
            continue
        a, b = row(starts, robot), row(ends, robot)
        if not clear(rules.walls, a, b, rules.radii[robot]):
            return False
        if meets_any(robot, a, b, starts, ends, rules.radii, rules.everyone):
            return False
    good, differs, nowhere = True, False, (0.0, 0.0, 0.0)
    for w in range(len(words.touched)):
        words.touched[w] = 0
    for c in range(count):
        k = changed[c, 0]
        changed[c, 1] = robot == EVERYONE or not _same_labels(
            path, rules, robot, k, draft.scratch.spans
        )
        if changed[c, 1]:
            old, new = words.slot[k], words.slot[k] ^ 1
            starts, ends, out = path.trial[k], path.trial[k + 1], words.letters[new]
            size = spell(
                rules.circuit,
                starts,
                ends,
                rules.everyone,
                -1,
                nowhere,
                nowhere,
                draft.scratch,
                out,
            )
            words.sizes[new], words.slot[k] = size, new
            good, differs = good and size > 0, differs or size != words.sizes[old]
            for t in range(size):
                for w in range(len(words.first)):
                    differs = differs or out[t, w] != words.letters[old, t, w]
            _touch(words, old, new)
    if good and (not differs or _task_holds(words, rules, path.entry, robot)):
        return True
    for c in range(count):
        words.slot[changed[c, 0]] ^= changed[c, 1]
    return False


@inner
def _square(points: F3, k: int, rate_squares: F1) -> float:
    total = 0.0
    for i in range(points.shape[1]):
        total += square(row(points[k], i), row(points[k + 1], i)) * rate_squares[i]
    return total


@inner
def attempt(draft: Draft, robot: int, first: int, last: int, allowance: float) -> bool:
    """Keep the trial of waypoints `first` to `last` if it is valid and adds under `allowance`."""
    path, count, extra = draft.path, 0, 0.0
    points, trial = path.points, path.trial
    for k in range(max(first - 1, 0), min(last + 1, len(path.squares))):
        if robot == EVERYONE:
            after = _square(trial, k, path.rate_squares)
        else:
            a, b = row(trial[k], robot), row(trial[k + 1], robot)
            old_a, old_b = row(points[k], robot), row(points[k + 1], robot)
            if a == old_a and b == old_b:
                continue
            scale = path.rate_squares[robot]
            after = max(path.squares[k] - square(old_a, old_b) * scale, 0.0) + square(a, b) * scale
        weight = path.weight if k < path.entry else 1 - path.weight
        extra += weight * (math.sqrt(after) - math.sqrt(path.squares[k]))
        draft.changed[count, 0], draft.squares[count] = k, after
        count += 1
    good = count > 0 and extra < allowance and _valid(draft, robot, count)
    source, copy = (trial, points) if good else (points, trial)
    for k in range(first, last + 1):
        for i in range(max(robot, 0), robot + 1 if robot >= 0 else points.shape[1]):
            put(copy[k], i, row(source[k], i))
    for c in range(count if good else 0):
        k = draft.changed[c, 0]  # a short move is summed anew: subtraction has left it noise
        short = draft.squares[c] < _CANCELLED * path.squares[k]
        path.squares[k] = _square(points, k, path.rate_squares) if short else draft.squares[c]
    return good


@entry
def _prove(draft: Draft) -> bool:
    return attempt(draft, EVERYONE, 0, len(draft.path.squares), np.inf)
