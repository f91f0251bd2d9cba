"""Text to `Formula`. The parser keeps its own stacks, so no input can exhaust Python's."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from tlrrt_ros import limits
from tlrrt_ros.errors import InputError
from tlrrt_ros.files.disk import as_source
from tlrrt_ros.files.source import Span, listed, quoted, shortened
from tlrrt_ros.files.value import Value
from tlrrt_ros.logic.formula import ALL, ANY, Formula
from tlrrt_ros.logic.names import Names
from tlrrt_ros.logic.teams import Quantifier, team_atom
from tlrrt_ros.logic.tokens import Token, blanked, name_at, tokens

_UNARY = ("!", "G", "F", "each")
_LEAVES = ("name", "team", "true", "false")
_BINDING = {"(": 0, "->": 1, "<->": 1, "|": 2, "&": 3, "U": 4, "W": 4, "R": 4}
_BINDING |= dict.fromkeys(_UNARY, 5)
_JUNCTIONS = ("&", "|")
_TWO_LEVELS = ("<->", "U", "W", "R")  # in normal form, or in what a monitor finds still owed
_FLATTEN_FROM = 16  # levels; tools print a long conjunction as (((a & b) & c) & d)
_BUDGET = 4  # times the limit on one formula's size
_FOREIGN = {"xor": "Write !(a <-> b) for a xor b.", "M": "Write b U (a & b) for a M b."}


def parse_formula(
    text: str,
    robots: Collection[str],
    regions: Collection[str],
    definitions: Mapping[str, str] = {},
    groups: Mapping[str, Sequence[str]] = {},
) -> Formula:
    """Parse LTL over `robot.region` atoms and the names in `definitions`, or raise InputError."""
    defined = {name: Value(body, f"define.{name}") for name, body in definitions.items()}
    return Parser(robots, regions, defined, groups=groups).parse(whole_text(text, "task"))


def whole_text(text: str, name: str) -> Value:
    """A formula that stands alone, in no file."""
    source = as_source(text, name, limits.MAX_YAML_BYTES)
    return Value(source.text, name, Span(source, 0, len(source.text)))


class _Term(NamedTuple):
    """A formula, where it stands with its brackets, and its measures in normal form."""

    formula: Formula
    start: int
    end: int
    size: int = 1
    depth: int = 1
    parts: tuple[_Term, ...] = ()


class Written(NamedTuple):
    """What `&` joins at the top of a text. A definition or a quantifier may hold several parts."""

    formula: Formula
    start: int
    end: int


class _Text(NamedTuple):
    value: Value
    text: str
    tokens: list[Token]

    def error(self, at: Token | _Term, message: str, hint: str = "") -> InputError:
        return self.value.within(at.start, at.end).error(message, hint)

    def words(self, at: Token | _Term) -> str:
        return self.text[at.start : at.end]


class Parser:
    """Parses the formulas of one mission, and each of its definitions only once.

    `slack` multiplies the limits, for formulas that were derived from an accepted one.
    """

    def __init__(
        self,
        robots: Collection[str],
        regions: Collection[str],
        definitions: Mapping[str, Value],
        slack: int = 1,
        groups: Mapping[str, Sequence[str]] = {},
        actions: Collection[str] = (),
        signals: Collection[str] = (),
    ) -> None:
        self._names = Names(robots, regions, definitions, groups, actions, signals)
        self._bound: list[Quantifier] = []  # those whose brackets are open
        self._definitions = definitions
        self._defined: dict[str, _Term] = {}
        self._max_size = limits.MAX_FORMULA_SIZE * slack
        self._max_depth = limits.MAX_FORMULA_DEPTH + (slack - 1) * _FLATTEN_FROM
        self._budget = _BUDGET * self._max_size  # of work, for all the formulas together

    def parse(self, value: Value) -> Formula:
        return self._with_definitions(None, value).formula

    def as_written(self, value: Value) -> list[Written]:
        """The formula's parts, with their places in its text."""
        found, pending = [], [self._with_definitions(None, value)]
        while pending:
            term = pending.pop()
            own = term.formula.text not in self._definitions
            if term.formula.op == "&" and own and len({x.start for x in term.parts}) > 1:
                pending += reversed(term.parts)
            else:
                found.append(Written(term.formula, term.start, term.end))
        return found

    def definition(self, name: str) -> Formula:
        if name not in self._defined:
            self._with_definitions(name, self._definitions[name])
        return self._defined[name].formula

    def usable_definitions(self) -> list[str]:
        """The definitions that do not rest on a robot, a group or a region that is gone."""
        users: dict[str, list[str]] = {}
        gone: list[str] = []
        for name in self._definitions.keys() - self._defined.keys():
            text = self._scan(self._definitions[name])
            if not self._knows_all(text):
                gone.append(name)
            for token in text.tokens:
                if token.kind == "name":
                    users.setdefault(name_at(text.text, token), []).append(name)
        for name in gone:  # which grows
            gone += users.pop(name, [])
        unusable = set(gone)
        return [name for name in self._definitions if name not in unusable]

    def _knows_all(self, text: _Text) -> bool:
        """Whether every name in it but those of definitions is known."""
        self._bound = []
        try:
            for token in text.tokens:
                if token.kind == "each":
                    self._bound.append(Quantifier.of(self._names, text.value, text.text, token))
                elif token.kind in _LEAVES and name_at(text.text, token) not in self._definitions:
                    self._leaf(text, token)
        except InputError:
            return False
        return True

    def _with_definitions(self, name: str | None, value: Value) -> _Term:
        """Parse `value`, after the definitions that it uses, depth first."""
        text = self._scan(value)
        unfinished = {name: (text, iter(text.tokens))}
        while True:
            name, (text, rest) = next(reversed(unfinished.items()))
            for token in rest:
                used = name_at(text.text, token) if token.kind == "name" else ""
                if used in unfinished:
                    chain = [str(link) for link in unfinished]
                    others = chain[list(unfinished).index(used) + 1 :]
                    way = f", through {listed(others)}" if others else ""
                    raise text.error(
                        token,
                        f"the definition of {quoted(used)} is circular: it uses itself{way}",
                        "For something that happens again and again, write GF before it.",
                    )
                if used in self._definitions and used not in self._defined:
                    inner = self._scan(self._definitions[used])
                    unfinished[used] = inner, iter(inner.tokens)
                    break
            else:
                term = self._expression(text)
                if name is not None:
                    self._defined[name] = term._replace(formula=term.formula.labelled(name))
                unfinished.popitem()
                if not unfinished:
                    return term

    def _scan(self, value: Value) -> _Text:
        if isinstance(value.data, list):
            raise value.must_be("one formula", "Join its parts with &, and group with ( ).")
        if isinstance(value.data, dict):
            raise value.must_be("a formula")
        text = _Text(value, blanked(value.data or ""), [])
        size = 0
        for token in tokens(value, text.text, self._names.words):
            text.tokens.append(token)
            self._spend(text, token, 1)
            size += token.kind not in ("(", ")", *_JUNCTIONS)
            if size > self._max_size:
                raise self._too_large(text, token)
        if not text.tokens:
            raise value.error(f"{value.path} is empty", "Write a formula, such as F robot.region.")
        return text

    def _spend(self, text: _Text, at: Token | _Term, work: int) -> None:
        self._budget -= work
        if self._budget < 0:
            raise text.error(
                at,
                "the formulas together are past the limit on their length",
                f"That is about {_BUDGET * self._max_size:,} names, operators and brackets.",
            )

    def _too_large(self, text: _Text, at: Token | _Term) -> InputError:
        return text.error(
            at,
            f"the formula is over the limit of {self._max_size:,} atoms and operators",
            "Definitions, groups, some, each, <-> and W count as written out in full.",
        )

    def _expression(self, text: _Text) -> _Term:
        """Dijkstra's shunting yard, in which a run of `&` or of `|` becomes one node."""
        terms: list[_Term] = []
        operators: list[Token] = []
        brackets, wants_operand, self._bound = 0, True, []
        for index, token in enumerate(text.tokens):
            kind = token.kind
            if wants_operand != (kind in (*_UNARY, "(", *_LEAVES)):
                raise _misplaced(text, index, wants_operand)
            if kind in _LEAVES:
                terms.append(self._leaf(text, token))
                wants_operand = False
            elif wants_operand:
                operators.append(token)
                if kind == "each":
                    self._bound.append(Quantifier.of(self._names, text.value, text.text, token))
                brackets += kind == "("
                if brackets > limits.MAX_OPEN_BRACKETS:
                    limit = f"{limits.MAX_OPEN_BRACKETS:,}"
                    raise text.error(token, f"brackets are nested past the limit of {limit}")
            elif kind == ")":
                self._reduce(text, terms, operators, 0)
                if not operators or text.words(operators[-1]) + text.words(token) in ("(]", "[)"):
                    raise text.error(token, f"this '{text.words(token)}' was never opened")
                terms[-1] = terms[-1]._replace(start=operators.pop().start, end=token.end)
                brackets -= 1
                if operators and operators[-1].kind == "each":
                    terms[-1] = self._quantified(text, operators.pop(), terms[-1])
            else:
                self._reduce(text, terms, operators, _BINDING[kind])
                operators.append(token)
                wants_operand = True
        if wants_operand:
            last = text.tokens[-1]
            raise text.error(last, f"the formula ends too soon, after {quoted(text.words(last))}")
        self._reduce(text, terms, operators, 0)
        if operators:
            raise text.error(operators[-1], f"this '{text.words(operators[-1])}' is never closed")
        return terms[0]

    def _leaf(self, text: _Text, token: Token) -> _Term:
        if token.kind == "team":
            team = team_atom(self._names, text.value, text.text, token)
            self._spend(text, token, len(team.args))
            team = team.labelled(" ".join(text.words(token).split()))
            return _Term(team, token.start, token.end, len(team.args) + 1, 3)
        if token.kind != "name":
            return _Term(Formula(token.kind, text=text.words(token)), token.start, token.end)
        name = name_at(text.text, token)
        if name in self._defined:
            return self._defined[name]._replace(start=token.start, end=token.end)
        for bound in reversed(self._bound):
            if name.startswith(f"{bound.variable}."):
                region = self._names.region(name, text.value, token)
                return _Term(bound.atom(region), token.start, token.end)
        robot, region = self._names.atom(name, text.value, token)
        formula = Formula("atom", robot=robot, region=region, text=name)
        if robot in (ANY, ALL):
            return _Term(formula, token.start, token.end, len(self._names.robots) + 1, 2)
        return _Term(formula, token.start, token.end)

    def _quantified(self, text: _Text, token: Token, body: _Term) -> _Term:
        bound = self._bound.pop()
        if (size := len(bound.robots) * body.size + 1) > self._max_size:
            raise self._too_large(text, token)
        self._spend(text, token, size + len(bound.robots) * (body.end - body.start) // 64)
        cases = [body._replace(formula=each, parts=()) for each in bound.instances(body.formula)]
        if len(cases) > 1:
            return self._node(text, token._replace(kind=bound.op), cases)
        words = " ".join(text.text[token.start : body.end].split())
        return cases[0]._replace(formula=cases[0].formula.labelled(words), start=token.start)

    def _reduce(self, text: _Text, terms: list[_Term], operators: list[Token], above: int) -> None:
        """Apply the waiting operators that bind more tightly than `above`."""
        while operators and _BINDING[operators[-1].kind] > above:
            token = operators.pop()
            count = 1 if token.kind in _UNARY else 2
            while token.kind in _JUNCTIONS and operators and operators[-1].kind == token.kind:
                operators.pop()
                count += 1
            terms[-count:] = [self._node(text, token, terms[-count:])]

    def _node(self, text: _Text, token: Token, parts: list[_Term]) -> _Term:
        op, start, end = token.kind, min(token.start, parts[0].start), parts[-1].end
        size = 1 + sum(part.size for part in parts)
        # The normal form repeats both sides of `<->`, and the right of a negated W.
        size += {"<->": size, "W": parts[-1].size}.get(op, 0)
        if size > self._max_size:
            raise self._too_large(text, token)
        if op in _JUNCTIONS and max(part.depth for part in parts) >= _FLATTEN_FROM:
            parts = _flattened(op, parts)
            self._spend(text, token, len(parts) // 2)
        depth = max(part.depth for part in parts) + (2 if op in _TWO_LEVELS else 1)
        if depth > self._max_depth:
            raise text.error(
                token,
                f"the formula is nested past the limit of {self._max_depth} levels",
                "Definitions count as written out, and U, W, R and <-> count twice.",
            )
        self._spend(text, token, (end - start) // 64)  # every level keeps a copy of its words
        words = " ".join(text.text[start:end].split())
        formula = Formula(op, tuple(part.formula for part in parts), text=words)
        return _Term(formula, start, end, size, depth, tuple(parts))


def _flattened(op: str, parts: list[_Term]) -> list[_Term]:
    flat, pending = [], parts[::-1]
    while pending:
        part = pending.pop()
        if part.formula.op == op and part.parts:
            pending.extend(reversed(part.parts))
        else:
            flat.append(part)
    return flat


def _misplaced(text: _Text, index: int, wants_operand: bool) -> InputError:
    token = text.tokens[index]
    word = text.words(token)
    if not wants_operand:
        return text.error(
            token,
            f"an operator is missing before {quoted(word)}",
            _FOREIGN.get(word, "Join two parts with &, |, ->, <->, U, W or R."),
        )
    where = f"between {quoted(text.words(text.tokens[index - 1]))} and" if index else "before"
    return text.error(token, f"a formula is missing {where} '{shortened(word)}'")
