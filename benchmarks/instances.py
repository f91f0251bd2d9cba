"""Missions from the files of two public benchmarks: TSPLIB's cities and MovingAI's grids."""

from __future__ import annotations

import random
from itertools import groupby
from pathlib import Path

import numpy as np
from scipy.ndimage import label

from benchmarks.missions import Spec

_RADIUS = 0.35  # in cells: the widest discs that can follow each other round a corner
_GOAL = 0.1  # the radius of a city, or of a robot's goal
_BORDER = 100  # round the cities


def tour(file: Path) -> Spec:
    """A point robot keeps visiting every city of a .tsp file. Its cycle is the tour."""
    lines = [line.split() for line in file.read_text().splitlines()]
    cities = np.array([x[1:] for x in lines if len(x) == 3 and x[0].isdigit()], float)
    corners = cities.min(axis=0) - _BORDER, cities.max(axis=0) + _BORDER
    regions = _discs("c", cities.tolist())
    return {
        "version": 1,
        "workspace": {"bounds": np.array(corners).tolist()},
        "regions": regions,
        "robots": {"r": {"start": cities[0].tolist(), "radius": 0}},
        "task": " & ".join(f"GF r.{name}" for name in regions),
    }


def crowd(file: Path, robots: int, draw: int = 1) -> Spec:
    """Each robot goes from one random cell of a .map file to another, and stays, as soon as it can.

    The peers' figures are for the first draw.
    """
    free = np.array([list(row) for row in file.read_text().splitlines()[4:] if row]) == "."
    pieces = label(free)[0]
    rows, columns = np.nonzero(pieces == np.bincount(pieces[free]).argmax())
    cells, chance = (np.stack([columns, rows], axis=1) + 0.5).tolist(), random.Random(draw)
    starts, goals = (chance.sample(cells, robots) for _ in range(2))
    return {
        "version": 1,
        "workspace": {"bounds": [[0, 0], [*free.shape[::-1]]], "obstacles": _walls(free)},
        "regions": _discs("g", goals),
        "robots": {f"r{k}": {"start": [*x], "radius": _RADIUS} for k, x in enumerate(starts)},
        "task": " & ".join(f"FG r{k}.g{k}" for k in range(robots)),
        "planner": {"objective": "time"},
    }


def _discs(prefix: str, centres: list[list[float]]) -> Spec:
    return {f"{prefix}{k}": {"center": [*x], "radius": _GOAL} for k, x in enumerate(centres)}


def _walls(free: np.ndarray) -> list[Spec]:
    """A box for each run of blocked cells in a row."""
    boxes = []
    for y, row in enumerate(free.tolist()):
        for is_free, run in groupby(range(len(row)), row.__getitem__):
            if not is_free:
                xs = list(run)
                boxes.append({"box": [[xs[0], y], [xs[-1] + 1, y + 1]]})
    return boxes
