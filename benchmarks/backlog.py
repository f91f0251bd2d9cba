"""Missions for a large fleet with hundreds of deliveries, drawn on a given floor."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from benchmarks.missions import Spec
from tlrrt_ros import Mission, parse_mission
from tlrrt_ros.errors import InputError
from tlrrt_ros.mission.write import mission_to_dict
from tlrrt_ros.world import roadmap
from tlrrt_ros.world.space import space_of

SCENES = {
    "shared": "each station serves five steps",
    "apart": "each step has a station of its own",
    "ruled": "as `apart`, and half of the jobs come after another, a fifth are urgent, and a zone"
    " is closed to half of the robots",
    "exclusion": "as `shared`, and a zone holds one robot at a time",
}
_RULES = {"ruled": "G !any(half).zone", "exclusion": "G at_most(1).zone"}
_RADIUS, _STATION, _ZONE = 0.2, 0.4, 1.5  # metres: the radii of a robot, a station and the zone
_APART = 0.6  # metres between any two stations or starts
_STEPS_A_STATION = 5  # where they are shared
_URGENT_SHARE = 0.2
_DRAWS = 50  # for each point that is wanted


def racks() -> Mission:
    """A hall of 50 by 30 m, with aisles of 2 m between its racks."""
    boxes = [[[x, y], [x + 9, y + 1]] for x in range(3, 47, 12) for y in range(3, 27, 3)]
    workspace = {"bounds": [[0, 0], [51, 28]], "obstacles": [{"box": box} for box in boxes]}
    robots = {"r": {"start": [1, 1], "radius": _RADIUS}}
    return parse_mission({"workspace": workspace, "robots": robots}, partial=True)


def _free_points(floor: Mission, count: int, random: np.random.Generator) -> np.ndarray:
    """At random, with room for a station, in the largest connected part of the floor."""
    space = space_of(floor.workspace)
    graph = roadmap.build(space, _RADIUS, 0, np.empty((0, 3)))
    links = csr_matrix((graph.length, graph.target, graph.first), (len(graph.points),) * 2)
    parts = connected_components(links)[1]
    points = random.uniform(space.low, space.high, (count, 3)).round(2)
    points = points[space.fits(points, _STATION)]
    near = parts[KDTree(graph.points).query(points)[1]]
    return points[near == np.bincount(parts).argmax(), : space.dimension]


def _spaced(points: np.ndarray) -> Iterator[list[float]]:
    tree, taken = KDTree(points), np.zeros(len(points), bool)
    for k, point in enumerate(points):
        if not taken[k]:
            taken[tree.query_ball_point(point, _APART)] = True
            yield point.tolist()


def deliveries(floor: Mission, robots: int, jobs: int, scene: str, seed: int) -> Spec:
    """Each job is to load at one station and unload at another. `floor` gives the workspace."""
    random, shared = np.random.default_rng(seed), scene in ("shared", "exclusion")
    count = max(2 * jobs // _STEPS_A_STATION, 2) if shared else 2 * jobs
    points = _free_points(floor, _DRAWS * (count + robots), random)
    middle = points[np.linalg.norm(points - points.mean(axis=0), axis=1).argmin()]
    places = list(_spaced(points))[: count + robots]
    places.sort(key=lambda x: bool(np.linalg.norm(x - middle) < _ZONE + _STATION))  # starts outside
    if len(places) < count + robots:
        raise InputError(f"the floor has no room for {count} stations and {robots} robots")
    starts, stations = places[:robots], places[robots:]
    work: dict[str, Spec] = {}
    for j in range(jobs):
        stops = random.choice(count, 2, replace=False) if shared else (2 * j, 2 * j + 1)
        work[f"job{j}"] = job = {"steps": [f"stop{k}" for k in stops]}
        if scene == "ruled" and j % 2:
            job["after"] = [f"job{random.integers(j)}"]
        if scene == "ruled" and random.random() < _URGENT_SHARE:
            job["priority"] = 1
    regions = {f"s{k}": {"center": x, "radius": _STATION} for k, x in enumerate(stations)}
    body = {"radius": _RADIUS, "drive": "differential"}
    return {
        "version": 1,
        "workspace": mission_to_dict(floor)["workspace"],
        "regions": regions | {"zone": {"center": middle.tolist(), "radius": _ZONE}},
        "robots": {f"r{k}": {"start": x, **body} for k, x in enumerate(starts)},
        "groups": {"half": [f"r{k}" for k in range(0, robots, 2)]},
        "actions": {f"stop{k}": {"at": f"s{k}", "duration": 3.0} for k in range(count)},
        "jobs": work,
        **({"task": _RULES[scene]} if scene in _RULES else {}),
    }
