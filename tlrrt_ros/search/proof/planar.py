"""The layout of a 2-D workspace: the faces, edges and corners that the regions cut it into."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely

from tlrrt_ros.search.proof.floor import Floor
from tlrrt_ros.search.proof.layout import Layout
from tlrrt_ros.search.proof.regions import inner, outer
from tlrrt_ros.world.shapes import Ball, Shape

_ALONG = 0.3819660112501051  # where an edge is probed: not the middle, which drawings favour
_MAX_CROSSINGS = 2_000  # ordered pairs of regions whose borders meet


def planar_layout(
    floor: Floor, regions: Sequence[Shape], radius: float, starts: np.ndarray
) -> Layout | None:
    """None if the regions make too many cells, or rounding has spoilt the cut."""
    outers = np.array([outer(region) for region in regions])
    tree = shapely.STRtree(shapely.boundary(outers))
    if tree.query(tree.geometries, "intersects").shape[1] > _MAX_CROSSINGS:
        return None
    parts = floor.free(radius)
    space = shapely.multipolygons(parts[floor.holding(parts, starts)])
    if space is None or space.is_empty:
        return None
    shapely.prepare(space)
    shapes = np.concatenate([[inner(region) for region in regions], outers])
    solid = shapely.area(shapes) > 0
    borders = np.where(solid, shapely.boundary(shapes), shapes)
    lines = borders[shapely.length(borders) > 0]

    edges = shapely.get_parts(shapely.union_all([space.boundary, *lines]))
    faces = shapely.get_parts(shapely.polygonize(edges))
    faces, in_faces = _inside(space, faces, shapely.point_on_surface(faces))
    if not np.isclose(shapely.area(faces).sum(), space.area, rtol=1e-9, atol=0):
        return None
    # A region's corner may touch another region although rounding has kept them from meeting.
    drawn = [shape for shape, region in zip(outers, regions) if not isinstance(region, Ball)]
    ends = [*shapely.get_point(edges, 0), *shapely.get_point(edges, -1), *drawn]
    nodes = shapely.points(np.unique(shapely.get_coordinates(ends), axis=0))
    nodes, _ = _inside(space, nodes, nodes)
    along = shapely.line_interpolate_point(edges, _ALONG, normalized=True)
    edges, on_edges = _inside(space, edges, along)

    def touching(these: np.ndarray, points: np.ndarray) -> np.ndarray:
        return shapely.STRtree(points).query(these, "dwithin", distance=floor.tolerance)

    # Cells are numbered faces first, then edges, then nodes. Regions are closed.
    probes = np.concatenate([on_edges, nodes])
    lies = np.zeros((len(faces) + len(probes), len(shapes)), bool)
    shape, face = shapely.STRtree(in_faces).query(shapes, "intersects")
    lies[face, shape] = solid[shape]
    shape, probe = touching(shapes, probes)
    lies[len(faces) + probe, shape] = True
    links = np.hstack(
        [
            touching(faces, probes) + [[0], [len(faces)]],
            touching(edges, nodes) + [[len(faces)], [len(faces) + len(edges)]],
        ]
    )
    cells = np.concatenate([faces, edges, nodes])
    cell, start = touching(cells, shapely.points(starts))
    surely, maybe = np.hsplit(lies, 2)
    anywhere = shapely.STRtree(np.concatenate([parts, floor.rest]))
    return Layout(
        surely,
        maybe,
        links,
        starts=[cell[start == index] for index in range(len(starts))],
        spans=[shapely.get_coordinates(cells[column]) for column in maybe.T],
        roomy=[_overlaps(anywhere, region) for region in outers],
    )


def _inside(space: shapely.Geometry, cells: np.ndarray, probes: np.ndarray) -> tuple:
    """The cells in the interior of `space`, and a point of each."""
    kept = shapely.contains_xy(space, shapely.get_coordinates(probes))
    return cells[kept], probes[kept]


def _overlaps(tree: shapely.STRtree, region: shapely.Geometry) -> bool:
    met = tree.geometries[tree.query(region, "intersects")]
    return not shapely.touches(met, region).all()
