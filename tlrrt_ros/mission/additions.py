"""What a message on `task/add` brings to a running mission."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Container, Mapping
from dataclasses import replace
from typing import NamedTuple, TypeVar, cast

from tlrrt_ros import limits
from tlrrt_ros.errors import InputError
from tlrrt_ros.files.source import quoted
from tlrrt_ros.files.value import Value
from tlrrt_ros.logic.formula import ANY, Formula, conjuncts
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.read import check_version, read_message, read_regions
from tlrrt_ros.mission.read_names import check_definition_name
from tlrrt_ros.mission.read_shapes import ShapeReader
from tlrrt_ros.mission.read_signals import refuse_signals_among
from tlrrt_ros.mission.read_work import read_actions, read_groups, read_jobs
from tlrrt_ros.mission.write import VERSION

T = TypeVar("T")

_SECTIONS = "task", "regions", "groups", "actions", "jobs", "define"
_FIXED = "workspace", "robots", "signals", "planner", "execution"
_HINTS = {key: f"Only a new task, on the topic task, can change '{key}'." for key in _FIXED}


class Addition(NamedTuple):
    mission: Mission  # with the new names and jobs, and with its old task
    parts: tuple[Formula, ...]
    jobs: tuple[str, ...]  # all that it names, whether they are new or not


def read_addition(mission: Mission, text: str, finished: Mapping[str, bool]) -> Addition:
    """`finished` has jobs that the mission no longer has, and whether each was done or dropped.

    A name that the mission has may be given again only with the same meaning. Raises InputError.
    """
    root = read_message(text)
    sections = {"task": root}
    if isinstance(root.data, dict):
        own = {key: x for key, x in root.entries().items() if not key.startswith("x-")}
        check_version(own.pop("version", None), VERSION, "message")
        sections = replace(root, data=own).fields(_SECTIONS, hints=_HINTS)
    if "regions" in sections:
        mission = _with_regions(mission, sections["regions"])
    if value := sections.get("groups"):
        groups = _joined(mission.groups, read_groups(value, mission), value, limits.MAX_GROUPS)
        mission = replace(mission, groups=groups)
    if value := sections.get("actions"):
        _refuse_taken(value, mission, ())
        actions = _joined(mission.actions, read_actions(value, mission), value, limits.MAX_SHAPES)
        mission = replace(mission, actions=actions)
    jobs: tuple[str, ...] = ()
    if value := sections.get("jobs"):
        mission, jobs = _with_jobs(mission, value, finished), tuple(value.entries())
    if not sections.keys() & {"task", "define"}:
        return Addition(mission, (), jobs)
    defined = {name: Value(text, f"define.{name}") for name, text in mission.definitions.items()}
    new = sections.get("define", Value(None, "")).entries("a mapping of names to formulas")
    for name, entry in new.items():
        check_definition_name(name, entry)
    refuse_signals_among(new, mission)
    parser, known = mission.parser(defined | new), mission.parser(defined)
    for name, entry in new.items():
        if parser.definition(name) != (known if name in defined else parser).definition(name):
            raise _redefined(name, entry)
    definitions = {name: entry.text() for name, entry in new.items()} | dict(mission.definitions)
    parts = conjuncts(parser.parse(sections["task"])) if "task" in sections else ()
    return Addition(replace(mission, definitions=definitions), parts, jobs)


def _with_regions(mission: Mission, value: Value) -> Mission:
    shapes = ShapeReader()
    shapes.expect(mission.dimension, "the rest of the mission", value)
    regions, inside = read_regions(value, shapes)
    _refuse_taken(value, mission, mission.actions)
    for name in regions.keys() & mission.regions.keys():
        if inside.get(name) != mission.inside.get(name):
            raise _redefined(name, value.entries()[name])
    regions = _joined(mission.regions, regions, value, limits.MAX_SHAPES)
    return replace(mission, regions=regions, inside={**mission.inside, **inside})


def _with_jobs(mission: Mission, value: Value, finished: Mapping[str, bool]) -> Mission:
    jobs = {}
    for name, job in read_jobs(
        value, mission, ChainMap(dict(mission.jobs), cast(dict, finished))
    ).items():
        if name in finished:
            continue
        if lost := [other for other in job.after if finished.get(other) is False]:
            raise value.entries()[name].key_error(
                f"{quoted(name)} comes after {quoted(lost[0])}, which was dropped"
            )
        jobs[name] = replace(job, after=tuple(x for x in job.after if x not in finished))
    return replace(mission, jobs=_joined(mission.jobs, jobs, value, limits.MAX_JOBS))


def _refuse_taken(value: Value, mission: Mission, actions: Container[str]) -> None:
    for name, entry in value.entries("a mapping by names").items():
        if name in actions or mission.is_signal(ANY, name):
            whose = "an action's" if name in actions else "a signal's"
            raise entry.key_error(f"{quoted(name)} is already {whose} name")


def _joined(old: Mapping[str, T], new: Mapping[str, T], value: Value, most: int) -> dict[str, T]:
    for name in (name for name in new if name in old and new[name] != old[name]):
        raise _redefined(name, value.entries()[name])
    if len(joined := {**new, **old}) > most:
        raise value.key_error(f"the mission would be over the limit of {most:,} {value.path}")
    return {**old, **joined}


def _redefined(name: str, entry: Value) -> InputError:
    return entry.key_error(
        f"the mission already has {quoted(name)}, with another meaning",
        "An addition changes nothing that is there. Give this one a new name.",
    )
