"""From a guard to aim for, to a point for each robot that must move for it."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator

import numpy as np
from scipy.spatial.distance import cdist

from tlrrt_ros.logic.clauses import GaveUp, Place
from tlrrt_ros.logic.formula import TRUE, Formula, all_of, atom
from tlrrt_ros.logic.normal import signed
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

    def _ranked(
        self, aims: list[Formula], points: list[V]
    ) -> list[tuple[Formula, dict[int, Place]]]:
        """Each aim that has a clause, with it, the cheapest first.

        They are ranked without fences, for which new geodesics would be needed.
        """
        effort, objective, ranked = self._context.effort, self._context.problem.objective, []
        for aim in aims:
            if (places := self._clause(aim, points, TRUE)) is not None:
                lengths = {i: effort(i, points[i], place, TRUE) for i, place in places.items()}
                blur = math.exp(self._rng.normal(0, self._randomness))
                ranked.append((objective.trips_cost(lengths) * blur, aim, places))
        return [each[1:] for each in sorted(ranked, key=lambda each: each[0])]

    def clauses(
        self, aims: list[Formula], points: list[V], hold: Formula
    ) -> Iterator[dict[int, Place]]:
        """A clause for each aim that has one, the cheapest first."""
        for aim, _ in self._ranked(aims, points):
            guard = all_of([aim, hold])
            if self._clause(guard, points, TRUE) is None:
                continue
            if (places := self._clause(guard, points, hold)) is not None:
                yield places

    def together(
        self, aims: list[Formula], points: list[V], hold: Formula, fewest: int
    ) -> dict[int, Place] | None:
        """One clause for as many aims as different robots can meet at once, if `fewest` or more."""
        shares = self._shares(aims, points, hold)
        if len(shares) < fewest:
            return None
        shares = self._compatible([], shares, points, hold)
        places = {i: place for share in shares for i, place in share.items()}
        wishes = self._wishes(places, points, hold, ())
        fitting = _packed(self._context.geodesics, places, wishes, None, 0, skip=True)
        shares = [share for share in shares if share.keys() & wishes <= fitting.keys()]
        return self._joined(shares, points, hold) if len(shares) >= fewest else None

    def _shares(
        self, aims: list[Formula], points: list[V], hold: Formula
    ) -> list[dict[int, Place]]:
        """Clauses of aims, the cheapest first, no two of which need the same robot."""
        shares, busy = [], set[int]()
        for _, places in self._ranked(aims, points):
            ways = (self._context.effort(i, points[i], x, hold) for i, x in places.items())
            if not busy & places.keys() and sum(ways) < math.inf:
                shares.append(places)
                busy.update(places)
        return shares

    def _compatible(
        self,
        kept: list[dict[int, Place]],
        more: list[dict[int, Place]],
        points: list[V],
        hold: Formula,
    ) -> list[dict[int, Place]]:
        """`kept`, and those of `more` that `hold` allows beside them. Most do, so it bisects."""
        if self._joined(kept + more, points, hold) is not None:
            return kept + more
        half = len(more) // 2
        for some in (more[:half], more[half:]) if half else ():
            kept = self._compatible(kept, some, points, hold)
        return kept

    def _joined(
        self, shares: list[dict[int, Place]], points: list[V], hold: Formula
    ) -> dict[int, Place] | None:
        names = self._context.problem.names
        wanted = (
            signed(atom(names[i], region), inside)
            for share in shares
            for i, place in share.items()
            for region, inside in place
        )
        return self._clause(all_of([*wanted, hold]), points, hold)

    def pins(
        self, places: dict[int, Place], points: list[V], hold: Formula, fixed: Collection[int] = ()
    ) -> dict[int, V] | None:
        """A point of its own for each robot that must enter, leave or remain in a region.

        Those that are `fixed` keep theirs.
        """
        places = {i: place for i, place in places.items() if i not in fixed}
        geodesics, wishes = self._context.geodesics, self._wishes(places, points, hold, fixed)
        return spread_out(geodesics, places, wishes, self._rng, self._randomness, len(fixed))

    def _wishes(
        self, places: dict[int, Place], points: list[V], hold: Formula, fixed: Collection[int]
    ) -> dict[int, V]:
        """Where each robot would end if it were alone: the fixed first, and then the nearest."""
        wishes = {i: (-1.0, points[i]) for i in sorted(fixed)}
        for i, place in places.items():
            length, way = self._context.geodesics.reach(i, points[i], place, hold)
            if length > 0 or any(inside for _, inside in place):
                wishes[i] = length, as_vector(way[-1])
        return {i: wishes[i][1] for i in sorted(wishes, key=lambda i: wishes[i][0])}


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
    for attempt in range(int(rng.random() < randomness / 2), _PACKINGS):
        slope = rng.normal(size=3) if attempt else None
        if len(pins := _packed(geodesics, places, wishes, slope, settled)) == len(wishes):
            return pins
    return None


def _packed(
    geodesics: Geodesics,
    places: dict[int, Place],
    wishes: dict[int, V],
    slope: np.ndarray | None,
    settled: int,
    skip: bool = False,
) -> dict[int, V]:
    """The points of the robots up to the first that does not fit or, with `skip`, of all that do.

    Each is as near as can be to its wish, or as far down the `slope`.
    """
    robots, problem = list(wishes)[:settled], geodesics.problem
    pins, radii = np.array(list(wishes.values())).reshape(-1, 3), problem.radii[list(wishes)]
    vacancies: dict[tuple[float, Place], _Vacancies] = {}
    for i in list(wishes)[settled:]:
        k = len(robots)
        pins[k], radii[k] = wishes[i], problem.radii[i]
        wish, reach = pins[k : k + 1], radii[k] + problem.inset
        spots = wish[: int((cdist(wish, pins[:k]) - radii[:k] >= reach).all())]
        if places.get(i) and (slope is not None or not len(spots)):
            if (key := (geodesics.sizes[i], geodesics.plain(places[i]))) not in vacancies:
                vacancies[key] = _Vacancies(geodesics.spots(*key))
            spots = np.vstack([spots, vacancies[key].left(pins[:k], radii[:k], reach)])
            if len(spots):  # packing from one side wastes the least room
                pins[k] = spots[(cdist(wish, spots) if slope is None else spots @ slope).argmin()]
        if len(spots):
            robots.append(i)
        elif not skip:
            break
    return dict(zip(robots, map(as_vector, pins)))
