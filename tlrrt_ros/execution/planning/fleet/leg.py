"""A stretch of one group's plan, in short steps, with the orders that its robots must keep.

Within a leg, robots wait for each other where they would collide, and where they cross the outlines
of regions that one piece of the task compares. The order is always the plan's own.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from tlrrt_ros.execution.planning.fleet.rules import FleetRules
from tlrrt_ros.logic.lenient import Atom
from tlrrt_ros.world.distance import Moves, between_moves, depth, divided

FINEST = 0.07  # of the tolerance: under half of what `RELIED_ON` leaves over


class Leg(NamedTuple):
    robots: tuple[int, ...]
    points: np.ndarray  # (steps + 1, robots, dimension)
    # Rows of a column in `robots`, a point, another column and a point: the first robot stays at
    # its point until the second has reached its own.
    orders: np.ndarray
    pause: tuple[int, float] = 0, 0.0  # a point at which a lone robot has a chore, and its seconds


def leg_of(
    rules: FleetRules,
    robots: Sequence[int],
    path: np.ndarray,
    compared: Sequence[frozenset[Atom]] = (),
) -> Leg:
    """`compared` has the atoms of each piece of the task that orders crossings."""
    points, orders = divided(path, rules.step), np.empty((0, 4), int)
    for k, robot in enumerate(robots):  # a step's end is a place to wait, which no band may be
        for region in rules.two_sided.get(robot, ()):
            corners = (points[:, None] == path).all(axis=(2, 3)).any(axis=1)
            points = points[corners | (sides(rules, robot, region, points[:, k]) != 0)]
    if len(robots) > 1 and len(points) > 1:
        column = {rules.mission.names[robot]: k for k, robot in enumerate(robots)}
        atoms = rules.regions(frozenset().union(*compared))
        watched = [(column[robot], region) for robot, region in atoms]
        points = _refined(rules, np.array(robots), points, watched)
        labels = {
            atom: sides(rules, robots[k], region, points[:, k])
            for atom, (k, region) in zip(atoms, watched)
        }
        found = [_collision_orders(rules, np.array(robots), points)]
        for piece in compared:
            found += _crossing_orders(
                [(column[atom[0]], labels[atom]) for atom in rules.regions(piece)]
            )
        orders = np.concatenate(found)
    return Leg(tuple(robots), points, orders)


def sides(rules: FleetRules, robot: int, region: str, points: np.ndarray) -> np.ndarray:
    """1 where a robot is surely in the region, -1 where it is surely not, and 0 between."""
    depths = depth(rules.zone(robot, region), points)
    return (depths >= rules.band).astype(int) - (depths < -rules.band)


def _refined(
    rules: FleetRules, robots: np.ndarray, points: np.ndarray, watched: Sequence[tuple[int, str]]
) -> np.ndarray:
    """Halve each step in which two robots come too near to be ordered, or a side may change."""
    one, other = np.triu_indices(len(robots), 1)
    apart, unsure = rules.apart(robots[one], robots[other]), np.arange(len(points) - 1)
    while len(unsure):
        a, b = points[unsure], points[unsure + 1]
        lengths = np.linalg.norm(b - a, axis=2)
        near = np.linalg.norm(a[:, one] - a[:, other], axis=2) - lengths[:, one] - lengths[:, other]
        step, pair = np.nonzero(near < apart)
        i, j = one[pair], other[pair]
        split = np.zeros(len(unsure), bool)
        split[step[between_moves(a[step, i], b[step, i], a[step, j], b[step, j]) < apart[pair]]] = 1
        for k, region in watched:
            shape = rules.zone(robots[k], region)
            room = sum(abs(abs(depth(shape, end[:, k])) - rules.band) for end in (a, b))
            split |= (room <= lengths[:, k] * (1 + 1e-9)) & (
                lengths[:, k] > FINEST * rules.tolerance
            )
        split &= lengths.max(axis=1) > FINEST * rules.tolerance
        points = np.insert(points, unsure[split] + 1, (a + b)[split] / 2, axis=0)
        first = unsure[split] + np.arange(split.sum())
        unsure = np.stack([first, first + 1], axis=1).ravel()
    return points


def _collision_orders(rules: FleetRules, robots: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Of two steps that come too near, the one that the plan has first goes first."""
    step, column = np.nonzero((points[1:] != points[:-1]).any(axis=2))
    a, b = points[step, column], points[step + 1, column]
    found = [np.empty((0, 4), int)]
    rows = {k: np.flatnonzero(column == k) for k in np.unique(column).tolist()}
    moves = {k: Moves(a[own], b[own]) for k, own in rows.items()}
    for one, other in combinations(rows, 2):
        i, j = moves[one].pairs_within(moves[other], rules.apart(robots[one], robots[other]))
        i, j = rows[one][i], rows[other][j]
        for first, second in ((i, j), (j, i)):
            first, second = (each[step[first] < step[second]] for each in (first, second))
            latest = np.full(len(step), -1)
            np.maximum.at(latest, second, first)
            second = np.flatnonzero(latest >= 0)
            first = latest[second]
            found.append(np.c_[column[second], step[second], column[first], step[first] + 1])
    return np.concatenate(found)


def _crossing_orders(atoms: Sequence[tuple[int, np.ndarray]]) -> Iterator[np.ndarray]:
    """No robot passes a change of side before the others have reached all their earlier ones.

    So the sides that the robots are on together are always those of some instant of the plan.
    """
    changes: dict[int, set[int]] = {}
    for column, side in atoms:
        steps = np.flatnonzero(np.diff(side))
        # A change is put at the end of its step at which the side is sure.
        marks = [*steps[side[steps] != 0].tolist(), *(steps[side[steps + 1] != 0] + 1).tolist()]
        changes.setdefault(column, set()).update(marks)
    for column, own in changes.items():
        at = np.array(sorted(own), int)
        for other, theirs in changes.items():
            if other != column and len(at):
                reached = np.array(sorted({0, *theirs}))  # 0 stands for the end of the last leg
                until = reached[reached.searchsorted(at, "right") - 1]
                yield np.c_[np.full(len(at), column), at, np.full(len(at), other), until]
