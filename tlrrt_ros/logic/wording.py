"""A formula in plain English."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from tlrrt_ros.files.source import listed
from tlrrt_ros.logic.formula import ALL, ANY, WORLD, Formula, needed

LONGEST = 600  # characters of a sentence
_MOST_OPERANDS = 12  # that are spelled out


class Wording:
    def __init__(
        self, robots: Sequence[str], actions: Collection[str], signals: Collection[str]
    ) -> None:
        """`signals` are the names of those that robots have."""
        self._robots, self._actions, self._signals = robots, actions, signals
        self._room = 0

    def sentence(self, formula: Formula) -> str:
        """It begins with no name, since that could not be given a capital."""
        self._room = LONGEST
        words = self._clause(formula, first=formula.temporal)
        if not formula.args and formula.op != "atom":
            words = "nothing is asked" if formula.op == "true" else "this can never hold"
        elif not formula.temporal:
            words = f"at the start, {words}"
        elif formula.op in ("&", "<->") or words.startswith("["):
            words = f"it holds that {words}"
        words = words if len(words) <= LONGEST else f"{words[:LONGEST]} .."
        return f"{words[0].upper()}{words[1:]}."

    def _clause(self, formula: Formula, first: bool = False) -> str:
        """`first` says that it speaks of the start, and not of a moment that was named before."""
        op, args = formula.op, formula.args
        self._room -= 1
        if self._room < 0:  # definitions can make a short text stand for a vast formula
            return "..."
        if first and not formula.temporal:
            return f"at the start {self._clause(formula)}"
        if words := self._statement(formula):
            return words
        if op == "!":
            if args[0].op == "F":
                since = "" if first else "from then on "
                return f"{since}it never happens that {self._inner(args[0].args[0])}"
            return f"it is not so that {self._inner(args[0], True, first)}"
        if op in ("&", "|"):
            return self._junction(formula, first)
        if op == "G":
            return self._always(args[0], first)
        if op == "F" and args[0].op == "G":
            return f"from some time on and for good, {self._clause(args[0].args[0])}"
        if op == "F":
            return f"{'at some time' if first else 'then or later'}, {self._sequence(args[0])}"
        left, right = (self._inner(arg, first=first and op not in "UWR") for arg in args)
        if op == "->":
            when = "" if first or args[0].temporal else "at that moment "
            return f"if {when}{left}, then {right}"
        if op == "<->":
            return f"{left} exactly if {right}"
        lasting = {
            "U": f"{left} until {right}, which must happen",
            "W": f"{left} until {right}, if that ever happens",
            "R": f"{right} up to and including a moment when {left}, or else for ever",
        }[op]
        return f"from the start, {lasting}" if first else f"from then on {lasting}"

    def _inner(self, formula: Formula, always: bool = False, first: bool = False) -> str:
        """In brackets, if the words around it could otherwise be taken for its own."""
        simple = self._statement(formula) or not (always or formula.temporal or _is_mixed(formula))
        words = self._clause(formula, first)
        return words if simple else f"[{words}]"

    def _always(self, body: Formula, first: bool) -> str:
        if body.op == "F":
            return f"again and again, {self._sequence(body.args[0])}"
        if body.op == "->":
            cause, effect = body.args
            if effect.op == "F" and effect.args[0].op != "G":
                follows = f"then or later {self._sequence(effect.args[0])}"
            else:
                follows = self._clause(effect)
            return f"{'' if first else 'from then on, '}whenever {self._inner(cause)}, {follows}"
        return f"{'at all times' if first else 'from then on and for good'}, {self._clause(body)}"

    def _sequence(self, formula: Formula) -> str:
        """`a & F b`, as one thing after another."""
        *first, last = formula.args if formula.op == "&" else (formula,)
        if not first or last.op != "F" or any(each.temporal for each in first):
            return self._clause(formula)
        now = " and ".join(self._inner(each, each.op == "|") for each in first)
        return f"{now}, and then or later {self._sequence(last.args[0])}"

    def _junction(self, formula: Formula, first: bool) -> str:
        args, both = formula.args, formula.op == "&"
        parts = [self._inner(arg, len(arg.args) > 1, first) for arg in args[:_MOST_OPERANDS]]
        parts += [f"{len(args) - len(parts)} more"] if len(args) > len(parts) else []
        return " and ".join(parts) if both else f"either {' or '.join(parts)}"

    def _statement(self, formula: Formula) -> str:
        """The words for a constant, a literal, or a count of robots. For any other, ""."""
        op, args, holds = formula.op, formula.args, formula.op != "!"
        if op in ("true", "false"):
            return "anything goes" if op == "true" else "the impossible holds"
        inner = args[0] if op == "!" else formula
        if inner.op == "atom":
            if inner.robot == WORLD:
                return f"{inner.region} is {'on' if holds else 'off'}"
            if inner.robot == ALL:
                verb = self._verb(inner.region, True, many=True)
                return f"{'' if holds else 'not '}all robots {verb} together"
            if inner.robot == ANY:
                return f"{'some' if holds else 'no'} robot {self._verb(inner.region, True)}"
            return f"{inner.robot} {self._verb(inner.region, holds)}"
        return self._count(inner, holds) if inner.op in ("&", "|", "count") else ""

    def _count(self, formula: Formula, holds: bool) -> str:
        """For operands that say the same of different robots."""
        size, negative = len(formula.args), formula.args[0].op == "!"
        atoms = [arg.args[0] if negative and arg.op == "!" else arg for arg in formula.args]
        names = [each.robot for each in atoms]
        if (
            any((arg.op == "!") != negative for arg in formula.args)
            or any(each.op != "atom" or each.region != atoms[0].region for each in atoms)
            or len({*names} - {ANY, ALL, WORLD}) < size
        ):
            return ""
        # Between so many of them are in the region.
        low, high = (needed(formula), size) if holds else (0, needed(formula) - 1)
        low, high = (size - high, size - low) if negative else (low, high)
        team = "the robots" if size == len(self._robots) > 2 else listed(names)
        one, several = (self._verb(atoms[0].region, True, many) for many in (False, True))
        if low == size:
            return f"{team} {several} together"
        if high == 0:
            return f"none of {team} {one}"
        word, number = ("least", low) if low else ("most", high)
        return f"at {word} {number} of {team} {one if number == 1 else several}"

    def _verb(self, name: str, holds: bool, many: bool = False) -> str:
        if name in self._signals:
            return f"{'have' if many else 'has'} {name} {'on' if holds else 'off'}"
        be = f"{'are' if many else 'is'}{'' if holds else ' not'}"
        return f"{be} {'performing' if name in self._actions else 'in'} {name}"


def _is_mixed(formula: Formula) -> bool:
    return formula.op != "&" or any(len(arg.args) > 1 for arg in formula.args)
