"""Split a task into parts with small automata. Every rewriting keeps the meaning."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from tlrrt_ros.logic.formula import TRUE, Formula, all_of, any_of
from tlrrt_ros.logic.normal import literals, normal_form, temporal


def operands(formula: Formula, op: str) -> tuple[Formula, ...]:
    return formula.args if formula.op == op else (formula,)


def _eventual(formula: Formula) -> bool:
    """Whether the formula holds now if it holds at any later instant."""
    if formula.op in ("&", "|", "G"):
        return all(map(_eventual, formula.args))
    return formula.op == "F"


def factors(formula: Formula) -> Iterator[Formula]:
    """Formulas whose conjunction is `formula`."""
    op, args = formula.op, formula.args
    if not formula.temporal:
        yield formula
    elif op == "&":
        for arg in args:
            yield from factors(arg)
    elif op == "G":
        for part in factors(args[0]):
            inner = operands(part.args[0], "&") if part.op == "F" else ()
            later = [arg for arg in inner if _eventual(arg)]
            if later:  # GF(a & F b) is GF a & GF b
                now = temporal("F", all_of(arg for arg in inner if arg not in later))
                yield from factors(all_of(temporal("G", arg) for arg in (now, *later)))
            else:
                yield temporal("G", part)
    elif op == "F":
        inner = tuple(factors(args[0]))
        later = [arg for arg in inner if _eventual(arg)]
        now = all_of(arg for arg in inner if arg not in later)
        if later and now == TRUE:
            yield from later
        elif len(later) > 2:  # the first instant at which `now` holds serves them all
            yield from (temporal("F", all_of([now, arg])) for arg in later)
        else:
            yield formula
    elif op == "|" and sum(arg.temporal for arg in args) == 1:
        now = any_of(arg for arg in args if not arg.temporal)
        rest = next(arg for arg in args if arg.temporal)
        yield from (any_of([now, part]) for part in factors(rest))
    elif op in ("U", "W") and args[0].temporal:
        yield from (temporal(op, part, args[1]) for part in factors(args[0]))
    else:
        yield formula


def split(parts: Iterable[Formula], robots: Sequence[str]) -> list[Formula]:
    """Labelled parts in negation normal form, whose conjunction is that of `parts`."""
    found: dict[Formula, str] = {}
    for part in parts:
        for factor in factors(normal_form(part, robots)):
            found.setdefault(factor, part.label)
    found.pop(TRUE, None)
    # Each FG guesses when its "for ever" begins. One guess for all avoids 2^n combinations.
    settling = [f for f in found if f.op == "F" and f.args[0].op == "G"]
    settling = [f for f in settling if not f.args[0].args[0].temporal]
    if len(settling) > 1:
        label = " & ".join(dict.fromkeys(found.pop(f) for f in settling))
        found[temporal("F", temporal("G", all_of(f.args[0].args[0] for f in settling)))] = label
    return [formula.labelled(label) for formula, label in found.items()]


def two_sided(parts: Iterable[Formula], robots: Sequence[str]) -> set[tuple[str, str]]:
    """The atoms that one part reads both as true and as false, so that a flicker may break it."""
    found = (literals(part) for part in split(parts, robots))
    return {(robot, x) for each in found for robot, x, sign in each if (robot, x, not sign) in each}
