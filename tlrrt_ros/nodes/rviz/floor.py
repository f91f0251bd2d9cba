"""What stands still: the floor, the obstacles, the keepout mask and the named regions."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence

import numpy as np
import shapely

from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.nodes.rviz.canvas import Canvas, Layer, pieces
from tlrrt_ros.nodes.rviz.framing import Framing
from tlrrt_ros.nodes.rviz.labels import Labels, Line
from tlrrt_ros.nodes.rviz.lettering import DETAIL, NAME
from tlrrt_ros.palette import FORBIDDEN, GOAL, INK, KEEPOUT, MUTED, PAPER, WALL, mixed
from tlrrt_ros.world.mask import strips
from tlrrt_ros.world.shapes import Ball, Box, Polygon, Shape

# Markers are made in the node's thread, which must not be kept from its services for long.
MOST_SHAPES = 1_000  # regions, and again obstacles
MOST_NAMES = 150  # of regions
MOST_STRIPS = 1_500  # of a mask, with six points each; one with more is drawn more coarsely
MOST_ARCS = 400  # sides for a quarter of each disc, in all
MOST_HATCHED, MOST_HATCHES = 100, 400  # regions, and lines across them all
FEW_REGIONS = 16  # more get smaller names
HATCH = 9  # pixels between the lines across a forbidden region


def draw_floor(canvas: Canvas, mission: Mission, forbidden: Collection[str]) -> Labels:
    """Returns the room that the regions' names leave."""
    workspace = mission.workspace
    if bounds := workspace.bounds:
        if workspace.grid is None:  # RViz's Publish Point needs something to click on
            (left, bottom, *level), (right, top, *_) = bounds.low, bounds.high
            corners = [(left, bottom), (right, bottom), (right, top), (left, top)]
            floor = np.array([(*corner, *level) for corner in corners])
            floor[:, 2:] -= canvas.pixel  # so that what stands on it does not flicker
            canvas.patch("floor", floor[[[0, 1, 2], [0, 2, 3]]], PAPER, Layer.FLOOR)
        colour, width = (WALL, 2) if canvas.flat else (mixed(MUTED, PAPER, 0.6), 1)
        canvas.lines("bounds", _edges(bounds), colour, Layer.WALL, width)
    if obstacles := workspace.obstacles[:MOST_SHAPES]:
        if canvas.flat:
            areas = _areas(obstacles, canvas.pixel)
            fill = mixed(WALL, PAPER, 0.65)  # light enough for a name on it
            canvas.patch("obstacles", _cover(areas), fill, Layer.OBSTACLE)
            canvas.lines("obstacles", _lines(shapely.get_rings(areas)), WALL, Layer.WALL, 1.5)
        else:
            _solids(canvas, "obstacles", obstacles, mixed(WALL, PAPER, 0.3), 0.14)
    if (mask := workspace.keepout) is not None:
        cover = strips(mask, MOST_STRIPS)[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3, 2)
        canvas.patch("keepout", cover, KEEPOUT, Layer.AREA, 0.35)
    regions = dict(itertools.islice(mission.regions.items(), MOST_SHAPES))
    for group, colour, banned in (("regions", GOAL, False), ("forbidden", FORBIDDEN, True)):
        shapes = [shape for name, shape in regions.items() if (name in forbidden) == banned]
        if shapes and canvas.flat:
            _flat_regions(canvas, group, _areas(shapes, canvas.pixel), colour, hatched=banned)
        else:
            _solids(canvas, group, shapes, colour, 0.18)
    return _names(canvas, mission, regions, forbidden)


def _flat_regions(
    canvas: Canvas, group: str, areas: np.ndarray, colour: str, hatched: bool
) -> None:
    canvas.patch(group, _cover(areas), colour, Layer.AREA, 0.22)
    canvas.lines(group, _lines(shapely.get_rings(areas)), colour, Layer.OUTLINE, 1.5)
    if hatched:
        hatched_areas, gap = areas[:MOST_HATCHED], HATCH * 2**0.5 * canvas.pixel
        left, bottom, right, top = shapely.total_bounds(hatched_areas)
        tall = top - bottom
        feet = np.arange(left - tall, right, max(gap, (right - left + tall) / MOST_HATCHES))
        hatch = shapely.multilinestrings([[(x, bottom), (x + tall, top)] for x in feet])
        across = shapely.get_parts(shapely.intersection(hatched_areas, hatch))
        canvas.lines(group, _lines(across), mixed(colour, PAPER, 0.5), Layer.OUTLINE, 1)


def _solids(canvas: Canvas, group: str, shapes: Sequence[Shape], colour: str, alpha: float) -> None:
    for shape in shapes:
        assert not isinstance(shape, Polygon)
        canvas.solid(group, shape, colour, Layer.AREA, alpha)
        if isinstance(shape, Ball) and len(shapes) <= FEW_REGIONS:
            centre = np.array(shape.center)
            canvas.ring(group, centre, shape.radius / canvas.framing.pixel(centre), colour, 1.2)
    if edges := [_edges(shape) for shape in shapes if isinstance(shape, Box)]:
        canvas.lines(group, np.concatenate(edges), colour, Layer.OUTLINE, 1.2)


def _names(
    canvas: Canvas, mission: Mission, regions: Mapping[str, Shape], forbidden: Collection[str]
) -> Labels:
    framing, labels, actions = canvas.framing, Labels(canvas.framing), defaultdict(list)
    for name, action in mission.actions.items():
        actions[action.at].append(name)
    few, names = len(regions) <= FEW_REGIONS, sorted(regions, key=lambda x: x not in forbidden)
    places = {name: _place(framing, regions[name]) for name in names[:MOST_NAMES]}
    # A name gives way to the robots as they start, and to regions that it would hide.
    starts = mission.starts[:MOST_NAMES]
    bodies = (mission.radii[:MOST_NAMES] / framing.pixel(starts))[:, None]
    labels.keep_free(framing.on_screen(starts), bodies)
    small = [(middle, reach) for middle, reach in places.values() if reach.max() < DETAIL]
    for middle, reach in small:
        labels.keep_free(framing.on_screen(middle)[None], reach)
    for name, (middle, reach) in places.items():
        banned = name in forbidden
        colour = mixed(FORBIDDEN if banned else GOAL, INK if few or banned else MUTED, 0.5)
        lines = [Line("region names", name, colour, NAME if few else DETAIL)]
        if banned and not canvas.flat:
            lines.append(Line("region names", "keep out", colour, DETAIL))
        if few and name in actions:
            lines.append(Line("action names", ", ".join(actions[name]), MUTED, DETAIL))
        labels.write(canvas, middle, reach, lines, inside=canvas.flat)
    labels.free_first(len(starts) + len(small))
    return labels


def _place(framing: Framing, shape: Shape) -> tuple[np.ndarray, np.ndarray]:
    """A point in the shape, and the pixels that it reaches from there, sideways and up."""
    if isinstance(shape, Polygon):
        area = shape.area
        spot = area.centroid if area.contains(area.centroid) else area.point_on_surface()
        return np.array(spot.coords[0]), np.full(2, area.boundary.distance(spot) * framing.scale)
    middle = np.add(shape.bounds.low, shape.bounds.high) / 2
    if isinstance(shape, Ball):
        return middle, np.full(2, shape.radius / framing.pixel(middle))
    corners = np.array(list(itertools.product(*zip(shape.low, shape.high))))
    if not framing.flat:  # on its lid, since its outline on the screen may reach far beyond
        return np.array([*middle[:2], shape.high[2]]), np.zeros(2)
    return middle, np.ptp(framing.on_screen(corners), axis=0) / 2


def _edges(box: Box) -> np.ndarray:
    corners = np.array(list(itertools.product(*zip(box.low, box.high))))
    pairs = itertools.combinations(range(len(corners)), 2)
    return corners[[pair for pair in pairs if (pair[0] ^ pair[1]).bit_count() == 1]]


def _areas(shapes: Sequence[Shape], pixel: float) -> np.ndarray:
    """A point or a line is made a `pixel` wide."""
    arcs = int(np.clip(MOST_ARCS // len(shapes), 3, 12))

    def area(shape: Shape) -> shapely.Polygon:
        if isinstance(shape, Ball):
            return shapely.Point(shape.center).buffer(max(shape.radius, pixel), arcs)
        if isinstance(shape, Box):
            return shapely.box(*shape.low, *np.maximum(shape.high, np.add(shape.low, pixel)))
        return shape.area.simplify(1e-3 * shape.area.area**0.5)

    return np.array(list(map(area, shapes)))


def _lines(strings: np.ndarray) -> np.ndarray:
    """The pieces of shapely's lines or rings."""
    corners, owners = shapely.get_coordinates(strings, return_index=True)
    return pieces(corners)[owners[:-1] == owners[1:]]


def _cover(areas: np.ndarray) -> np.ndarray:
    """Triangles that cover the areas, of shape (triangles, 3, 2).

    A Delaunay triangle of an area's corners holds no corner, so its pieces inside are convex. That
    needs no constrained triangulation, which Ubuntu 24.04's shapely lacks.
    """
    convex = shapely.area(shapely.convex_hull(areas)) <= shapely.area(areas) * (1 + 1e-9)
    cells, owners = shapely.get_parts(shapely.delaunay_triangles(areas[~convex]), return_index=True)
    cut = shapely.get_parts(shapely.intersection(cells, areas[~convex][owners]))
    parts = np.concatenate([areas[convex], cut])
    corners, owners = shapely.get_coordinates(parts[shapely.area(parts) > 0], return_index=True)
    # A fan from the first corner of each, whose ring ends with that corner again.
    first, k = np.searchsorted(owners, owners), np.arange(len(owners) - 2)
    k = k[(k > first[k]) & (owners[k + 2] == owners[k])]
    return corners[np.column_stack([first[k], k, k + 1])]
