"""The paper's biased sampling (Algorithms 5 and 6)."""

from __future__ import annotations

from itertools import islice

import numpy as np

from tlrrt_ros.logic.automaton import State
from tlrrt_ros.search.options import Options
from tlrrt_ros.search.problem.context import Home, SearchContext
from tlrrt_ros.search.problem.goals import GoalChooser
from tlrrt_ros.search.tlrrt.closest import DistanceRanking
from tlrrt_ros.search.tlrrt.primitives import FreeSpace, steer
from tlrrt_ros.search.tlrrt.repair import repair
from tlrrt_ros.search.tlrrt.tree import Tree
from tlrrt_ros.world.vec import V, as_vector, kernel_rng

_RANDOMNESS = 0.5  # in the choice of a clause: mostly the cheapest, but each one in time
_AIMS = 3  # transitions that are priced for one sample; pricing all would be slow in a wide task
# Our aid: the chance to keep the state on the way, as the shortest may make an impossible promise.
_CAUTIOUS = 0.3
# Chances for two choices that the paper leaves open:
_AIM_ON = 0.5  # to aim for a transition though a cycle could head home, as it may not close there
_ANY_SPOT = 0.5  # to head for any point of a place, as an idle robot may stand on the nearest


def biased_step(bias: Bias, eta: float) -> tuple[np.ndarray, int] | None:
    """Algorithm 5: x_new = Steer(x_closest, x_rand), and the site of x_closest, which joins Near.

    `eta` is in metres. None if no robot can move.
    """
    x_rand, site = biased_sample(bias)
    x_closest = bias.tree.sites[site]
    x_new = bias.repaired(x_closest, steer(x_closest, x_rand, eta))
    return (x_new, site) if (x_new != x_closest).any() else None


def biased_sample(bias: Bias) -> tuple[np.ndarray, int]:
    """BiasedSample (Algorithm 6): x_rand, of shape (robots, 3), and the site of q_closest.

    A robot that the next transition needs heads for its region with the chance `p_target`. Any
    other stays with the chance `p_idle`. The rest go anywhere, as all do if there is no transition.
    """
    tree, options, rng = bias.tree, bias.options, bias.rng
    closest = bias.ranking.draw(options.p_closest, rng)
    x_closest = tree.sites[tree.site_of(closest)]
    targets = bias.targets(x_closest, tree.state_of(closest))
    x_rand = x_closest.copy()
    for i, draw in enumerate(rng.random(len(x_rand))):
        if not targets or draw > (options.p_target if i in targets else options.p_idle):
            x_rand[i] = bias.free.point(i)
        elif i in targets:
            x_rand[i] = bias.toward(x_closest[i], targets[i])
    return x_rand, tree.site_of(closest)


class Bias:
    """What the biased sampling of one tree draws on. `home` is given for a suffix tree."""

    def __init__(
        self,
        context: SearchContext,
        options: Options,
        rng: np.random.Generator,
        tree: Tree,
        ranking: DistanceRanking,
        home: Home | None,
    ) -> None:
        self._context, self.options, self.rng, self._home = context, options, rng, home
        self.tree, self.ranking, self.free = tree, ranking, FreeSpace(context.problem, rng)
        self._chooser, self._kernel_rng = GoalChooser(context, rng, _RANDOMNESS), kernel_rng(rng)

    def targets(self, positions: np.ndarray, state: State) -> dict[int, np.ndarray]:
        """The paper's x_target: for each robot with a goal, the second vertex of its geodesic."""
        context, home, rng = self._context, self._home, self.rng
        pruned, geodesics = context.pruned, context.geodesics
        points, back = list(map(as_vector, positions)), home and home.state
        cautious = not self.options.pure and rng.random() < _CAUTIOUS
        hold = pruned.hold(state, state if cautious else None)
        aims = pruned.aims(state, back)
        goals: dict[int, V] = {}
        if home is not None and context.automaton.accepting(state):
            goals = dict(enumerate(map(as_vector, home.positions)))
        if not goals or (aims and rng.random() < _AIM_ON):
            if not aims or rng.random() > self.options.p_closest:
                aims = aims + pruned.aims(state, back, detours=True)
            chosen = [aims[k] for k in rng.permutation(len(aims))[:_AIMS]]
            for places in islice(self._chooser.clauses(chosen, points, hold), 1):
                goals = self._chooser.pins(places, points, hold) or {}
                for i, goal in goals.items():
                    spots = geodesics.spots_for(i, places[i])
                    if goal != points[i] and len(spots) and rng.random() < _ANY_SPOT:
                        goals[i] = as_vector(spots[rng.integers(len(spots))])
        ways = {i: geodesics.way(i, points[i], goal, hold) for i, goal in goals.items()}
        return {i: way[:2][-1] for i, way in ways.items() if len(way)}

    def toward(self, start: np.ndarray, target: np.ndarray) -> np.ndarray:
        """One robot's step, with a normal length and a normal error in its direction."""
        space, options, rng = self._context.problem.space, self.options, self.rng
        length = abs(rng.normal(0, options.sigma_distance * space.size))
        gap = float(np.linalg.norm(target - start))
        if length >= gap:
            return target
        heading = (target - start) / gap
        heading[: space.dimension] += rng.normal(0, options.sigma_angle, space.dimension)
        return start + heading * (length / np.linalg.norm(heading))

    def repaired(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """`end`, changed in place so that the move to it is free."""
        problem = self._context.problem
        repair(problem.space.walls, problem.radii, start, end, self._kernel_rng)
        return end
