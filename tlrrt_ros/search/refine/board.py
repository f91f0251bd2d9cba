"""A few points of each place that the task names, and the distances between them."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable

import numpy as np
from scipy.spatial.distance import cdist

from tlrrt_ros.logic.clauses import Place
from tlrrt_ros.logic.formula import TRUE
from tlrrt_ros.search.atlas import Atlas, Terrain
from tlrrt_ros.search.clock import Clock
from tlrrt_ros.search.labels import INSIDE, ROBOT, ZONE
from tlrrt_ros.search.refine.outline import Board
from tlrrt_ros.search.routes import distances
from tlrrt_ros.search.scout import Guide, spread_out
from tlrrt_ros.world.vec import as_vector
from tlrrt_ros.world.zones import membership

_MOST_POINTS, _MOST_A_PLACE = 1200, 16


def _far_apart(spots: np.ndarray, most: int, apart: float) -> np.ndarray:
    """Up to `most` of the spots, each the farthest from those before and at least `apart`."""
    chosen = [int(cdist(spots, spots.mean(axis=0)[None]).argmax())]
    nearest = np.full(len(spots), np.inf)
    while len(chosen) < most:
        nearest = np.minimum(nearest, np.linalg.norm(spots - spots[chosen[-1]], axis=1))
        if nearest.max() <= apart:
            break
        chosen.append(int(nearest.argmax()))
    return spots[chosen]


def _capacity(atlas: Atlas, place: Place, visitors: list[int], clock: Clock) -> int:
    """How many of the visitors, the largest first, surely fit into the place together."""
    visitors = sorted(visitors, key=lambda i: -atlas.radii[i])

    def crowded(count: int) -> bool:
        clock.check()
        wishes = {i: as_vector(atlas.spots_for(i, place)[0]) for i in visitors[:count]}
        places, rng = dict.fromkeys(wishes, place), np.random.default_rng(0)
        return spread_out(atlas, places, wishes, rng, 0.0) is None

    if not any(inside for _, inside in place) or not crowded(len(visitors)):
        return len(atlas.radii)
    return bisect_left(range(2, len(visitors)), True, key=crowded) + 1


def single_places(guide: Guide) -> set[tuple[int, Place]]:
    """Each robot with each region that the task may want it in."""
    leaves, literals = guide.problem.circuit.leaves, guide.problem.literals
    return {
        (i, (literals[z],)) for i, z in leaves[leaves[:, INSIDE] == 1][:, [ROBOT, ZONE]].tolist()
    }


class Stations:
    """A board for the given robots and places. Point i, in group i, is robot i's start."""

    def __init__(self, guide: Guide, wanted: Iterable[tuple[int, Place]], clock: Clock) -> None:
        problem, atlas, robots = guide.problem, guide.atlas, len(guide.start)
        users: dict[tuple[Terrain, Place], list[int]] = {}
        for i, place in sorted(wanted):
            if len(atlas.spots_for(i, place)):
                users.setdefault((atlas.terrain(i, TRUE), place), []).append(i)
        most = min(max(_MOST_POINTS // max(len(users), 1), 1), _MOST_A_PLACE)
        visitors: dict[Place, list[int]] = {}
        for (_, place), members in users.items():
            visitors.setdefault(place, []).extend(members)
        numbers = {place: k for k, place in enumerate(visitors, 1)}
        capacity = [robots, *(_capacity(atlas, *item, clock) for item in visitors.items())]
        groups, usable = list(guide.start[:, None]), np.eye(robots, robots + len(users), dtype=bool)
        self.places: list[Place] = [()] * robots
        self.group_of: dict[tuple[int, Place], int] = {}
        for (_, place), members in users.items():
            spots = atlas.spots_for(members[0], place)
            usable[members, len(groups)] = True
            self.group_of.update(((i, place), len(groups)) for i in members)
            self.places.append(place)
            groups.append(_far_apart(spots, most, problem.space.size / 70))

        self.points = np.concatenate(groups)
        sizes = list(map(len, groups))
        group = np.repeat(np.arange(len(groups)), sizes)
        gaps = np.full((len(group), len(group)), 1e3 * problem.space.size)
        np.fill_diagonal(gaps, 0.0)
        related = usable.T.astype(np.float32) @ usable > 0
        for g, (terrain, _) in enumerate(users, robots):
            for p in np.flatnonzero(group == g):
                clock.check()
                others = np.flatnonzero(related[g, group[:p]])
                radius = min(atlas.radii[i] for i in np.flatnonzero(usable[:, g]))
                field = terrain.to_point(radius, as_vector(self.points[p]))
                found = distances(
                    terrain.ground(radius), terrain.roadmap, field, self.points[others]
                )
                gaps[p, others] = gaps[others, p] = np.minimum(found, gaps[p, others])
        self.board = Board(
            gaps,
            membership(problem.zones, self.points),
            group,
            np.cumsum([0, *sizes]),
            np.array([numbers.get(place, 0) for place in self.places]),
            np.array(capacity),
            usable,
            problem.weight,
        )
