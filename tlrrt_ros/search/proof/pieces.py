"""The task as small pieces that follow from it, each with an automaton over shared guards."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from tlrrt_ros.logic.formula import TRUE, Formula, all_of, any_of, conjuncts
from tlrrt_ros.logic.normal import normal_form, temporal
from tlrrt_ros.logic.translate import is_quick, translate
from tlrrt_ros.search.proof.effort import Effort
from tlrrt_ros.search.proof.layout import bits, mask_of

_MAX_COMBINATIONS = 64  # of the consequences of one operator's operands


class Literal(NamedTuple):
    robot: int
    region: int
    inside: bool


class Junction(NamedTuple):
    """Every item holds, or else `least` do. `robots` is a mask of those they may name."""

    every: bool
    items: Sequence[Condition]
    robots: int
    least: int = 1  # above 1, the items are one literal for each of some robots


Condition = Literal | Junction


def robots_of(condition: Condition) -> int:
    return 1 << condition.robot if isinstance(condition, Literal) else condition.robots


def junction(every: bool, items: Sequence[Condition], least: int = 1) -> Junction:
    robots = 0
    for item in items:
        robots |= robots_of(item)
    return Junction(
        every or 1 < least == len(items), items, robots, 1 if least == len(items) else least
    )


class Vocabulary:
    """Numbers for the robots, for the regions that the task names, and for its guards."""

    def __init__(self, robots: Sequence[str], parts: Sequence[Formula]) -> None:
        self.robots = robots
        self.regions = list(dict.fromkeys(atom.region for part in parts for atom in part.atoms()))
        self.guards: list[Condition] = []
        self._robot = {name: index for index, name in enumerate(robots)}
        self._region = {name: index for index, name in enumerate(self.regions)}
        self._guard: dict[Formula, int] = {}
        self._conditions: dict[Formula, Condition] = {}

    def condition(self, formula: Formula) -> Condition:
        if formula.op in ("atom", "!"):
            atom = formula.args[0] if formula.args else formula
            return Literal(self._robot[atom.robot], self._region[atom.region], not formula.args)
        if formula not in self._conditions:
            items = [self.condition(arg) for arg in formula.args]
            self._conditions[formula] = junction(
                formula.op in ("&", "true"), items, formula.least or 1
            )
        return self._conditions[formula]

    def guard(self, formula: Formula) -> int:
        if formula not in self._guard:
            self._guard[formula] = len(self.guards)
            self.guards.append(self.condition(formula))
        return self._guard[formula]

    def all_of(self, needs: int) -> Junction:
        """The condition that a mask of guards stands for."""
        return junction(True, [self.guards[index] for index in bits(needs)])


class PieceEdge(NamedTuple):
    target: int
    needs: int  # a mask over the vocabulary's guards
    marks: int


class PieceAutomaton(NamedTuple):
    initial: int
    sets: int
    steps: list[list[PieceEdge]]  # by source state


@dataclass(frozen=True, eq=False)
class Consequence:
    """A consequence, in negation normal form, of the part of the task with the number `part`."""

    formula: Formula
    part: int
    words: Vocabulary

    @property
    def invariant(self) -> Condition | None:
        """The `x` of a plain `G x`."""
        plain = self.formula.op == "G" and not self.formula.args[0].temporal
        return self.words.condition(self.formula.args[0]) if plain else None

    @cached_property
    def lasting(self) -> bool:
        """Whether it can forbid something for ever."""
        return any(
            node.op in ("W", "R") or (node.op == "G" and node.args[0].op != "F")
            for node in self.formula.walk()
        )

    @cached_property
    def goal(self) -> bool:
        """Whether it can be put off for any time, and stands in nothing's way."""
        return self.formula.op in ("F", "G") and not self.lasting

    @cached_property
    def atoms(self) -> frozenset[Literal]:
        return frozenset(map(self.words.condition, self.formula.atoms()))  # type: ignore[arg-type]

    @cached_property
    def automaton(self) -> PieceAutomaton:
        """More true guards never hurt a formula in normal form, so `forbids` can be left out."""
        buchi = translate(self.formula)
        numbers = [self.words.guard(guard) for guard in buchi.guards]
        steps = [
            [
                PieceEdge(e.target, mask_of(numbers[i] for i in bits(e.needs)), e.marks)
                for e in edges
            ]
            for edges in buchi.edges
        ]
        return PieceAutomaton(
            buchi.initial, buchi.sets, [list(dict.fromkeys(out)) for out in steps]
        )


def pieces_of(
    part: Formula, number: int, words: Vocabulary, effort: Effort
) -> Iterator[Consequence]:
    for conjunct in _split(normal_form(part, words.robots)):
        for formula in [conjunct] if is_quick(conjunct) else _consequences(conjunct, effort):
            yield Consequence(formula, number, words)


def _split(formula: Formula) -> list[Formula]:
    """Equivalent conjuncts, with `G` taken over `&`. Plain conditions stay together."""
    if formula.op == "G" and formula.args[0].temporal:
        return [temporal("G", item) for item in _split(formula.args[0])]
    if formula.op != "&" or not formula.temporal:
        return [formula]
    plain = all_of(item for item in conjuncts(formula) if not item.temporal)
    timed = [piece for item in conjuncts(formula) if item.temporal for piece in _split(item)]
    return timed if plain == TRUE else [plain, *timed]


def _consequences(formula: Formula, effort: Effort) -> list[Formula]:
    """Formulas that this one implies and that are quick to translate: `F(a & F b)` gives `F b`.

    Every operator is monotone, so an operand may be replaced by anything that follows from it.
    """
    effort.spend(20)
    if not formula.temporal:
        return [formula]
    if formula.op == "&":
        return [weaker for item in _split(formula) for weaker in _consequences(item, effort)]
    options = [_consequences(arg, effort) or [TRUE] for arg in formula.args]
    most = max(_MAX_COMBINATIONS, *map(len, options))
    found = []
    for operands in itertools.islice(itertools.product(*options), most):
        effort.spend(50)
        weaker = any_of(operands) if formula.op == "|" else temporal(formula.op, *operands)
        if weaker != TRUE and is_quick(weaker):
            found.append(weaker)
    return list(dict.fromkeys(found))
