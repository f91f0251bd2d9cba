"""A plan as JSON, for a file or the `plan` topic, with all that its executor needs."""

from __future__ import annotations

import hashlib
import json
import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from tlrrt_ros import limits
from tlrrt_ros.errors import InputError
from tlrrt_ros.files.disk import PathLike, as_source, locate, read_source, write_atomically
from tlrrt_ros.files.source import Source, Span, printable, quoted
from tlrrt_ros.files.value import Value, from_data
from tlrrt_ros.mission.check.work import malformed_work
from tlrrt_ros.mission.mission import Mission, Resume
from tlrrt_ros.mission.plan import Cost, Plan, joint_length
from tlrrt_ros.mission.read import check_version, mission_from
from tlrrt_ros.mission.signals import Deferral, Stance
from tlrrt_ros.mission.work import Doing, Headway, Performance
from tlrrt_ros.mission.write import mission_to_dict
from tlrrt_ros.world.workspace import Workspace

FORMAT, VERSION = "tlrrt-plan", 2  # a plan that has neither actions nor signals stays at 1

_HEAD = ("format", "version", "id", "robots", "cost", "stats", "mission", "resume", "stance")
_NO_MISSION = "a plan with 'actions' needs its 'mission' too"
_RESIDUAL_SLACK = 3  # what a task still owes can be longer than the task


def plan_to_json(plan: Plan) -> str:
    """One key a line, and one waypoint or action a line. Numbers keep their full precision."""
    newer = plan.performances or (plan.mission and (plan.mission.actions or plan.mission.signals))
    data: dict[str, Any] = {
        "format": FORMAT,
        "version": VERSION if newer else 1,
        "id": plan.id,
        "robots": list(plan.robots),
        "prefix": plan.prefix.tolist(),
        "cycle": plan.cycle.tolist(),
        "cost": dict(zip(Cost._fields, map(float, plan.cost))),
        "stats": _stats(from_data(plan.stats, "stats")),
    }
    if plan.performances:
        data["actions"] = [each._asdict() for each in plan.performances]
    if plan.duration is not None:
        data["duration"] = plan.duration._asdict()
    if mission := plan.mission:
        # The default margin depends on the workspace, which is left out.
        bare = replace(mission.with_margin(mission.margin), workspace=Workspace())
        data["mission"] = mission_to_dict(bare)
        stance = {
            "signals": dict(mission.stance.values),
            "pressing": mission.stance.pressing,
            "deferred": [each._asdict() for each in mission.stance.deferred],
        }
        if any(stance.values()):
            data["stance"] = stance
        if resume := mission.resume and mission.state:
            owed = [{"part": part.label, "formula": str(part)} for part in resume.owed]
            data["resume"] = {"plan_id": resume.plan_id, "owed": owed}
            if resume.excused:
                data["resume"]["excused"] = [".".join(atom) for atom in resume.excused]
            state = {
                "headway": [each._asdict() for each in resume.headway],
                "doing": [each._asdict() for each in resume.doing],
                "out": list(resume.out),
            }
            data["resume"] |= {key: value for key, value in state.items() if value}

    def entry(key: str) -> str:
        if key in ("prefix", "cycle", "actions"):
            return f' "{key}": [\n  ' + ",\n  ".join(map(json.dumps, data[key])) + "\n ]"
        return f' "{key}": {json.dumps(data[key])}'

    return "{\n" + ",\n".join(map(entry, data)) + "\n}\n"


def save_plan(plan: Plan, path: PathLike) -> None:
    """Write `plan` to `path`. If that fails, a file that was there stays as it was."""
    write_atomically(path, plan_to_json(plan).encode())


def load_plan(path: PathLike) -> Plan:
    return _read(read_source(locate(path), "plan", limits.MAX_PLAN_BYTES))


def plan_from_json(text: str | bytes) -> Plan:
    """Read a plan, or raise InputError. Whether it is valid is for `check` to say."""
    return _read(as_source(text, "plan", limits.MAX_PLAN_BYTES))


def _read(source: Source) -> Plan:
    try:
        return _plan(_decoded(source.text))
    except json.JSONDecodeError as error:
        hint = "Is it cut short, or not a plan? A plan is what 'tlrrt plan' writes."
        if source.text.rstrip().endswith("}"):
            hint = "JSON has double quotes, no comments, and no comma after a last entry."
        at = min(error.pos, len(source.text.rstrip()))
        raise Span(source, at, at).error(f"this is not valid JSON: {error.msg}", hint) from None
    except InputError as error:
        raise InputError(f"{printable(source.name)}: {error}", source.name) from None


def _decoded(text: str) -> dict[str, Any]:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        entries: dict[str, Any] = {}
        for key, value in pairs:
            if key in entries:
                raise InputError(f"{quoted(key)} is given twice")
            entries[key] = value
        return entries

    def whole(digits: str) -> float:
        return int(digits) if len(digits) < 30 else float(digits)

    if sum(map(text.count, ",[{")) > limits.MAX_PLAN_VALUES:
        raise InputError(f"the plan is over the limit of {limits.MAX_PLAN_VALUES:,} values")
    try:
        data = json.loads(text, object_pairs_hook=without_repeats, parse_int=whole)
    except RecursionError:
        raise InputError("the plan is nested past the limit of the JSON reader") from None
    if not isinstance(data, dict):
        raise InputError("a plan must be a JSON object with robots, prefix, cycle and cost")
    return data


def _plan(data: dict[str, Any]) -> Plan:
    root = from_data({key: data[key] for key in _HEAD if data.get(key) is not None}, "the plan")
    keys = root.entries()
    if "format" in keys and keys["format"].data != FORMAT:
        raise keys["format"].must_be(f"'{FORMAT}'")
    check_version(keys.get("version"), VERSION, "plan")
    root.require(("robots", "cost"))
    names = keys["robots"].items("a list of names", limits.MAX_ROBOTS)
    robots = tuple(name.text("a name") for name in names)
    if not robots or len(set(robots)) < len(robots):
        raise InputError("robots must list at least one name, and none twice")

    prefix = _path(data, "prefix", robots, (2, 3))
    cycle = _path(data, "cycle", robots, prefix.shape[2:])
    mission = _mission(keys, robots)
    if mission and mission.dimension != prefix.shape[2]:
        raise InputError("mixed dimensions: the plan's waypoints do not fit its mission")
    # Without an id of its own, the same plan must get the same one each time it is read.
    digest = hashlib.sha256(ascii(robots).encode() + prefix.tobytes() + b"|" + cycle.tobytes())
    performances = (
        _performances(data) if "version" in keys and keys["version"].integer(1, VERSION) > 1 else ()
    )
    if performances:
        digest.update(ascii(performances).encode())
    plan = Plan(
        robots,
        prefix,
        cycle,
        _cost(keys["cost"], prefix, cycle),
        _stats(keys.get("stats")),
        mission,
        keys["id"].text() if "id" in keys else digest.hexdigest()[:32],
        performances,
    )
    if performances and (fault := malformed_work(mission, plan) if mission else _NO_MISSION):
        raise InputError(fault)
    return plan


def _performances(data: dict[str, Any]) -> tuple[Performance, ...]:
    """A list may be long, so each entry is read by itself."""
    entries, found = data.get("actions") or [], []
    if not isinstance(entries, list):
        raise InputError("actions must be a list")
    for k, entry in enumerate(entries):
        keys = from_data(entry, f"actions[{k}]").fields(
            Performance._fields, Performance._fields[:4]
        )
        first, last = (keys[key].integer(0, limits.MAX_PLAN_VALUES) for key in ("first", "last"))
        tied = "tied" in keys and keys["tied"].flag()
        found.append(
            Performance(keys["robot"].text(), keys["action"].text(), first, last, _job(keys), tied)
        )
    return tuple(found)


def _job(keys: dict[str, Value]) -> str:
    return keys["job"].text() if "job" in keys and keys["job"].data else ""


def _stats(value: Value | None) -> dict[str, float | str]:
    """The numbers, and the name in `found_by`. Another planner may record anything here."""
    stats: dict[str, float | str] = {}
    for key, entry in value.entries().items() if value else ():
        with suppress(InputError):
            if key == "found_by":
                stats[key] = entry.text()
                continue
            number = entry.number(-math.inf, math.inf)
            stats[key] = int(number) if entry.text().isdecimal() else number
    return stats


def _path(
    data: dict[str, Any], key: str, robots: tuple[str, ...], dimensions: tuple[int, ...]
) -> np.ndarray:
    """Shape (waypoints, robots, dimension). A path may be long, so no `Value`s wrap it."""
    path = data.get(key)
    if not isinstance(path, list) or not path:
        raise InputError(f"{key} must be a list of at least one waypoint")
    for k, waypoint in enumerate(path):
        if not isinstance(waypoint, list) or len(waypoint) != len(robots):
            raise InputError(f"{key}[{k}] must list one position for each of {len(robots)} robots")
        for index, point in enumerate(waypoint):
            if not isinstance(point, list) or len(point) not in dimensions:
                count = " or ".join(map(str, dimensions))
                raise InputError(
                    f"{key}[{k}][{index}], the position of {quoted(robots[index])}, "
                    f"must be a list of {count} numbers"
                )
            dimensions = (len(point),)
            for axis, x in enumerate(point):
                if type(x) not in (float, int) or not abs(x) <= limits.MAX_MAGNITUDE:
                    point[axis] = from_data(x, f"{key}[{k}][{index}][{axis}]").number()
    return np.array(path, float)


def _cost(value: Value, prefix: np.ndarray, cycle: np.ndarray) -> Cost:
    value.require(("total",))
    stated = {key: entry for key, entry in value.entries().items() if key in Cost._fields}
    cost = Cost(joint_length(prefix), joint_length(cycle), 0.0)
    return cost._replace(**{key: entry.number(-1e300, 1e300) for key, entry in stated.items()})


def _mission(keys: dict[str, Value], robots: tuple[str, ...]) -> Mission | None:
    if "mission" not in keys:
        if "resume" in keys:
            raise InputError("a plan with 'resume' needs its 'mission' too")
        return None
    if "workspace" in keys["mission"].entries():  # so reading a plan opens no other file
        raise InputError("the mission in a plan must have no 'workspace'")
    mission = mission_from(keys["mission"], None, partial=True)
    by_name = dict(zip(mission.names, mission.robots))
    if by_name.keys() != set(robots):
        raise InputError("the plan's robots are not those of its mission")
    # The list gives the order, since a JSON tool may have sorted the mission's keys.
    mission = replace(mission, robots=tuple(by_name[name] for name in robots))
    if "stance" in keys:
        mission = replace(mission, stance=_stance(keys["stance"], mission))
    if "resume" not in keys:
        return mission
    resume = keys["resume"].fields(Resume.__dataclass_fields__, ("plan_id", "owed"))
    parser = mission.parser(slack=_RESIDUAL_SLACK)
    owed = []
    for entry in resume["owed"].items():
        part = entry.fields(("part", "formula"), ("part", "formula"))
        owed.append(parser.parse(part["formula"]).labelled(part["part"].text()))
    excused = []
    for entry in resume["excused"].items() if "excused" in resume else ():
        if (atom := parser.parse(entry)).robot not in robots:
            raise entry.must_be("one robot and a region, such as 'a.dock'")
        excused.append((atom.robot, atom.region))
    state = Resume(resume["plan_id"].text(), tuple(owed), tuple(excused))
    return replace(mission, resume=_with_work(state, resume, mission))


def _stance(value: Value, mission: Mission) -> Stance:
    keys = value.fields(("signals", "pressing", "deferred"), ("signals", "pressing", "deferred"))
    given = keys["signals"].fields(mission.first_values)
    deferred = [x.fields(Deferral._fields, Deferral._fields[:3]) for x in keys["deferred"].items()]
    return Stance(
        tuple((name, None if x.data is None else x.flag()) for name, x in given.items()),
        tuple(entry.text() for entry in keys["pressing"].items()),
        tuple(
            Deferral(
                x["name"].text(),
                tuple(y.text() for y in x["signals"].items()),
                x["job"].flag(),
                tuple(y.text() for y in (x["robots"].items() if "robots" in x else ())),
            )
            for x in deferred
        ),
    )


def _with_work(state: Resume, keys: dict[str, Value], mission: Mission) -> Resume:
    def listed_in(key: str) -> list[Value]:
        return keys[key].items() if key in keys else []

    headway = [entry.fields(Headway._fields, Headway._fields) for entry in listed_in("headway")]
    doing = [entry.fields(Doing._fields, Doing._fields[:2]) for entry in listed_in("doing")]
    state = replace(
        state,
        headway=tuple(
            Headway(_job(x), x["robot"].text(), x["steps"].integer(0, limits.MAX_STEPS))
            for x in headway
        ),
        doing=tuple(
            Doing(x["robot"].text(), x["action"].text(), _job(x), "tied" in x and x["tied"].flag())
            for x in doing
        ),
        out=tuple(entry.text() for entry in listed_in("out")),
    )
    if unknown := state.unknown_to(mission):
        raise InputError(f"the plan resumes {unknown}, which its mission does not have")
    return state
