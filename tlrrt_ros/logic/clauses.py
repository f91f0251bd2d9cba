"""Choose a cheap clause of a guard, without expanding the guard to its DNF."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from itertools import islice

from tlrrt_ros.logic.formula import TRUE, Formula, all_of, at_least, atom, joined_like, needed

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
    if guard.op == "count":
        return sum(holds(arg, truth) for arg in guard.args) >= guard.least
    combine = all if guard.op in ("&", "true") else any
    return combine(holds(arg, truth) for arg in guard.args)


def support(guard: Formula, truth: Callable[[str, Literal], bool]) -> Iterator[tuple[str, Literal]]:
    """True literals that suffice for a true `guard`."""
    if found := literal(guard):
        yield found
        return
    for arg in islice((arg for arg in guard.args if holds(arg, truth)), needed(guard)):
        yield from support(arg, truth)


def projection(guard: Formula, robot: str) -> Formula:
    """What `guard` asks of `robot`, renamed "", if all other robots do what suits it best."""
    if found := literal(guard):
        if found[0] != robot:
            return TRUE
        nameless = atom("", found[1][0])
        return nameless if found[1][1] else Formula("!", (nameless,))
    return joined_like(guard, (projection(arg, robot) for arg in guard.args))


def _extra(guard: Formula, clause: Clause, price: Price) -> float:
    """An estimate of what `guard` adds to the clause's price."""
    if found := literal(guard):
        place = clause.get(found[0], ())
        if (found[1][0], not found[1][1]) in place:
            return math.inf
        before = price(found[0], place) if place else 0.0
        return max(price(found[0], joined(place, found[1])) - before, 0.0)
    costs = (_extra(arg, clause, price) for arg in guard.args)
    if guard.op == "count":
        return sum(sorted(costs)[: guard.least])
    return sum(costs) if guard.op in ("&", "true") else min(costs, default=math.inf)


def _commit(guard: Formula, clause: Clause, choices: list[Formula], price: Price) -> bool:
    """Add the literals that `guard` forces, and queue its choices. False if that cannot work."""
    changed: dict[str, None] = {}
    for part in guard.args if guard.op == "&" else (guard,):
        if found := literal(part):
            clause[found[0]] = joined(clause.get(found[0], ()), found[1])
            changed[found[0]] = None
        elif part.op != "true":
            choices.append(part)
    return all(price(robot, clause[robot]) < math.inf for robot in changed)


def _picks(ranked: list[tuple[float, Formula]], least: int) -> list[tuple[float, Formula]]:
    """A count's options, from its literals by cost: the cheapest, or without or with the first.

    The first is the usual answer, and the other two together leave nothing out.
    """
    if len(ranked) < least:
        return []
    costs, items = zip(*ranked)
    options = [(sum(costs[:least]), all_of(items[:least]))]
    if len(items) > least:
        options.append((sum(costs[1 : least + 1]), at_least(least, items[1:])))
        options.append((sum(costs[:least]), all_of([items[0], at_least(least - 1, items[1:])])))
    return options


def _branches(clause: Clause, choices: list[Formula], price: Price) -> list[Formula] | None:
    """What to try next, in order, with settled choices removed. None if no choice is left."""

    def entailed(robot: str, item: Literal) -> bool:
        return item in clause.get(robot, ())

    choices[:] = [choice for choice in choices if not holds(choice, entailed)]
    if not choices:
        return None
    options = []
    for choice in choices:
        costs = sorted((_extra(arg, clause, price), k) for k, arg in enumerate(choice.args))
        ranked = [(cost, choice.args[k]) for cost, k in costs if cost < math.inf]
        options.append(_picks(ranked, choice.least) if choice.op == "count" else ranked)
        if not options[-1]:
            return []
    if forced := [ranked[0][1] for ranked in options if len(ranked) == 1]:
        choices[:] = [choice for choice, ranked in zip(choices, options) if len(ranked) > 1]
        return [all_of(forced)]
    # A choice that holds as things are comes last, so that it ties no robot down too early.
    unmet = next((k for k, ranked in enumerate(options) if ranked[0][0] > 0), None)
    del choices[unmet or 0]
    branches = [option for _, option in options[unmet or 0]]
    if unmet is None:  # usually they all can stay as they are
        branches.insert(0, all_of(ranked[0][1] for ranked in options))
    return branches


def cheapest(guard: Formula, price: Price, patience: int = 200) -> Clause | None:
    """A place for some robots that makes `guard` hold, or None if there is none.

    `price` is infinite for a place that its robot cannot reach. Each choice goes to its cheapest
    option first, and is taken back if it leads nowhere, up to `patience` times.
    """
    stack: list[tuple[Clause, list[Formula], Formula]] = [({}, [], guard)]
    while stack:
        clause, choices, option = stack.pop()
        clause, choices = dict(clause), list(choices)
        committed = _commit(option, clause, choices, price)
        branches = _branches(clause, choices, price) if committed else []
        if branches is None:
            return clause
        stack.extend((clause, choices, branch) for branch in reversed(branches))
        patience -= not branches
        if patience < 0:
            raise GaveUp
    return None
