"""LTL, evaluated from its semantics on a word that ends in a loop."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cache, reduce
from operator import and_, or_

from tlrrt_ros.logic.formula import ALL, ANY, Formula


def _at_least(least: int, values: Sequence[int]) -> int:
    """The bits that are set in so many of the values, by a binary counter for each bit."""
    size = len(values).bit_length()
    start, reached = (1 << size) - least, 0  # so that the counter overflows at `least`
    digits = [-(start >> k & 1) for k in range(size)]
    for carry in values:
        for k, digit in enumerate(digits):
            digits[k], carry = digit ^ carry, digit & carry
        reached |= carry
    return reached


class Lasso:
    """Letters 0 to `length - 1`, then those from `loop` on, for ever.

    A formula's value is an integer with a bit for each letter, the first letter highest.
    """

    def __init__(
        self, truth: Mapping[tuple[str, str], int], robots: Sequence[str], length: int, loop: int
    ) -> None:
        self._truth, self._robots, self._length, self._loop = truth, robots, length, loop
        self._always = (1 << length) - 1
        self._values: dict[Formula, int] = {}

    def at(self, value: int, letter: int) -> bool:
        return bool(value >> (self._length - 1 - letter) & 1)

    def holds(self, formula: Formula) -> bool:
        return self.at(self._value(formula), 0)

    def breaks(self, formula: Formula) -> int | None:
        """The letter at which a formula that does not hold goes wrong, if there is one."""
        op, args = formula.op, formula.args
        if not formula.temporal:
            return 0
        if op == "&":
            letters = (self.breaks(arg) for arg in args if not self.holds(arg))
            return min((letter for letter in letters if letter is not None), default=None)
        if op in ("G", "R") and args[-1].op != "F":  # a goal that does not recur has no instant
            wrong = ~self._value(args[-1])
        elif op in ("U", "W"):
            wrong = ~self._value(args[0]) & ~self._value(args[1])
        elif op == "!" and args[0].op == "F":
            wrong = self._value(args[0].args[0])
        else:
            return None
        letter = self._length - (wrong & self._always).bit_length()
        return letter if letter < self._length else None

    def could_hold(self, formula: Formula) -> bool:
        """False only if the formula fails whatever came before this word."""

        @cache
        def could(node: Formula, wanted: bool) -> bool:
            op, args = node.op, node.args
            if not node.temporal:
                return op != ("false" if wanted else "true")
            if op == "!":
                return could(args[0], not wanted)
            if op == "<->":
                return any(could(args[0], x) and could(args[1], x == wanted) for x in (True, False))
            sides = [could(arg, wanted != (op == "->" and i == 0)) for i, arg in enumerate(args)]
            if op in ("&", "|", "->"):
                return all(sides) if (op == "&") == wanted else any(sides)
            # Either this word keeps the promise, or the history has settled it.
            if self.holds(node) == wanted:
                return True
            if op in ("G", "F"):
                return (op == "F") == wanted and sides[0]
            return sides[1] if (op == "R") != wanted else all(sides)

        return could(formula, True)

    def _value(self, node: Formula) -> int:
        if node not in self._values:
            self._values[node] = self._evaluate(node) & self._always
        return self._values[node]

    def _evaluate(self, node: Formula) -> int:
        op = node.op
        if op == "atom" and node.robot in (ANY, ALL):
            each = (self._truth[robot, node.region] for robot in self._robots)
            return reduce(or_ if node.robot == ANY else and_, each)
        if op == "atom":
            return self._truth[node.robot, node.region]
        if not node.args:
            return -1 if op == "true" else 0
        values = [self._value(arg) for arg in node.args]
        x, y = values[0], values[-1]
        match op:
            case "&":
                return reduce(and_, values)
            case "|":
                return reduce(or_, values)
            case "count":
                return _at_least(node.least, values)
            case "!":
                return ~x
            case "->":
                return ~x | y
            case "<->":
                return ~(x ^ y)
            case "F":
                return self._until(-1, x)
            case "G":
                return ~self._until(-1, ~x)
            case "U":
                return self._until(x, y)
            case "R":
                return ~self._until(~x, ~y)
        return ~self._until(~y, ~x & ~y)  # W

    def _until(self, keep: int, goal: int) -> int:
        """`u[i] = goal[i] or (keep[i] and u[i + 1])` is the rule of the carries in a sum."""
        goal &= self._always
        either = keep & self._always | goal

        def carries(after_the_end: bool) -> int:
            return ((either + goal + after_the_end) ^ either ^ goal) >> 1

        return carries(self.at(carries(False), self._loop))
