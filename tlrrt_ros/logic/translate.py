"""LTL to a transition-based generalised Büchi automaton, through Spot.

Spot sees only a formula's temporal outline. Each largest subformula without a temporal operator
is one opaque proposition, a *guard*, so the size of the team never reaches the translation.
"""

from __future__ import annotations

import contextlib
import importlib
import json
import subprocess
import sys
import tempfile
import textwrap
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from tlrrt_ros import limits
from tlrrt_ros.errors import CancelledError, InputError, InstallationError, TlrrtError
from tlrrt_ros.logic import spot_bridge
from tlrrt_ros.logic.formula import TEMPORAL, Formula, all_of, any_of

_CACHED_OUTLINES = 512
_POLL_SECONDS = 0.02
# Outlines within these bounds are translated in this process: see `_is_small`.
_SMALL_OPERATORS, _SMALL_NODES, _SMALL_SEQUENCE = 6, 20, 24

_GET_SPOT = (
    "On x86-64 Linux run `pip install spottl`, with --force-reinstall to mend it. Elsewhere run "
    "`conda install -c conda-forge spot`, or see https://spot.lre.epita.fr/install.html"
)


class Edge(NamedTuple):
    """Open to a letter in which every guard in `needs` holds and none in `forbids` does."""

    target: int
    needs: int  # bit i stands for guards[i]
    forbids: int
    marks: int  # bit k stands for acceptance set k


Edges = tuple[tuple[Edge, ...], ...]
_Outline = tuple[tuple, ...]


@dataclass(frozen=True)
class Buchi:
    """Accepts a word if some endless run takes an edge of each of the `sets` again and again.

    With no sets, every endless run accepts. The automaton does not know how its guards are
    related: `x` and `!x` are two guards, and an edge may ask for both.
    """

    guards: tuple[Formula, ...]
    initial: int
    sets: int
    edges: Edges  # by source state


_cache: dict[_Outline, tuple[int, int, Edges]] = {}
_lock = threading.Lock()  # Spot is not thread-safe


def translate(formula: Formula, stop: Callable[[], bool] | None = None) -> Buchi:
    """The automaton of a formula in negation normal form, deterministic where that is cheap.

    Raises InputError past a limit, and CancelledError once `stop()` is true.
    """
    outline, guards = _abstract(formula)
    known = _cache.get(outline)
    if known is None:
        try:
            initial, sets, edges = _build(outline, stop)
        except spot_bridge.TooLarge as error:
            part = textwrap.shorten(formula.label, 200, placeholder=" ...")
            raise InputError(
                f"this part of the task is too large to translate: {part}\n"
                f"Its automaton needs {error}, which is the limit. "
                "Write it as smaller parts joined by `&`."
            ) from None
        known = initial, sets, tuple(tuple(map(Edge._make, out)) for out in edges)
        with _lock:
            if len(_cache) >= _CACHED_OUTLINES:
                del _cache[next(iter(_cache))]
            _cache[outline] = known
    return Buchi(guards, *known)


def require_spot() -> None:
    """Raise InstallationError unless Spot loads."""
    try:
        module = importlib.import_module("spot")
        if not hasattr(module, "translate"):  # `pip install spot` brings an unrelated package
            raise ImportError(f"{module!r} is something else, and must be removed")
    except Exception as error:  # its shared libraries may be missing, or of another version
        raise InstallationError.of(
            "Spot", "translates tasks to automata", error, _GET_SPOT
        ) from error


def is_quick(formula: Formula) -> bool:
    """Whether `translate` surely answers in milliseconds, without starting a process."""
    return _is_small(_abstract(formula)[0])


def _abstract(formula: Formula) -> tuple[_Outline, tuple[Formula, ...]]:
    """The formula's outline, which names no robot or region, and the guards that it numbers."""
    nodes: list[tuple] = []
    guards: list[Formula] = []
    placed: dict[Formula, int] = {}

    def place(node: Formula) -> int:
        if node not in placed:
            if node.temporal:
                operands = [arg for arg in node.args if arg.temporal or node.op in TEMPORAL]
                if len(operands) < len(node.args):
                    plain = [arg for arg in node.args if not arg.temporal]
                    join = all_of if node.op == "&" else any_of
                    operands.insert(0, join(plain) if len(plain) > 1 else plain[0])
                if node.op not in TEMPORAL and node.op not in ("&", "|"):
                    raise ValueError(f"not in negation normal form: {node}")
                nodes.append((node.op, *map(place, operands)))
            elif node.op in ("true", "false"):
                nodes.append((node.op,))
            else:
                nodes.append(("guard", len(guards)))
                guards.append(node)
            placed[node] = len(nodes) - 1
        return placed[node]

    place(formula)
    return tuple(nodes), tuple(guards)


def _is_small(outline: _Outline) -> bool:
    """Few operators, or a plain sequence `F(a & F(b & ...))`, whose automaton is a chain."""
    operators = [node for node in outline if node[0] in TEMPORAL]
    binary = sum(len(node) == 3 for node in operators)  # U, W and R cost more than G and F
    if len(operators) + (binary > 1) <= _SMALL_OPERATORS and len(outline) <= _SMALL_NODES:
        return True
    return len(operators) <= _SMALL_SEQUENCE and all(
        op in ("guard", "F") or (op == "&" and len(rest) == 2 and outline[rest[0]][0] == "guard")
        for op, *rest in outline
    )


def _build(outline: _Outline, stop: Callable[[], bool] | None) -> spot_bridge.Table:
    require_spot()
    if not _is_small(outline):
        return _build_in_child(outline, stop)
    with _lock:
        return spot_bridge.build(outline, limits.MAX_AUTOMATON_STATES, limits.MAX_AUTOMATON_EDGES)


def _build_in_child(outline: _Outline, stop: Callable[[], bool] | None) -> spot_bridge.Table:
    seconds = limits.MAX_TRANSLATION_SECONDS
    request = json.dumps(
        {
            "path": list(map(str, sys.path)),
            "outline": outline,
            "states": limits.MAX_AUTOMATON_STATES,
            "edges": limits.MAX_AUTOMATON_EDGES,
            "bytes": limits.MAX_TRANSLATION_BYTES,
            "seconds": seconds,
        }
    )
    deadline = time.monotonic() + seconds
    pipe = subprocess.PIPE
    with tempfile.TemporaryFile("w+") as source:  # unlike a pipe, it cannot fill up and block
        source.write(request)
        source.seek(0)
        # In a session of its own, Ctrl-C reaches only the caller, which decides what it means.
        child = subprocess.Popen(
            [sys.executable, "-I", spot_bridge.__file__],
            stdin=source,
            stdout=pipe,
            stderr=pipe,
            text=True,
            start_new_session=True,
        )
    with child:
        try:
            while True:
                with contextlib.suppress(subprocess.TimeoutExpired):
                    answer, complaint = child.communicate(timeout=_POLL_SECONDS)
                    break
                if stop is not None and stop():
                    raise CancelledError("cancelled while translating the task")
                if time.monotonic() > deadline:
                    raise spot_bridge.TooLarge(f"more than {seconds:g} s to build")
        finally:
            child.kill()
    if child.returncode:
        if "memory" in complaint.lower() or "bad_alloc" in complaint:
            raise spot_bridge.TooLarge(f"more than {limits.MAX_TRANSLATION_BYTES >> 20} MB")
        cause = complaint.strip().rpartition("\n")[2] or f"exit status {child.returncode}"
        raise TlrrtError(f"Spot failed to translate the task: {cause}")
    table = json.loads(answer)
    if isinstance(table, str):
        raise spot_bridge.TooLarge(table)
    return table
