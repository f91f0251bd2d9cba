"""The changes that the page can ask for. Each takes a reading, and gives the new text."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import count
from typing import Any

from tlrrt_ros import limits
from tlrrt_ros.editor.draft import patterns, task_text
from tlrrt_ros.editor.draft.reading import Reading
from tlrrt_ros.editor.draft.renaming import renamed
from tlrrt_ros.editor.query import Query
from tlrrt_ros.editor.text.layout import Key, YamlText
from tlrrt_ros.editor.text.rewrite import cleared, followers, with_value
from tlrrt_ros.editor.text.splices import FormulaText
from tlrrt_ros.errors import InputError
from tlrrt_ros.files.disk import as_source
from tlrrt_ros.files.document import plain
from tlrrt_ros.files.source import listed

ORDER = (
    *("version", "workspace", "regions", "robots", "groups", "actions", "jobs", "signals"),
    *("define", "task", "planner", "execution"),
)
_DEEPEST = 6  # of a path, and again of a value
_LISTED_IN = {"robots": ("groups", ()), "jobs": ("jobs", ("after",))}


def changed(reading: Reading, request: Query) -> str:
    """Raises InputError."""
    op = request.choice("op", _CHANGES)
    if reading.layout is None and op != "text":
        raise InputError("the file is not valid YAML. Mend it in the File tab first.")
    text = _CHANGES[op](reading, request)
    return as_source(text, "the mission", limits.MAX_YAML_BYTES).text


def notice(before: Reading, after: Reading, request: Query) -> str:
    """What the user would not expect of a change that has been made."""
    if request.raw("op") not in ("set", "remove") or not (before.layout and after.layout):
        return ""
    names = listed(followers(before.layout, after.layout))
    return names and f"the file shares that through an anchor, so it has also changed {names}"


def _set(reading: Reading, request: Query) -> str:
    """With `fields`, several keys below the path. A value of null removes its key."""
    path, text = _path(request), reading.text
    changes = request.get("fields", dict) if "fields" in request else {None: request.raw("value")}
    for key, value in changes.items():
        where = [*path, *([] if key is None else [key])]
        if isinstance(value, str) and where[0] in ("task", "define"):
            value = FormulaText(as_source(value, "the formula", limits.MAX_YAML_BYTES).text)
        if value is None:
            text = cleared(text, where)
        else:
            text = with_value(text, where, _checked(value), ORDER)
    return text


def _remove(reading: Reading, request: Query) -> str:
    """A robot leaves its groups too, and a job the lists of those that come after it."""
    path = _path(request)
    text = with_value(reading.text, path, None)
    section, inner = _LISTED_IN.get(str(path[0]), ("", ())) if len(path) == 2 else ("", ())
    entries = YamlText(text).find([section])
    for name, entry in entries.children.items() if entries else ():
        node = entry.children.get(inner[0]) if inner else entry
        names = plain(node.value) if node else None
        if path[1] in (names := [names] if isinstance(names, str) else names or []):
            rest = [each for each in names if each != path[1]]
            text = with_value(text, [section, name, *inner], rest or (None if inner else []))
    return text


def _rename(reading: Reading, request: Query) -> str:
    return renamed(reading, *(request.get(key, str) for key in ("section", "name", "to")))


def _add_pattern(reading: Reading, request: Query) -> str:
    filled = patterns.filled(reading.mission, request)
    if isinstance(filled, dict):
        name = next(x for x in map("job{}".format, count(1)) if not reading.find(["jobs", x]))
        return with_value(reading.text, ["jobs", name], filled, ORDER)
    return with_value(reading.text, ["task"], FormulaText(task_text.joined(reading, filled)), ORDER)


def _remove_part(reading: Reading, request: Query) -> str:
    rest = task_text.without(reading, request.get("index", int))
    return with_value(reading.text, ["task"], FormulaText(rest) if rest.strip() else None, ORDER)


_CHANGES: dict[str, Callable[[Reading, Query], str]] = {
    "text": lambda _, request: request.get("text", str),
    "set": _set,
    "remove": _remove,
    "rename": _rename,
    "pattern": _add_pattern,
    "remove part": _remove_part,
}


def _path(request: Query) -> list[Key]:
    path = request.get("path", list)
    if not (0 < len(path) <= _DEEPEST and path[0] in ORDER and {*map(type, path)} <= {str, int}):
        raise InputError("the request's path leads to no part of a mission")
    return path


def _checked(value: Any, depth: int = 0) -> Any:
    if depth > _DEEPEST or (isinstance(value, float) and not math.isfinite(value)):
        raise InputError("the value is nested too deeply, or is not finite")
    if isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            _checked(each, depth + 1)
    return value
