"""LaCAM (Okumura, 2023): a depth-first search over where the whole crowd stands.

PIBT proposes each next arrangement. When the search comes back to one, it binds ever more robots
to ever other edges first, so in the end it tries every step, and finds a way if the graph has one.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tlrrt_ros.jit import I1, I2, entry, inner
from tlrrt_ros.search.traffic.crowd.duties import Duties, takes_a_ration
from tlrrt_ros.search.traffic.crowd.pibt import (
    ANY,
    STAY,
    CrowdStep,
    Members,
    step_for,
    take_turn,
    to_go,
)
from tlrrt_ros.search.traffic.crowd.stands import Rows, Stands, may_take
from tlrrt_ros.world.vec import below, put, row, uniform

_PARENT, _TRIES, _DEPTH, _MOVED, _HASH = range(5)  # columns of Search.nodes
_SIZE, _TOP, _GOAL = range(3)  # of Search.state
_MOST_VALUES = 8_000_000  # arrangements times robots, which bounds the memory
_BATCH = 100_000  # robots' turns between two looks at the clock
# Dithering grows by 3 when a robot turns back and else falls by 1. At about 18, it rests.
_TURN_BACK, _DITHERING = 3, 18
_LONGEST_REST = 10  # steps: about what two others need to change places at a fork
_AFRESH = 0.002  # the chance to go back to the start on meeting a known arrangement


class Search(NamedTuple):
    """The rows of the first four are arrangements, from the start on."""

    at: Rows  # each robot's stand
    order: Rows  # the robots by priority
    movers: Rows  # those that moved since the parent, in order
    nodes: I2
    table: I1  # the arrangements by their hash, or -1
    stack: I1
    state: I1
    aim: I1  # each robot's own, which it gives up while it rests
    rest: I1  # steps for which it still does
    dither: I1  # grows when it turns back, and fades


def lacam(
    stands: Stands,
    team: Members,
    duties: Duties,
    order: np.ndarray,
    steps: int,
    rng: np.ndarray,
    check: Callable[[], None],
) -> np.ndarray | None:
    """Rows of a robot and its next stand, to be taken in turn; None if `steps` do not suffice."""
    robots = len(order)
    room = min(steps, _MOST_VALUES // robots) + 2
    search = Search(
        at=np.empty((room, robots), np.int32),
        order=np.empty((room, robots), np.int32),
        movers=np.empty((room, robots), np.int32),
        nodes=np.zeros((room, 5), np.int64),
        table=np.full(2 * room, -1),
        stack=np.zeros(steps + 2, np.int64),
        state=np.array([1, 0, -1]),
        aim=team.aim,
        rest=np.zeros(robots, np.int64),
        dither=np.zeros(robots, np.int64),
    )
    team = team._replace(aim=team.aim.copy())
    search.at[0], search.order[0] = team.start, order
    step, batch = step_for(stands, robots), _BATCH // robots + 1
    for done in range(0, steps, batch):
        check()
        if not _explore(stands, team, duties, step, search, min(batch, steps - done), rng):
            break
    if (node := search.state[_GOAL]) < 0:
        return None
    moves = [np.empty((0, 2), np.int64)]
    while node:
        movers = search.movers[node, : search.nodes[node, _MOVED]]
        moves.append(np.stack([movers, search.at[node, movers]], axis=1))
        node = search.nodes[node, _PARENT]
    return np.concatenate(moves[::-1])


@inner
def _bind(stands: Stands, team: Members, step: CrowdStep, search: Search, node: int) -> int:
    """Set up the node's next try. Returns how many robots it binds, or -1 if there is none left.

    The tries count through no robot bound, each choice of the first, each of the first two, ...
    """
    robots, at = len(step.at), step.at
    for i in range(robots):
        step.who[at[i]] = -1
    for i in range(robots):
        at[i], step.busy[i], step.bound[i] = search.at[node, i], False, ANY
        step.who[at[i]] = i
        put(step.points, i, row(stands.points, at[i]))
    number, count = search.nodes[node, _TRIES], 0
    search.nodes[node, _TRIES] += 1
    while number > 0:
        if count == robots:
            return -1
        i = search.order[node, count]
        first, choices = stands.first[at[i]], 1
        for e in range(first, stands.first[at[i] + 1]):
            choices += may_take(stands, e, team.radii[i], team.fence[i])
        number, choice = (number - 1) // choices, (number - 1 + node) % choices
        step.bound[i], count = STAY, count + 1
        while choice > 0:
            step.bound[i] = first
            choice -= may_take(stands, first, team.radii[i], team.fence[i])
            first += 1
    return count


@inner
def _record(team: Members, step: CrowdStep, search: Search, parent: int, moved: int) -> int:
    """The arrangement after a step: a new one, or else the complement of a known one's number."""
    nodes, robots, code = search.nodes, len(step.at), 0
    for i in range(robots):
        code = (code ^ (code >> 29) ^ step.at[i]) * 6364136223846793005 + 1442695040888963407
    slot = ((code >> 20) & 0xFFFFFFFFFF) % len(search.table)
    while search.table[slot] >= 0 and nodes[search.table[slot], _HASH] != code:
        slot = (slot + 1) % len(search.table)
    node, known = search.table[slot], search.table[slot] >= 0
    if not known:
        node = search.table[slot] = search.state[_SIZE]
        search.state[_SIZE] += 1
        nodes[node, _HASH], count = code, 0
        for arrived in range(2):  # one that arrives loses its priority
            for k in range(robots):
                i = search.order[parent, k]
                if (to_go(team, i, step.at[i]) == 0) == arrived:
                    search.order[node, count], search.at[node, i] = i, step.at[i]
                    count += 1
    if not known or nodes[parent, _DEPTH] + 1 < nodes[node, _DEPTH]:
        nodes[node, _PARENT], nodes[node, _DEPTH] = parent, nodes[parent, _DEPTH] + 1
        nodes[node, _MOVED] = moved
        for k in range(moved):
            search.movers[node, k] = step.movers[k]
    return ~node if known else node


@inner
def _calm(team: Members, step: CrowdStep, search: Search, node: int, rng: I1) -> None:
    """Let robots that go back and forth rest for a while, so that a jam is undone one by one."""
    before = search.nodes[node, _PARENT]
    for i in range(len(step.at)):
        if search.rest[i]:
            search.rest[i] -= 1
        elif search.at[before, i] == step.at[i] != search.at[node, i]:
            search.dither[i] += _TURN_BACK
            if search.dither[i] > _DITHERING * (0.5 + uniform(rng)):
                search.dither[i], search.rest[i] = 0, below(rng, _LONGEST_REST + 1)
        elif search.dither[i]:
            search.dither[i] -= 1
        team.aim[i] = 0 if search.rest[i] else search.aim[i]


@entry
def _explore(
    stands: Stands,
    team: Members,
    duties: Duties,
    step: CrowdStep,
    search: Search,
    steps: int,
    rng: I1,
) -> bool:
    """Try so many steps. False once there is a way, or no hope of one, or no more room."""
    state, robots = search.state, len(step.at)
    for _ in range(steps):
        if state[_TOP] < 0 or state[_SIZE] == len(search.at):
            return False
        node, waiting = search.stack[state[_TOP]], 0
        for i in range(robots):
            waiting += team.due[i] and team.hops[search.aim[i], search.at[node, i]] > 0
        if not waiting:
            state[_GOAL] = node
            return False
        bound, moved = _bind(stands, team, step, search, node), 0
        if bound < 0:
            state[_TOP] -= 1
            continue
        # The bound robots go first, and then those that keep others out of a region.
        for turn in range(3):
            for k in range(robots if turn else bound):
                i = search.order[node, k]
                if step.busy[i]:
                    continue
                if turn != 1 or (
                    takes_a_ration(duties, i, row(step.points, i)) and to_go(team, i, step.at[i])
                ):
                    moved = take_turn(stands, team, duties, step, i, moved, rng)
        _calm(team, step, search, node, rng)
        after = _record(team, step, search, node, moved)
        if after < 0:
            after = 0 if uniform(rng) < _AFRESH else ~after
        if after != node:
            state[_TOP] += 1
            search.stack[state[_TOP]] = after
    return True
