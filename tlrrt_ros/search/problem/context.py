"""What each method is handed: a problem, where to start, and estimates of the way to go."""

from __future__ import annotations

import copy
import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from tlrrt_ros.logic.automaton import Automaton, State
from tlrrt_ros.logic.clauses import GaveUp, Place, cheapest
from tlrrt_ros.logic.formula import TRUE, Formula
from tlrrt_ros.logic.pruned import PrunedAutomaton
from tlrrt_ros.search.clock import Clock
from tlrrt_ros.search.problem.circuit import as_letter
from tlrrt_ros.search.problem.geodesics import Geodesics
from tlrrt_ros.search.problem.problem import Problem
from tlrrt_ros.world.vec import V, as_vector

_LEAST_ACTION = 0.1  # seconds, so that no action is done for nothing


class Home(NamedTuple):
    """What a cycle must return to."""

    positions: np.ndarray
    state: State


class SearchContext:
    """A problem with its geodesics at one `level` of detail, and its pruned automaton.

    Every method begins at the joint position `start`, in one of the automaton's states `roots`.
    """

    def __init__(self, problem: Problem, start: np.ndarray, level: int, clock: Clock) -> None:
        self.problem, self.start, self.clock = problem, start, clock
        self.geodesics = Geodesics(problem, level)
        self._points = list(map(as_vector, start))
        self._rates = problem.objective.rates.tolist()
        self.automaton = problem.task.automaton
        self.pruned = PrunedAutomaton(self.automaton, self._feasible)
        self._opening = as_letter(problem.first_letter), problem.labels.letter(start)
        self.roots = self.automaton.begin(self._opening)

    def redrawn(self, seed: int) -> SearchContext:
        """A copy whose automaton draws at random from the transitions that this one leaves out."""
        return self._with(self.automaton.redrawn(seed))

    def widened(self, width: int) -> SearchContext:
        """A copy whose automaton lists `width` times as many transitions in full."""
        return self._with(self.automaton.widened(width))

    def _with(self, automaton: Automaton) -> SearchContext:
        other = copy.copy(self)
        other.automaton, other.roots = automaton, automaton.begin(self._opening)
        return other

    def without(self, parts: Collection[Formula], added: Sequence[Formula]) -> SearchContext:
        """A copy whose automaton reads the same letters, but leaves these parts of the task out.

        The parts that are `added` in their place must have no guard that the task has not.
        """
        other, kept = copy.copy(self), [x for x in self.problem.task.parts if x not in parts]
        other.automaton = Automaton([*kept, *added], self.clock.expired, self.automaton.guards)
        other.pruned = PrunedAutomaton(other.automaton, self.pruned.feasible)
        other.roots = other.automaton.begin(self._opening)
        return other

    def _feasible(self, guard: Formula) -> bool:
        self.clock.check()
        try:
            return self.clause(guard, self._points, TRUE) is not None
        except GaveUp:
            return True

    def effort(self, robot: int, start: V, place: Place, invariant: Formula) -> float:
        """The metres to a place, and those that could be driven in the time of an action there."""
        problem = self.problem
        if (found := problem.acts.split(problem.names[robot], place)) is None:
            return math.inf
        metres = self.geodesics.reach(robot, start, found[0], invariant)[0]
        if not found[1]:
            return metres
        seconds = max(problem.mission.actions[found[1]].seconds, _LEAST_ACTION)
        return metres + seconds * problem.mission.robots[robot].max_speed

    def clause(
        self, guard: Formula, points: list[V], invariant: Formula, bias: np.ndarray | None = None
    ) -> dict[int, Place] | None:
        """Cheap places that make `guard` hold. `bias` scales each robot's costs."""
        number, rates = self.problem.number, self._rates

        def price(name: str, place: Place) -> float:
            i = number[name]
            cost = self.effort(i, points[i], place, invariant) * rates[i]
            return cost if bias is None else cost * bias[i]

        found = cheapest(guard, price)
        return None if found is None else {number[name]: place for name, place in found.items()}
