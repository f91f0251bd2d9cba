"""The word that a joint move spells: which guards hold, instant by instant.

Guards form a circuit of counting gates over the literals. Along a move, a literal changes only
where its robot crosses its zone's outline, so the word follows from the sorted crossings.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from tlrrt_ros.jit import B1, B2, F1, F2, I1, I2, entry, inner
from tlrrt_ros.logic.clauses import Literal, literal
from tlrrt_ros.logic.formula import Formula, needed
from tlrrt_ros.logic.lenient import Atom
from tlrrt_ros.world.vec import V, distance, row
from tlrrt_ros.world.zones import Zones, firmly, misses, spans

# Columns of Circuit.leaves. A leaf `!r.x` that may cross decisively has the zone of `r.x` ACROSS.
ROBOT, ZONE, INSIDE, GATE, ACROSS, ATOM = range(6)
_SAME_INSTANT = 1e-12  # of a move: crossings this close are simultaneous, as for the checker


class Circuit(NamedTuple):
    zones: Zones
    leaves: I2
    gates: I2  # how many inputs must hold, and the gate that this one feeds or -1
    outputs: int  # the first gates are the guards
    room: int  # for the crossings of one move
    related: B2  # by atom, those in a part with it; the two-sided ones come first, and have rows
    passage: float  # metres; the longest way through the band of an outline that is decisive


class Scratch(NamedTuple):
    spans: F1
    times: F1
    events: I1  # twice the leaf, plus one on leaving its zone
    tally: I1  # of each gate's true inputs
    letter: I1  # 64 guards a number
    single: I2  # room for a word of one letter
    bridged: F1


def compile_guards(
    guards: Sequence[Formula],
    zones: Zones,
    robot_number: Callable[[str], int],
    zone_number: Callable[[Literal], int],
    related: Mapping[Atom, Collection[Atom]] = {},
    passage: float = 0.0,
) -> Circuit:
    """`related` has, for each two-sided atom, the others whose order with it may matter."""
    leaves: list[tuple[int, ...]] = []
    atoms = {atom: k for k, atom in enumerate(related)}
    gates = [(1, -1)] * len(guards)

    def wire(node: Formula, parent: int) -> None:
        if found := literal(node):
            robot, (region, inside) = found
            across = (
                zone_number((region, True)) if (robot, region) in related and not inside else -1
            )
            atom = atoms.setdefault((robot, region), len(atoms))
            leaves.append(
                (robot_number(robot), zone_number(found[1]), inside, parent, across, atom)
            )
            return
        gates.append((needed(node), parent))
        number = len(gates) - 1
        for arg in node.args:
            wire(arg, number)

    for output, guard in enumerate(guards):
        if guard.op == "true":
            gates[output] = (0, -1)
        else:
            wire(guard, output)
    table = np.array(leaves, np.int64).reshape(-1, 6)
    room = int((2 * np.diff(zones.first)[table[:, ZONE]] + 4).sum())
    ties = np.array([[x in others for x in atoms] for others in related.values()], bool)
    ties, wiring = ties.reshape(len(related), len(atoms)), np.array(gates, np.int64).reshape(-1, 2)
    return Circuit(zones, table, wiring, len(guards), room, ties, passage)


def as_letter(numbers: np.ndarray) -> int:
    return int.from_bytes(numbers.tobytes(), "little")


@entry
def scratch_for(circuit: Circuit) -> Scratch:
    width = circuit.outputs // 64 + 1
    return Scratch(
        np.empty(3 * len(circuit.zones.edges) + 8),
        np.empty(circuit.room),
        np.empty(circuit.room, np.int64),
        np.empty(len(circuit.gates), np.int64),
        np.empty(width, np.int64),
        np.empty((1, width), np.int64),
        np.empty(circuit.room if len(circuit.related) else 0),
    )


@inner
def reset(gates: I2, outputs: int, count: I1, letter: I1) -> None:
    """Make every leaf false."""
    for w in range(len(letter)):
        letter[w] = 0
    for gate in range(len(gates)):
        count[gate] = 0
        if gate < outputs and gates[gate, 0] == 0:
            letter[gate >> 6] |= 1 << (gate & 63)


@inner
def flip(gates: I2, count: I1, letter: I1, gate: int, rising: bool) -> None:
    """One input of `gate` has become true, or false."""
    while True:
        count[gate] += 1 if rising else -1
        if count[gate] != gates[gate, 0] - (0 if rising else 1):
            return
        if gates[gate, 1] < 0:
            letter[gate >> 6] ^= 1 << (gate & 63)
            return
        gate = gates[gate, 1]


@inner
def append(out: I2, size: int, letter: I1) -> int:
    """Add `letter` unless it repeats the last. The new size, which is -1 once `out` overflows."""
    if size < 0:
        return size
    new = size == 0
    for w in range(len(letter)):
        new = new or out[size - 1, w] != letter[w]
    if not new:
        return size
    if size == len(out):
        return -1
    for w in range(len(letter)):
        out[size, w] = letter[w]
    return size + 1


@inner
def _sort(times: F1, events: I1, size: int) -> None:
    for gap in (132, 23, 4, 1):  # Shell sort
        for k in range(gap, size):
            t, event = times[k], events[k]
            while k >= gap and times[k - gap] > t:
                times[k], events[k] = times[k - gap], events[k - gap]
                k -= gap
            times[k], events[k] = t, event


@inner
def _bridge(circuit: Circuit, p: V, q: V, scratch: Scratch, event: int, size: int) -> float:
    """The time of an event on the move from `p` to `q`, at the band's inner side if it is decisive.

    It is if the robot goes right through the band, steeply, while nothing related happens. The
    atom then changes exactly once, and it makes no difference when.
    """
    leaves, times, events, ranges = circuit.leaves, scratch.times, scratch.events, scratch.spans
    leaf, leaving, time = events[event] >> 1, events[event] & 1, times[event]
    if leaves[leaf, ACROSS] < 0:
        return time
    gap = np.inf
    for k in range(leaving, spans(circuit.zones, leaves[leaf, ACROSS], p, q, ranges), 2):
        away = time - ranges[k] if leaving else ranges[k] - time
        if 0 <= away < gap:
            gap = away
    if not gap * distance(p, q) <= circuit.passage:
        return time
    first, last = (time - gap, time) if leaving else (time, time + gap)
    for k in range(size):
        atom = leaves[events[k] >> 1, ATOM]
        if atom == leaves[leaf, ATOM]:
            if first + _SAME_INSTANT < times[k] < last - _SAME_INSTANT:
                return time
        elif circuit.related[leaves[leaf, ATOM], atom] and (
            first - _SAME_INSTANT <= times[k] <= last + _SAME_INSTANT
        ):
            return time
    return first if leaving else last


@inner
def spell(
    circuit: Circuit,
    starts: F2,
    ends: F2,
    active: B1,
    robot: int,
    a: V,
    b: V,
    scratch: Scratch,
    out: I2,
) -> int:
    """Write a move's letters to `out` and return their number, or -1 if they do not fit.

    `robot`, unless -1, moves from `a` to `b` instead. Inactive robots' literals all hold.
    """
    leaves, gates = circuit.leaves, circuit.gates
    ranges, times, events, count, letter, _, bridged = scratch
    reset(gates, circuit.outputs, count, letter)
    size = 0
    for leaf in range(len(leaves)):
        i = leaves[leaf, ROBOT]
        value = True
        if i == robot or active[i]:
            p, q = (a, b) if i == robot else (row(starts, i), row(ends, i))
            found = 0  # most zones are far off, and the call costs more than the test
            if not misses(circuit.zones.low, circuit.zones.high, leaves[leaf, ZONE], p, q):
                found = spans(circuit.zones, leaves[leaf, ZONE], p, q, ranges)
            value = (found > 0 and ranges[0] <= 0) == (leaves[leaf, INSIDE] == 1)
            for k in range(found):
                if ranges[k] < 1 if k & 1 else ranges[k] > 0:
                    times[size], events[size] = ranges[k], 2 * leaf + (k & 1)
                    size += 1
        if value:
            flip(gates, count, letter, leaves[leaf, GATE], True)
    if len(circuit.related):
        for k in range(size):
            i = leaves[events[k] >> 1, ROBOT]
            p, q = (a, b) if i == robot else (row(starts, i), row(ends, i))
            bridged[k] = _bridge(circuit, p, q, scratch, k, size)
        for k in range(size):
            times[k] = bridged[k]
    _sort(times, events, size)
    length, first = append(out, 0, letter), 0
    while first < size and length > 0:
        last = first + 1
        while last < size and times[last] - times[last - 1] < _SAME_INSTANT:
            last += 1
        for leaving in range(2):  # zones are closed: at the instant itself, nobody has left yet
            for k in range(first, last):
                if events[k] & 1 == leaving:
                    leaf = events[k] >> 1
                    flip(gates, count, letter, leaves[leaf, GATE], leaves[leaf, INSIDE] != leaving)
            length = append(out, length, letter)
        first = last
    return length


@inner
def kept(
    invariant: Circuit, starts: F2, ends: F2, active: B1, robot: int, a: V, b: V, scratch: Scratch
) -> bool:
    """Whether the circuit's one guard holds all through a move, given as for `spell`."""
    if len(invariant.leaves) == 0:
        return invariant.gates[0, 0] == 0
    length = spell(invariant, starts, ends, active, robot, a, b, scratch, scratch.single)
    return length == 1 and scratch.single[0, 0] == 1


@inner
def in_place(zones: Zones, place: I2, p: V) -> bool:
    """`place` has a row for each literal: its zone, and 1 for inside or 0 for outside."""
    for k in range(len(place)):  # noqa: SIM110 (numba has no generator expressions)
        if not firmly(zones, place[k, 0], p, place[k, 1] == 1):
            return False
    return True


@entry
def word_of(circuit: Circuit, start: F2, end: F2) -> np.ndarray:
    """A joint move's letters, one a row."""
    scratch, nowhere = scratch_for(circuit), (0.0, 0.0, 0.0)
    out = np.empty((circuit.room + 1, len(scratch.letter)), np.int64)
    everyone = np.ones(len(start), np.bool_)
    return out[: spell(circuit, start, end, everyone, -1, nowhere, nowhere, scratch, out)]
