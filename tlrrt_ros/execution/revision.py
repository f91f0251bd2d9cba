"""A run's mission, with what has been added to it and dropped from it."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from tlrrt_ros.errors import InputError
from tlrrt_ros.execution.wire import Message
from tlrrt_ros.logic.formula import ALL, TRUE, Formula, conjuncts
from tlrrt_ros.logic.parse import whole_text
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.read import parse_mission
from tlrrt_ros.mission.work import Job
from tlrrt_ros.mission.write import mission_to_dict
from tlrrt_ros.world.workspace import Workspace


@dataclass(frozen=True)
class AddedPart(Message):
    label: str
    formula: str
    number: int  # of the revision that has added it, or dropped it
    dropped: bool = False


@dataclass(frozen=True)
class Revision(Message):
    """The whole state, so that only the newest counts. Number 0 is the mission as it was given."""

    run: str = ""
    number: int = 0
    ruling: int = 0  # the number of the last one that did more than add jobs
    setting: str = ""  # the mission as JSON: without workspace and jobs, and with the given task
    parts: tuple[AddedPart, ...] = ()
    jobs: tuple[tuple[str, tuple[str, ...], str, tuple[str, ...], float], ...] = ()  # as in `Job`
    added: tuple[str, ...] = ()  # those of the jobs, and of the dropped ones, that were not given
    dropped: tuple[str, ...] = ()
    finished: str = ""  # of added jobs that are forgotten: a line each, of + or - and the name


def setting_of(mission: Mission) -> str:
    return json.dumps(mission_to_dict(replace(mission, workspace=Workspace(), jobs={})))


def revised(mission: Mission, revision: Revision) -> Mission:
    """`mission` with the revision's names, jobs and task. Raises InputError if they do not fit."""
    if not revision.number:
        return mission
    setting, task = _read(revision.setting, tuple(x for x in revision.parts if not x.dropped))
    jobs = {
        name: Job(steps, by, after, int(rank)) for name, steps, by, after, rank in revision.jobs
    }
    teams = {ALL, *setting.groups, *setting.names}
    if setting.names != mission.names or not all(
        job.by in teams and {*job.steps} <= setting.actions.keys() and {*job.after} <= jobs.keys()
        for job in jobs.values()
    ):
        raise InputError("the revision does not fit the mission")
    keys = "regions", "inside", "groups", "actions", "definitions"
    return replace(mission, **{key: getattr(setting, key) for key in keys}, jobs=jobs, task=task)


def given_task(revision: Revision) -> Formula:
    return _read(revision.setting, ())[1]


def caught_up(owed: Sequence[Formula], since: int, revision: Revision) -> tuple[Formula, ...]:
    """What is owed under the revision, if `owed` is that under the one numbered `since`."""
    news = tuple(each for each in revision.parts if each.number > since)
    if not news:
        return tuple(owed)
    labels = {each.label for each in news}
    added = _parts(_setting(revision.setting), [each for each in news if not each.dropped])
    return *(part for part in owed if part.label not in labels), *added


@lru_cache(maxsize=2)  # a stream of jobs leaves it as it is
def _setting(text: str) -> Mission:
    try:
        return parse_mission(json.loads(text), partial=True)
    except (ValueError, RecursionError) as error:
        raise InputError(f"malformed revision: {error}") from None


@lru_cache(maxsize=2)
def _read(text: str, added: tuple[AddedPart, ...]) -> tuple[Mission, Formula]:
    setting = _setting(text)
    task = setting.task or TRUE
    if not added:
        return setting, task
    parts = [*(x for x in conjuncts(task) if x != TRUE), *_parts(setting, added)]
    words = " & ".join(f"({part.label})" for part in parts)
    return setting, Formula("&", tuple(parts), text=words) if len(parts) > 1 else parts[0]


def _parts(setting: Mission, added: Sequence[AddedPart]) -> list[Formula]:
    parser = setting.parser(slack=2)
    return [parser.parse(whole_text(x.formula, "an addition")).labelled(x.label) for x in added]
