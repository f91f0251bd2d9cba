"""An invariant over a whole crowd. It is read only for a move that may change one of its atoms."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from tlrrt_ros.jit import B1, F1, F3, I1, entry, inner
from tlrrt_ros.logic.formula import Formula, all_of
from tlrrt_ros.logic.normal import literals
from tlrrt_ros.search.problem.circuit import Circuit, Scratch, kept, scratch_for
from tlrrt_ros.search.problem.problem import Problem
from tlrrt_ros.world.vec import V
from tlrrt_ros.world.zones import Zones, spans

OUTSIDE, INSIDE, ACROSS = range(3)
TIES = 62  # that are told apart; more share a number, which only makes robots wait longer


class Duties(NamedTuple):
    circuit: Circuit
    scratch: Scratch
    everyone: B1
    first: I1  # robot i is read on the zones zone[first[i]:first[i + 1]]
    zone: I1
    tie: I1  # the same for zones in rules that name several robots, and -1 for other zones
    rationed: B1  # whether such a rule keeps the robot out of the zone


def duties_of(problem: Problem, parts: Sequence[Formula]) -> Duties:
    labels, read, joint = problem.labels, set(), []
    for part in parts:
        found = {
            (problem.number[name], labels.zone[region, sign])
            for name, region, sign in literals(part)
        }
        read |= found
        if len({robot for robot, _ in found}) > 1:
            joint.append(found)
    rows = sorted(read)
    number = {each: k for k, each in enumerate(rows)}
    pairs = [(number[min(found)], number[each]) for found in joint for each in found]
    one, other = np.array(pairs, np.int64).reshape(-1, 2).T
    graph = coo_array((np.ones(len(one)), (one, other)), (len(rows) + 1,) * 2)
    tie = np.full(len(rows), -1)
    tie[other] = np.unique(connected_components(graph)[1][other], return_inverse=True)[1] % TIES
    robot, zone = np.array(rows, np.int64).reshape(-1, 2).T.copy()
    avoided = np.array([not labels.literals[z][1] for z in zone], bool)
    circuit, team = labels.circuit_of(all_of(parts)), len(problem.names)
    first = np.searchsorted(robot, np.arange(team + 1))
    everyone = np.ones(team, bool)
    return Duties(circuit, scratch_for(circuit), everyone, first, zone, tie, avoided & (tie >= 0))


@entry
def keeps(duties: Duties, path: F3) -> bool:
    nowhere = 0.0, 0.0, 0.0
    for t in range(len(path) - 1):
        team = path[t], path[t + 1], duties.everyone
        if not kept(duties.circuit, *team, -1, nowhere, nowhere, duties.scratch):
            return False
    return True


@inner
def side_of(zones: Zones, zone: int, a: V, b: V, ranges: F1) -> int:
    found = spans(zones, zone, a, b, ranges)
    if found == 0:
        return OUTSIDE
    return INSIDE if ranges[0] <= 0 and ranges[1] >= 1 else ACROSS


@inner
def ties_crossed(duties: Duties, robot: int, a: V, b: V) -> int:
    """A bit for each tie with an outline that the move touches."""
    ties = 0
    for k in range(duties.first[robot], duties.first[robot + 1]):
        if duties.tie[k] >= 0:
            side = side_of(duties.circuit.zones, duties.zone[k], a, b, duties.scratch.spans)
            ties |= (side == ACROSS) << duties.tie[k]
    return ties


@inner
def takes_a_ration(duties: Duties, robot: int, p: V) -> bool:
    """Whether the robot is where others may have to wait for it to leave."""
    for k in range(duties.first[robot], duties.first[robot + 1]):
        if duties.rationed[k] and side_of(
            duties.circuit.zones, duties.zone[k], p, p, duties.scratch.spans
        ):
            return True
    return False
