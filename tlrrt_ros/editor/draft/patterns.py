"""The cookbook's patterns, as sentences with blanks."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable
from functools import reduce
from typing import Any, NamedTuple

from tlrrt_ros.editor.query import Query
from tlrrt_ros.errors import InputError
from tlrrt_ros.logic.formula import ALL, ANY
from tlrrt_ros.mission.mission import Mission

MOST_COUNTED = 20  # that a blank for a number offers
_EACH = "each "  # before a group, for the pattern once for each of its robots
_BLANK = re.compile(r"\{(\w+):(\w+)(\+?)\}")  # its name, its kind, and + if it takes a list


class Pattern(NamedTuple):
    """`make` takes the blanks by name. It gives a formula that `&` can join, or a job."""

    title: str
    about: str
    sentence: str
    make: Callable[..., str | dict[str, Any]]

    def as_data(self) -> dict[str, Any]:
        words = _BLANK.split(self.sentence)
        blanks = [
            {"name": name, "kind": kind, "many": bool(many)}
            for name, kind, many in _BLANK.findall(self.sentence)
        ]
        return {"title": self.title, "about": self.about, "words": words[::4], "blanks": blanks}


def _each(operator: str, who: str, places: list[str], joint: str = " & ") -> str:
    return joint.join(f"{operator}{who}.{place}" for place in places)


def _in_order(who: str, places: list[str]) -> str:
    last = f"F {who}.{places[-1]}"
    return reduce(lambda rest, place: f"F({who}.{place} & {rest})", places[-2::-1], last)


def _errand(group: str, places: list[str]) -> str:
    return f"some r in {group} ({_in_order('r', places)})"


def _sequence(who: str, places: list[str]) -> str:
    """`any` could be another robot at each place."""
    if match := re.fullmatch(rf"{ANY}(?:\((.+)\))?", who):
        return _errand(match[1] or ALL, places)
    return _in_order(who, places)


def _of(group: str) -> str:
    return "" if group == ALL else f", {group}"


PATTERNS = (
    Pattern(
        "Patrol",
        "Keep coming back to some places",
        "Again and again, every one of {places:place+} is visited by {who:who}",
        lambda who, places: _each("GF ", who, places),
    ),
    Pattern(
        "Visit, in any order",
        "Go to some places once",
        "Once, and in any order, every one of {places:place+} is visited by {who:who}",
        lambda who, places: _each("F ", who, places),
    ),
    Pattern(
        "Sequence",
        "One place after another",
        "In this order, {who:who} goes to {places:place+}",
        _sequence,
    ),
    Pattern(
        "Avoidance",
        "Keep out of a region",
        "At all times, keep {who:anybody} out of {places:region+}",
        lambda who, places: _each("G !", who, places),
    ),
    Pattern(
        "Persistence",
        "Park for good in the end",
        "In the end, {who:who} stays in {place:region}",
        lambda who, place: f"FG {who}.{place}",
    ),
    Pattern(
        "Mutual exclusion",
        "Only so many at a time",
        "At most {count:count} of {group:group} may be in {place:place} at once",
        lambda count, group, place: f"G at_most({count}{_of(group)}).{place}",
    ),
    Pattern(
        "Meeting",
        "Robots in one place at one time",
        "The robots {robots:robot+} meet in {place:region}, {often:often}",
        lambda robots, place, often: f"{often}({' & '.join(f'{x}.{place}' for x in robots)})",
    ),
    Pattern(
        "Response",
        "One thing is always followed by another",
        "Whenever {who:robot} has been to {first:place}, it goes to {then:place}",
        lambda who, first, then: f"G({who}.{first} -> F {who}.{then})",
    ),
    Pattern(
        "Until",
        "Keep out until something has happened",
        "Keep {who:anybody} out of {place:region} until {other:who} has been to {goal:place}",
        lambda who, place, other, goal: f"(!{who}.{place} U {other}.{goal})",
    ),
    Pattern(
        "Only once",
        "One visit, and never another",
        "Exactly once, {who:robot} goes to {place:region}",
        lambda who, place: "F {0} & G({0} -> ({0} U G !{0}))".format(f"{who}.{place}"),
    ),
    Pattern(
        "Counts",
        "So many robots gather",
        "At least {count:count} of {group:group} gather in {place:region}, {often:often}",
        lambda count, group, place, often: f"{often} at_least({count}{_of(group)}).{place}",
    ),
    Pattern(
        "The same for each robot",
        "A whole group on patrol",
        "Each of {group:group} keeps coming back to {places:place+}",
        lambda group, places: f"each r in {group} ({_each('GF ', 'r', places)})",
    ),
    Pattern(
        "Escort",
        "Never there alone",
        "Whenever {who:robot} is in {place:region}, so is {other:robot}",
        lambda who, place, other: f"G({who}.{place} -> {other}.{place})",
    ),
    Pattern(
        "Choice",
        "Whichever place is cheapest",
        "Once, {who:who} goes to one of {places:place+}",
        lambda who, places: f"({_each('F ', who, places, ' | ')})",
    ),
    Pattern(
        "An errand for any robot",
        "Whichever robot is best placed",
        "One of {group:group} goes, in this order, to {places:place+}",
        _errand,
    ),
    Pattern(
        "Load and unload, for ever",
        "Two actions in turn",
        "Again and again, {who:robot} performs {load:action}, and {unload:action} before the next",
        lambda who, load, unload: "GF {0} & G({0} -> ({0} U (!{0} U {1})))".format(
            f"{who}.{load}", f"{who}.{unload}"
        ),
    ),
    Pattern(
        "Deliveries",
        "A job that is done once",
        "One of {group:group} performs, in this order, {steps:action+}",
        lambda group, steps: ({} if group == ALL else {"by": group}) | {"steps": steps},
    ),
    Pattern(
        "Conditions on the start",
        "A goal that depends on where a robot begins",
        "If {who:robot} starts in {first:region}, it goes to {then:place}",
        lambda who, first, then: f"({who}.{first} -> F {who}.{then})",
    ),
    Pattern(
        "Answer a signal",
        "Go somewhere when the world asks",
        "Whenever {signal:signal}, {who:who} goes to {place:place}",
        lambda signal, who, place: f"G({signal} -> F {who}.{place})",
    ),
    Pattern(
        "Close a region",
        "Keep out while a signal says so",
        "While {signal:signal}, keep {who:anybody} out of {place:region}",
        lambda signal, who, place: f"G({signal} -> !{who}.{place})",
    ),
)


def choices_for(mission: Mission) -> dict[str, list[tuple[str, str]]]:
    """For each kind of blank, what it may hold in a formula, and the words for that."""

    def plain(*names: str) -> list[tuple[str, str]]:
        return [(name, name) for name in names]

    robots, groups = plain(*mission.names), mission.groups
    team = [(f"{_EACH}{ALL}", "each robot"), (ANY, "some robot"), (ALL, "the whole team together")]
    return {
        "robot": robots,
        "who": [
            *robots,
            *(team if len(robots) > 1 else []),
            *((f"{_EACH}{name}", f"each of {name}") for name in groups),
            *((f"any({name})", f"one of {name}") for name in groups),
            *((f"all({name})", f"all of {name} together") for name in groups),
        ],
        "anybody": [(ANY, "every robot"), *robots, *((f"any({x})", f"all of {x}") for x in groups)],
        "group": [(ALL, "the robots"), *plain(*groups)],
        "region": plain(*mission.regions),
        "action": plain(*mission.actions),
        "place": plain(*mission.regions, *mission.actions),
        "count": plain(*map(str, range(1, min(len(robots), MOST_COUNTED) + 1))),
        "often": [("F", "once"), ("GF", "again and again")],
        "signal": [
            (f"{sign}{name}", f"{name} is {word}")
            for name in mission.first_values
            for sign, word in (("", "on"), ("!", "off"))
        ],
    }


def filled(mission: Mission, request: Query) -> str | dict[str, Any]:
    """The pattern of the request's `title`, with its `values`. Raises InputError."""
    by_title = {each.title: each for each in PATTERNS}
    pattern, choices = by_title[request.choice("title", by_title)], choices_for(mission)
    given, values = Query(request.raw("values")), dict[str, Any]()
    for name, kind, many in _BLANK.findall(pattern.sentence):
        values[name] = given.get(name, list, []) if many else given.get(name, str, "")
        allowed = [value for value, _ in choices[kind]]
        chosen = values[name] if many else [values[name]]
        if not chosen or not all(each in allowed for each in chosen):
            raise InputError("fill in every blank first")
    for name, value in values.items():
        if isinstance(value, str) and value.startswith(_EACH):
            robot = next(x for k in itertools.count(1) if (x := "r" * k) not in mission.names)
            formula = pattern.make(**values | {name: robot})
            return f"each {robot} in {value.removeprefix(_EACH)} ({formula})"
    return pattern.make(**values)
