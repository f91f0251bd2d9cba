"""Narrower readings of a normal form: what it forbids, what it asks once, and what rest meets."""

from __future__ import annotations

from collections.abc import Callable

from tlrrt_ros.logic.formula import TEMPORAL, TRUE, Formula, joined_like
from tlrrt_ros.logic.normal import temporal

Truth = Callable[[Formula], bool]  # of each atom


def without_goals(formula: Formula) -> Formula:
    """A normal form that forbids the same, and asks for nothing to come about."""
    if formula.op == "F":
        return TRUE
    if not formula.temporal:
        return formula
    args = map(without_goals, formula.args)
    if formula.op in TEMPORAL:
        return temporal("W" if formula.op == "U" else formula.op, *args)
    return joined_like(formula, args)


def once(formula: Formula) -> Formula:
    """A normal form with each G taken for the present instant alone: `GF a` becomes `F a`."""
    if not formula.temporal:
        return formula
    args = [once(arg) for arg in formula.args]
    if formula.op in TEMPORAL:
        return args[0] if formula.op == "G" else temporal(formula.op, *args)
    return joined_like(formula, args)


def stays(formula: Formula, truth: Truth) -> bool:
    """Whether a normal form holds on one letter repeated for ever."""
    op, args = formula.op, formula.args
    if not args:
        return truth(formula) if op == "atom" else op == "true"
    if op == "count":
        return sum(stays(arg, truth) for arg in args) >= formula.least
    if op in ("&", "|", "W"):
        return (all if op == "&" else any)(stays(arg, truth) for arg in args)
    return stays(args[-1], truth) != (op == "!")


def is_restoration(formula: Formula, exact: bool) -> bool:
    """Whether it asks to get back to an invariant, as `outlook_of` does of one that is false.

    If that is `exact`, a place to stay for good reads the same, and is taken for one.
    """
    return formula.op in ("FU" if exact else "U") and is_invariant(formula.args[-1])


def is_invariant(formula: Formula) -> bool:
    return formula.op == "G" and not formula.args[0].temporal
