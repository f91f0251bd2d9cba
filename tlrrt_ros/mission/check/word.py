"""The word that a motion spells: which atoms hold at each boundary crossing and in between."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tlrrt_ros.logic.formula import Formula
from tlrrt_ros.logic.lenient import Atom
from tlrrt_ros.logic.monitor import named_atoms
from tlrrt_ros.mission.check.clearance import dot
from tlrrt_ros.mission.check.spans import contains, spans
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.work import Performance
from tlrrt_ros.world.shapes import Area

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

    def changes(self, atoms: Sequence[Atom]) -> Iterator[tuple[int, list[bool]]]:
        """Each letter that differs from the one before, with its number."""
        rows = [np.frombuffer(f"{self.truth[x]:0{self.length}b}".encode(), np.uint8) for x in atoms]
        table = np.equal(np.reshape(rows, (len(atoms), self.length)).T, ord("1"))
        for k in np.flatnonzero(np.r_[True, (table[1:] != table[:-1]).any(axis=1)]).tolist():
            yield k, table[k].tolist()


class _Visits(NamedTuple):
    """When some robots are in one region."""

    at: np.ndarray  # (waypoints, robots)
    throughout: np.ndarray  # (moves, robots)
    robot: np.ndarray  # of each span that is only part of a move
    ticks: np.ndarray  # (2, spans): its ends, as move * (TICKS + 1) + tick


def word_of(
    mission: Mission,
    parts: Sequence[Formula],
    path: np.ndarray,
    performances: Sequence[Performance] = (),
) -> Word:
    """The word of `path`, over the atoms of `parts`."""
    return word_over(mission, named_atoms(parts, mission.names), path, performances)


def word_over(
    mission: Mission, atoms: Sequence[Atom], path: np.ndarray, performances: Sequence[Performance]
) -> Word:
    acts = {atom: np.zeros(len(path) - 1, bool) for atom in atoms if atom[1] in mission.actions}
    under_way = {each[:2] for each in mission.state.doing}
    # Before an action begins, the team rests for a move, in which what ends there is over.
    rests: dict[int, set[Atom]] = {}
    for each in (each for each in performances if each[:2] in acts):
        acts[each[:2]][each.first : each.last] = True
        if each.first or each[:2] not in under_way:
            rests.setdefault(each.first, set()).add(each[:2])
    at = np.array(sorted(rests), int)
    word = _word_of(mission, [x for x in atoms if x not in acts], np.insert(path, at, path[at], 0))
    for atom, acting in acts.items():
        resting = [acting[k] and atom not in rests[k] for k in at.tolist()]
        letters = np.insert(acting, at, resting).repeat(np.diff(word.first))
        word.truth[atom] = _as_integer(np.packbits(letters), word.length)
    return Word(word.truth, np.delete(word.first, at + np.arange(len(at)) + 1).tolist())


def _as_integer(packed: np.ndarray, length: int) -> int:
    return int.from_bytes(packed.tobytes(), "big") >> (-length % 8)


def _word_of(mission: Mission, atoms: Sequence[Atom], path: np.ndarray) -> Word:
    index = {name: i for i, name in enumerate(mission.names)}
    teams: dict[tuple[str, float], list[str]] = {}  # robots whose zones of a region are the same
    for robot, region in atoms:
        size = mission.robots[index[robot]].radius if region in mission.inside else 0.0
        teams.setdefault((region, size), []).append(robot)
    visits = {
        key: _visits(mission.zone(team[0], key[0]), path[:, [index[robot] for robot in team]])
        for key, team in teams.items()
    }

    begins = np.arange(len(path)) * (TICKS + 1)
    crossings = [visit.ticks.ravel() for visit in visits.values()]
    instants = np.sort(np.concatenate([begins[:-1], begins[1:] - 1, *crossings]))
    instants = instants[np.diff(instants, prepend=-1) > 0]

    def letter(ticks: np.ndarray) -> np.ndarray:
        # One letter for each instant, and one for each stretch between two of the same move.
        return 2 * np.searchsorted(instants, ticks) - ticks // (TICKS + 1)

    first = letter(begins)
    sizes, truth = np.diff(first), {}
    for key, visit in visits.items():
        table = visit.throughout.T.repeat(sizes, axis=1)
        table[:, first[:-1]] |= visit.at[:-1].T
        table[:, first[1:] - 1] |= visit.at[1:].T
        for row, enter, leave in zip(visit.robot.tolist(), *letter(visit.ticks).tolist()):
            table[row, enter : leave + 1] = True
        for robot, bits in zip(teams[key], np.packbits(table, axis=1)):
            truth[robot, key[0]] = _as_integer(bits, int(first[-1]))
    return Word(truth, first.tolist())


def _visits(shape: Area, path: np.ndarray) -> _Visits:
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
