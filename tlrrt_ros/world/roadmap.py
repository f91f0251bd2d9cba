"""A sparse roadmap of the free space for robots of one radius.

Its nodes are a lattice, moved off the walls, plus points on the middle line of every passage and
around the corners of shapes. So it is coarse in the open and still threads a narrow door.
"""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from tlrrt_ros.jit import F1, F2, I1, entry, inner
from tlrrt_ros.world.passages import centre
from tlrrt_ros.world.space import Space
from tlrrt_ros.world.vec import lift
from tlrrt_ros.world.walls import are_clear

_MOST_LANDMARKS = 250  # up to this many corners are linked to all others in sight
_MOST_BOXES = 200  # whose slits are looked for; pairs grow as the square
_MOST_SEEDS = 1_500_000  # points of a lattice, to bound its memory
FINER = 3  # times as many nodes at each level
# Lattice nodes at level 0: about one for each robot that would fit, within these bounds.
_FEWEST_NODES = {2: 250, 3: 600}  # by dimension, so that a large robot still has a choice of ways
_MAP_NODES, _SHAPE_NODES = 8000, 4000  # so that a first plan stays quick
_OPEN_NODES, _NODES_A_SIDE = 200, 10  # among shapes, only clutter calls for many
# In spacings of the lattice:
_REACH = {2: 2.3, 3: 1.8}  # by dimension: takes in a knight's move, or a cube's diagonal
_ELBOW_ROOM = 0.3  # that a node keeps from walls, where it can, so that it sees round corners
_PAST_MOUTH = 0.6  # how far a passage's axis is drawn out into the open
_PASSAGE_SEEDS = 2.5  # seeds to a spacing, to hit passages that the lattice steps over
_CLUTTERED_SIGHT = {2: 3, 3: 1}  # by dimension, in reaches: the longest edge between landmarks
# Within a cell. Irrational, or nodes would fall on the outlines of shapes with round numbers.
_OFFSETS = 0.3**0.5, 0.2**0.5, 0.27**0.5


class Roadmap(NamedTuple):
    points: F2
    first: I1  # node n has the edges first[n]:first[n + 1]
    target: I1
    length: F1
    reach: float  # nodes this near each other are neighbours, if in sight


def _lattice(space: Space, spacing: float) -> np.ndarray:
    sides = (space.high - space.low)[: space.dimension]
    spacing = max(spacing, (sides.prod() / _MOST_SEEDS) ** (1 / space.dimension))
    counts = np.ceil(sides / spacing).clip(1, _MOST_SEEDS).astype(int)
    axes = [(np.arange(n) + at) * side / n for n, side, at in zip(counts, sides, _OFFSETS)]
    return lift(np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, space.dimension)) + space.low


def beside_corners(segments: np.ndarray, gap: float) -> np.ndarray:
    """Points `gap` away from each segment's ends: on both sides, square on and diagonally."""
    along = segments[:, 2:] - segments[:, :2]
    along = along / np.maximum(np.linalg.norm(along, axis=1, keepdims=True), 1e-300) * gap
    normal = along[:, ::-1] * [1, -1]
    ends = ((segments[:, :2], -along), (segments[:, 2:], along))
    points = [end + s * normal + k * out for end, out in ends for s in (1, -1) for k in (0, 1)]
    return lift(np.concatenate(points))


def _along_mask(space: Space, step: float, gap: float) -> np.ndarray:
    """Points just outside the mask, `step` apart. A lane may be far narrower than a robot."""
    start, end = np.hsplit(space.mask_segments, 2)
    along = end - start
    length = np.linalg.norm(along, axis=1)
    counts = (np.minimum(length, 2 * space.size) // step + 1).astype(int)
    owner = np.repeat(np.arange(len(counts)), counts)
    share = (np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner] + 0.5) / counts[owner]
    outside = start + along[:, ::-1] * [1, -1] * gap / length[:, None]
    return lift(outside[owner] + along[owner] * share[:, None])


def _beside_mask_corners(space: Space, gap: float) -> np.ndarray:
    """A point diagonally beyond the end of each of the mask's segments, on its outer side."""
    start, end = np.hsplit(space.mask_segments, 2)
    along = end - start
    along *= gap / np.linalg.norm(along, axis=1, keepdims=True)
    return lift(end + along + along[:, ::-1] * [1, -1])


def _beside_solids(space: Space, gap: float) -> np.ndarray:
    """Points around each solid: at its corners, edges and faces, as far as they lie in bounds."""
    ways = lift(np.array(list(np.ndindex(*[3] * space.dimension))) - 1.0)
    ways = ways[ways.any(axis=1)]
    solids = space.walls.solids[:, None]
    low, high = (solids[..., k : k + 3].clip(space.low, space.high) for k in (0, 3))
    unit = ways / np.linalg.norm(ways, axis=1, keepdims=True)
    return ((low + high) / 2 + ways * (high - low) / 2 + unit * (solids[..., 6:] + gap)).reshape(
        -1, 3
    )


def _openings(space: Space, radius: float, spacing: float) -> np.ndarray:
    """In 3-D, points in and on either side of the slits and windows between boxes."""
    solids = space.walls.solids
    boxes = solids[solids[:, 6] == 0, :6].reshape(-1, 2, 3)[:_MOST_BOXES]
    sides = np.tile([space.low, space.high], (6, 1, 1))
    for k, (side, axis) in enumerate(np.ndindex(2, 3)):  # the bounds, as flat boxes
        sides[k, 1 - side, axis] = sides[k, side, axis]
    low, high = np.moveaxis(np.concatenate([boxes, sides]), 1, 0)
    a, b = np.triu_indices(len(low), 1)
    begin, end = np.maximum(low[a], low[b]), np.minimum(high[a], high[b])
    gap = (begin - end).max(axis=1)
    slit = ((begin >= end).sum(axis=1) == 1) & (gap >= 2 * radius) & (gap < 2 * radius + spacing)
    low, high = (
        np.minimum(begin, end)[slit][:_MOST_BOXES],
        np.maximum(begin, end)[slit][:_MOST_BOXES],
    )
    a, b = np.triu_indices(len(low))  # a window is where two slits cross
    low, high = np.maximum(low[a], low[b]), np.minimum(high[a], high[b])
    low, high = (corner[(low < high).all(axis=1), None] for corner in (low, high))
    ways = np.concatenate([np.zeros((1, 3)), np.eye(3), -np.eye(3)])
    return ((low + high) / 2 + ways * ((high - low) / 2 + 1.5 * radius + 0.05 * spacing)).reshape(
        -1, 3
    )


def _thin(points: np.ndarray, rank: np.ndarray, cell: float) -> np.ndarray:
    """The point of the highest rank in each cell."""
    points = points[np.argsort(-rank, kind="stable")]
    keys = np.floor(points / cell).astype(np.int64) @ [1, 2_097_143, 2_097_143**2]
    return points[np.sort(np.unique(keys, return_index=True)[1])]


def _spacing(space: Space, radius: float, level: int) -> float:
    if space.has_cells:
        most = _MAP_NODES
    else:
        sides = len(space.shape_segments) + 4 * len(space.walls.solids)
        most = min(_OPEN_NODES + _NODES_A_SIDE * sides, _SHAPE_NODES)
    least = _FEWEST_NODES[space.dimension]
    count = min(max(space.volume / (2 * radius) ** space.dimension, least), max(most, least))
    return (space.volume / (count * FINER**level)) ** (1 / space.dimension)


@lru_cache(maxsize=16)
def _nodes(space: Space, radius: float, level: int) -> tuple[np.ndarray, np.ndarray]:
    """The ordinary nodes, and the landmarks around corners."""
    spacing = _spacing(space, radius, level)

    def settle(seeds: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        seeds = seeds[space.contains(seeds)]
        room, passage = centre(space.walls, seeds, radius, radius + _ELBOW_ROOM * spacing).T
        return seeds[room > 0], room[room > 0], passage[room > 0] > 0

    lattice, room, _ = settle(_lattice(space, spacing))
    nodes = [_thin(lattice, room, spacing / 2)]
    gap, step = 1e-6 * space.size, spacing / _PASSAGE_SEEDS
    if space.has_cells or level > 0:
        seeds = np.concatenate([_lattice(space, step), _along_mask(space, step, gap)])
        seeds = seeds[space.contains(seeds)]
        fine = seeds.copy()
        room, passage = centre(space.walls, fine, radius, radius + _ELBOW_ROOM * spacing).T
        narrow, cell = (room > 0) & (passage > 0), min(spacing, max(2 * radius, spacing / 2)) / 2
        nodes.append(_thin(fine[narrow], room[narrow], cell))
        # From inside a tight passage, only points on its axis can be seen beyond its mouth.
        across = (fine - seeds)[narrow]
        axis = lift(across[:, 1::-1] * [1, -1])
        axis *= (
            _PAST_MOUTH * spacing / np.maximum(np.linalg.norm(axis, axis=1, keepdims=True), 1e-300)
        )
        beyond, room, passage = settle(np.concatenate([fine[narrow] + axis, fine[narrow] - axis]))
        nodes.append(_thin(beyond[~passage], room[~passage], cell))
    if len(space.mask_segments):  # too many corners for landmarks, but a lane's bends need nodes
        bends, room, _ = settle(_beside_mask_corners(space, gap))
        nodes.append(_thin(bends, room, spacing / 4))
    corners, room, passage = settle(
        np.concatenate([beside_corners(space.shape_segments, gap), _beside_solids(space, gap)])
    )
    landmarks = [
        _thin(corners[passage], room[passage], min(spacing / 4, max(radius, spacing / 50))),
        _thin(corners[~passage], room[~passage], spacing / 4),
    ]
    if space.dimension == 3:
        openings = _openings(space, radius, spacing)
        landmarks.append(openings[space.fits(openings, radius)])
    return np.concatenate(nodes), np.concatenate(landmarks)


def build(space: Space, radius: float, level: int, extra: np.ndarray) -> Roadmap:
    """The roadmap, with `extra` points as further landmarks. Each level has thrice the nodes."""
    return _build(space, radius, level, extra.tobytes())


@lru_cache(maxsize=16)
def _build(space: Space, radius: float, level: int, packed: bytes) -> Roadmap:
    nodes, corners = _nodes(space, radius, level)
    spacing, extra = _spacing(space, radius, level), np.frombuffer(packed).reshape(-1, 3).copy()
    landmarks = np.concatenate([corners, extra[space.fits(extra, radius)]])
    points = np.concatenate([landmarks, nodes])
    reach = spacing * _REACH[space.dimension]
    pairs = cKDTree(points).query_pairs(reach, output_type="ndarray").reshape(-1, 2)
    # On a map or in clutter there are nodes all along, and long edges would only slow the search.
    far = np.inf
    if space.has_cells or len(landmarks) > _MOST_LANDMARKS:
        far = reach * _CLUTTERED_SIGHT[space.dimension]
    more = cKDTree(landmarks).query_pairs(far, output_type="ndarray").reshape(-1, 2)
    more = more[np.linalg.norm(points[more[:, 0]] - points[more[:, 1]], axis=1) > reach]
    a, b = np.concatenate([pairs, more]).astype(np.int64).T
    seen = are_clear(space.walls, points[a], points[b], np.full(len(a), radius))
    first, target, length = _adjacency(points, a[seen], b[seen])
    return Roadmap(points, first, target, length, reach)


@entry
def _adjacency(points: F2, a: I1, b: I1) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    first = np.zeros(len(points) + 2, np.int64)
    for e in range(len(a)):
        first[a[e] + 2] += 1
        first[b[e] + 2] += 1
    for n in range(2, len(first)):
        first[n] += first[n - 1]
    target, length = np.empty(2 * len(a), np.int64), np.empty(2 * len(a))
    for e in range(len(a)):
        total = 0.0
        for axis in range(3):
            total += (points[a[e], axis] - points[b[e], axis]) ** 2
        for here, there in ((a[e], b[e]), (b[e], a[e])):
            target[first[here + 1]], length[first[here + 1]] = there, np.sqrt(total)
            first[here + 1] += 1
    return first[:-1], target, length


@inner
def heap_push(keys: F1, items: I1, size: int, key: float, item: int) -> int:
    """Add to a binary min-heap that has room; returns its new size."""
    k = size
    while k > 0 and keys[(k - 1) // 2] > key:
        keys[k], items[k] = keys[(k - 1) // 2], items[(k - 1) // 2]
        k = (k - 1) // 2
    keys[k], items[k] = key, item
    return size + 1


@inner
def heap_pop(keys: F1, items: I1, size: int) -> int:
    """Remove the entry at index 0; returns the heap's new size."""
    size -= 1
    key, item, k = keys[size], items[size], 0
    while 2 * k + 1 < size:
        child = 2 * k + 1
        if child + 1 < size and keys[child + 1] < keys[child]:
            child += 1
        if keys[child] >= key:
            break
        keys[k], items[k] = keys[child], items[child]
        k = child
    keys[k], items[k] = key, item
    return size


@entry
def spread(roadmap: Roadmap, far: F1, toward: I1) -> None:
    """Dijkstra from the nodes whose `far` is finite; `toward` gets each node's next one."""
    room = len(roadmap.target) + len(far)
    keys, items, size = np.empty(room), np.empty(room, np.int64), 0
    for n in range(len(far)):
        if far[n] < np.inf:
            size = heap_push(keys, items, size, far[n], n)
    while size:
        key, n = keys[0], items[0]
        size = heap_pop(keys, items, size)
        if key == far[n]:
            for e in range(roadmap.first[n], roadmap.first[n + 1]):
                m, total = roadmap.target[e], key + roadmap.length[e]
                if total < far[m]:
                    far[m], toward[m] = total, n
                    size = heap_push(keys, items, size, total, m)
