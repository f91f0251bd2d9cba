"""From a guard to aim for, to a point for each robot that must move for it."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator

import numpy as np
from scipy.spatial.distance import cdist

from tlrrt_ros.logic.clauses import GaveUp, Place
from tlrrt_ros.logic.formula import TRUE, Formula, all_of
from tlrrt_ros.search.problem.context import SearchContext
from tlrrt_ros.search.problem.geodesics import Geodesics
from tlrrt_ros.world.vec import V, as_vector

# At full randomness, the deviation of the logarithm of a robot's costs: about a factor of two, so
# that a robot which is not the nearest also gets its turn.
_ROBOT_BLUR = 0.7
_PACKINGS = 6  # tries to fit robots into their places: as wished, then from random sides


class GoalChooser:
    """Picks the cheapest goals. `randomness`, from 0 to 1, blurs their costs."""

    def __init__(self, context: SearchContext, rng: np.random.Generator, randomness: float) -> None:
        self._context, self._rng, self._randomness = context, rng, randomness
        self._bias = np.exp(rng.normal(0, _ROBOT_BLUR * randomness, len(context.start)))

    def _clause(self, guard: Formula, points: list[V], hold: Formula) -> dict[int, Place] | None:
        self._context.clock.check()
        try:
            return self._context.clause(guard, points, hold, self._bias)
        except GaveUp:
            return None

    def clauses(
        self, aims: list[Formula], points: list[V], hold: Formula
    ) -> Iterator[dict[int, Place]]:
        """A clause for each aim that has one, the cheapest first.

        They are ranked without the fences of `hold`, for which new geodesics would be needed.
        """
        effort, objective, ranked = self._context.effort, self._context.problem.objective, []
        for aim in aims:
            if (places := self._clause(aim, points, TRUE)) is not None:
                lengths = {i: effort(i, points[i], place, TRUE) for i, place in places.items()}
                blur = math.exp(self._rng.normal(0, self._randomness))
                ranked.append((objective.trips_cost(lengths) * blur, aim))
        for _, aim in sorted(ranked, key=lambda pair: pair[0]):
            guard = all_of([aim, hold])
            if self._clause(guard, points, TRUE) is None:
                continue
            if (places := self._clause(guard, points, hold)) is not None:
                yield places

    def pins(
        self, places: dict[int, Place], points: list[V], hold: Formula, fixed: Collection[int] = ()
    ) -> dict[int, V] | None:
        """A point of its own for each robot that must enter, leave or remain in a region.

        Those that are `fixed` keep theirs.
        """
        geodesics, wishes = self._context.geodesics, {i: (-1.0, points[i]) for i in sorted(fixed)}
        places = {i: place for i, place in places.items() if i not in fixed}
        for i, place in places.items():
            length, way = geodesics.reach(i, points[i], place, hold)
            if length > 0 or any(inside for _, inside in place):
                wishes[i] = length, as_vector(way[-1])
        nearest_first = {i: wishes[i][1] for i in sorted(wishes, key=lambda i: wishes[i][0])}
        return spread_out(geodesics, places, nearest_first, self._rng, self._randomness, len(fixed))


class _Vacancies:
    """A place's spots, and how far each is from the nearest robot that has been placed."""

    def __init__(self, spots: np.ndarray) -> None:
        self._spots, self._gaps, self._counted = spots, np.full(len(spots), np.inf), 0

    def left(self, pins: np.ndarray, radii: np.ndarray, reach: float) -> np.ndarray:
        """The spots that are `reach` from these robots, who begin with those of the last call."""
        if len(pins) > self._counted:
            gaps = cdist(pins[self._counted :], self._spots) - radii[self._counted :, None]
            self._gaps, self._counted = np.minimum(self._gaps, gaps.min(axis=0)), len(pins)
        return self._spots[self._gaps >= reach]


def spread_out(
    geodesics: Geodesics,
    places: dict[int, Place],
    wishes: dict[int, V],
    rng: np.random.Generator,
    randomness: float,
    settled: int = 0,
) -> dict[int, V] | None:
    """The wished points, moved within their places until no two robots overlap there.

    The first `settled` of them stay as they are.
    """
    robots, inset = list(wishes), geodesics.problem.inset
    radii = geodesics.problem.radii[robots]
    for attempt in range(int(rng.random() < randomness / 2), _PACKINGS):
        pins = np.array(list(wishes.values())).reshape(-1, 3)
        slope = rng.normal(size=3) if attempt else None
        vacancies: dict[tuple[float, Place], _Vacancies] = {}
        for k, i in enumerate(robots[settled:], settled):
            wish, reach = pins[k : k + 1], radii[k] + inset
            spots = wish[: int((cdist(wish, pins[:k]) - radii[:k] >= reach).all())]
            if slope is None and len(spots):
                continue
            if places.get(i):
                if (key := (geodesics.sizes[i], geodesics.plain(places[i]))) not in vacancies:
                    vacancies[key] = _Vacancies(geodesics.spots(*key))
                spots = np.vstack([spots, vacancies[key].left(pins[:k], radii[:k], reach)])
            if not len(spots):
                break
            # Packing from one side wastes the least room.
            rank = cdist(wish, spots) if slope is None else spots @ slope
            pins[k] = spots[rank.argmin()]
        else:
            return dict(zip(robots, map(as_vector, pins)))
    return None
