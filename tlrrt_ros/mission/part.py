"""A mission for some of a team's robots, and their plan as one for the whole team."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from tlrrt_ros.logic.formula import TRUE, Formula
from tlrrt_ros.logic.normal import given, normal_form, rewritten, signed
from tlrrt_ros.mission.check.spans import contains
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.mission.signals import Stance
from tlrrt_ros.mission.work import Job
from tlrrt_ros.world.shapes import Ball


def part_of(
    mission: Mission,
    names: Sequence[str],
    parts: Sequence[Formula],
    jobs: Mapping[str, Job] = {},
    *,
    standing: bool = False,
) -> Mission:
    """These robots, owing `parts` and what is left of `jobs`.

    The others are left out or, if `standing`, stay where they are as obstacles. Only then may
    `parts` name them.
    """
    state, kept, workspace = mission.state, set(names), mission.workspace
    others = [robot for robot in mission.robots if robot.name not in kept]
    if standing and others:
        bodies = (Ball(robot.start, robot.radius + mission.margin) for robot in others)
        workspace = replace(workspace, obstacles=(*workspace.obstacles, *bodies))
        parts = [while_standing(mission, part, {robot.name for robot in others}) for part in parts]
    groups = {name: tuple(filter(kept.__contains__, x)) for name, x in mission.groups.items()}
    resume = replace(
        state,
        owed=tuple(parts),
        excused=tuple(atom for atom in state.excused if atom[0] in kept),
        headway=tuple(each for each in state.headway if each.job in jobs),
        doing=tuple(each for each in state.doing if each.robot in kept),
        out=(),
    )
    robots = tuple(robot for robot in mission.robots if robot.name in kept)
    return replace(
        mission, robots=robots, workspace=workspace, groups=groups, jobs=jobs, resume=resume
    )


def while_standing(mission: Mission, part: Formula, names: set[str]) -> Formula:
    """What is left of a part, in normal form, if these robots stay idle at their starts."""
    starts = {robot.name: np.array([robot.start]) for robot in mission.robots}

    def truth(atom: Formula) -> bool | None:
        if atom.robot not in names:
            return None
        zone = mission.zone(atom.robot, atom.region)
        return atom.region in mission.regions and bool(contains(zone, starts[atom.robot])[0])

    return given(normal_form(part, mission.names), truth).labelled(part.label)


def hoped_for(mission: Mission) -> Mission:
    """What is left of the mission if each signal is always as the task would have it."""

    def change(atom: Formula, positive: bool) -> Formula:
        return TRUE if mission.is_signal(atom.robot, atom.region) else signed(atom, positive)

    parts = [
        rewritten(normal_form(x, mission.names), change).labelled(x.label)
        if x.label in mission.reactive
        else x
        for x in mission.owed
    ]
    resume = mission.resume and replace(mission.resume, owed=tuple(parts))
    task = Formula("&", tuple(parts)) if parts else TRUE
    return replace(mission, task=task, resume=resume, signals={}, stance=Stance())


def for_the_team(mission: Mission, plan: Plan) -> Plan:
    """The plan of some robots, with the others standing at their starts."""
    rows = [mission.names.index(name) for name in plan.robots]
    prefix, cycle = (np.tile(mission.starts, (len(x), 1, 1)) for x in (plan.prefix, plan.cycle))
    prefix[:, rows], cycle[:, rows] = plan.prefix, plan.cycle
    planned = plan.made_for(mission)
    return replace(plan, robots=mission.names, prefix=prefix, cycle=cycle, mission=planned)
