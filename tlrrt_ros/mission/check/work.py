"""Whether a plan's performances can be done as it says, and get every job done."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

import numpy as np

from tlrrt_ros.files.source import listed, quoted
from tlrrt_ros.logic.ties import compared_atoms
from tlrrt_ros.mission.check.clearance import TOLERANCE
from tlrrt_ros.mission.check.spans import contains
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.mission.work import Performance


def malformed_work(mission: Mission, plan: Plan) -> str | None:
    """Why the performances cannot even be read."""
    loop, end, robots = len(plan.prefix) - 1, len(plan.prefix) + len(plan.cycle) - 2, {*plan.robots}
    for each in plan.performances:
        known = robots, mission.actions, mission.jobs if each.job else [""]
        for kind, name, names in zip(("robot", "action", "job"), (*each[:2], each.job), known):
            if name not in names:
                return f"the plan has the {kind} {quoted(name)}, which the mission does not have"
        if not (0 <= each.first < each.last <= loop or loop <= each.first < each.last <= end):
            return f"{_name(each)} must span at least one move, of either the prefix or the cycle"
    return None


def work_faults(mission: Mission, plan: Plan) -> Iterator[str]:
    by_robot: dict[str, list[Performance]] = defaultdict(list)
    for each in sorted(plan.performances, key=lambda each: each.first):
        by_robot[each.robot].append(each)
    yield from _performance_faults(mission, plan)
    for robot, own in by_robot.items():
        if any(one.last > other.first for one, other in pairwise(own)):
            yield f"{robot} does two things at once"
    for robot, action, job, _ in mission.state.doing:
        if [each[1:3] + each[4:5] for each in by_robot[robot][:1]] != [(action, 0, job)]:
            yield f"the plan does not go on with {robot}'s {action}, which is under way"
    yield from _job_faults(mission, len(plan.prefix) - 1, by_robot)


def _name(each: Performance) -> str:
    return f"{each.robot}'s {each.action} at waypoint {each.first}"


def _performance_faults(mission: Mission, plan: Plan) -> Iterator[str]:
    path, rows = plan.waypoints, {name: row for row, name in enumerate(plan.robots)}
    compared = compared_atoms(mission.parts, mission.names) if plan.performances else set()
    for each in plan.performances:
        action, stretch = mission.actions[each.action], path[each.first : each.last + 1]
        moved = np.abs(stretch - stretch[0]).max(axis=(0, 2)) > TOLERANCE
        if moved[rows[each.robot]]:
            yield f"{_name(each)} is done on the move"
        if not contains(mission.zone(each.robot, action.at), stretch[:1, rows[each.robot]])[0]:
            yield f"{_name(each)} is not in {action.at}"
        if each[:2] in compared and not each.tied:
            yield f"{_name(each)} must be tied, since the task compares it with other robots"
        if each.tied and action.confirm and moved.any():
            yield f"{_name(each)} may end at any time, so no robot may move meanwhile"


def _job_faults(
    mission: Mission, loop: int, by_robot: dict[str, list[Performance]]
) -> Iterator[str]:
    left, steps = mission.steps_owed, defaultdict(list)
    begun = {each.job: each.robot for each in mission.state.headway if each.job in left}
    for robot, own in by_robot.items():
        jobs = [job for job, who in begun.items() if who == robot]
        stretches = [job for job, _ in groupby([*jobs, *(each.job for each in own if each.job)])]
        if len(stretches) > len(set(stretches)):
            yield f"{robot} begins a job before it has finished another"
        for each in own:
            steps[each.job].append(each)
    for name in (job for job in steps if job and job not in left):
        yield f"the job {quoted(name)} is done although it is not owed"
    for name, wanted in left.items():
        job, found = mission.jobs[name], sorted(steps[name], key=lambda each: each.first)
        allowed = [begun[name]] if name in begun else mission.doers(name)
        if tuple(each.action for each in found) != wanted or found[-1].last > loop:
            yield f"the prefix does not do the job {quoted(name)}: {listed(wanted)}, once each"
        elif len({each.robot for each in found}) > 1 or found[0].robot not in allowed:
            yield f"the job {quoted(name)} must be done by one robot, of {listed(allowed, 'or')}"
        elif early := [other for other in job.after if _ends(steps[other]) > found[0].first]:
            yield f"the job {quoted(name)} begins before {quoted(early[0])} is done"


def _ends(steps: Sequence[Performance]) -> int:
    return max((each.last for each in steps), default=0)
