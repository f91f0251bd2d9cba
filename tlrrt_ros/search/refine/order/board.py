"""A few points of each place that the task names, and the distances between them."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable

import numpy as np
from scipy.spatial.distance import cdist

from tlrrt_ros.logic.clauses import Place
from tlrrt_ros.logic.formula import TRUE
from tlrrt_ros.search.clock import Clock
from tlrrt_ros.search.problem.circuit import INSIDE, ROBOT, ZONE
from tlrrt_ros.search.problem.context import SearchContext
from tlrrt_ros.search.problem.geodesics import NO_WAY, FencedRoadmap, Geodesics, far_apart
from tlrrt_ros.search.problem.goals import spread_out
from tlrrt_ros.search.problem.routes import distances
from tlrrt_ros.search.refine.order.outline import Board
from tlrrt_ros.world.vec import as_vector
from tlrrt_ros.world.zones import membership

_MOST_POINTS = 1200  # on a board; each costs a search of the roadmap
_MOST_A_PLACE = 16  # points, enough for every side of a place; polishing finds the exact one
_POINTS_ACROSS = 70  # points nearer than the workspace's size over this make no difference


def _capacity(geodesics: Geodesics, place: Place, visitors: list[int], clock: Clock) -> int:
    """How many of the visitors, the largest first, surely fit into the place together."""
    visitors = sorted(visitors, key=lambda i: -geodesics.radii[i])

    def crowded(count: int) -> bool:
        clock.check()
        wishes = {i: as_vector(geodesics.spots_for(i, place)[0]) for i in visitors[:count]}
        places, rng = dict.fromkeys(wishes, place), np.random.default_rng(0)
        return spread_out(geodesics, places, wishes, rng, 0.0) is None

    if not any(inside for _, inside in place) or not crowded(len(visitors)):
        return len(geodesics.radii)
    return bisect_left(range(2, len(visitors)), True, key=crowded) + 1


def single_places(context: SearchContext) -> set[tuple[int, Place]]:
    """Each robot with each region that the task may want it in."""
    leaves, literals = context.problem.labels.circuit.leaves, context.problem.labels.literals
    return {
        (i, (literals[z],)) for i, z in leaves[leaves[:, INSIDE] == 1][:, [ROBOT, ZONE]].tolist()
    }


class Stations:
    """A board for the given robots and places. Point i, in group i, is robot i's start."""

    def __init__(
        self, context: SearchContext, wanted: Iterable[tuple[int, Place]], clock: Clock
    ) -> None:
        problem, geodesics, robots = context.problem, context.geodesics, len(context.start)
        users: dict[tuple[FencedRoadmap, Place], list[int]] = {}
        for i, place in sorted(wanted):
            if len(geodesics.spots_for(i, place)):
                users.setdefault((geodesics.fenced_for(i, TRUE), place), []).append(i)
        most = min(max(_MOST_POINTS // max(len(users), 1), 1), _MOST_A_PLACE)
        visitors: dict[Place, list[int]] = {}
        for (_, place), members in users.items():
            visitors.setdefault(place, []).extend(members)
        numbers = {place: k for k, place in enumerate(visitors, 1)}
        capacity = [robots, *(_capacity(geodesics, *item, clock) for item in visitors.items())]
        groups, usable = (
            list(context.start[:, None]),
            np.eye(robots, robots + len(users), dtype=bool),
        )
        self.places: list[Place] = [()] * robots
        self.group_of: dict[tuple[int, Place], int] = {}
        for (_, place), members in users.items():
            spots = geodesics.spots_for(members[0], place)
            usable[members, len(groups)] = True
            self.group_of.update(((i, place), len(groups)) for i in members)
            self.places.append(place)
            outermost = int(cdist(spots, spots.mean(axis=0)[None]).argmax())
            groups.append(far_apart(spots, outermost, most, problem.space.size / _POINTS_ACROSS))

        self.points = np.concatenate(groups)
        sizes = list(map(len, groups))
        group = np.repeat(np.arange(len(groups)), sizes)
        gaps = np.full((len(group), len(group)), NO_WAY * problem.space.size)
        np.fill_diagonal(gaps, 0.0)
        related = usable.T.astype(np.float32) @ usable > 0
        for g, (fenced, _) in enumerate(users, robots):
            for p in np.flatnonzero(group == g):
                clock.check()
                others = np.flatnonzero(related[g, group[:p]])
                radius = min(geodesics.radii[i] for i in np.flatnonzero(usable[:, g]))
                field = fenced.to_point(radius, as_vector(self.points[p]))
                found = distances(fenced.ground(radius), fenced.roadmap, field, self.points[others])
                gaps[p, others] = gaps[others, p] = np.minimum(found, gaps[p, others])
        self.board = Board(
            gaps,
            membership(problem.labels.zones, self.points),
            group,
            np.cumsum([0, *sizes]),
            np.array([numbers.get(place, 0) for place in self.places]),
            np.array(capacity),
            usable,
            problem.objective.weight,
            problem.objective.rates,
        )
