"""The parts of a task that has a fault, so that the sound ones can still be read."""

from __future__ import annotations

from collections.abc import Container, Iterator, Sequence
from typing import NamedTuple

from tlrrt_ros.errors import InputError
from tlrrt_ros.files.document import without_comments
from tlrrt_ros.logic.formula import Formula
from tlrrt_ros.logic.parse import Parser, whole_text
from tlrrt_ros.logic.tokens import Token, blanked, tokens

MOST_SALVAGED = 200  # parts
_LOOSE = ("|", "->", "<->")  # operators that bind less tightly than &


class TaskPart(NamedTuple):
    """As `Written`. One with a fault has no formula, and may have the place of that fault."""

    formula: Formula | None
    start: int
    end: int
    fault: tuple[int, int] | None = None


def tokens_of(text: str, words: Container[str]) -> list[Token]:
    """`words` are the definitions and the signals. Raises InputError."""
    value = whole_text(without_comments(text), "task")
    return list(tokens(value, blanked(str(value.data)), words))


def is_loose(found: Sequence[Token]) -> bool:
    """Whether an `&` after these tokens would not join a part to all of them."""
    return any(token.kind in _LOOSE for token in _outermost(found))


def salvaged(text: str, words: Container[str], parser: Parser) -> list[TaskPart]:
    try:
        found = tokens_of(text, words)
    except InputError:
        return []
    joints = set() if is_loose(found) else {x for x in _outermost(found) if x.kind == "&"}
    runs: list[list[Token]] = [[]]
    for token in found:
        if token in joints:
            runs.append([])
        else:
            runs[-1].append(token)
    text = without_comments(text)
    return [_part(text, x[0].start, x[-1].end, parser) for x in runs[:MOST_SALVAGED] if x]


def _part(text: str, start: int, end: int, parser: Parser) -> TaskPart:
    try:
        return TaskPart(parser.parse(whole_text(text[start:end], "task")), start, end)
    except InputError as error:
        at = error.marked if error.file == "task" else None
        return TaskPart(None, start, end, at and (start + at[0], start + at[1]))


def _outermost(found: Sequence[Token]) -> Iterator[Token]:
    depth = 0
    for token in found:
        depth += (token.kind == "(") - (token.kind == ")")
        if not depth:
            yield token
