"""The paper's Sample, Nearest, Steer, Near and FindPlan (Section IV-A).

A joint position x has the shape (robots, 3), in metres; in 2-D its last column is zero. |x| is the
Euclidean norm over all of it.
"""

from __future__ import annotations

import math

import numpy as np

from tlrrt_ros.search.problem.moves import squares_to
from tlrrt_ros.search.problem.problem import Problem
from tlrrt_ros.search.tlrrt.tree import SITE, STATE, Tree

# Points drawn and tested at once, to spread the cost of a call: for all radii, and the least.
_BATCH, _LEAST_BATCH = 512, 16


class FreeSpace:
    """A supply of independent, uniform points of each robot's free space."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self._space, self.radii, self._rng = problem.space, problem.radii.tolist(), rng
        self._stock: dict[float, list[np.ndarray]] = {}
        self._batch = max(_BATCH // len(set(self.radii)), _LEAST_BATCH)

    def point(self, robot: int) -> np.ndarray:
        space, radius = self._space, self.radii[robot]
        stock = self._stock.setdefault(radius, [])
        if not stock:
            points = self._rng.uniform(space.low, space.high, (self._batch, 3))
            free = points[space.fits(points, radius)]
            stock.extend(free if len(free) else points)  # a move to those is refused later
        return stock.pop()


def sample(free: FreeSpace) -> np.ndarray:
    """Sample (in Algorithm 2): x_rand, with a uniform point of its free space for each robot."""
    return np.array([free.point(i) for i in range(len(free.radii))])


def nearest(tree: Tree, x_rand: np.ndarray) -> int:
    """Nearest (in Algorithm 2): the site x of the tree with the least |x - x_rand|."""
    index, held = tree.index()
    best, site = index.query(x_rand.ravel()) if index else (math.inf, 0)
    squares = squares_to(tree.sites, held, tree.site_count, x_rand, best**2)
    return held + int(squares.argmin()) if squares.min(initial=math.inf) < best**2 else int(site)


def steer(x_from: np.ndarray, x_rand: np.ndarray, eta: float) -> np.ndarray:
    """Steer (in Algorithm 2): the x_new nearest to `x_rand` with |x_new - x_from| <= eta."""
    length = float(np.linalg.norm(x_rand - x_from))
    return x_rand.copy() if length <= eta else x_from + (x_rand - x_from) * (eta / length)


def near(tree: Tree, x_new: np.ndarray, radius: float) -> np.ndarray:
    """Near (in Algorithm 2): the sites x of the tree with |x - x_new| <= radius, in order."""
    index, held = tree.index()
    squares = squares_to(tree.sites, held, tree.site_count, x_new, radius**2)
    sites = held + np.flatnonzero(squares <= radius**2)
    if index:
        older = index.query_ball_point(x_new.ravel(), radius, return_sorted=True)
        sites = np.concatenate([np.array(older, np.int64), sites])
    return sites


def find_plan(tree: Tree, node: int) -> np.ndarray:
    """FindPlan (in Algorithm 1): the path (waypoints, robots, 3) from the root to `node`."""
    return tree.sites[tree.sites_to(node)]


def nearest_in_any_state(tree: Tree, x_rand: np.ndarray, rng: np.random.Generator) -> int:
    """Our variant of Nearest: among the sites of one random state, or else the root.

    Without neighbours to pass it on, a state that is reached late would never spread over ground
    that others have covered.
    """
    links = tree.nodes.links[: tree.size]
    sites = links[links[:, STATE] == int(rng.integers(len(tree.states))), SITE]
    squares = ((tree.sites[sites] - x_rand) ** 2).sum(axis=(1, 2))
    return int(sites[squares.argmin()]) if len(sites) else 0


def capped(tree: Tree, x_new: np.ndarray, sites: np.ndarray) -> np.ndarray:
    """Our cap on Near: for a large team or a wide task, only the nearest of `sites`."""
    if len(sites) <= tree.most_near:
        return sites
    squares = ((tree.sites[sites] - x_new) ** 2).sum(axis=(1, 2))
    return np.sort(sites[np.argsort(squares, kind="stable")[: tree.most_near]])
