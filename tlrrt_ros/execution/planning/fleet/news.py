"""Which robots a change of the signals, or of the work, concerns, and where their lanes end."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from tlrrt_ros.execution.planning.fleet.leg import sides
from tlrrt_ros.execution.planning.fleet.state import Fleet
from tlrrt_ros.execution.planning.fleet.traffic import Traffic
from tlrrt_ros.execution.protocol import USUAL_LATENCY
from tlrrt_ros.logic.formula import FALSE, TRUE, Formula
from tlrrt_ros.logic.normal import rewritten
from tlrrt_ros.logic.readings import is_invariant, is_restoration
from tlrrt_ros.logic.ties import Piece
from tlrrt_ros.world.distance import divided, lengths_along

CLEARING = 3.0  # metres that a lane may go on for, to end where it is in nobody's way


@dataclass
class News:
    """It notes what it finds in `fleet`. `traffic` has the new rules.

    `reaction` is the seconds from the report until the robots will have the round's outcome.
    `stops` has the progress of each robot's next chore, beyond which its lane may count on that.
    `groups` are the robots that the rest of the task ties together.
    """

    fleet: Fleet
    traffic: Traffic
    reaction: float
    stops: Mapping[int, float]
    groups: Sequence[set[int]]

    def cuts(self, touched: Collection[str], before: Sequence[Piece]) -> dict[int, float]:
        """For parts that had the pieces `before`. A crew that may finish its lanes is disbanded."""
        fleet, rows = self.fleet, self.traffic.rules.rows
        old, new = (
            {x for x in each if x.formula.label in touched} for each in (before, fleet.pieces)
        )
        limits: dict[int, float] = {}
        exact = not self.traffic.rules.mission.margin
        later = {r for r, crew in fleet.crews.items() if crew.deferred or crew.heeded & (old - new)}
        for piece in old | new:
            robots = [rows[name] for name in piece.robots]
            if is_invariant(piece.formula) and (piece in old):
                continue
            if is_restoration(piece.formula, exact) and piece not in old:
                limits |= {robot: self.traffic.progress[robot] for robot in robots}
                continue
            if not self._fences(piece):
                limits |= {robot: limits.get(robot, np.inf) for robot in robots}
                continue
            for robot in robots:
                lane, done = self.traffic.lanes[robot], self.traffic.progress[robot]
                way = lane.corners(done)[:, 1:]
                if (breach := self._breach(piece, robot, way)) is not None:
                    limits[robot] = min(limits.get(robot, np.inf), done + breach)
                elif self._crew_breaks(piece, robot):
                    later.add(robot)
        for robot in later:
            fleet.hurried |= {*fleet.mates(robot)}
            fleet.disband(robot)
        return self.ends(limits)

    def ends(self, limits: Mapping[int, float]) -> dict[int, float]:
        """Where these robots and their mates are to stop: soon, and by the `limits`.

        The curfew is already braking a robot for its limit. If that is too near, the executor
        refuses the cut and stops the robot, and the next round cuts where it stands.
        """
        robots = {mate for robot in limits for mate in self.fleet.mates(robot)}
        # Those whose legs are all committed have no crew, but their next plan is made together.
        crewless = robots - self.fleet.crews.keys()
        robots = robots.union(*(group for group in self.groups if group & crewless))
        robots -= self.fleet.out.keys()
        return {robot: self._end(robot, limits.get(robot, np.inf), robots) for robot in robots}

    def _end(self, robot: int, limit: float, others: Collection[int]) -> float:
        traffic, body = self.traffic, self.traffic.rules.mission.robots[robot]
        lane, done, steps = traffic.lanes[robot], traffic.progress[robot], traffic.steps
        seconds = self.reaction + USUAL_LATENCY + body.max_speed / body.max_acceleration / 2
        end = min(lane.end, max(min(limit, self.stops.get(robot, np.inf)), done))
        soonest = min([done + body.max_speed * seconds, *(x.at for x in lane.waits), end])
        last = min(soonest + CLEARING, end)
        metres = np.r_[soonest, lane.metres[(soonest < lane.metres) & (lane.metres <= last)]]
        points = lane.at(metres).T
        place, row = traffic.meetings(robot, points, points).T
        arrivals = np.interp(metres, lane.metres, traffic.times[robot])
        coming = (steps.until[row] > arrivals[place]) & ~np.isin(steps.robot[row], list(others))
        clear = np.setdiff1d(np.arange(len(metres)), place[coming])
        return float(metres[clear[0] if len(clear) else 0])

    @staticmethod
    def _fences(piece: Piece) -> bool:
        """Whether it only keeps a robot within some places, or has robots take turns."""
        places = piece.actions.isdisjoint(region for _, region in piece.atoms)
        return is_invariant(piece.formula) and places and (len(piece.robots) == 1 or piece.excludes)

    def _crew_breaks(self, piece: Piece, robot: int) -> bool:
        if (crew := self.fleet.crews.get(robot)) is None:
            return False
        column = crew.robots.index(robot)
        return any(self._breach(piece, robot, x[:, column]) is not None for x in crew.paths)

    def _breach(self, piece: Piece, robot: int, way: np.ndarray) -> float | None:
        """The metres along the way at which the robot may break the piece, or claim a turn."""
        rules, name = self.traffic.rules, self.traffic.rules.mission.names[robot]
        points = divided(way[:, None], rules.tolerance / 4)[:, 0] if len(way) > 1 else way
        regions = [region for who, region in piece.atoms if who == name]
        found = np.array([sides(rules, robot, region, points) for region in regions]).T
        for k in np.flatnonzero(np.r_[True, (found[1:] != found[:-1]).any(axis=1)]).tolist():
            side = dict(zip(regions, found[k].tolist()))

            def sure(atom: Formula, inside: bool, side: Mapping[str, int] = side) -> Formula:
                holds = atom.robot == name and side[atom.region] == (1 if inside else -1)
                return TRUE if holds else FALSE

            if (
                max(side.values()) >= 0
                if piece.excludes
                else rewritten(piece.formula, sure) == FALSE
            ):
                return max(float(lengths_along(points)[k]) - rules.tolerance, 0.0)
        return None
