"""The names and operators that may stand at the caret of a formula."""

from __future__ import annotations

import re
from contextlib import suppress
from typing import Any

from tlrrt_ros.editor.draft.reading import Reading
from tlrrt_ros.editor.draft.task_parts import tokens_of
from tlrrt_ros.errors import InputError
from tlrrt_ros.files.document import without_comments

MOST = 40
LOOK_BACK = 400  # characters
_TYPED = re.compile(r"(?:(?P<who>[\w-]+|\))\.)?(?P<word>\w[\w-]*)?\Z")
_WANTS_GROUP = re.compile(
    r"(?:\b(?:any|all|at_least|at_most)\s*\([^()]*|\b(?:some|each)\s+\S+\s+in\s+)\Z"
)
_TEAMS = {
    "any.": "some robot",
    "all.": "every robot",
    "at_most(1).": "no more than so many robots",
    "at_least(2).": "no fewer than so many",
    "each r in ": "for every robot of a group",
    "some r in ": "for one robot of a group",
}
_OPERATORS = {
    "F ": "at some time",
    "G ": "at all times",
    "GF ": "again and again",
    "FG ": "from some time on, for good",
}


def completions(reading: Reading, before: str) -> dict[str, Any]:
    """`before` is the formula up to the caret. An option replaces the last `typed` characters."""
    mission, tail = reading.mission, before[-LOOK_BACK:]
    typed = _TYPED.search(tail)
    if typed is None or without_comments(tail)[-1:] != tail[-1:]:
        return {"typed": "", "options": []}
    who, word = typed["who"], typed["word"] or ""
    owned = {name for name, signal in mission.signals.items() if signal.each}
    if who:
        own = (x for x in owned if who not in mission.names or f"{who}.{x}" in mission.first_values)
        options = dict.fromkeys(mission.regions, "region") | dict.fromkeys(
            mission.actions, "action"
        )
        options |= dict.fromkeys(sorted(own), "signal")
    elif _WANTS_GROUP.search(tail[: typed.start()]):
        options = dict.fromkeys([*mission.groups, "all"], "group")
        options |= dict.fromkeys(mission.names, "robot")
    else:
        options = {f"{x}.": "a robot of the group" for x in _variables(reading, before)}
        options |= {f"{name}.": "robot" for name in mission.names}
        options |= dict.fromkeys(mission.signals.keys() - owned, "signal")
        options |= dict.fromkeys(reading.defined, "definition") | _TEAMS | _OPERATORS
    fitting = [x for x in options if x.casefold().startswith(word.casefold())]
    if word in (x.strip() for x in fitting):  # it is complete, and Enter must not change it
        fitting = []
    return {"typed": word, "options": [{"text": x, "note": options[x]} for x in fitting[:MOST]]}


def _variables(reading: Reading, text: str) -> list[str]:
    with suppress(InputError):
        quantifiers = (x for x in tokens_of(text, reading.words) if x.kind == "each")
        return [text[x.start : x.end].split()[1] for x in quantifiers]
    return []
