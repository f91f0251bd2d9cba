"""A pose that some robot is to take, as a job with a region and an action of its own."""

from __future__ import annotations

import itertools
import json
import math
import re
from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tlrrt_ros import limits
from tlrrt_ros.errors import ImpossibleError, InputError, NoPlanError, TlrrtError
from tlrrt_ros.execution.protocol import tolerance_of
from tlrrt_ros.files.source import listed
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.overview import forbidden_in
from tlrrt_ros.mission.validate import place_fault, point_text
from tlrrt_ros.world.distance import depth
from tlrrt_ros.world.shapes import Ball, Point

STAND = 1.0  # seconds for which the robot holds the pose
_JOB = re.compile(r"goal_(\d{1,9})")


class PoseGoal(NamedTuple):
    position: Point
    heading: float
    fault: str = ""  # why its message cannot be obeyed


def region_of(job: str) -> str:
    return f"{job}_spot"


def action_of(job: str) -> str:
    return f"{job}_pose"


def goals_in(mission: Mission) -> dict[str, PoseGoal]:
    """By job, oldest first. The mission keeps the place of a goal for a while after its job."""
    found = {}
    for name, action in mission.actions.items():
        job, spot = name.rpartition("_")[0], mission.regions[action.at]
        named = _JOB.fullmatch(job) and (name, action.at) == (action_of(job), region_of(job))
        if named and isinstance(spot, Ball) and action.heading is not None:
            found[job] = PoseGoal(spot.center, action.heading)
    return found


def as_addition(goal: PoseGoal, mission: Mission, finished: Collection[str]) -> str:
    """The message for `task/add`, which is a repeat while a job for this pose is not `finished`.

    Raises InputError for a pose that no robot can take.
    """
    if goal.fault:
        raise InputError(goal.fault)
    if not (np.abs([*goal.position, goal.heading]) <= limits.MAX_MAGNITUDE).all():
        raise InputError("its pose is not finite, or too far away")
    # The search keeps its margin inside a region, so this leaves one tolerance to aim at.
    reach = mission.margin + tolerance_of(mission)
    goal = PoseGoal(_place(goal.position, mission), math.remainder(goal.heading, math.tau))
    if fault := place_fault(mission.workspace, goal.position, mission.radii.min()):
        raise InputError(f"a robot at {point_text(goal.position)} would be {fault}")
    open_ = {x: job for job, x in goals_in(mission).items() if job not in finished}
    job = open_.get(goal) or _new_name(mission, finished)
    region, action = region_of(job), action_of(job)
    return json.dumps(
        {
            "regions": {region: {"center": goal.position, "radius": reach}},
            "actions": {action: {"at": region, "heading": goal.heading, "duration": STAND}},
            "jobs": {job: {"steps": [action]}},
        }
    )


def refusal(error: TlrrtError, job: str, mission: Mission) -> TlrrtError:
    """Why the goal's `job` has no plan, in words that need none of its names."""
    if type(error) is NoPlanError:
        spot, body = np.array(goals_in(mission)[job].position), float(mission.radii.max())
        reach = body + 3 * tolerance_of(mission)
        near = [x for x in forbidden_in(mission) if depth(mission.regions[x], spot) > -reach]
        what = listed(sorted(near)) or "a wall, or behind a gap that is too narrow"
        return NoPlanError(f"no way there was found: it may be too near {what}")
    if not (isinstance(error, ImpossibleError) and error.reasons):
        return error
    rules = [f"`{label}`" for label in error.blame if action_of(job) not in label]
    reasons = error.reasons.replace(region_of(job), "the goal")
    keeping = f" and keep to {listed(rules)}" if rules else ""
    return ImpossibleError(f"no robot can get there{keeping}: {reasons}", error.blame, reasons)


def without_places(mission: Mission, jobs: Collection[str], formulas: Iterable[str]) -> Mission:
    """Without the regions and actions of these goals, unless something else has come to use one."""
    own = set(map(action_of, jobs))
    steps = (step for job in mission.jobs.values() for step in job.steps)
    places = (action.at for name, action in mission.actions.items() if name not in own)
    words = " ".join([*formulas, *mission.definitions.values(), *steps, *places])
    unused = [job for job in jobs if region_of(job) not in words and action_of(job) not in words]
    return _without(mission, unused)


def as_given(mission: Mission) -> Mission:
    """With only the regions and actions that somebody has named."""
    return _without(mission, goals) if (goals := goals_in(mission)) else mission


def _without(mission: Mission, jobs: Collection[str]) -> Mission:
    regions, actions = set(map(region_of, jobs)), set(map(action_of, jobs))
    return replace(
        mission,
        regions={name: x for name, x in mission.regions.items() if name not in regions},
        actions={name: x for name, x in mission.actions.items() if name not in actions},
    )


def _place(position: Point, mission: Mission) -> Point:
    """RViz's tool gives no height, so in 3-D a goal on the floor means just above it."""
    x, y, z = (*position, 0.0)[:3]
    if mission.dimension == 2:
        return x, y
    lowest = mission.workspace.extent.low[2] + float(mission.radii.max()) + mission.margin
    return x, y, max(z, lowest)


def _new_name(mission: Mission, finished: Collection[str]) -> str:
    used = (_JOB.fullmatch(name) for name in (*mission.jobs, *finished))
    taken = {*mission.regions, *mission.actions, *mission.signals, *mission.jobs, *finished}
    numbers = itertools.count(1 + max((int(match[1]) for match in used if match), default=0))
    names = (f"goal_{number}" for number in numbers)
    return next(x for x in names if taken.isdisjoint((x, region_of(x), action_of(x))))
