"""The only code that calls Spot: a formula's outline goes in, plain numbers come out.

It imports nothing of the package, so that it also starts quickly as a script. That is how
`translate` runs a large translation, which cannot be interrupted inside a thread.
"""

from __future__ import annotations

import json
import re
import sys
from collections.abc import Sequence

# Operands come before their operator and the root comes last. A node is ("guard", number),
# ("true",), ("false",), or an operator with the positions of its operands.
Outline = Sequence[Sequence]
Table = tuple[int, int, list[list[tuple[int, int, int, int]]]]  # initial, sets, edges by source

_MAX_DETERMINISED_GUARDS = 10  # Spot tries every letter, so each guard doubles the time
_EDGE = re.compile(r"\[(.*)\] (\d+)(?: \{(.*)\})?")


class TooLarge(Exception):
    """The automaton is past a limit, which the message names."""


def build(outline: Outline, max_states: int, max_edges: int) -> Table:
    """Translate. The caller makes sure that no other thread is inside Spot."""
    import spot

    make = spot.formula
    simple = {"G": make.G, "F": make.F, "U": make.U, "W": make.W, "R": make.R}
    simple |= {"true": make.tt, "false": make.ff}
    nodes: list = []
    for op, *operands in outline:
        if op == "guard":
            nodes.append(make.ap(f"p{operands[0]}"))
        elif op in simple:
            nodes.append(simple[op](*(nodes[i] for i in operands)))
        else:
            nodes.append((make.And if op == "&" else make.Or)([nodes[i] for i in operands]))
    few = sum(node[0] == "guard" for node in outline) <= _MAX_DETERMINISED_GUARDS
    wishes = ("deterministic", "high") if few else ("any", "low")
    try:
        automaton = spot.translate(nodes[-1], "GeneralizedBuchi", *wishes)
    except RuntimeError as error:
        if "acceptance sets" not in str(error):
            raise
        raise TooLarge(f"more than {spot.mark_t.max_accsets()} acceptance sets") from None
    if automaton.num_states() > max_states:
        raise TooLarge(f"more than {max_states} states")
    if automaton.num_edges() > max_edges:
        raise TooLarge(f"more than {max_edges} edges")
    edges = _read_edges(automaton.to_str("hoa", "t"))
    if sum(map(len, edges)) > max_edges:
        raise TooLarge(f"more than {max_edges} edges")
    return automaton.get_init_state_number(), automaton.num_sets(), edges


def _read_edges(hoa: str) -> list[list[tuple[int, int, int, int]]]:
    """One edge per cube. Spot's HOA text has each label as a sum of cubes already."""
    head, body = hoa.split("--BODY--")
    bits = [1 << int(guard) for guard in re.findall(r'"p(\d+)"', head)]
    edges: list[list[tuple[int, int, int, int]]] = []
    for line in body.splitlines():
        if line.startswith("State:"):
            edges.append([])
        elif (edge := _EDGE.match(line)) and edge[1] != "f":
            marks = sum(1 << int(mark) for mark in (edge[3] or "").split())
            for cube in edge[1].split("|"):
                literals = re.findall(r"(!?)(\d+)", cube)
                needs = sum(bits[int(index)] for sign, index in literals if not sign)
                forbids = sum(bits[int(index)] for sign, index in literals if sign)
                edges[-1].append((int(edge[2]), needs, forbids, marks))
    return edges


def _serve() -> None:
    """Answer one request from standard input, under caps that hold if the parent dies."""
    import resource

    request = json.load(sys.stdin)
    sys.path[:] = request["path"]
    for kind, cap in [
        (resource.RLIMIT_CPU, int(request["seconds"]) + 2),
        (resource.RLIMIT_DATA, request["bytes"]),
        (resource.RLIMIT_CORE, 0),
    ]:
        soft, hard = resource.getrlimit(kind)
        resource.setrlimit(kind, (cap if soft == resource.RLIM_INFINITY else min(cap, soft), hard))
    try:
        print(json.dumps(build(request["outline"], request["states"], request["edges"])))
    except TooLarge as error:
        print(json.dumps(str(error)))


if __name__ == "__main__":
    _serve()
