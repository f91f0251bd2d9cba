"""Look-ahead: a whole itinerary through the automaton, as if robots could not block each other."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from tlrrt_ros.logic.automaton import State
from tlrrt_ros.logic.clauses import GaveUp, Place, cheapest
from tlrrt_ros.logic.formula import TRUE, Formula, all_of
from tlrrt_ros.logic.pruned import PrunedAutomaton
from tlrrt_ros.search.clock import Clock
from tlrrt_ros.search.problem.geodesics import Geodesics
from tlrrt_ros.search.problem.problem import Problem
from tlrrt_ros.search.traffic.legs import JointGoal
from tlrrt_ros.world.vec import V, as_vector


class Stage(NamedTuple):
    """A step, and the positions and state that it should lead to."""

    goal: JointGoal
    positions: np.ndarray
    state: State


class Home(NamedTuple):
    """What a cycle must return to."""

    positions: np.ndarray
    state: State


class SearchContext:
    """A problem with its geodesics and its pruned automaton, and the start that trees grow from."""

    def __init__(self, problem: Problem, start: np.ndarray, level: int, clock: Clock) -> None:
        self.problem, self.start, self.clock = problem, start, clock
        self.geodesics = Geodesics(problem, level)
        self._points = list(map(as_vector, start))
        self.pruned = PrunedAutomaton(problem.automaton, self._feasible)
        self.roots = problem.automaton.run(problem.initial, [problem.letter(start)])

    def _feasible(self, guard: Formula) -> bool:
        self.clock.check()
        try:
            return self.clause(guard, self._points, TRUE) is not None
        except GaveUp:
            return True

    def clause(
        self, guard: Formula, points: list[V], invariant: Formula, bias: np.ndarray | None = None
    ) -> dict[int, Place] | None:
        """Cheap places that make `guard` hold. `bias` scales each robot's distances."""
        number = self.problem.number

        def price(name: str, place: Place) -> float:
            i = number[name]
            length = self.geodesics.reach(i, points[i], place, invariant)[0]
            return length if bias is None else length * bias[i]

        found = cheapest(guard, price)
        return None if found is None else {number[name]: place for name, place in found.items()}


class ItinerarySearch:
    """Depth first, the nearest goal first. `randomness` from 0 to 1 blurs the distances."""

    def __init__(self, context: SearchContext, rng: np.random.Generator, randomness: float) -> None:
        self._context, self._rng, self._randomness = context, rng, randomness
        self._automaton, self._pruned = context.problem.automaton, context.pruned
        self._patience = int((200 + 20 * len(self._automaton.parts)) * (1 + 10 * randomness))
        self._bias = np.exp(rng.normal(0, 0.7 * randomness, len(context.start)))

    def lasso(self, positions: np.ndarray, state: State) -> tuple[list[Stage], list[Stage]] | None:
        """The stages to an accepting state that can be cycled through, and those of its cycle."""
        for prefix in self._explore(positions, state, None):
            home = Home(*prefix[-1][1:]) if prefix else Home(positions, state)
            roots = self._automaton.lap(home.state, self._context.problem.letter(home.positions))
            if any(self._automaton.accepting(root, home.state) for root in roots):
                return prefix, []
            for root in roots:
                if (cycle := self.cycle(home.positions, root, home)) is not None:
                    return prefix, cycle
        return None

    def cycle(self, positions: np.ndarray, state: State, home: Home) -> list[Stage] | None:
        return next(self._explore(positions, state, home), None)

    def _explore(
        self, positions: np.ndarray, state: State, home: Home | None
    ) -> Iterator[list[Stage]]:
        back = home and home.state
        if self._pruned.distance(state, back) == math.inf:
            return
        if self._pruned.blocked(state, self._automaton.initial[0]):
            return
        if home is None and self._pruned.distance(state) == 0:
            yield []
        seen, trail = {state}, list[Stage]()
        stack = [self._stages(positions, state, home)]
        while stack and self._patience > 0:
            stage = next(stack[-1], None)
            if stage is None:
                stack.pop()
                del trail[-1:]
            elif stage.goal.exact:
                yield [*trail, stage]
            elif stage.state not in seen:
                seen.add(stage.state)
                self._patience -= 1
                trail.append(stage)
                if home is None and self._pruned.distance(stage.state) == 0:
                    yield list(trail)
                stack.append(self._stages(stage.positions, stage.state, home))

    def _invariants(self, state: State, toward: State) -> tuple[Formula, ...]:
        options = self._pruned.hold(state, toward), self._pruned.hold(state)
        return tuple(
            dict.fromkeys(options[:: 1 if self._rng.random() >= self._randomness / 2 else -1])
        )

    def _stages(self, positions: np.ndarray, state: State, home: Home | None) -> Iterator[Stage]:
        """The stages that can follow, the most promising first."""
        problem, pruned, back = self._context.problem, self._pruned, home and home.state
        if home is not None:
            for after in self._automaton.successors(state, problem.letter(home.positions)):
                if self._automaton.accepting(after, back):
                    ends = dict(enumerate(map(as_vector, home.positions)))
                    step = JointGoal(self._invariants(state, after), {}, ends, exact=True)
                    yield Stage(step, home.positions, after)
        points, hold = list(map(as_vector, positions)), pruned.hold(state)
        for detours in (False, True):
            for places in self.clauses(pruned.aims(state, back, detours), points, hold):
                if (pins := self.pins(places, points, hold)) is None:
                    continue
                then = positions.copy()
                for i, pin in pins.items():
                    then[i] = pin
                afters = self._automaton.successors(state, problem.letter(then))
                for distance, after in sorted((pruned.distance(s, back), s) for s in afters):
                    if distance < math.inf and not pruned.blocked(after, state):
                        yield Stage(
                            JointGoal(self._invariants(state, after), places, pins), then, after
                        )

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
        reach, ranked = self._context.geodesics.reach, []
        for aim in aims:
            if (places := self._clause(aim, points, TRUE)) is not None:
                lengths = (reach(i, points[i], place, TRUE)[0] for i, place in places.items())
                blur = math.exp(self._rng.normal(0, self._randomness))
                ranked.append((math.hypot(*lengths) * blur, aim))
        for _, aim in sorted(ranked, key=lambda pair: pair[0]):
            guard = all_of([aim, hold])
            if self._clause(guard, points, TRUE) is None:
                continue
            if (places := self._clause(guard, points, hold)) is not None:
                yield places

    def pins(self, places: dict[int, Place], points: list[V], hold: Formula) -> dict[int, V] | None:
        """A point of its own for each robot that must enter, leave or remain in a region."""
        geodesics, wishes = self._context.geodesics, {}
        for i, place in places.items():
            length, way = geodesics.reach(i, points[i], place, hold)
            if length > 0 or any(inside for _, inside in place):
                wishes[i] = length, as_vector(way[-1])
        nearest_first = {i: wishes[i][1] for i in sorted(wishes, key=lambda i: wishes[i][0])}
        return spread_out(geodesics, places, nearest_first, self._rng, self._randomness)


def spread_out(
    geodesics: Geodesics,
    places: dict[int, Place],
    wishes: dict[int, V],
    rng: np.random.Generator,
    randomness: float,
) -> dict[int, V] | None:
    """The wished points, moved within their places until no two robots overlap there."""
    radii, robots = geodesics.problem.radii, list(wishes)
    for attempt in range(int(rng.random() < randomness / 2), 6):
        pins = np.array(list(wishes.values())).reshape(-1, 3)
        slope = rng.normal(size=3) if attempt else None
        for k, i in enumerate(robots):
            apart = radii[robots[:k]] + radii[i] + geodesics.problem.inset
            if slope is None and (np.linalg.norm(pins[:k] - pins[k], axis=1) >= apart).all():
                continue
            spots = (
                np.vstack([pins[k], geodesics.spots_for(i, places[i])])
                if places.get(i)
                else pins[k : k + 1]
            )
            spots = spots[(cdist(spots, pins[:k]) >= apart).all(axis=1)]
            if not len(spots):
                break
            # Packing from one side wastes the least room.
            rank = np.linalg.norm(spots - pins[k], axis=1) if slope is None else spots @ slope
            pins[k] = spots[rank.argmin()]
        else:
            return dict(zip(robots, map(as_vector, pins)))
    return None
