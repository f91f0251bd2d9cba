"""The words for several robots at once: `any(g).x`, the counts, and the quantifiers."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from tlrrt_ros.files.source import quoted
from tlrrt_ros.files.value import Value, key_name
from tlrrt_ros.logic.formula import ALL, ANY, Formula, at_least, atom
from tlrrt_ros.logic.names import Names
from tlrrt_ros.logic.normal import signed
from tlrrt_ros.logic.tokens import Token, is_name

_BOUND = "?"  # before a variable, which no robot's name and no definition can then be taken for


def team_atom(names: Names, value: Value, text: str, token: Token) -> Formula:
    """The meaning of a `team` token. Its brackets may list several groups and robots."""
    words = text[token.start : token.end]
    kind, opened = words.partition("(")[0].strip(), token.start + words.index("(") + 1
    items = list(re.compile(r"[^,\s]+").finditer(text, opened, token.start + words.index(")")))
    place, bound = value.within(token.start, token.end), None
    if kind not in (ANY, ALL):
        if not (items and items[0][0].isascii() and items[0][0].isdecimal()):
            raise place.error(
                f"{kind} needs a whole number first", f"Write {kind}(2).x or {kind}(2, GROUP).x."
            )
        bound = items.pop(0)
    listed = (robot for item in items for robot in names.members(item[0], value, item.start()))
    robots = list(dict.fromkeys(listed)) or list(names.robots)
    region = names.region(key_name(words[words.index(")") :]), value, token)
    if bound is None:
        return at_least(1 if kind == ANY else len(robots), (atom(r, region) for r in robots))
    if len(bound[0]) > 9 or int(bound[0]) > len(robots):
        whose = quoted(", ".join(item[0] for item in items)) if items else "the team"
        raise value.within(*bound.span()).error(
            f"the count {quoted(bound[0])} is above the size of {whose}, which is {len(robots)}"
        )
    inside = kind == "at_least"
    least = int(bound[0]) if inside else len(robots) - int(bound[0])
    return at_least(least, (signed(atom(robot, region), inside) for robot in robots))


class Quantifier(NamedTuple):
    op: str  # `&` or `|`
    variable: str
    robots: Sequence[str]

    @classmethod
    def of(cls, names: Names, value: Value, text: str, token: Token) -> Quantifier:
        """That of an `each` token."""
        kind, variable, _, group = text[token.start : token.end].split()
        place = value.within(token.start, token.end)
        if not is_name(variable) or variable in (ANY, ALL):
            raise place.error(f"{quoted(variable)} cannot stand for a robot", "Use a letter: r.")
        robots = names.members(group, value, token.end - len(group))
        if not re.compile(r"\s*[(\[]").match(text, token.end):
            hint = f"Write {kind} {variable} in {group} (FORMULA)."
            raise place.error(f"the formula after '{kind}' needs brackets", hint)
        return cls("&" if kind == "each" else "|", key_name(variable), robots)

    def atom(self, region: str) -> Formula:
        return Formula("atom", (), _BOUND + self.variable, region, f"{self.variable}.{region}")

    def instances(self, body: Formula) -> list[Formula]:
        """The formula for each robot, in words that name that robot."""
        word = re.compile(rf"(?<![\w.])(?<!\w-){re.escape(self.variable)}(?=\.)")

        @cache
        def of(node: Formula, robot: str) -> Formula:
            args = tuple(of(arg, robot) for arg in node.args)
            own = node.robot == _BOUND + self.variable
            if not own and args == node.args:
                return node
            who, text = robot if own else node.robot, word.sub(robot, node.text)
            return Formula(node.op, args, who, node.region, text, node.least)

        return [of(body, robot) for robot in self.robots]
