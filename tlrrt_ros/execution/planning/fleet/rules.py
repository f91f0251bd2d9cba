"""What keeps two robots apart: their bodies with the margin, and regions that they take in turn."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from tlrrt_ros.execution.protocol import tolerance_of
from tlrrt_ros.logic.lenient import Atom
from tlrrt_ros.logic.ties import Piece
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.world.distance import depth
from tlrrt_ros.world.shapes import Area

STEP, STEPS_ACROSS = 0.3, 30  # a step is at most these metres, or this share of the workspace
# The share of the margin that is relied on. A plan keeps all of it, and often no more, so that
# less would leave two of its robots, or two of its crossings, without an order.
RELIED_ON = 0.85
# How a robot is expected to drive. Only who goes first depends on it, never whether that is safe.
CRUISE, SHARP = 0.9, 0.35  # the share of its top speed, and the radians at which it stops to turn
SETTLING = 0.5  # seconds lost at a stop, beyond braking and turning


class FleetRules:
    """Robots are numbered as in the mission. A *claim* is being in an exclusive region."""

    def __init__(self, mission: Mission, pieces: Sequence[Piece]) -> None:
        self.mission, self.radii, self.margin = mission, mission.radii, mission.margin
        self.rows = {name: row for row, name in enumerate(mission.names)}
        self.band, self.tolerance = RELIED_ON * self.margin, tolerance_of(mission)
        extent = mission.workspace.extent
        self.step = min(STEP, float(np.subtract(extent.high, extent.low).max()) / STEPS_ACROSS)
        self._turns = dict.fromkeys(piece for piece in pieces if piece.excludes)
        self._compared = [piece for piece in pieces if piece.orders and not piece.excludes]
        self._atoms = sorted({atom for piece in self._turns for atom in piece.atoms})
        number = {atom: k for k, atom in enumerate(self._atoms)}
        # Claims that exclude each other, and those that may if enough others are there too.
        self.clashes, self._rivals = np.zeros((2, len(number), len(number)), bool)
        self.shared: list[tuple[int, np.ndarray]] = []  # a capacity above 1, and its claims
        for piece in self._turns:
            claims = np.array(sorted(number[atom] for atom in piece.atoms))
            self._rivals[np.ix_(claims, claims)] = True
            self.clashes[np.ix_(claims, claims)] |= piece.capacity == 1
            self.shared += [(piece.capacity, claims)] if piece.capacity > 1 else []
        for table in (self.clashes, self._rivals):
            np.fill_diagonal(table, False)
        self.two_sided: dict[int, list[str]] = {}  # the outlines that each must cross decisively
        for name, region in self.regions(x for piece in pieces for x in piece.two_sided):
            self.two_sided.setdefault(self.rows[name], []).append(region)
        self._own: dict[int, list[int]] = {}
        for k, (robot, _) in enumerate(self._atoms):
            self._own.setdefault(self.rows[robot], []).append(k)

    def ties(self, pieces: Iterable[Piece]) -> list[frozenset[str]]:
        """As `ties_in`, but an exclusion that has arisen on the way has no claims, and so ties."""
        return [piece.robots for piece in pieces if not self._takes_turns(piece)]

    def _takes_turns(self, piece: Piece) -> bool:
        """Whether it has claims, or is what a count with claims leaves to the robots not out."""
        counts = (x for x in self._turns if x.formula.label == piece.formula.label)
        return piece in self._turns or (
            piece.excludes and any(piece.atoms < x.atoms for x in counts)
        )

    def zone(self, robot: int, region: str) -> Area:
        return self.mission.zone(self.mission.robots[robot].name, region)

    def regions(self, atoms: Iterable[Atom]) -> list[Atom]:
        """Those of the atoms that are no actions."""
        return sorted(atom for atom in atoms if atom[1] in self.mission.regions)

    def compared(self, robot: int) -> dict[int, set[str]]:
        """Each robot's regions in the pieces that order this one's crossings, its own included."""
        regions: dict[int, set[str]] = {}
        own = self.mission.robots[robot].name
        for piece in self._compared:
            for name, region in self.regions(piece.atoms) if own in piece.robots else ():
                regions.setdefault(self.rows[name], set()).add(region)
        return regions

    def partners(self, robot: int) -> set[int]:
        """The robots whose crossings the task compares with this one's."""
        return self.compared(robot).keys() - {robot}

    def apart(self, one: int | np.ndarray, other: int | np.ndarray) -> np.ndarray:
        """The distance that the two robots' routes must keep, unless they are ordered."""
        return self.radii[one] + self.radii[other] + 2 * self.band

    def claims(self, robot: int, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """(moves, claims): where the robot may be during each of these short moves."""
        claims = np.zeros((len(starts), len(self._atoms)), bool)
        for k in self._own.get(robot, ()):
            shares = np.linspace(0, 1, 9)[:, None, None]
            region = self.mission.zone(*self._atoms[k])
            depths = depth(region, starts + shares * (ends - starts))
            unseen = np.linalg.norm(ends - starts, axis=1) / 16
            claims[:, k] = depths.max(axis=0) + unseen > -self.band
        return claims

    def deeper(self, robot: int, start: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """(moves, claims): false for a claim that it has at `start` already, unless it is outside
        then and these moves take it further in.
        """
        deeper = np.ones((len(ends), len(self._atoms)), bool)
        for k in self._own.get(robot, ()):
            region = self.mission.zone(*self._atoms[k])
            if (first := float(depth(region, start[None])[0])) > -self.band - self.step / 16:
                deeper[:, k] = (depth(region, ends) > first + 1e-9) & (first < 0)
        return deeper

    def barred(self, robot: int, claims: np.ndarray) -> list[str]:
        """The regions that a robot must avoid while others make moves with these `claims`."""
        clashing = np.asarray(self._rivals[claims.any(axis=0)].any(axis=0))
        return [self._atoms[k][1] for k in self._own.get(robot, ()) if clashing[k]]

    def seconds(self, robot: int, points: np.ndarray, before: np.ndarray | None) -> np.ndarray:
        """How long each move is expected to take. `before` is the robot's move before these."""
        body, moves = self.mission.robots[robot], np.diff(points, axis=0)
        lengths = np.linalg.norm(moves, axis=1)
        seconds, moving = lengths / (CRUISE * body.max_speed), np.flatnonzero(lengths > 0)
        ways = moves[moving] / lengths[moving, None]
        last = np.zeros(points.shape[1]) if before is None else before / np.linalg.norm(before)
        turns = np.arccos((ways * np.concatenate([[last], ways])[:-1]).sum(axis=1).clip(-1, 1))
        stops = np.full(len(turns), SETTLING + body.max_speed / body.max_acceleration)
        if body.drive != "holonomic":
            stops += SETTLING + turns / body.max_turn_rate
        seconds[moving] += np.where(turns > SHARP, stops, 0.0)
        return seconds
