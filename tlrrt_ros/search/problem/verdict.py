"""Whether a lasso-shaped word satisfies the task, straight from the semantics of LTL.

Refinement asks this millions of times, so it runs compiled and needs no automaton.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tlrrt_ros.jit import B1, B2, I1, I2, entry, inner
from tlrrt_ros.logic.formula import Formula, all_of, any_of

_GUARD, _AND, _OR, _F, _G, _U, _W, _R = range(8)
_CODES = {"&": _AND, "|": _OR, "F": _F, "G": _G, "U": _U, "W": _W, "R": _R}


class Program(NamedTuple):
    code: I2  # operator and two operands, which count from the part's first row
    first: I1  # part p is code[first[p]:first[p + 1]], with its result last
    height: int  # of the longest part


def compile_parts(parts: Sequence[Formula], guards: dict[Formula, int]) -> Program:
    """Guards that `guards` does not number yet are added to it."""
    code: list[tuple[int, int, int]] = []
    first = [0]
    rows: dict[Formula, int] = {}

    def emit(op: int, a: int, b: int) -> int:
        code.append((op, a, b))
        return len(code) - 1 - first[-1]

    def place(node: Formula) -> int:
        if node in rows:
            return rows[node]
        if not node.temporal:
            result = emit(_GUARD, guards.setdefault(node, len(guards)), 0)
        elif node.op in "&|":
            plain = [arg for arg in node.args if not arg.temporal]
            join = all_of if node.op == "&" else any_of
            operands = [join(plain)] * bool(plain) + [arg for arg in node.args if arg.temporal]
            result = place(operands[0])
            for operand in operands[1:]:
                result = emit(_CODES[node.op], result, place(operand))
        else:
            result = emit(_CODES[node.op], place(node.args[0]), place(node.args[-1]))
        rows[node] = result
        return result

    for part in parts:
        rows.clear()
        place(part)
        first.append(len(code))
    table = np.array(code, np.int64).reshape(-1, 3)
    return Program(table, np.array(first), int(np.diff(first).max(initial=1)))


def guards_read(program: Program, width: int) -> np.ndarray:
    """For each part, its guards as the bits of a letter of `width` numbers."""
    lines = np.flatnonzero(program.code[:, 0] == _GUARD)
    bits = np.zeros((len(program.first) - 1, 64 * width), bool)
    bits[np.searchsorted(program.first, lines, side="right") - 1, program.code[lines, 1]] = True
    return np.packbits(bits, axis=1, bitorder="little").view(np.int64)


@inner
def satisfied(program: Program, word: I2, length: int, loop: int, parts: B1, table: B2) -> bool:
    """Whether word[:length], then word[loop:length] for ever, satisfies the chosen parts."""
    code = program.code
    for part in range(len(parts)):
        if not parts[part]:
            continue
        rows = program.first[part + 1] - program.first[part]
        for r in range(rows):
            line = program.first[part] + r
            op, a, b = code[line, 0], code[line, 1], code[line, 2]
            if op == _GUARD:
                for t in range(length):
                    table[r, t] = word[t, a >> 6] >> (a & 63) & 1
                continue
            later = op in (_G, _W, _R)  # the fixed point's seed; one turn of the loop settles it
            for begin in (loop, 0):
                for t in range(length - 1, begin - 1, -1):
                    x, y = table[a, t], table[b, t]
                    if op <= _OR:
                        later = x and y if op == _AND else x or y
                    elif op <= _G:
                        later = x or later if op == _F else x and later
                    else:
                        later = y and (x or later) if op == _R else y or (x and later)
                    table[r, t] = later
        if not table[rows - 1, 0]:
            return False
    return True


@entry
def accepts(program: Program, word: I2, loop: int) -> bool:
    parts = np.ones(len(program.first) - 1, np.bool_)
    table = np.empty((program.height, len(word)), np.bool_)
    return satisfied(program, word, len(word), loop, parts, table)
