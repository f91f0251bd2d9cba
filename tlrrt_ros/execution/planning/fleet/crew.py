"""Robots that share a plan, and the legs that are left of it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from tlrrt_ros.execution.planning.fleet.cues import Cue, cues_of
from tlrrt_ros.execution.planning.fleet.leg import Leg, leg_of, sides
from tlrrt_ros.execution.planning.fleet.rules import FleetRules
from tlrrt_ros.logic.lenient import Atom
from tlrrt_ros.logic.ties import Piece
from tlrrt_ros.mission.gates import Gate, gated
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.mission.signals import Deferral
from tlrrt_ros.world.distance import divided, lengths_along
from tlrrt_ros.world.shapes import Shape

Item = np.ndarray | Cue


@dataclass(frozen=True, eq=False)
class Crew:
    """`ahead` is what to commit next, and then `cycle` for ever, unless it `disbands`.

    A lone robot's paths end at its goals, so that any other way there with the same sides will do.
    """

    robots: tuple[int, ...]
    ahead: tuple[Item, ...]
    cycle: tuple[Item, ...]
    compared: tuple[frozenset[Atom], ...] = ()
    disbands: bool = False  # once `ahead` is driven, its robots are planned anew
    in_lap: bool = False  # whether the end of `ahead` is that of a lap
    aside: bool = False  # its next path begins with a way back, which a direct one would save
    returns: bool = False  # it has goals to visit for ever, which staying put has met so far
    knew: frozenset[int] = frozenset()  # the robots that were out when its plan was made
    skirted: frozenset[Shape] = frozenset()  # what its cycle bends round, that is on no map
    heeded: frozenset[Piece] = frozenset()  # what its plan was made for
    deferred: tuple[Deferral, ...] = ()

    @property
    def _next(self) -> Item | None:
        return next(iter(self.ahead or (() if self.disbands else self.cycle)), None)

    @property
    def path(self) -> np.ndarray | None:
        """The next, unless a cue comes first."""
        return self._next if isinstance(self._next, np.ndarray) else None

    @property
    def cue(self) -> Cue | None:
        return self._next if isinstance(self._next, Cue) else None

    @property
    def paths(self) -> list[np.ndarray]:
        return [each for each in self.ahead + self.cycle if isinstance(each, np.ndarray)]

    @property
    def finished(self) -> bool:
        return not (self.ahead or self.cycle or self.disbands)

    def leg(self, rules: FleetRules) -> Leg:
        assert self.path is not None
        return leg_of(rules, self.robots, self.path, self.compared)

    def advanced(self) -> tuple[Crew, bool]:
        """The crew once its next path or cue is committed, and whether that ends a lap."""
        crew = self._under_way
        ends_lap = crew.in_lap and len(crew.ahead) == 1
        return replace(crew, ahead=crew.ahead[1:], aside=False), ends_lap

    def with_path(self, path: np.ndarray) -> Crew:
        """With another path in the place of its next."""
        crew = self._under_way
        return replace(crew, ahead=(path, *crew.ahead[1:]))

    def after_a_step_aside(self, way: np.ndarray) -> Crew:
        """A lone robot's next path then begins with the way back. Others are planned anew."""
        if self._next is None:
            return replace(self, disbands=self.returns)
        if len(self.robots) > 1:
            return replace(self, ahead=(), disbands=True)
        if self.path is None:
            crew = self._under_way
            return replace(crew, ahead=(way[::-1, None], *crew.ahead))
        return replace(self.with_path(np.concatenate([way[:0:-1, None], self.path])), aside=True)

    @property
    def _under_way(self) -> Crew:
        return self if self.ahead else replace(self, ahead=self.cycle, in_lap=True)


def crew_of(rules: FleetRules, plan: Plan, pieces: Sequence[Piece]) -> Crew:
    robots = tuple(rules.rows[name] for name in plan.robots)
    regions = sorted({region for piece in pieces for _, region in rules.regions(piece.atoms)})

    def items(cycle: bool) -> Iterator[Item]:
        for each in gated(plan, cycle=cycle):
            if isinstance(each, Gate):
                yield from cues_of(each, rules.mission)
            elif len(robots) == 1:
                yield from _between_goals(rules, robots[0], each.path, regions)
            elif (each.path != each.path[0]).any():
                yield each.path

    ahead, cycle = items(False), items(True)
    compared = tuple(piece.atoms for piece in pieces if piece.orders)
    returns = any(p.visits and any(f.op == "G" for f in p.formula.walk()) for p in pieces)
    return Crew(
        robots,
        tuple(ahead),
        tuple(cycle),
        compared,
        returns=returns,
        heeded=frozenset(pieces),
        deferred=plan.deferred,
    )


def sides_along(
    rules: FleetRules, robot: int, way: np.ndarray, regions: Sequence[str]
) -> np.ndarray:
    """(changes + 1, regions): the `sides` that a robot is on, one after another."""
    points = divided(way[:, None], rules.tolerance / 4)[:, 0] if regions else way[:1]
    found = np.array([sides(rules, robot, region, points) for region in regions], int)
    found = found.reshape(len(regions), len(points)).T
    return found[np.r_[True, (found[1:] != found[:-1]).any(axis=1)]]


def _between_goals(
    rules: FleetRules, robot: int, path: np.ndarray, regions: Sequence[str]
) -> list[np.ndarray]:
    """A lone robot's path, cut once in each stretch in which it is surely within some regions."""
    corners = lengths_along(path[:, 0])
    if corners[-1] == 0:
        return []
    metres = np.union1d(corners, np.arange(0, corners[-1], rules.tolerance / 4))

    def at(marks: np.ndarray) -> np.ndarray:
        return np.array([np.interp(marks, corners, axis) for axis in path[:, 0].T]).T

    points = at(metres)
    within = np.array([sides(rules, robot, region, points) > 0 for region in regions], bool)
    within = within.reshape(len(regions), len(metres)).T
    changes = np.flatnonzero((within[1:] != within[:-1]).any(axis=1)) + 1
    cuts = [0.0, corners[-1]]
    for first, beyond in pairwise([0, *changes.tolist(), len(metres)]):
        if within[first].any() and first > 0 and beyond < len(metres):
            there = corners[(metres[first] <= corners) & (corners <= metres[beyond - 1])]
            cuts.append(there[len(there) // 2] if len(there) else metres[(first + beyond - 1) // 2])
    return [
        at(np.unique([a, *corners[(a < corners) & (corners < b)], b]))[:, None]
        for a, b in pairwise(sorted(set(cuts)))
    ]
