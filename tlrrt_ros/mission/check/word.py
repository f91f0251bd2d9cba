"""The word that a motion spells: which atoms hold at each boundary crossing and in between."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tlrrt_ros.logic.formula import Formula
from tlrrt_ros.logic.monitor import named_atoms
from tlrrt_ros.mission.check.clearance import dot
from tlrrt_ros.mission.check.spans import contains, spans
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.world.shapes import Shape

TICKS = 10**12  # to a move: crossings that differ only by rounding are simultaneous
_STILL = 1e-18  # the squared length under which a move is a rest


@dataclass(frozen=True)
class Word:
    """`truth` has an integer for each (robot, region), whose highest bit is the first letter."""

    truth: dict[tuple[str, str], int]
    first: list[int]  # each move's first letter, and then the word's length

    @property
    def length(self) -> int:
        return self.first[-1]

    def move_of(self, letter: int) -> int:
        return int(np.searchsorted(self.first, letter, side="right")) - 1


class _Visits(NamedTuple):
    """When some robots are in one region."""

    at: np.ndarray  # (waypoints, robots)
    throughout: np.ndarray  # (moves, robots)
    robot: np.ndarray  # of each span that is only part of a move
    ticks: np.ndarray  # (2, spans): its ends, as move * (TICKS + 1) + tick


def word_of(mission: Mission, parts: Sequence[Formula], path: np.ndarray) -> Word:
    """The word of `path`, over the atoms of `parts`."""
    index = {name: i for i, name in enumerate(mission.names)}
    teams: dict[str, list[str]] = {}
    for robot, region in named_atoms(parts, mission.names):
        teams.setdefault(region, []).append(robot)
    visits = {
        region: _visits(mission.regions[region], path[:, [index[robot] for robot in team]])
        for region, team in teams.items()
    }

    begins = np.arange(len(path)) * (TICKS + 1)
    crossings = [visit.ticks.ravel() for visit in visits.values()]
    instants = np.sort(np.concatenate([begins[:-1], begins[1:] - 1, *crossings]))
    instants = instants[np.diff(instants, prepend=-1) > 0]

    def letter(ticks: np.ndarray) -> np.ndarray:
        # One letter for each instant, and one for each stretch between two of the same move.
        return 2 * np.searchsorted(instants, ticks) - ticks // (TICKS + 1)

    first = letter(begins)
    sizes, padding = np.diff(first), int(-first[-1] % 8)
    truth = {}
    for region, visit in visits.items():
        table = visit.throughout.T.repeat(sizes, axis=1)
        table[:, first[:-1]] |= visit.at[:-1].T
        table[:, first[1:] - 1] |= visit.at[1:].T
        for row, enter, leave in zip(visit.robot.tolist(), *letter(visit.ticks).tolist()):
            table[row, enter : leave + 1] = True
        for robot, bits in zip(teams[region], np.packbits(table, axis=1)):
            truth[robot, region] = int.from_bytes(bits.tobytes(), "big") >> padding
    return Word(truth, first.tolist())


def _visits(shape: Shape, path: np.ndarray) -> _Visits:
    a, b, bounds = path[:-1], path[1:], shape.bounds
    at = contains(shape, path)
    still = dot(b - a, b - a) < _STILL
    throughout = still & (at[:-1] | at[1:])
    near = ((np.minimum(a, b) <= bounds.high) & (np.maximum(a, b) >= bounds.low)).all(axis=2)
    move, robot = np.nonzero(near & ~still)
    if not len(move):
        return _Visits(at, throughout, robot, np.empty((2, 0), np.int64))

    which, *times = spans(shape, a[move, robot], b[move, robot])
    move, robot = move[which], robot[which]
    enter, leave = ticks = np.rint(np.clip(times, 0, 1) * TICKS).astype(np.int64)
    whole = (enter == 0) & (leave == TICKS)
    throughout[move[whole], robot[whole]] = True
    # A touch at a waypoint is left to `at`, which rounds less.
    partial = (enter <= leave) & (leave > 0) & (enter < TICKS) & ~whole
    return _Visits(at, throughout, robot[partial], (ticks + move * (TICKS + 1))[:, partial])
