"""Keeps robots from what has just been forbidden, until their routes allow for it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from tlrrt_ros.logic.formula import Formula
from tlrrt_ros.logic.normal import literals
from tlrrt_ros.logic.readings import is_restoration, without_goals
from tlrrt_ros.logic.ties import pieces_of
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.world.distance import depth

KEPT = 0.5  # of the margin; a route that was made for the rule keeps more


class Curfew:
    """It knows the rules only by their atoms, so it may hold a robot that would break none."""

    def __init__(self, mission: Mission, parts: Sequence[Formula]) -> None:
        """`parts` name no signal."""
        pieces = pieces_of(parts, mission.names)
        rules = (without_goals(piece.formula) for piece in pieces)
        rows, self._room = {name: k for k, name in enumerate(mission.names)}, KEPT * mission.margin
        signs = set().union(*map(literals, rules))
        self._outlines = [
            (rows[robot], mission.zone(robot, name), 1 if inside else -1)
            for robot, name, inside in signs
            if name in mission.regions
        ]
        # Whichever way is the shortest out of a closed door, it begins with a stop.
        broken = (each for each in pieces if is_restoration(each.formula, not mission.margin))
        self._caught = [rows[x] for each in broken for x in each.robots]
        # The robots that are to begin no action.
        self.idle = {rows[x] for x, name, sign in signs if name in mission.actions and not sign}

    def __bool__(self) -> bool:
        return bool(self._outlines or self._caught or self.idle)

    def limits(self, progress: np.ndarray, routes: np.ndarray) -> np.ndarray:
        """Where each robot must stop. Both have a row for each point ahead, the present first."""
        limits = np.full(progress.shape[1], np.inf)
        limits[self._caught] = progress[0, self._caught]
        for row, area, side in self._outlines:
            room = side * depth(area, routes[:, row])
            near = np.flatnonzero(room < min(self._room, room[0] - 1e-6))
            if room[0] >= 0 and len(near):
                limits[row] = min(limits[row], progress[near[0] - 1, row])
        return limits
