"""Gives something a new name, wherever the mission uses the old one."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from enum import Enum, auto

from tlrrt_ros.editor.draft.reading import Reading
from tlrrt_ros.editor.text import emit
from tlrrt_ros.editor.text.layout import Node, YamlText, bare, span_of
from tlrrt_ros.editor.text.splices import Splice, spliced
from tlrrt_ros.errors import InputError
from tlrrt_ros.files.source import quoted
from tlrrt_ros.files.value import Value, key_name
from tlrrt_ros.logic.formula import ALL, ANY
from tlrrt_ros.logic.tokens import blanked, tokens
from tlrrt_ros.mission import read_names


class Role(Enum):
    """Names of one role must differ, since they stand in the same places."""

    WHO = auto()  # robots and groups
    WHAT = auto()  # regions, actions and robots' signals
    WORD = auto()  # definitions and the world's signals
    JOB = auto()


_CHECKS: dict[str, Callable[[str, Value], None]] = {
    "robots": read_names.check_robot_name,
    **dict.fromkeys(("regions", "groups", "actions"), read_names.check_region_name),
    "jobs": read_names.check_job_name,
    "signals": read_names.check_signal_name,
    "define": read_names.check_definition_name,
}
_ROLES = {
    **dict.fromkeys(("robots", "groups"), Role.WHO),
    **dict.fromkeys(("regions", "actions"), Role.WHAT),
    "define": Role.WORD,
    "jobs": Role.JOB,
}
# The section, and the key in each of its entries, under which names of a role stand.
_USES = {
    Role.WHO: (("groups", ""), ("jobs", "by"), ("signals", "each")),
    Role.WHAT: (("actions", "at"), ("jobs", "steps")),
    Role.JOB: (("jobs", "after"),),
}
_ITEM = re.compile(r'[^\s,()."]+')


def renamed(reading: Reading, section: str, old: str, new: str) -> str:
    """Raises InputError for a name that is bad or taken."""
    layout, new = reading.layout, key_name(new)
    if layout is None or section not in _CHECKS or not (node := layout.find([section, old])):
        raise InputError(f"there is no {quoted(old)} to rename")
    if new == old:
        return reading.text
    role = _role(node)
    _check(layout, section, role, new)
    assert node.value.key_span is not None
    splices = [Splice(*bare(layout.text, node.value.key_span), emit.name(new))]
    for use in _uses(layout, role):
        if isinstance(use.data, str) and key_name(use.data) == old:
            splices.append(Splice(*bare(layout.text, span_of(use)), emit.name(new)))
    words = {str(x.key) for x in _named(layout) if _role(x) is Role.WORD}
    for formula in _formulas(layout) if role is not Role.JOB else ():
        for start, end in _mentions(formula, words, role, old, new):
            if (span := formula.within(start, end)).source is not span_of(formula).source:
                raise InputError(f"{formula.path} is written with escapes, so it cannot follow")
            splices.append(Splice(span.start, span.end, new))
    after = reading.with_text(spliced(layout, splices))
    if after.layout is None or len(after.problems) > len(reading.problems):
        known = {each.words for each in reading.problems}
        fault = next((x for x in after.problems if x.words not in known), after.problems[0])
        raise InputError(f"the name {quoted(new)} would break the mission: {fault.words}")
    return after.text


def _role(entry: Node) -> Role:
    assert entry.parent is not None
    owned = Role.WHAT if isinstance(entry.value.data, dict) else Role.WORD
    return _ROLES.get(str(entry.parent.key), owned)


def _named(layout: YamlText) -> Iterator[Node]:
    for section in filter(None, (layout.find([key]) for key in _CHECKS)):
        yield from section.children.values()


def _check(layout: YamlText, section: str, role: Role, new: str) -> None:
    _CHECKS[section](new, Value(None, section))
    if role is Role.WORD:
        read_names.check_definition_name(new, Value(None, section), "signal")
    taken = (x for x in _named(layout) if x.key == new and x.parent is not None)
    for other in taken:
        if other.parent and (_role(other) is role or other.parent.key == section):
            raise InputError(f"{quoted(new)} is already a name in {other.parent.key}")
    if role is Role.WHO and new in (ANY, ALL):
        raise InputError(f"{quoted(new)} is a word for the whole team")


def _uses(layout: YamlText, role: Role) -> Iterator[Value]:
    for key, field in _USES.get(role, ()):
        for entry in section.children.values() if (section := layout.find([key])) else ():
            if node := entry.children.get(field) if field else entry:
                yield from node.value.data if isinstance(node.value.data, list) else [node.value]


def _formulas(layout: YamlText) -> Iterator[Value]:
    defined = layout.find(["define"])
    nodes = [layout.find(["task"]), *(defined.children.values() if defined else ())]
    return (node.value for node in nodes if node and isinstance(node.value.data, str))


def _mentions(
    formula: Value, words: set[str], role: Role, old: str, new: str
) -> Iterator[tuple[int, int]]:
    """Where the formula has the `old` name in that role, and not as a quantifier's variable."""
    text, depth = blanked(str(formula.data)), 0
    bound: list[tuple[str, int]] = []  # each variable, and the depth at which its brackets open
    try:
        found = list(tokens(formula, text, words))
    except InputError as error:
        raise InputError(f"{formula.path} must be mended first: {error.words}") from None
    for kind, start, end in found:
        depth += (kind == "(") - (kind == ")")
        while kind == ")" and bound and bound[-1][1] >= depth:
            bound.pop()
        items = list(_ITEM.finditer(text, start, end))
        roles: list[Role | None] = []
        if kind == "each":
            roles = [None, None, None, Role.WHO]
            bound.append((key_name(items[1][0]), depth))
        elif kind == "team":
            close, counted = text.index(")", start), items[0][0] not in (ANY, ALL)
            roles = [Role.WHO if item.start() < close else Role.WHAT for item in items]
            roles[: 1 + counted] = [None] * (1 + counted)
        elif kind == "name" and "." in text[start:end]:
            variables, who = {name for name, _ in bound}, key_name(items[0][0])
            roles = [None if who in variables else Role.WHO, Role.WHAT]
            if role is roles[0] and who == old and new in variables:
                raise InputError(f"{quoted(new)} stands for a group's robots in {formula.path}")
        elif kind == "name":
            roles = [Role.WORD]
        yield from (
            x.span() for x, its in zip(items, roles) if its is role and key_name(x[0]) == old
        )
