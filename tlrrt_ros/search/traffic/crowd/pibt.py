"""One step of a crowd by priority inheritance with backtracking (PIBT; Okumura and others, 2022).

A robot that wants an edge first has those in its way move off, and they do likewise. Unlike on a
grid, an edge may pass several stands, and robots move one after another, which `timetable`
overlaps later. So a step is free of collisions whatever the robots' sizes.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tlrrt_ros.jit import B1, F1, F2, I1, I2, inner
from tlrrt_ros.search.problem.circuit import kept
from tlrrt_ros.search.traffic.crowd.duties import Duties, ties_crossed
from tlrrt_ros.search.traffic.crowd.stands import Rows, Stands, may_take
from tlrrt_ros.world.vec import foot, put, row, square, uniform
from tlrrt_ros.world.walls import TOUCH

STAY, ANY = -1, -2  # in place of an edge
_FREE, _BLOCKED = -1, -2  # in place of a robot in the way
# Added to an edge's hops to go. Chance, which decides the rest, adds less than the least of them.
_CHANCE, _HINDRANCE = 0.09, 0.1
_NO_HELP = 1e7  # for a pushed robot's edge that ends still in the way


class Members(NamedTuple):
    start: I1  # by robot, its stand
    radii: F1
    fence: I1
    hops: Rows  # robot i has hops[aim[i], n] - slack[i] to go from stand n
    aim: I1
    slack: I1
    due: B1  # whether the leg waits for it to arrive


class CrowdStep(NamedTuple):
    """The crowd while a step is made."""

    at: I1  # by robot, its stand
    points: F2
    busy: B1  # it has had its turn, or is having it
    bound: I1  # the one edge that it may take, STAY or ANY
    who: I1  # by stand, its robot or -1
    movers: I1  # in the order of their moves
    # By depth in the chain of pushes:
    robot: I1
    edges: I2
    keys: F1  # shared: only for sorting one robot's edges
    tried: I1
    choices: I1
    pulled: I1  # the robot that should follow if the first edge is taken, or -1


def step_for(stands: Stands, robots: int) -> CrowdStep:
    def numbers() -> np.ndarray:
        return np.zeros(robots, np.int64)

    width = int(np.diff(stands.first).max()) + 1
    return CrowdStep(
        *(numbers(), np.zeros((robots, 3)), np.zeros(robots, bool), numbers()),
        *(np.full(len(stands.points), -1), numbers(), numbers()),
        *(np.zeros((robots, width), np.int64), np.zeros(width), numbers(), numbers(), numbers()),
    )


@inner
def to_go(team: Members, robot: int, stand: int) -> int:
    return max(team.hops[team.aim[robot], stand] - team.slack[robot], 0)


@inner
def _ways_on(stands: Stands, team: Members, who: I1, before: int, here: int) -> tuple[int, int]:
    """How many ways lead on from `here`, and one of them. A settled dead end is no way."""
    count, way = 0, -1
    for e in range(stands.first[here], stands.first[here + 1]):
        n = stands.target[e]
        dead_end = stands.first[n + 1] - stands.first[n] == 1
        settled = dead_end and who[n] >= 0 and to_go(team, who[n], n) == 0
        if n != before and not settled:
            count, way = count + 1, n
    return count, way


@inner
def _must_swap(
    stands: Stands, team: Members, who: I1, pusher: int, other: int, a: int, b: int
) -> bool:
    """Whether pushing `other` on from `b` finds it no place to let the pusher, at `a`, pass."""
    while to_go(team, pusher, b) < to_go(team, pusher, a):
        count, way = _ways_on(stands, team, who, a, b)
        if count > 1:
            return False
        if count == 0:
            break
        a, b = b, way
    here = to_go(team, pusher, a)
    wants_back = to_go(team, other, a) < to_go(team, other, b)
    return wants_back and (here == 0 or to_go(team, pusher, b) < here)


@inner
def _swap_partner(stands: Stands, team: Members, step: CrowdStep, robot: int, wanted: int) -> int:
    """A neighbour with which the robot must back out to a fork to change places, or -1.

    This is the swap of LaCAM* (Okumura, 2023).
    """
    here, who, partner = step.at[robot], step.who, -1
    for e in range(stands.first[here], stands.first[here + 1]):
        other = who[stands.target[e]]
        if other < 0:
            continue
        if stands.target[e] == wanted:
            if not step.busy[other] and _must_swap(stands, team, who, robot, other, here, wanted):
                partner = other
                break
        elif partner < 0 and _must_swap(stands, team, who, other, robot, here, wanted):
            partner = other
    a, b = wanted, here
    for _ in range(len(who) if partner >= 0 else 0):
        count, way = _ways_on(stands, team, who, a, b)
        if count > 1:
            return partner
        if count == 0 or way == wanted:
            break
        a, b = b, way
    return -1


@inner
def _sort_edges(step: CrowdStep, depth: int, count: int) -> None:
    keys, edges = step.keys, step.edges
    for last in range(1, count):
        key, edge, k = keys[last], edges[depth, last], last
        while k > 0 and keys[k - 1] > key:
            keys[k], edges[depth, k] = keys[k - 1], edges[depth, k - 1]
            k -= 1
        keys[k], edges[depth, k] = key, edge


@inner
def _begin_turn(
    stands: Stands, team: Members, step: CrowdStep, robot: int, depth: int, rng: I1
) -> None:
    """List the robot's edges, the best first."""
    here, count, bound = step.at[robot], 0, step.bound[robot]
    step.robot[depth], step.busy[robot], step.tried[depth], step.pulled[depth] = robot, True, 0, -1
    if bound != ANY:
        step.edges[depth, 0], step.choices[depth] = bound, 1
        return
    for e in range(stands.first[here], stands.first[here + 1]):
        if may_take(stands, e, team.radii[robot], team.fence[robot]):
            n = stands.target[e]
            key = to_go(team, robot, n) + _CHANCE * uniform(rng) + _HINDRANCE * (step.who[n] >= 0)
            for beside in range(stands.first[here], stands.first[here + 1]):
                other = step.who[stands.target[beside]]
                if other >= 0 and beside != e and to_go(team, other, n) < to_go(team, other, here):
                    key += 2 * _HINDRANCE
            step.edges[depth, count], step.keys[count] = e, key
            count += 1
    step.edges[depth, count], step.keys[count] = STAY, to_go(team, robot, here)
    step.choices[depth] = count = count + 1
    _sort_edges(step, depth, count)
    if step.edges[depth, 0] != STAY:
        wanted = stands.target[step.edges[depth, 0]]
        step.pulled[depth] = _swap_partner(stands, team, step, robot, wanted)
    for k in range(count):
        step.keys[k] = -k if step.pulled[depth] >= 0 else k
        if depth > 0:
            e, pusher = step.edges[depth, k], step.robot[depth - 1]
            a = row(step.points, pusher)
            b = row(stands.points, stands.target[step.edges[depth - 1, step.tried[depth - 1]]])
            p = row(stands.points, here if e == STAY else stands.target[e])
            reach = team.radii[robot] + team.radii[pusher]
            if square(p, foot(p, a, b)) < reach * reach:
                further = square(p, b) > square(row(stands.points, here), b)
                step.keys[k] += _NO_HELP * (1 if further else 2 if e == STAY else 3)
    _sort_edges(step, depth, count)


@inner
def _in_the_way(stands: Stands, team: Members, step: CrowdStep, robot: int, edge: int) -> int:
    """A robot to push off the edge, or _FREE, or _BLOCKED if one there has had its turn."""
    found = _FREE
    for k in range(stands.near_first[edge], stands.near_first[edge + 1]):
        other = step.who[stands.near[k]]
        if other < 0:
            continue
        reach = team.radii[robot] + team.radii[other] - TOUCH / 2
        if stands.gap[k] < reach or stands.near[k] == stands.target[edge]:
            if step.busy[other]:
                return _BLOCKED
            found = other
    return found


@inner
def _moves(stands: Stands, duties: Duties, step: CrowdStep, robot: int, edge: int) -> bool:
    """Take an edge that nobody is on, unless that breaks a rule between robots."""
    points, stand = step.points, stands.target[edge]
    a, b = row(points, robot), row(stands.points, stand)
    if ties_crossed(duties, robot, a, b) and not kept(
        duties.circuit, points, points, duties.everyone, robot, a, b, duties.scratch
    ):
        return False
    step.who[step.at[robot]], step.who[stand], step.at[robot] = -1, robot, stand
    put(points, robot, b)
    return True


@inner
def take_turn(
    stands: Stands, team: Members, duties: Duties, step: CrowdStep, first: int, moved: int, rng: I1
) -> int:
    """Move a robot, and those that it pushes. `moved` counts `step.movers`, and is returned."""
    depth, pushed = -1, first
    while depth >= 0 or pushed >= 0:
        if pushed >= 0:
            depth += 1
            _begin_turn(stands, team, step, pushed, depth, rng)
        robot, tried, pushed = step.robot[depth], step.tried[depth], -1
        if tried == step.choices[depth] or step.edges[depth, tried] == STAY:
            depth -= 1
            continue
        edge, left = step.edges[depth, tried], step.at[robot]
        other = _in_the_way(stands, team, step, robot, edge)
        if other >= 0:
            pushed = other
        elif other == _BLOCKED or not _moves(stands, duties, step, robot, edge):
            step.tried[depth] += 1
        else:
            step.movers[moved], other = robot, step.pulled[depth]
            moved, depth = moved + 1, depth - 1
            if tried > 0 or other < 0 or step.busy[other] or step.bound[other] != ANY:
                continue
            for e in range(stands.first[step.at[other]], stands.first[step.at[other] + 1]):
                if (
                    stands.target[e] == left
                    and may_take(stands, e, team.radii[other], team.fence[other])
                    and _in_the_way(stands, team, step, other, e) == _FREE
                    and _moves(stands, duties, step, other, e)
                ):
                    step.movers[moved], step.busy[other] = other, True
                    moved += 1
    return moved
