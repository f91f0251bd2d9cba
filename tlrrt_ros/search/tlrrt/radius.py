"""The paper's step size and connection radii (Section IV-A)."""

from __future__ import annotations

import math

from tlrrt_ros.mission.plan import joint_length
from tlrrt_ros.search.options import Options, Radius, Sampling
from tlrrt_ros.search.problem.lasso import LassoPath
from tlrrt_ros.search.problem.problem import Problem

_THETA, _EPSILON, _KAPPA = 0.24, 0.01, 0.01  # the paper's values in the theorem's constant
_RRT_STAR_FACTOR = 4  # in the constant of the radius that the paper takes from RRT*
_SHORTEST = 1e-9  # of the workspace's size: J* for a plan that stays put, which has no logarithm


def step_size(problem: Problem, options: Options) -> float:
    """The paper's eta: the longest step in the joint space, in metres."""
    return options.step * len(problem.radii) * problem.space.size


def longest_optimum(known: LassoPath, weight: float) -> tuple[float, float]:
    """The most metres that the prefix, and the cycle, of a plan no dearer than `known` can have."""
    length = weight * joint_length(known.prefix) + (1 - weight) * joint_length(known.cycle)
    return length / weight, length / (1 - weight)


def connection_radius(
    problem: Problem, options: Options, sites: int, best_length: float | None
) -> float:
    """The radius of Near for a tree of n `sites`, in metres: min(gamma (log n / n)^(1/e), eta).

    With dim coordinates in the joint space, e is dim for RRT*'s radius and dim + 1 for the
    theory's. The latter's gamma grows with J*, for which `best_length`, in metres, stands in.
    As in the paper's study, RRT*'s radius serves until a first plan gives that length.
    """
    if options.radius == Radius.ZERO or sites < 2:
        return 0.0
    space, robots = problem.space, len(problem.radii)
    dim = space.dimension * robots
    # In logarithms, and in units of the workspace's size, or large teams overflow.
    unit_ball = dim / 2 * math.log(math.pi) - math.lgamma(dim / 2 + 1)
    measure = robots * math.log(space.volume / space.size**space.dimension) - unit_ball
    density = math.log(math.log(sites) / sites)
    if options.radius == Radius.RRT_STAR or best_length is None:
        radius = math.ceil(_RRT_STAR_FACTOR * math.exp(measure / dim)) * math.exp(density / dim)
    else:
        cost = (1 + _EPSILON / 4) * max(best_length / space.size, _SHORTEST)
        measure += math.log(cost / ((dim + 1) * _THETA * (1 - _KAPPA)))
        if options.sampling == Sampling.BIASED:
            measure -= robots * math.log(1 - options.p_target)
        radius = (2 + _THETA) * math.exp((measure + density) / (dim + 1))
    return min(radius * space.size, step_size(problem, options))
