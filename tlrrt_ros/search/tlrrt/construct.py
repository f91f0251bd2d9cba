"""The paper's ConstructTree (Algorithm 2)."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from tlrrt_ros.search.tlrrt.biased import biased_step
from tlrrt_ros.search.tlrrt.builder import TreeBuilder
from tlrrt_ros.search.tlrrt.extend import extend
from tlrrt_ros.search.tlrrt.primitives import capped, near, sample, steer
from tlrrt_ros.search.tlrrt.rewire import rewire


def construct_tree(builder: TreeBuilder, iterations: Iterable[object]) -> list[int]:
    """ConstructTree (Algorithm 2): grow the tree, and return its nodes in the goal set.

    It makes one iteration for each item of `iterations`, so `range(n_max)` is the paper's loop.
    """
    for _ in iterations:
        if builder.draws_uniformly():
            x_rand = sample(builder.free)
            site = builder.nearest(x_rand)
            x_new = steer(builder.tree.sites[site], x_rand, builder.eta)
        elif step := biased_step(builder.bias, builder.eta):  # Algorithm 5
            x_new, site = step
        else:
            continue
        if (new := connect(builder, x_new, site, builder.radius())) is not None:
            builder.sampled.add(new)
    return builder.goals


def connect(
    builder: TreeBuilder, x_new: np.ndarray, origin: int, radius: float, may_close: bool = True
) -> int | None:
    """The second half of an iteration of Algorithm 2: Near, Extend and Rewire.

    `x_new` (robots, 3) was steered from the site `origin`, and `radius` is in metres. Returns the
    new site, if the tree takes it. Unless `may_close`, no cycle is closed from there.
    """
    tree, sites = builder.tree, np.array([origin])
    if radius > 0:
        sites = np.union1d(capped(tree, x_new, near(tree, x_new, radius)), sites)
    moves = tree.moves(sites, x_new)
    site = extend(tree, x_new, moves, builder.favoured) if len(moves.sites) else None
    if site is not None:
        if len(moves.sites) > 1:
            rewire(tree, site, moves)
        builder.record(site, may_close)
    return site
