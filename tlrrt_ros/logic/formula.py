"""The syntax tree of LTL without *next*, over atoms `robot.region`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

ANY, ALL = "any", "all"
WORLD = ""  # in the place of a robot, in the atom of a signal that belongs to none
TEMPORAL = frozenset("GFUWR")


@dataclass(frozen=True, eq=False)
class Formula:
    """One node. Formulas are equal when their structure is, however they were spelled.

    `op` is one of `atom true false ! G F U W R & | -> <-> count`. `&` and `|` take two or more
    operands. An atom's `robot` may be `any` or `all`, and its `region` an action or a signal. A
    `count` holds if `least` of its operands do, which are one literal for each of some robots.
    """

    op: str
    args: tuple[Formula, ...] = ()
    robot: str = ""
    region: str = ""
    text: str = ""  # as the user wrote it, for messages; empty for a derived formula
    least: int = 0
    temporal: bool = field(init=False, repr=False)
    _hash: int = field(init=False, repr=False)

    def __post_init__(self) -> None:
        temporal = self.op in TEMPORAL or any(arg.temporal for arg in self.args)
        object.__setattr__(self, "temporal", temporal)
        key = self.op, self.args, self.robot, self.region, self.least
        object.__setattr__(self, "_hash", hash(key))

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return self is other or (
            isinstance(other, Formula)
            and self._hash == other._hash
            and (self.op, self.robot, self.region) == (other.op, other.robot, other.region)
            and (self.least, self.args) == (other.least, other.args)
        )

    def __str__(self) -> str:
        """Text that parses back to this formula, with definitions written out."""
        if not self.args:
            return atom_name(self.robot, self.region) if self.op == "atom" else self.op
        if self.op == "count":
            atoms, most = self.atoms(), len(self.args) - self.least
            bound = f"at_most({most}" if self.args[0].op == "!" else f"at_least({self.least}"
            return f"{bound}, {', '.join(each.robot for each in atoms)}).{atoms[0].region}"
        operands = [f"({arg})" if len(arg.args) > 1 else str(arg) for arg in self.args]
        if len(operands) > 1:
            return f" {self.op} ".join(operands)
        tight = self.op == "!" or operands[0].startswith("(")
        return self.op + ("" if tight else " ") + operands[0]

    def __repr__(self) -> str:
        return f"Formula({str(self)!r})"

    @property
    def label(self) -> str:
        """The formula in the user's own words, where there are any."""
        return self.text or str(self)

    def labelled(self, text: str) -> Formula:
        return replace(self, text=text)

    def over(self, args: Iterable[Formula]) -> Formula:
        """The same operator with other operands."""
        return Formula(self.op, tuple(args), least=self.least)

    def walk(self) -> Iterator[Formula]:
        """Every distinct subformula, this one first."""
        seen, pending = {self}, [self]
        while pending:
            node = pending.pop()
            yield node
            for arg in reversed(node.args):
                if arg not in seen:
                    seen.add(arg)
                    pending.append(arg)

    def atoms(self) -> list[Formula]:
        return [node for node in self.walk() if node.op == "atom"]


TRUE, FALSE = Formula("true"), Formula("false")


def atom(robot: str, region: str) -> Formula:
    return Formula("atom", robot=robot, region=region)


def atom_name(robot: str, region: str) -> str:
    return region if robot == WORLD else f"{robot}.{region}"


def _junction(op: str, neutral: Formula, decisive: Formula, items: Iterable[Formula]) -> Formula:
    flat: dict[Formula, None] = {}
    for item in items:
        if item.op == decisive.op:
            return decisive
        if item.op != neutral.op:
            flat.update(dict.fromkeys(item.args if item.op == op else (item,)))
    return Formula(op, tuple(flat)) if len(flat) > 1 else next(iter(flat), neutral)


def all_of(items: Iterable[Formula]) -> Formula:
    """The conjunction, flattened, without repeats or constants."""
    return _junction("&", TRUE, FALSE, items)


def any_of(items: Iterable[Formula]) -> Formula:
    """The disjunction, flattened, without repeats or constants."""
    return _junction("|", FALSE, TRUE, items)


def at_least(least: int, items: Iterable[Formula]) -> Formula:
    """That so many of the literals and constants hold, as `&` or `|` where those can say it."""
    given = list(items)
    least -= given.count(TRUE)
    left = [item for item in given if item not in (TRUE, FALSE)]
    if not 0 < least <= len(left):
        return TRUE if least <= 0 else FALSE
    if least in (1, len(left)):
        return any_of(left) if least == 1 else all_of(left)
    return Formula("count", tuple(left), least=least)


def needed(formula: Formula) -> int:
    """How many operands of a `&`, `|`, `count` or constant must hold for it to hold."""
    return len(formula.args) if formula.op in ("&", "true") else formula.least or 1


def joined_like(formula: Formula, items: Iterable[Formula]) -> Formula:
    """`items`, in the place of the operands of a `&`, `|`, `count` or constant."""
    if formula.op == "count":
        return at_least(formula.least, items)
    return all_of(items) if formula.op in ("&", "true") else any_of(items)


def conjuncts(formula: Formula) -> tuple[Formula, ...]:
    """The parts that `&` joins at the top, each with its own label."""
    if formula.op != "&":
        return (formula,)
    return tuple(dict.fromkeys(part for arg in formula.args for part in conjuncts(arg)))
