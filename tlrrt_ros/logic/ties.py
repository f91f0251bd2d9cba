"""Which robots a task ties together, and how."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from tlrrt_ros.logic.formula import TRUE, Formula, needed
from tlrrt_ros.logic.lenient import Atom
from tlrrt_ros.logic.normal import given, normal_form, temporal
from tlrrt_ros.logic.split import factors, operands, two_sided


@dataclass(frozen=True)
class Piece:
    """A conjunct of a task in negation normal form, under the label of its part."""

    formula: Formula
    actions: frozenset[str] = frozenset()  # the words of the mission that name no region

    @cached_property
    def atoms(self) -> frozenset[Atom]:
        return frozenset((atom.robot, atom.region) for atom in self.formula.atoms())

    @cached_property
    def robots(self) -> frozenset[str]:
        return frozenset(robot for robot, _ in self.atoms)

    @cached_property
    def capacity(self) -> int:
        """The k of `G at_most(k).x`, 1 for `G !(a.x & b.y)`, and 0 for any other piece."""
        rule = self.formula.args[0] if self.formula.op == "G" else TRUE
        if rule.op not in ("|", "count") or len(rule.args) != len(self.robots):
            return 0
        places = all(arg.op == "!" and arg.args[0].region not in self.actions for arg in rule.args)
        return len(rule.args) - needed(rule) if places else 0

    @property
    def excludes(self) -> bool:
        """Whether it has a capacity. That ties nobody: the robots take turns."""
        return self.capacity > 0

    @property
    def orders(self) -> bool:
        """Whether the order in which different robots cross outlines can matter to it."""
        goal = self.formula.args[0] if self.formula.op == "G" else self.formula
        anyone = goal.op == "F" and all(o.op in ("atom", "!") for o in operands(goal.args[0], "|"))
        return len(self.robots) > 1 and not anyone

    @cached_property
    def two_sided(self) -> set[Atom]:
        return two_sided([self.formula], ())

    @property
    def visits(self) -> bool:
        """Whether it only asks one robot to get to places, so that no further visit can harm it."""
        return len(self.robots) == 1 and _visits(self.formula)

    @property
    def binds(self) -> bool:
        """Whether a move may narrow for good what it allows later, as in `G(a.x -> G a.x)`."""
        formula = self.formula
        while formula.op in ("G", "F"):
            formula = formula.args[0]
        return any(node.op in ("G", "U", "W", "R") for node in formula.walk())

    def given(self, truth: Mapping[Atom, bool]) -> Piece:
        """What is left if these atoms keep their values for ever."""
        if self.atoms.isdisjoint(truth):
            return self
        left = given(self.formula, lambda atom: truth.get((atom.robot, atom.region)))
        return Piece(left.labelled(self.formula.label), self.actions)


def pieces_of(
    parts: Iterable[Formula], robots: Sequence[str], actions: Iterable[str] = ()
) -> list[Piece]:
    """Pieces whose conjunction is that of `parts`."""
    found: dict[Formula, str] = {}
    for part in parts:
        for factor in factors(normal_form(part, robots)):
            for piece in _conjuncts(factor):
                found.setdefault(piece, part.label)
    found.pop(TRUE, None)
    words = frozenset(actions)
    return [Piece(formula.labelled(label), words) for formula, label in found.items()]


def compared_atoms(parts: Iterable[Formula], robots: Sequence[str]) -> set[Atom]:
    """The atoms whose changes the task orders against those of other robots."""
    return {atom for piece in pieces_of(parts, robots) if piece.orders for atom in piece.atoms}


def groups_of(robots: Sequence[str], ties: Iterable[Iterable[str]]) -> list[tuple[str, ...]]:
    """The `robots` in the smallest groups that keep those of each tie together, in order."""
    groups = {robot: {robot} for robot in robots}
    for tie in ties:
        joined = set().union(*(groups[robot] for robot in tie if robot in groups))
        groups.update(dict.fromkeys(joined, joined))
    order = {robot: k for k, robot in enumerate(robots)}
    distinct = {id(group): group for group in groups.values()}
    return [tuple(sorted(group, key=order.__getitem__)) for group in distinct.values()]


def ties_in(pieces: Iterable[Piece]) -> list[frozenset[str]]:
    return [piece.robots for piece in pieces if len(piece.robots) > 1 and not piece.excludes]


def _conjuncts(formula: Formula) -> Iterator[Formula]:
    """`&` comes out of G and of FG."""
    if formula.op == "&":
        for arg in formula.args:
            yield from _conjuncts(arg)
    elif formula.op == "G" or (formula.op == "F" and formula.args[0].op == "G"):
        yield from (temporal(formula.op, each) for each in _conjuncts(formula.args[0]))
    else:
        yield formula


def _visits(formula: Formula) -> bool:
    if formula.op == "G":
        return formula.args[0].op == "F" and _visits(formula.args[0])
    return formula.op in ("atom", "&", "|", "F") and all(map(_visits, formula.args))
