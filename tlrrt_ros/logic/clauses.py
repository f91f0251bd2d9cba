"""Choose a cheap clause of a guard, without expanding the guard to its DNF."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

from tlrrt_ros.logic.formula import TRUE, Formula, all_of, any_of, atom

Literal = tuple[str, bool]  # a region, and whether the robot is to be inside it
Place = tuple[Literal, ...]  # sorted; all of them at once
Clause = dict[str, Place]  # by robot
Price = Callable[[str, Place], float]


class GaveUp(Exception):
    """The choice took too much backtracking, so nothing is known."""


def literal(formula: Formula) -> tuple[str, Literal] | None:
    """The robot and the literal, if `formula` is an atom or its negation."""
    if formula.op == "atom":
        return formula.robot, (formula.region, True)
    if formula.op == "!":
        return formula.args[0].robot, (formula.args[0].region, False)
    return None


def joined(place: Place, item: Literal) -> Place:
    return place if item in place else tuple(sorted((*place, item)))


def holds(guard: Formula, truth: Callable[[str, Literal], bool]) -> bool:
    if found := literal(guard):
        return truth(*found)
    combine = all if guard.op in ("&", "true") else any
    return combine(holds(arg, truth) for arg in guard.args)


def support(guard: Formula, truth: Callable[[str, Literal], bool]) -> Iterator[tuple[str, Literal]]:
    """True literals that suffice for a true `guard`."""
    if found := literal(guard):
        yield found
    for arg in guard.args if guard.op in ("&", "|") else ():
        if holds(arg, truth):
            yield from support(arg, truth)
            if guard.op == "|":
                return


def projection(guard: Formula, robot: str) -> Formula:
    """What `guard` asks of `robot`, renamed "", if all other robots do what suits it best."""
    if found := literal(guard):
        if found[0] != robot:
            return TRUE
        nameless = atom("", found[1][0])
        return nameless if found[1][1] else Formula("!", (nameless,))
    combine = all_of if guard.op in ("&", "true") else any_of
    return combine(projection(arg, robot) for arg in guard.args)


def _extra(guard: Formula, clause: Clause, price: Price) -> float:
    """An estimate of what `guard` adds to the clause's price."""
    if found := literal(guard):
        place = clause.get(found[0], ())
        if (found[1][0], not found[1][1]) in place:
            return math.inf
        before = price(found[0], place) if place else 0.0
        return max(price(found[0], joined(place, found[1])) - before, 0.0)
    costs = (_extra(arg, clause, price) for arg in guard.args)
    return sum(costs) if guard.op in ("&", "true") else min(costs, default=math.inf)


def _commit(guard: Formula, clause: Clause, choices: list, price: Price) -> bool:
    """Add the literals that `guard` forces, and queue its choices. False if that cannot work."""
    changed: dict[str, None] = {}
    for part in guard.args if guard.op == "&" else (guard,):
        if found := literal(part):
            clause[found[0]] = joined(clause.get(found[0], ()), found[1])
            changed[found[0]] = None
        elif part.op != "true":
            choices.append((part, False))
    return all(price(robot, clause[robot]) < math.inf for robot in changed)


def cheapest(guard: Formula, price: Price, patience: int = 200) -> Clause | None:
    """A place for some robots that makes `guard` hold, or None if there is none.

    `price` is infinite for a place that its robot cannot reach. Each choice goes to its cheapest
    option first, and is taken back if it leads nowhere, up to `patience` times.
    """
    stack: list[tuple[Clause, list, Formula]] = [({}, [], guard)]
    while stack:
        clause, choices, option = stack.pop()
        clause, choices, depth = dict(clause), list(choices), len(stack)
        if _commit(option, clause, choices, price):
            while choices:
                choice, postponed = choices.pop(0)
                if holds(choice, lambda r, item, known=clause: item in known.get(r, ())):  # type: ignore[misc]
                    continue
                costs = [(_extra(arg, clause, price), k) for k, arg in enumerate(choice.args)]
                ranked = sorted(pair for pair in costs if pair[0] < math.inf)
                if len(ranked) > 1 and ranked[0][0] == 0 and not postponed:
                    choices.append((choice, True))  # it holds already; let it not tie a robot down
                    continue
                stack.extend((clause, choices, choice.args[k]) for _, k in reversed(ranked))
                break
            else:
                return clause
        patience -= len(stack) == depth
        if patience < 0:
            raise GaveUp
    return None
