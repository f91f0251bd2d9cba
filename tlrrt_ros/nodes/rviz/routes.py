"""Each robot's route, in a marker namespace of its own: all of it pale, and the way ahead bold."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.nodes.rviz.canvas import Canvas, Layer, pieces
from tlrrt_ros.nodes.rviz.framing import solid
from tlrrt_ros.nodes.rviz.labels import Labels
from tlrrt_ros.palette import MUTED, PAPER, mixed, robot_colours

FEW, MANY = 12, 60  # robots; more than the first get thinner lines, and than the second no arrows
MOST_ROBOTS = 250  # whose ways ahead are drawn
MOST_LINES = 3_000  # of the ways ahead, of the dashes, and of the tree
MOST_SPOTS = 1_000  # at which robots act
DASH, ARROW_GAP = 6, 80  # pixels
STRETCH = 36  # pixels of the way ahead that are bold in a larger team
NEAR = 24  # pixels within which the way ahead reaches past a turn back
TURN_BACK = math.cos(math.radians(120))


def group_of(robot: str) -> str:
    return f"route/{robot}"


class Polyline:
    """A line through `points`, without those at which it goes straight on or only stands.

    `along` has the metres to each of the `corners`, and `at` those to each of the points.
    """

    def __init__(self, points: np.ndarray) -> None:
        steps = np.diff(points := solid(points), axis=0)
        lengths = np.linalg.norm(steps, axis=1)
        self.at = np.concatenate([[0.0], lengths.cumsum()])
        moves = np.flatnonzero(lengths > 1e-9)
        ways = steps[moves] / lengths[moves, None]
        turns = np.concatenate([[1.0], (ways[1:] * ways[:-1]).sum(axis=1)])[: len(moves)]
        new = (turns < 1 - 1e-6) | (moves == moves[:1])
        kept = np.append(moves[new], len(points) - 1)
        self.corners, self.along, self._ways = points[kept], self.at[kept], ways[new]
        self.length = float(self.at[-1])
        self._turns_back = self.at[moves[turns < TURN_BACK]]

    def places(self, metres: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The points so far along it, and its directions there."""
        k = np.searchsorted(self.along[1:-1], metres)
        return self.corners[k] + (metres - self.along[k])[:, None] * self._ways[k], self._ways[k]

    def between(self, start: float, end: float) -> np.ndarray:
        """The corners from so many metres to so many."""
        inner = self.along[(self.along > start) & (self.along < end)]
        return self.places(np.concatenate([[start], inner, [end]]))[0]

    def reached(self, position: np.ndarray, start: float, slack: float) -> float:
        """How far a robot has got, that was at `start` and may have driven `slack` metres since."""
        metres = np.linspace(start, min(start + slack, self.length), 24)
        misses = np.linalg.norm(self.places(metres)[0] - solid(position), axis=1)
        # Of a way there and back, the way there counts.
        return float(metres[(misses + 0.1 * (metres - start)).argmin()])

    def turn_after(self, start: float) -> float:
        """Where it next turns back, or else ends."""
        return float(min(self._turns_back[self._turns_back > start], default=self.length))


class Way(NamedTuple):
    """The metres of a route that lie ahead of a robot."""

    route: Polyline
    start: float
    end: float


class PlanRoutes:
    """Each robot's prefix and two laps, since the way ahead goes on past the end of the first."""

    def __init__(self, plan: Plan) -> None:
        self.plan, waypoints = plan, np.concatenate([plan.waypoints, plan.cycle[1:]])
        self.routes = [Polyline(path) for path in waypoints.swapaxes(0, 1)]
        self.prefixes = [float(route.at[len(plan.prefix) - 1]) for route in self.routes]  # metres
        self.laps = [(x.length - once) / 2 for x, once in zip(self.routes, self.prefixes)]

    def ahead(self, progress: float) -> list[Way]:
        """At this progress of the team: the rest of the prefix, and half a lap."""
        k, share = divmod(min(max(progress, 0.0), len(self.plan.waypoints) - 1), 1)
        ways = []
        for route, once, lap in zip(self.routes[:MOST_ROBOTS], self.prefixes, self.laps):
            marks = route.at[int(k) : int(k) + 2]
            start = float(marks[0] + share * (marks[-1] - marks[0]))
            ways.append(Way(route, start, max(start, once) + lap / 2))
        return ways


def draw_plan(canvas: Canvas, routes: PlanRoutes) -> None:
    """As `--plot` has it: a dashed prefix, a solid cycle. A route that ends is solid, to a dot."""
    plan = routes.plan
    team, spots = len(plan.robots), _spots(plan)
    dash = max(DASH * canvas.pixel, sum(routes.prefixes) / MOST_LINES / 2)
    for name, colour, route, once, lap in zip(
        plan.robots, robot_colours(team), routes.routes, routes.prefixes, routes.laps
    ):
        group, pale, width = group_of(name), _pale(colour, team), _weight(team) / 2
        if lap > 0:
            ends = [_dashed(route, once, dash), pieces(route.between(once, once + lap))]
            canvas.lines(group, np.concatenate(ends), pale, Layer.ROUTE, width)
        elif once > 0:
            canvas.lines(group, pieces(route.corners), pale, Layer.ROUTE, width)
            canvas.dots(group, route.corners[-1:], pale, Layer.ROUTE, 4 * width)
        if name in spots:
            canvas.patch(group, _diamonds(canvas, np.array(spots[name])), colour, Layer.MARK)


def draw_way_ahead(
    canvas: Canvas, robot: str, colour: str, way: Way, team: int, labels: Labels, whole: bool
) -> None:
    """Bold until it turns back and, in a larger team, for a short stretch only.

    With `whole`, the rest follows in pale.
    """
    route, start, near = way.route, way.start, NEAR * canvas.pixel
    turn = route.turn_after(start + near)
    end = min(turn, way.end, math.inf if team <= FEW else start + STRETCH * canvas.pixel)
    if end - start < canvas.pixel:
        return
    group, width, most = group_of(robot), _weight(team), MOST_LINES // min(team, MOST_ROBOTS)
    canvas.lines(group, pieces(route.between(start, end))[:most], colour, Layer.AHEAD, width)
    if team > MANY:
        return
    if whole and end < way.end:
        rest = pieces(route.between(end, way.end))[:most]
        canvas.lines(group, rest, _pale(colour, team), Layer.ROUTE, width / 2)
    # Counted from a fixed point of the route, so that they stay in place while the robot drives.
    tips = np.arange(turn if team <= FEW else end, start + near / 2, -ARROW_GAP * canvas.pixel)
    places, directions = route.places(tips[tips <= end][-most:])
    darts = canvas.darts(places + directions * width * canvas.pixel, directions, 4 + 2.5 * width)
    canvas.patch(group, darts, colour, Layer.AHEAD)
    first = route.places(np.minimum(start + near * np.array([0.6, 1.2]), end))[0]
    labels.keep_free(canvas.framing.on_screen(first), np.full(2, width))


def draw_tree(canvas: Canvas, edges: np.ndarray) -> None:
    """Grey, with a dot for each node. `edges` has the shape (edges, 2, robots, dimension)."""
    own = edges[:MOST_LINES].swapaxes(1, 2).reshape(-1, 2, edges.shape[3])
    own = own[(own[:, 0] != own[:, 1]).any(axis=1)][:MOST_LINES]
    canvas.lines("tree", own, mixed(MUTED, PAPER, 0.5), Layer.TREE, 1)
    canvas.dots("tree", np.unique(own.reshape(-1, edges.shape[3]), axis=0), MUTED, Layer.TREE, 3.5)


def _weight(team: int) -> float:
    """The pixels of a bold line."""
    return 3.4 if team <= FEW else 2.2 if team <= MANY else 1.4


def _pale(colour: str, team: int) -> str:
    return mixed(colour, PAPER, 0.45 if team <= FEW else 0.6)


def _dashed(route: Polyline, length: float, dash: float) -> np.ndarray:
    """Its first `length` metres."""
    marks = np.union1d(np.arange(0, length, dash), np.minimum(route.along, length))
    return pieces(route.places(marks)[0])[(marks[:-1] + marks[1:]) // (2 * dash) % 2 == 0]


def _diamonds(canvas: Canvas, spots: np.ndarray) -> np.ndarray:
    halves = np.array([[(0, 1), (-1, 0), (1, 0)], [(0, -1), (1, 0), (-1, 0)]])
    shape = 5 * canvas.pixel * halves @ canvas.framing.axes[:2]
    return (solid(spots)[:, None, None] + shape).reshape(-1, 3, 3)


def _spots(plan: Plan) -> dict[str, list[Sequence[float]]]:
    """Where each robot acts."""
    rows, waypoints = {name: row for row, name in enumerate(plan.robots)}, plan.waypoints
    acts = ((x.robot, waypoints[x.first, rows[x.robot]]) for x in plan.performances)
    distinct = dict.fromkeys((robot, tuple(place.round(3))) for robot, place in acts)
    spots = defaultdict[str, list[Sequence[float]]](list)
    for robot, place in itertools.islice(distinct, MOST_SPOTS):
        spots[robot].append(place)
    return spots
