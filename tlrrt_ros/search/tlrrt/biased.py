"""The paper's samplers and connection radii."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import islice

import numpy as np

from tlrrt_ros.logic.automaton import State
from tlrrt_ros.search.itinerary.depth_first import Home, ItinerarySearch, SearchContext
from tlrrt_ros.search.options import Options
from tlrrt_ros.search.problem.problem import Problem
from tlrrt_ros.search.tlrrt import extend as growth
from tlrrt_ros.world.vec import V, as_vector, kernel_rng

_THETA, _EPSILON, _KAPPA = 0.24, 0.01, 0.01  # the paper's values in the theorem's constant


def step_size(problem: Problem, options: Options) -> float:
    """The paper's eta."""
    return options.step * len(problem.radii) * problem.space.size


def connection_radius(problem: Problem, options: Options, sites: int, best_length: float) -> float:
    """The radius of Near for a tree of `sites` positions. `best_length` stands in for J*."""
    if options.radius == "zero" or sites < 2:
        return 0.0
    space, robots = problem.space, len(problem.radii)
    dim = space.dimension * robots
    # In logarithms, and in units of the workspace's size, or large teams overflow.
    unit_ball = dim / 2 * math.log(math.pi) - math.lgamma(dim / 2 + 1)
    measure = robots * math.log(space.volume / space.size**space.dimension) - unit_ball
    density = math.log(math.log(sites) / sites)
    if options.radius == "rrt-star":
        radius = math.ceil(4 * math.exp(measure / dim)) * math.exp(density / dim)
    else:
        cost = (1 + _EPSILON / 4) * max(best_length / space.size, 1e-9)
        measure += math.log(cost / ((dim + 1) * _THETA * (1 - _KAPPA)))
        if options.sampling == "biased":
            measure -= robots * math.log(1 - options.p_target)
        radius = (2 + _THETA) * math.exp((measure + density) / (dim + 1))
    return min(radius * space.size, step_size(problem, options))


def favour_newest(nodes: Sequence[int], rng: np.random.Generator) -> int:
    """Draw from the paper's uniform-geometric distribution, counting from the last node."""
    while True:
        rank = int(rng.integers(rng.geometric(1 / len(nodes))))
        if rank < len(nodes):
            return nodes[-1 - rank]


class UniformSampler:
    """Independent points of each robot's free space."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self._space, self._radii, self._rng = problem.space, problem.radii.tolist(), rng
        self._stock: dict[float, list[np.ndarray]] = {}

    def point(self, robot: int) -> np.ndarray:
        space, radius = self._space, self._radii[robot]
        stock = self._stock.setdefault(radius, [])
        if not stock:
            points = self._rng.uniform(space.low, space.high, (512, 3))
            free = points[space.fits(points, radius)]
            stock.extend(free if len(free) else points)  # a move to those is refused later
        return stock.pop()

    def sample(self) -> np.ndarray:
        return np.array([self.point(i) for i in range(len(self._radii))])


class BiasedSampler:
    """Sends each robot that the next clause names along its geodesic, and leaves the rest idle."""

    def __init__(
        self, context: SearchContext, options: Options, rng: np.random.Generator, home: Home | None
    ) -> None:
        self._context, self._options, self._rng, self._home = context, options, rng, home
        self._uniform = UniformSampler(context.problem, rng)
        self._scout, self._kernel_rng = (
            ItinerarySearch(context, rng, randomness=0.5),
            kernel_rng(rng),
        )

    def _targets(self, points: list[V], state: State) -> dict[int, np.ndarray]:
        """For each robot with a goal, the second vertex of its way there."""
        pruned, geodesics, home = self._context.pruned, self._context.geodesics, self._home
        hold, back = pruned.hold(state), home and home.state
        if self._rng.random() < 0.3:  # the shortest way may trigger a promise that cannot be kept
            hold = pruned.hold(state, state)
        aims = pruned.aims(state, back)
        goals: dict[int, V] = {}
        if home is not None and self._context.problem.automaton.accepting(state):
            goals = dict(enumerate(map(as_vector, home.positions)))
        if not goals or (aims and self._rng.random() < 0.5):
            if not aims or self._rng.random() > self._options.p_closest:
                aims = aims + pruned.aims(state, back, detours=True)
            chosen = [aims[k] for k in self._rng.permutation(len(aims))[:3]]
            for places in islice(self._scout.clauses(chosen, points, hold), 1):
                goals = self._scout.pins(places, points, hold) or {}
                for i, goal in goals.items():  # the nearest point may be taken by an idle robot
                    spots = geodesics.spots_for(i, places[i])
                    if goal != points[i] and len(spots) and self._rng.random() < 0.5:
                        goals[i] = as_vector(spots[self._rng.integers(len(spots))])
        ways = {i: geodesics.way(i, points[i], goal, hold) for i, goal in goals.items()}
        return {i: way[:2][-1] for i, way in ways.items() if len(way)}

    def _toward(self, start: np.ndarray, target: np.ndarray) -> np.ndarray:
        space, options, rng = self._context.problem.space, self._options, self._rng
        length = abs(rng.normal(0, options.sigma_distance * space.size))
        gap = float(np.linalg.norm(target - start))
        if length >= gap:
            return target
        heading = (target - start) / gap
        heading[: space.dimension] += rng.normal(0, options.sigma_angle, space.dimension)
        return start + heading * (length / np.linalg.norm(heading))

    def sample(self, positions: np.ndarray, state: State) -> np.ndarray:
        targets = self._targets(list(map(as_vector, positions)), state)
        sample, draws = positions.copy(), self._rng.random(len(positions))
        for i, draw in enumerate(draws):
            if not targets or draw > (
                self._options.p_target if i in targets else self._options.p_idle
            ):
                sample[i] = self._uniform.point(i)
            elif i in targets:
                sample[i] = self._toward(positions[i], targets[i])
        return sample

    def repair(self, start: np.ndarray, end: np.ndarray) -> None:
        """With many robots nearly every sample has a conflict, so mend it, not reject it."""
        problem = self._context.problem
        growth.repair(problem.space.walls, problem.radii, start, end, self._kernel_rng)
