"""Groups, actions and jobs from a mission file."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Callable, Collection, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Any, cast

from tlrrt_ros import limits
from tlrrt_ros.files.source import listed, quoted, suggestion
from tlrrt_ros.files.value import Value, key_name
from tlrrt_ros.logic.formula import ALL, ANY
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.read_names import check_job_name, check_region_name
from tlrrt_ros.mission.work import Action, Job

_ACTION: dict[str, Callable[[Value], Any]] = {
    "duration": lambda value: value.number(0),
    "heading": Value.number,
    "confirm": Value.flag,
}
_ACTION_HINTS = {
    **dict.fromkeys(("region", "place", "in", "where"), "Did you mean 'at'?"),
    **dict.fromkeys(("time", "seconds"), "Did you mean 'duration'?"),
    **dict.fromkeys(("yaw", "theta", "orientation"), "Did you mean 'heading'?"),
    "retries": "Put 'retries' under 'execution'.",
}
_JOB_HINTS = {
    **dict.fromkeys(("robot", "robots", "group"), "Did you mean 'by'?"),
    **dict.fromkeys(("actions", "do"), "Did you mean 'steps'?"),
    **dict.fromkeys(("needs", "depends_on", "before"), "Name the jobs that come first in 'after'."),
}


def read_groups(value: Value, mission: Mission) -> dict[str, tuple[str, ...]]:
    groups, robots = {}, dict.fromkeys(mission.names)
    for name, entry in value.entries("a mapping of names to robots", limits.MAX_GROUPS).items():
        check_region_name(name, entry)
        if name in (ANY, ALL) or name in robots:
            whose = "a robot's name" if name in robots else "a word for the whole team"
            raise entry.key_error(f"a group cannot be called {quoted(name)}, which is {whose}")
        groups[name] = tuple(_names(entry, robots, "robot", limits.MAX_ROBOTS, once=True))
        if not groups[name]:
            hint = f"List its robots: {name}: [{mission.names[0]}]"
            raise entry.key_error(f"the group {quoted(name)} is empty", hint)
    return groups


def read_actions(value: Value, mission: Mission) -> dict[str, Action]:
    actions = {}
    for name, entry in value.entries("a mapping of names to actions", limits.MAX_SHAPES).items():
        check_region_name(name, entry)
        if name in mission.regions:
            raise entry.key_error(
                f"an action cannot be called {quoted(name)}, which is a region's name",
                f"In a task, robot.{name} could then mean either.",
            )
        keys = entry.fields(("at", *_ACTION), ("at",), _ACTION_HINTS)
        given = {key: _ACTION[key](each) for key, each in keys.items() if key != "at"}
        at = _name(keys["at"], mission.regions, "region")
        actions[name] = Action(at, written_at=keys["at"].span, **given)
    return actions


def read_jobs(value: Value, mission: Mission, earlier: Mapping[str, Any] = {}) -> dict[str, Job]:
    """They may also come after the `earlier` jobs."""
    entries, jobs = value.entries("a mapping of names to jobs", limits.MAX_JOBS), {}
    known = ChainMap(entries, cast(dict, earlier))
    for name, entry in entries.items():
        check_job_name(name, entry)
        keys = entry.fields(("steps", "by", "after", "priority"), ("steps",), _JOB_HINTS)
        steps = _names(keys["steps"], mission.actions, "action", limits.MAX_STEPS)
        if not steps:
            raise keys["steps"].key_error(f"{entry.path} has no steps", "List at least one action.")
        by = read_team(keys["by"], mission) if "by" in keys else ALL
        after = _names(keys.get("after", Value(None, "")), known, "job", limits.MAX_JOBS, True)
        priority = keys["priority"].integer(-(10**6), 10**6) if "priority" in keys else 0
        jobs[name] = Job(tuple(steps), by, tuple(after), priority)
    _refuse_circles(jobs, entries)
    return jobs


def read_team(value: Value, mission: Mission) -> str:
    """The name of a group, or of a robot."""
    if isinstance(value.data, list):
        raise value.must_be("one group or robot", "Name these robots under 'groups'.")
    return _name(value, [ALL, *mission.groups, *mission.names], "group", "groups and robots")


def _refuse_circles(jobs: Mapping[str, Job], entries: Mapping[str, Value]) -> None:
    try:
        TopologicalSorter({name: job.after for name, job in jobs.items()}).prepare()
    except CycleError as error:
        name, *others, _ = reversed(error.args[1])
        way = f", through {listed(others)}" if others else ""
        raise (
            entries[name]
            .entries()["after"]
            .error(f"the jobs' `after` is circular: {quoted(name)} comes after itself{way}")
        ) from None


def _name(value: Value, known: Collection[str], kind: str, kinds: str = "") -> str:
    name = key_name(value.text(f"the name of {'an' if kind == 'action' else 'a'} {kind}"))
    if name not in known:
        raise value.error(
            f"unknown {kind} {quoted(name)}", suggestion(name, known, kinds or f"{kind}s")
        )
    return name


def _names(
    value: Value, known: Collection[str], kind: str, limit: int, once: bool = False
) -> list[str]:
    """A list of names. One alone needs no brackets."""
    alone = isinstance(value.data, str) and "," not in value.data
    names: list[str] = []
    seen = set()
    for item in [value] if alone else value.items(f"a list of {kind}s", limit):
        names.append(_name(item, known, kind))
        if once and names[-1] in seen:
            raise item.error(f"{quoted(names[-1])} is listed twice in {value.path}")
        seen.add(names[-1])
    return names
