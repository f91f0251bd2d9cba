"""Costs that no plan can beat, for convex polygonal regions among polygonal obstacles."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from scipy.optimize import minimize
from scipy.spatial import ConvexHull

from tlrrt_ros.logic.formula import Formula
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.world.shapes import Box, Polygon, Shape


def lower_bound(mission: Mission) -> float | None:
    """Ignores the order of visits and the other robots. None for other kinds of geometry.

    If robot i drives p[i] in the prefix and c[i] in the cycle, the cost is at least
    w |p| + (1 - w) |c|. Its cycle goes there and back between any two of its recurring regions,
    and whatever it visits is within p[i] + c[i] / 2 of its start.
    """
    shapes = [*mission.regions.values(), *mission.workspace.obstacles]
    flat = mission.dimension == 2 and mission.workspace.grid is None
    if not flat or not all(isinstance(shape, Box | Polygon) for shape in shapes):
        return None
    regions = {name: _area(shape) for name, shape in mission.regions.items()}
    if not all(area.equals(area.convex_hull) for area in regions.values()):
        return None
    walls = _Detours(mission.workspace.obstacles)
    apart = {(a, b): walls.way(regions[a], regions[b]) for a in regions for b in regions}
    visits = {visit for part in mission.parts for visit in _visits(part, False)}
    reach, tour = np.zeros((2, len(mission.robots)))
    for i, robot in enumerate(mission.robots):
        own = [(atom.region, recurs) for atom, recurs in visits if atom.robot == robot.name]
        start, again = shapely.Point(robot.start), [name for name, recurs in own if recurs]
        reach[i] = max((walls.way(start, regions[name]) for name, _ in own), default=0)
        tour[i] = 2 * max((apart[a, b] for a in again for b in again), default=0)

    weight = mission.settings.prefix_weight

    def cost(cycle: np.ndarray) -> float:
        prefix = (reach - cycle / 2).clip(0)
        return float(weight * np.linalg.norm(prefix) + (1 - weight) * np.linalg.norm(cycle))

    best = minimize(cost, tour + 0.01, bounds=[(least, None) for least in tour])
    return min(float(best.fun), cost(tour))


def ordered_bound(mission: Mission, chains: Sequence[Sequence[str]]) -> float:
    """For one robot that visits each chain's regions in order and then stays. Ignores obstacles."""
    orders = (
        order
        for order in itertools.permutations(itertools.chain(*chains))
        if all([name for name in order if name in chain] == list(chain) for chain in chains)
    )
    areas = ([_area(mission.regions[name]) for name in order] for order in orders)
    return mission.settings.prefix_weight * min(_through(mission.starts[0], each) for each in areas)


def _through(start: np.ndarray, areas: Sequence[shapely.Polygon]) -> float:
    """The shortest path through convex areas in order, which is a convex problem."""
    sides = [ConvexHull(shapely.get_coordinates(area)).equations for area in areas]

    def length(x: np.ndarray) -> float:
        return float(np.linalg.norm(np.diff([start, *x.reshape(-1, 2)], axis=0), axis=1).sum())

    def depth(x: np.ndarray) -> np.ndarray:
        return -np.concatenate([each @ [*at, 1] for each, at in zip(sides, x.reshape(-1, 2))])

    middles = shapely.get_coordinates(shapely.centroid(areas)).ravel()
    return float(minimize(length, middles, constraints={"type": "ineq", "fun": depth}).fun)


def _visits(formula: Formula, recurs: bool) -> Iterator[tuple[Formula, bool]]:
    """Atoms that must hold at some time, and whether they must hold again and again."""
    if formula.op == "atom":
        yield formula, recurs
    elif formula.op in ("&", "F", "G", "U"):
        for arg in formula.args[1:] if formula.op == "U" else formula.args:
            yield from _visits(arg, recurs or formula.op == "G")


def _area(shape: Shape) -> shapely.Polygon:
    if isinstance(shape, Polygon):
        return shape.area
    return shapely.box(*shape.bounds.low, *shape.bounds.high)


class _Detours:
    def __init__(self, obstacles: Sequence[Shape]) -> None:
        solid = shapely.union_all([_area(shape) for shape in obstacles])
        self._inside = solid.buffer(-1e-9)
        self._corners = shapely.points(shapely.get_coordinates(solid))

    def way(self, origin: shapely.Geometry, goal: shapely.Geometry) -> float:
        """At most the shortest way, which is straight or else passes some corner."""
        if self._open(origin, goal):
            return float(origin.distance(goal))
        corners = self._corners
        if isinstance(origin, shapely.Point):  # its first corner is one that it can see
            corners = corners[self._open(origin, corners)]
        return float((shapely.distance(origin, corners) + shapely.distance(goal, corners)).min())

    def _open(self, origin: shapely.Geometry, goals: object) -> np.ndarray:
        return shapely.disjoint(shapely.shortest_line(origin, goals), self._inside)
