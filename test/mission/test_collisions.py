"""The checker's search for near pairs misses none."""

from itertools import combinations

import numpy as np
import pytest

from tlrrt_ros.mission.check.clearance import collisions


def pair_by_pair(path, radii):
    for move in range(len(path) - 1):
        for i, k in combinations(range(len(radii)), 2):
            before, after = path[move : move + 2, i] - path[move : move + 2, k]
            step = after - before
            time = np.clip(-before @ step / max(step @ step, 1e-300), 0, 1)
            if np.linalg.norm(before + time * step) < radii[i] + radii[k] - 1e-9:
                yield [move, i, k]


@pytest.mark.parametrize("seed", range(12))
def test_all_pairs_are_found_whatever_the_steps_and_sizes(seed):
    rng, shape = np.random.default_rng(seed), (8, 30, 2 + seed % 2)
    steps = (
        rng.normal(size=shape)
        * rng.choice([0, 0.01, 1, 20], shape[:2], p=[0.4, 0.3, 0.25, 0.05])[..., None]
    )
    path = rng.uniform(0, 8, shape[1:]) + steps.cumsum(axis=0) + 1e6 * (seed % 3 == 0)
    radii = rng.choice([0, 0.1, 0.4, 1.5], shape[1])
    assert collisions(path, radii).tolist() == list(pair_by_pair(path, radii)) != []


@pytest.mark.filterwarnings("ignore:invalid value")
@pytest.mark.parametrize("lost", [np.nan, np.inf])
@pytest.mark.parametrize("which", [0, 2])
def test_a_robot_that_is_nowhere_hides_no_collision_of_others(lost, which):
    path = np.insert([[[0.0, 0], [2, 0]], [[2, 0], [0, 0]]], which, lost, axis=1)
    pair = [k for k in range(3) if k != which]
    assert collisions(path, np.full(3, 0.3)).tolist() == [[0, *pair]]
