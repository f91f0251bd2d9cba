"""Things that are on no map, and where they get in a team's way."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tlrrt_ros.execution.control.kinematics import norms
from tlrrt_ros.mission.check import obstacle_faults
from tlrrt_ros.mission.check.spans import contains
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.world.shapes import Ball, Box, Shape

CRATE_SIDE = 0.4  # metres
PERSON_RADIUS = 0.15  # metres, at the height of a laser
PERSON_AHEAD = 0.6  # metres from the robot's centre to the person's near side
PERSON_STAYS = 3.0  # seconds
_PLACES = 20  # tried along each straight move
_ROOMS = np.arange(0.1, 2.0, 0.05)  # metres of clearance that are told apart


class Unmapped(NamedTuple):
    """A shape that is there from `since` until `until`, in seconds."""

    shape: Shape
    since: float = -math.inf
    until: float = math.inf


def present(things: Sequence[Unmapped], now: float) -> list[Shape]:
    return [thing.shape for thing in things if thing.since <= now < thing.until]


def crate_on(mission: Mission, plan: Plan) -> Box:
    """A crate on the plan's cycle, or on its prefix if it stays: where there is most room round
    it, away from the starts and from the ends of the moves that lie in regions.
    """
    path = plan.prefix if plan.stays else plan.cycle
    shares = np.linspace(0, 1, _PLACES)[:, None, None, None]
    places = (path[:-1] + shares * np.diff(path, axis=0)).reshape(-1, 2)
    corners = plan.waypoints.reshape(-1, 2)
    goals = [corners[contains(region, corners)] for region in mission.regions.values()]
    needed = np.concatenate([mission.starts, plan.cycle[0], *goals])
    room = norms(places[:, None] - needed).min(axis=1)
    names = [str(k) for k in range(len(places))]
    for clearance in _ROOMS:
        radii = np.full(len(places), clearance)
        for fault in obstacle_faults(mission.workspace, names, radii, places[None]):
            room[int(fault.robot)] = min(room[int(fault.robot)], clearance)
    centre = places[room.argmax()]
    return Box(tuple((centre - CRATE_SIDE / 2).tolist()), tuple((centre + CRATE_SIDE / 2).tolist()))


def person_before(position: np.ndarray, velocity: np.ndarray) -> Ball:
    """A person who has stepped into the way of a moving robot."""
    centre = position + velocity / norms(velocity) * (PERSON_AHEAD + PERSON_RADIUS)
    return Ball(tuple(centre.tolist()), PERSON_RADIUS)
