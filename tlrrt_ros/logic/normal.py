"""Negation normal form: only `& | count G F U W R` above literals, and no `any` or `all`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache

from tlrrt_ros.logic.formula import (
    ALL,
    ANY,
    FALSE,
    TEMPORAL,
    TRUE,
    Formula,
    all_of,
    any_of,
    at_least,
    atom,
    joined_like,
)

_DUAL = {"G": "F", "F": "G", "U": "R", "R": "U"}


def normal_form(formula: Formula, robots: Sequence[str]) -> Formula:
    """An equivalent formula in which `!` stands only before the atoms of named robots."""

    @cache
    def push(node: Formula, negated: bool) -> Formula:
        op, args = node.op, node.args
        if op == "atom":
            if node.robot in (ANY, ALL):
                join = any_of if (node.robot == ANY) != negated else all_of
                return join(push(atom(robot, node.region), negated) for robot in robots)
            return Formula("!", (node,)) if negated else node
        if not args:
            return TRUE if (op == "true") != negated else FALSE
        if op == "!":
            return push(args[0], not negated)
        if op in ("&", "|"):
            join = all_of if (op == "&") != negated else any_of
            return join(push(arg, negated) for arg in args)
        if op == "count":
            least = len(args) - node.least + 1 if negated else node.least
            return at_least(least, (push(arg, negated) for arg in args))
        if op == "->":
            join = all_of if negated else any_of
            return join([push(args[0], not negated), push(args[1], negated)])
        if op == "<->":
            return all_of(
                any_of([push(args[0], side), push(args[1], side == negated)])
                for side in (True, False)
            )
        operands = [push(arg, negated) for arg in args]
        if op == "W" and negated:
            return temporal("U", operands[1], all_of(operands))
        return temporal(_DUAL[op] if negated else op, *operands)

    return push(formula, False)


def rewritten(formula: Formula, change: Callable[[Formula, bool], Formula]) -> Formula:
    """A normal form with `change(atom, is_positive)` for each literal, and constants folded."""

    @cache
    def visit(node: Formula) -> Formula:
        if node.op in ("atom", "!"):
            return change(node, True) if node.op == "atom" else change(node.args[0], False)
        args = map(visit, node.args)
        return temporal(node.op, *args) if node.op in TEMPORAL else joined_like(node, args)

    return visit(formula)


def given(formula: Formula, truth: Callable[[Formula], bool | None]) -> Formula:
    """What is left of a normal form if each atom that has a `truth` keeps it for ever."""

    def change(node: Formula, positive: bool) -> Formula:
        if (value := truth(node)) is None:
            return signed(node, positive)
        return TRUE if value == positive else FALSE

    return rewritten(formula, change)


def signed(node: Formula, positive: bool) -> Formula:
    return node if positive else Formula("!", (node,))


def literals(formula: Formula) -> set[tuple[str, str, bool]]:
    """The robot, the region and the sign of each literal of a normal form."""
    nodes = [Formula("&", (formula,)), *(node for node in formula.walk() if node.op != "!")]
    found = {arg for node in nodes for arg in node.args if arg.op in ("atom", "!")}
    return {(each.robot, each.region, arg is each) for arg in found for each in arg.args or (arg,)}


def temporal(op: str, *args: Formula) -> Formula:
    """The temporal formula `op(args)`, with constants folded."""
    first, last = args[0], args[-1]
    if op == "W" and last == FALSE:
        return temporal("G", first)
    if last in (TRUE, FALSE) or (len(args) == 1 and last.op == op):
        return last
    if first == TRUE:
        return {"U": temporal("F", last), "W": TRUE, "R": last}[op]
    if first == FALSE:
        return temporal("G", last) if op == "R" else last
    return Formula(op, args)
