"""Keeping residuals small: `F a & GF a` is `GF a`, and `F b | F(a & F b)` is `F b`.

A residual joins *promises* with `&` and `|`. A promise is a temporal subformula of the part, or
its negation. Nothing is multiplied out, since a task over n robots would give 2^n terms.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import cached_property

from tlrrt_ros.logic.formula import FALSE, TEMPORAL, TRUE, Formula, all_of, any_of
from tlrrt_ros.logic.normal import normal_form

_JOIN = {"&": all_of, "|": any_of}


class Simplifier:
    """Rewrites the residuals of one part to equivalent ones, sorted and without repeats."""

    def __init__(self, part: Formula, robots: Sequence[str]) -> None:
        self._part, self._robots = part, robots
        self._stronger: dict[Formula, frozenset[Formula]] = {}
        self._literal_sets: dict[Formula, frozenset[str]] = {}
        self._implications: dict[tuple[Formula, Formula], bool] = {}

    def __call__(self, residual: Formula) -> Formula:
        while (simpler := self._reduce(residual, Counter())) != residual:
            residual = simpler
        return residual

    @cached_property
    def _rank(self) -> dict[Formula, int]:
        """The promises, inner ones first and then from left to right."""
        rank: dict[Formula, int] = {}
        seen = set()

        def visit(node: Formula) -> None:
            if node.temporal and node not in seen:
                seen.add(node)
                for arg in node.args:
                    visit(arg)
                if node.op in TEMPORAL:
                    rank[node] = len(rank)
                    rank[_negated(node)] = len(rank)

        visit(self._part)
        return rank

    @cached_property
    def _meanings(self) -> dict[Formula, Formula]:
        """Each promise's normal form. Equal subformulas are one object, and so compare at once."""
        unique: dict[Formula, Formula] = {}

        def shared(form: Formula, done: dict[int, Formula]) -> Formula:
            if id(form) not in done:
                args = tuple(shared(arg, done) for arg in form.args)
                node = form.over(args) if args else form
                done[id(form)] = unique.setdefault(node, node)
            return done[id(form)]

        return {promise: shared(normal_form(promise, self._robots), {}) for promise in self._rank}

    @cached_property
    def _users(self) -> dict[str, set[Formula]]:
        """The promises that each literal stands in."""
        users: dict[str, set[Formula]] = {}
        for promise, meaning in self._meanings.items():
            for literal in self._literals(meaning):
                users.setdefault(literal, set()).add(promise)
        return users

    def _literals(self, form: Formula) -> frozenset[str]:
        """Of a normal form. One can imply another only through a literal that they share."""
        if form not in self._literal_sets:
            inner = map(self._literals, form.args) if form.op != "!" else ()
            self._literal_sets[form] = frozenset().union(*inner) or frozenset([str(form)])
        return self._literal_sets[form]

    def _key(self, node: Formula) -> tuple[int, ...]:
        if node.op in _JOIN:
            return tuple(rank for arg in node.args for rank in self._key(arg))
        return (self._rank[node],)

    def _reduce(self, node: Formula, facts: Counter[Formula]) -> Formula:
        """`node`, given `facts`. Each operand may assume that the others do not decide."""
        if not node.args:
            return node
        if facts and (value := self._known(node, facts)) is not None:
            return TRUE if value else FALSE
        if node.op not in _JOIN:
            return node

        def assumption(arg: Formula) -> Formula:
            return arg if node.op == "&" else _negated(arg)

        args = list(node.args)
        assumed = list(map(assumption, args))
        facts.update(assumed)
        for i, arg in enumerate(args):
            _forget(facts, assumed[i])
            args[i] = self._reduce(arg, facts)
            assumed[i] = assumption(args[i])
            facts[assumed[i]] += 1
        for fact in assumed:
            _forget(facts, fact)
        joined = _JOIN[node.op](args)
        if joined.op not in _JOIN:
            return joined
        return Formula(joined.op, tuple(sorted(joined.args, key=self._key)))

    def _known(self, node: Formula, facts: Counter[Formula]) -> bool | None:
        for value, claim in ((True, node), (False, _negated(node))):
            if not facts.keys().isdisjoint(self._implying(claim)):
                return value
        return None

    def _implying(self, claim: Formula) -> frozenset[Formula]:
        """The claim itself and, if it is a promise, the promises that are seen to imply it."""
        if claim not in self._rank:
            return frozenset([claim])
        if claim not in self._stronger:
            meaning = self._meanings[claim]
            related = set().union(*(self._users[literal] for literal in self._literals(meaning)))
            self._stronger[claim] = frozenset(
                promise for promise in related if self._implies(self._meanings[promise], meaning)
            )
        return self._stronger[claim]

    def _implies(self, a: Formula, b: Formula) -> bool:
        """For normal forms, by their syntax: True is certain, and False is not."""
        if self._literals(a).isdisjoint(self._literals(b)):
            return False
        if a == b:
            return True
        if not (a.temporal or b.temporal):
            return _implies_now(a, b)
        if (a, b) not in self._implications:
            self._implications[a, b] = self._derive(a, b)
        return self._implications[a, b]

    def _derive(self, a: Formula, b: Formula) -> bool:
        implies = self._implies
        if b.op == "&":
            return all(implies(a, arg) for arg in b.args)
        if a.op == "|":
            return all(implies(arg, b) for arg in a.args)
        # What `a` asserts now, and what is enough for `b` now.
        asserted = a.args if a.op == "&" else a.args[-1:] if a.op in ("G", "R") else ()
        enough = b.args if b.op == "|" else b.args[-1:] if b.op in ("F", "U", "W") else ()
        if any(implies(arg, b) for arg in asserted) or any(implies(a, arg) for arg in enough):
            return True
        if a.op in ("F", "U") and _is_eventual(b):
            return implies(a.args[-1], b)
        if b.op in ("G", "R", "W") and a.op == "G":
            return implies(a, b.args[0 if b.op == "W" else -1])
        if (a.op, b.op) in (("U", "U"), ("U", "W"), ("W", "W"), ("R", "R")):
            return all(map(implies, a.args, b.args))
        return False


def _implies_now(a: Formula, b: Formula) -> bool:
    """Between conditions on one instant: by inclusion, which is linear in the robots."""
    if a.op == b.op == "count":
        return a.least - len(set(a.args) - set(b.args)) >= b.least
    given = set(a.args if a.op == "&" else (a,))
    if b.op == "&":
        return given.issuperset(b.args)
    options = set(b.args if b.op == "|" else (b,))
    return b in given or not given.isdisjoint(options) or a.op == "|" and options.issuperset(a.args)


def _is_eventual(formula: Formula) -> bool:
    """Whether it holds now if it holds at some later time."""
    return formula.op == "F" or formula.op == "G" and formula.args[0].op == "F"


def _negated(node: Formula) -> Formula:
    return node.args[0] if node.op == "!" else Formula("!", (node,))


def _forget(facts: Counter[Formula], fact: Formula) -> None:
    facts[fact] -= 1
    if not facts[fact]:
        del facts[fact]
