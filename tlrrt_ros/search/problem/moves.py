"""Kernels that measure and test straight moves between joint positions."""

from __future__ import annotations

import numpy as np

from tlrrt_ros.jit import F1, F2, F3, I1, entry
from tlrrt_ros.search.problem.circuit import Circuit, scratch_for, spell
from tlrrt_ros.world.pairs import first_conflict
from tlrrt_ros.world.walls import Walls


@entry
def squares_to(sites: F3, begin: int, end: int, point: F2, bound: float) -> np.ndarray:
    """Squared distances from the sites begin:end. A sum that passes `bound` is left unfinished."""
    result = np.zeros(end - begin)
    for s in range(begin, end):
        total = 0.0
        for i in range(len(point)):
            for axis in range(3):
                total += (sites[s, i, axis] - point[i, axis]) ** 2
            if total > bound:
                break
        result[s - begin] = total
    return result


@entry
def joint_distances(starts: F3, ends: F3) -> np.ndarray:
    """The distance in the joint space from each start (a row) to each end (a column)."""
    result = np.empty((len(starts), len(ends)))
    for e in range(len(ends)):
        squares = squares_to(starts, 0, len(starts), ends[e], np.inf)
        for s in range(len(starts)):
            result[s, e] = np.sqrt(squares[s])
    return result


@entry
def survey(
    walls: Walls, circuit: Circuit, radii: F1, starts: F3, end: F2, order: I1
) -> tuple[np.ndarray, np.ndarray]:
    """Whether the move from each start is free of collisions and, if it is, its word's hash.

    `order` has the robots, roughly by their x.
    """
    free, hashes = np.zeros(len(starts), np.bool_), np.zeros(len(starts), np.int64)
    scratch = scratch_for(circuit)
    word = np.empty((circuit.room + 1, len(scratch.letter)), np.int64)
    everyone, nowhere = np.ones(len(radii), np.bool_), (0.0, 0.0, 0.0)
    for k in range(len(starts)):
        start = starts[k]
        free[k] = first_conflict(walls, start, end, radii, order)[0] < 0
        if free[k]:
            size = spell(circuit, start, end, everyone, -1, nowhere, nowhere, scratch, word)
            for t in range(size):
                for number in word[t]:  # a step of Knuth's 64-bit generator mixes it in
                    mixed = (hashes[k] ^ number) * 6364136223846793005 + 1442695040888963407
                    hashes[k] = mixed ^ (mixed >> 29 & 0x7FFFFFFFF)
    return free, hashes
