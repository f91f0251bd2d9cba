"""Adds a part to the task's text, or takes one out, and leaves the rest as it was typed."""

from __future__ import annotations

import re

from tlrrt_ros.editor.draft.reading import Reading
from tlrrt_ros.editor.draft.task_parts import is_loose, tokens_of
from tlrrt_ros.errors import InputError
from tlrrt_ros.files.document import without_comments
from tlrrt_ros.logic.formula import TRUE

WIDTH = 50  # characters after which a further part begins a new line
_SIZE = re.compile(r"\\(?:left|big|Big)\s*\Z")  # LaTeX's, of the bracket that follows


def joined(reading: Reading, part: str) -> str:
    text = reading.formula("task")
    if not without_comments(text).strip():
        return f"{text}\n{part}".strip()
    if not reading.task_is_sound:
        raise InputError("the task has a fault. Mend that first, or clear the task.")
    if len(reading.parts) == 1:
        formula, start, end, _ = reading.parts[0]
        if formula == TRUE:
            return text[:start] + part + text[end:]
        if is_loose(tokens_of(text, reading.words)):
            text = f"{text[:start]}({text[start:end]}){text[end:]}"
    last = text.rpartition("\n")[2]
    fits = "#" not in last and len(last) + len(part) + 3 <= WIDTH
    return f"{text}{' ' if fits else chr(10)}& {part}"


def without(reading: Reading, index: int) -> str:
    """Without the part of that number, and one `&` beside it."""
    text = reading.formula("task")
    if not 0 <= index < len(reading.parts):
        raise InputError("the task has no such part")
    (_, start, end, _), found = reading.parts[index], tokens_of(text, reading.words)
    start = len(_SIZE.sub("", text[:start]))
    before = [each for each in found if each.end <= start][-1:]
    after = [each for each in found if each.start >= end][:1]
    joint = [each for each in (*before, *after) if each.kind == "&"][:1]
    for first, last in sorted([(start, end), *((x.start, x.end) for x in joint)], reverse=True):
        text = text[:first] + "\0" + text[last:].lstrip(" ")
    lines = (line for line in text.split("\n") if line.strip("\0 ") or "\0" not in line)
    return "\n".join(line.replace("\0", "").rstrip() for line in lines).strip()
