"""Pictures for RViz. Each array begins by deleting the last, so no marker goes stale."""

from __future__ import annotations

import colorsys
import itertools
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
import shapely
from geometry_msgs.msg import Vector3
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from tlrrt_ros.execution.protocol import RobotState
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.nodes.support.activities import Activity
from tlrrt_ros.nodes.support.conversions import point_to_msg, pose_to_msg
from tlrrt_ros.world.mask import strips
from tlrrt_ros.world.shapes import Ball, Box, Polygon, Shape

Colour = tuple[float, float, float]
Place = Sequence[float] | np.ndarray

INK, WALL, KEEPOUT = (0.1, 0.1, 0.1), (0.3, 0.3, 0.3), (0.65, 0.12, 0.3)
WAIT = (0.9, 0.45, 0.0)
# Markers are made in the node's thread, which must not be kept from its services for long.
MAX_TREE_LINES = 5_000
MAX_SHAPES = 1_000  # regions, and again obstacles, and the spots of actions
MAX_LABEL = 40  # characters
MAX_MASK_STRIPS = 1_500  # of six points each; a mask with more is drawn more coarsely


def colour(index: int, saturation: float = 0.85) -> Colour:
    """Hues a golden angle apart stay distinct for a team of any size."""
    return colorsys.hsv_to_rgb((0.6 + 0.381966 * index) % 1, saturation, 0.8)


def scene(mission: Mission, plan: Plan | None, frame: str) -> MarkerArray:
    """The workspace's shapes, the named regions, their actions, and the routes: thin prefix, thick
    cycle, and a dot wherever a robot acts.
    """
    canvas = _Canvas(mission, frame)
    if bounds := mission.workspace.bounds:
        corners = itertools.product(*zip(bounds.low, bounds.high))
        pairs = itertools.combinations(map(np.array, corners), 2)
        edges = [end for pair in pairs if (pair[0] != pair[1]).sum() == 1 for end in pair]
        canvas.lines("bounds", Marker.LINE_LIST, edges, WALL, 1.0, width=0.1)
    for obstacle in mission.workspace.obstacles[:MAX_SHAPES]:
        canvas.shape("obstacles", obstacle, WALL, 1.0 if canvas.flat else 0.6)
    if (mask := mission.workspace.keepout) and len(cover := strips(mask, MAX_MASK_STRIPS)):
        canvas.patch("keepout", cover[:, [0, 1, 2, 0, 2, 3]], KEEPOUT, 0.35, thickness=0.01)
    actions = defaultdict(list)
    for name, action in mission.actions.items():
        actions[action.at].append(name)
    for index, (name, region) in zip(range(MAX_SHAPES), mission.regions.items()):
        canvas.shape("regions", region, colour(index + 7, saturation=0.5), 0.35)
        inside = region.area.point_on_surface().coords[0] if isinstance(region, Polygon) else None
        place = np.array(inside or _centre(region))
        canvas.text("region names", name, place, INK)
        if name in actions:
            place[-1] -= canvas.unit
            canvas.text("action names", _brief(", ".join(actions[name])), place, INK, height=0.7)
    if plan is not None and plan.prefix.shape[2] == mission.dimension:
        for index in range(len(plan.robots)):
            for name, path, alpha, width in [
                ("prefix", plan.prefix[:, index], 0.5, 0.08),
                ("cycle", plan.cycle[:, index], 1.0, 0.2),
            ]:
                canvas.route(name, path, colour(index), alpha, width)
        for row, spots in _spots(plan).items():
            canvas.dots("actions", spots, colour(row))
    return canvas.array


def with_routes(
    backdrop: MarkerArray, mission: Mission, routes: Sequence[np.ndarray], frame: str
) -> MarkerArray:
    """A `scene` without a plan, and on it the route that each robot drives at its own pace."""
    canvas = _Canvas(mission, frame)
    for index, route in enumerate(routes):
        if len(route) > 1 and route.shape[1] == mission.dimension:
            canvas.route("routes", route, colour(index), 1.0, width=0.12)
    return MarkerArray(markers=[*backdrop.markers, *canvas.array.markers[1:]])


def team(
    mission: Mission,
    positions: Mapping[str, Place],
    state: str,
    frame: str,
    doing: Mapping[str, Activity] | None = None,
) -> MarkerArray:
    """Each robot's body and name, what it is `doing`, an arrow to the robot that it waits for,
    and the `state` as a caption. An unheard robot is faint.
    """
    canvas = _Canvas(mission, frame)
    places = {
        robot.name: np.array(positions.get(robot.name, robot.start)[: mission.dimension], float)
        for robot in mission.robots
    }
    for index, robot in enumerate(mission.robots):
        place = places[robot.name].copy()
        radius = max(robot.radius, 0.2 * canvas.unit)
        alpha = 1.0 if robot.name in positions else 0.3
        canvas.shape("robots", Ball(tuple(place), radius), colour(index), alpha, thickness=0.5)
        place[-1] += radius + 0.6 * canvas.unit
        canvas.text("robot names", robot.name, place, colour(index))
        if activity := (doing or {}).get(robot.name):
            place[-1] -= 2 * (radius + 0.6 * canvas.unit)
            acts = activity.action and activity.state is RobotState.PERFORMING
            words = f"{activity.state} {activity.action}" if acts else activity.state
            canvas.text("robot states", _brief(words), place, INK, height=0.7)
            if activity.job is not None:
                place[-1] -= 0.8 * canvas.unit
                canvas.text("robot jobs", _brief(activity.job), place, colour(index), height=0.7)
            if activity.waits_for is not None and activity.waits_for in places:
                canvas.arrow("waits", places[robot.name], places[activity.waits_for], WAIT)
    top = _centre(canvas.extent)
    top[-1] = canvas.extent.high[-1] + 3 * canvas.unit
    canvas.text("state", state, top, INK)
    return canvas.array


def tree(mission: Mission, edges: np.ndarray | None, frame: str) -> MarkerArray:
    """Each robot's share of the tree's edges, of shape (edges, 2, robots, dimension)."""
    canvas = _Canvas(mission, frame)
    if edges is not None:
        for index in range(edges.shape[2]):
            own = edges[:, :, index]
            own = own[(own[:, 0] != own[:, 1]).any(axis=1)][: MAX_TREE_LINES // edges.shape[2]]
            if len(own):
                ends = own.reshape(-1, own.shape[2])
                canvas.lines("tree", Marker.LINE_LIST, ends, colour(index), 0.4, width=0.03)
    return canvas.array


class _Canvas:
    """Collects markers. `unit`, the height of text, scales everything to the workspace."""

    def __init__(self, mission: Mission, frame: str) -> None:
        self.flat = mission.dimension == 2
        self._header = Header(frame_id=frame)  # a stamp of zero means "whenever"
        self.array = MarkerArray(markers=[Marker(header=self._header, action=Marker.DELETEALL)])
        if mission.workspace.known:
            self.extent = mission.workspace.extent
        else:
            boxes = [region.bounds for region in mission.regions.values()]
            points = np.array([*mission.starts, *(c for box in boxes for c in (box.low, box.high))])
            self.extent = Box(tuple(points.min(axis=0)), tuple(points.max(axis=0)))
        size = float(np.subtract(self.extent.high, self.extent.low).max())
        self.unit = min(size / 40, 1.0) or 0.25

    def shape(
        self, group: str, shape: Shape, rgb: Colour, alpha: float, thickness: float = 0.02
    ) -> None:
        """In 2-D, a slab on the floor whose `thickness` is in units."""
        if isinstance(shape, Polygon):
            self.patch(group, triangles(shape), rgb, alpha, thickness)
            return
        height = thickness * self.unit
        size = np.maximum(np.subtract(shape.bounds.high, shape.bounds.low), 0.02 * self.unit)
        round_kind = Marker.CYLINDER if self.flat else Marker.SPHERE
        kind = round_kind if isinstance(shape, Ball) else Marker.CUBE
        self._add(group, kind, rgb, alpha, (*_centre(shape), height / 2)[:3], (*size, height)[:3])

    def patch(
        self, group: str, corners: np.ndarray, rgb: Colour, alpha: float, thickness: float
    ) -> None:
        """Triangles of three successive `corners` each, `thickness` units above the floor."""
        place = 0, 0, thickness * self.unit
        marker = self._add(group, Marker.TRIANGLE_LIST, rgb, alpha, place, (1, 1, 1))
        marker.points = [point_to_msg(corner) for corner in corners.reshape(-1, 2)]

    def lines(
        self,
        group: str,
        kind: int,
        points: Sequence[Place] | np.ndarray,
        rgb: Colour,
        alpha: float,
        width: float,
    ) -> None:
        lift = 0.1 * self.unit if self.flat else 0.0
        marker = self._add(group, kind, rgb, alpha, (0, 0, lift), (width * self.unit, 0, 0))
        marker.points = [point_to_msg(point) for point in points]

    def route(self, group: str, path: np.ndarray, rgb: Colour, alpha: float, width: float) -> None:
        """Without the waypoints at which a robot only stands: such a piece has no direction."""
        corners = path[np.r_[True, np.diff(path, axis=0).any(axis=1)]]
        if len(corners) > 1:
            self.lines(group, Marker.LINE_STRIP, corners, rgb, alpha, width)

    def dots(self, group: str, points: Sequence[Place], rgb: Colour) -> None:
        lift = 0.1 * self.unit if self.flat else 0.0
        marker = self._add(group, Marker.SPHERE_LIST, rgb, 1.0, (0, 0, lift), [0.4 * self.unit] * 3)
        marker.points = [point_to_msg(point) for point in points]

    def arrow(self, group: str, tail: Place, head: Place, rgb: Colour) -> None:
        lift = 0.55 * self.unit if self.flat else 0.0  # above the bodies
        size = np.array([0.12, 0.4, 0.5]) * self.unit  # shaft's width, head's width and length
        marker = self._add(group, Marker.ARROW, rgb, 1.0, (0, 0, lift), size)
        marker.points = [point_to_msg(tail), point_to_msg(head)]

    def text(self, group: str, words: str, place: Place, rgb: Colour, height: float = 1.0) -> None:
        size = np.array([0.3, 0, 1]) * height * self.unit  # RViz takes x as the width of a space
        at = (*place, 0.6 * self.unit)[:3]
        self._add(group, Marker.TEXT_VIEW_FACING, rgb, 1.0, at, size).text = words

    def _add(
        self, group: str, kind: int, rgb: Colour, alpha: float, place: Place, size: Place
    ) -> Marker:
        marker = Marker(
            header=self._header,
            ns=group,
            id=len(self.array.markers),
            type=kind,
            pose=pose_to_msg(place),
            scale=Vector3(x=float(size[0]), y=float(size[1]), z=float(size[2])),
            color=ColorRGBA(r=rgb[0], g=rgb[1], b=rgb[2], a=alpha),
        )
        self.array.markers.append(marker)
        return marker


def _spots(plan: Plan) -> dict[int, list[Place]]:
    """Where each robot acts, by its row."""
    rows, waypoints = {name: row for row, name in enumerate(plan.robots)}, plan.waypoints
    acts = ((rows[each.robot], each.first) for each in plan.performances)
    distinct = dict.fromkeys((row, tuple(waypoints[at, row].round(2))) for row, at in acts)
    spots = defaultdict[int, list[Place]](list)
    for row, place in itertools.islice(distinct, MAX_SHAPES):
        spots[row].append(place)
    return spots


def _brief(words: str) -> str:
    return words if len(words) <= MAX_LABEL else f"{words[: MAX_LABEL - 3]}..."


def _centre(shape: Shape) -> np.ndarray:
    return np.add(shape.bounds.low, shape.bounds.high) / 2


def triangles(polygon: Polygon) -> np.ndarray:
    """Triangles that cover the polygon, of shape (triangles, 3, 2), each anticlockwise.

    A Delaunay triangle of the corners holds no corner, so its pieces inside are convex. That
    needs no constrained triangulation, which Ubuntu 24.04's shapely lacks.
    """
    area = polygon.area.simplify(1e-3 * polygon.area.area**0.5)
    cells = shapely.get_parts(shapely.delaunay_triangles(area))
    fans = []
    for piece in shapely.get_parts(shapely.intersection(cells, area)):
        if piece.area > 0:
            ring = piece.exterior.coords[:: 1 if piece.exterior.is_ccw else -1]
            fans += [(ring[0], *pair) for pair in itertools.pairwise(ring[1:-1])]
    return np.array(fans).reshape(-1, 3, 2)
