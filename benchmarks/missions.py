"""The missions that the benchmark plans, as the contents of mission files."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
import shapely
import yaml
from PIL import Image
from scipy.ndimage import distance_transform_edt

from tlrrt_ros import examples
from tlrrt_ros.mission.read import load_mission

Spec = dict[str, Any]

# The paper's unit square: two obstacles, and the right angles of its six triangular regions.
_WALLS = [[[0.3, 0.0], [0.7, 0.2]], [[0.4, 0.7], [0.6, 1.0]]]
_RIGHT_ANGLES = np.array([(1, 7), (7, 7), (7, 3), (3, 3), (0, 1), (0, 4)]) / 10
_RADIUS = 0.0036  # discs that do not overlap are then the paper's 0.005 apart on some axis


def save(spec: Spec, file: Path) -> Path:
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(yaml.safe_dump(spec, sort_keys=False, default_flow_style=None))
    return file


def _square(side: float, starts: list[list[float]], radius: float, task: str) -> Spec:
    triangles = (_RIGHT_ANGLES[:, None] + side * np.array([(0, 0), (1, 0), (0, 1)])).round(6)
    return {
        "version": 1,
        "workspace": {"bounds": [[0, 0], [1, 1]], "obstacles": [{"box": b} for b in _WALLS]},
        "regions": {f"l{k}": {"polygon": each} for k, each in enumerate(triangles.tolist(), 1)},
        "robots": {f"r{k}": {"start": at, "radius": radius} for k, at in enumerate(starts, 1)},
        "task": task,
    }


def sequence() -> Spec:
    """The paper's first study: one robot visits l2, l1, l3 in order, and l5, l6, l4 in order."""
    first = "F(r1.l1 & F r1.l3) & (!r1.l1 U r1.l2)"
    second = "F(r1.l5 & F(r1.l6 & F r1.l4)) & (!r1.l4 U r1.l5)"
    return _square(0.15, [[0.8, 0.1]], 0, f"{first} & {second}")


def patrol(side: float) -> Spec:
    """The second study: two robots, and regions that shrink."""
    task = "GF r1.l1 & GF r2.l2 & GF(r1.l4 & F r2.l4)"
    return _square(side, [[0.8, 0.1], [0.82, 0.1]], _RADIUS, task)


def team(count: int, seed: int) -> Spec:
    """The third study: eight overlapping sub-teams, each with a random region for every member."""
    rng = np.random.default_rng([count, seed])
    regions = _square(0.2, [], 0, "")["regions"].values()
    taken = [shapely.Polygon(region["polygon"]) for region in regions]
    taken += [shapely.box(*low, *high) for low, high in _WALLS]
    spots = rng.uniform(0.01, 0.99, (20 * count, 2)).round(3)
    spots = spots[shapely.distance(shapely.points(spots), shapely.union_all(taken)) > 0.01]
    task = "GF e1 & GF e2 & GF e3 & GF(e4 & F(e5 & F e6)) & F e7 & GF e8 & (!e7 U e8)"
    spec = _square(0.2, _spread(spots, count, 0.012), _RADIUS, task)
    spec["define"] = {}
    for k, own in enumerate(np.array_split(rng.permutation(count), 8), 1):
        guests = rng.choice(np.setdiff1d(np.arange(count), own), len(own) // 2, replace=False)
        goals = (f"r{i + 1}.l{rng.integers(1, 7)}" for i in (*own, *guests))
        spec["define"][f"e{k}"] = " & ".join(goals)
    return spec


def _spread(spots: np.ndarray, count: int, gap: float) -> list[list[float]]:
    """The first `count` of the spots that are more than `gap` apart."""
    chosen = []
    for _ in range(count):
        chosen.append(spots[0].tolist())
        spots = spots[np.linalg.norm(spots - spots[0], axis=1) > gap]
    return chosen


def finer_demo(factor: int, folder: Path) -> Spec:
    """The demo mission, on its map resampled to `factor` times the cells."""
    spec = yaml.safe_load(examples.path("demo").read_text())
    source = examples.path("demo").parent / spec["workspace"]["map"]
    meta, name = yaml.safe_load(source.read_text()), f"clinic_x{factor}"
    with Image.open(source.parent / meta["image"]) as image:
        size = (round(image.width * factor**0.5), round(image.height * factor**0.5))
        meta |= {"image": f"{name}.png", "resolution": meta["resolution"] * image.width / size[0]}
        file = save(meta, folder / f"{name}_map.yaml")
        image.resize(size, Image.Resampling.NEAREST).save(folder / meta["image"])
    return spec | {"workspace": {"map": str(file.resolve())}}


def stations(robots: int, goals: int, operator: str, seed: int) -> Spec:
    """Random stations on the demo's map, dealt out to the robots, each under `F` or `GF`."""
    demo = examples.path("demo")
    grid = load_mission(demo).workspace.grid
    assert grid is not None
    clear = np.argwhere(distance_transform_edt(grid.free) * grid.resolution > 0.45)[:, ::-1]
    spots = np.random.default_rng(seed).permutation(grid.to_world(clear + 0.5)).round(3)
    places = _spread(spots, robots + goals, 0.55)
    return {
        "version": 1,
        "workspace": {"map": str(demo.parent / "maps" / "clinic.yaml")},
        "regions": {f"s{k}": {"center": at, "radius": 0.2} for k, at in enumerate(places[robots:])},
        "robots": {f"r{k}": {"start": at, "radius": 0.15} for k, at in enumerate(places[:robots])},
        "task": " & ".join(f"{operator} r{k % robots}.s{k}" for k in range(goals)),
    }


def reach(world: str) -> Spec:
    """A point robot crosses a unit square or cube of boxes."""
    rng = np.random.default_rng(0)
    if world == "slalom":
        boxes = np.array(
            [[(k / 7, k % 2 / 5), (k / 7 + 0.02, 0.8 + k % 2 / 5)] for k in range(1, 7)]
        )
    else:
        count, dimension, size = {"clutter": (60, 2, 0.09), "clutter_3d": (80, 3, 0.2)}[world]
        low = rng.uniform(0, 1 - size, (count, dimension))
        boxes = np.stack([low, low + rng.uniform(size / 3, size, low.shape)], axis=1)
        boxes = boxes[(boxes[:, 0].max(axis=1) > 0.1) & (boxes[:, 1].min(axis=1) < 0.9)]
    ones = np.ones(boxes.shape[2])
    return {
        "version": 1,
        "workspace": {
            "bounds": [(0 * ones).tolist(), ones.tolist()],
            "obstacles": [{"box": box} for box in boxes.round(4).tolist()],
        },
        "regions": {"goal": {"center": (0.95 * ones).tolist(), "radius": 0.02}},
        "robots": {"r": {"start": (0.05 * ones).tolist(), "radius": 0}},
        "task": "F r.goal",
    }


def _floor(
    size: list[float],
    walls: list[list[list[float]]],
    regions: dict[str, list[list[float]]],
    starts: dict[str, list[float]],
    task: str,
) -> Spec:
    """Robots half a metre wide, on a floor whose walls and regions are boxes."""
    return {
        "version": 1,
        "workspace": {"bounds": [[0, 0], size], "obstacles": [{"box": box} for box in walls]},
        "regions": {name: {"box": box} for name, box in regions.items()},
        "robots": {name: {"start": at, "radius": 0.25} for name, at in starts.items()},
        "task": task,
    }


def single_lane() -> Spec:
    """Two robots keep changing ends in a lane that fits one, and can pass only at an alcove."""
    return _floor(
        [9, 1.6],
        [[[0, 0.8], [5, 1.6]], [[5.9, 0.8], [9, 1.6]]],
        {"west": [[0, 0], [1, 0.8]], "east": [[8, 0], [9, 0.8]]},
        {"a": [1.5, 0.4], "b": [7.5, 0.4]},
        "GF(a.east & b.west) & GF(a.west & b.east)",
    )


def airlock() -> Spec:
    """The order of crossings matters: a robot may be in the lock only while another mans a desk."""
    return _floor(
        [9, 5],
        [[[4, 0], [5, 2]], [[4, 3], [5, 5]]],
        {
            "lock": [[3.8, 2], [5.2, 3]],
            "desk": [[2.6, 3.4], [3.6, 4.4]],
            "lounge": [[0, 4], [1, 5]],
            "stock": [[0, 0], [1, 1]],
            "cell": [[8, 4], [9, 5]],
        },
        {"porter": [2, 1], "warden": [1.5, 3]},
        "G(porter.lock -> warden.desk) & GF porter.cell & GF porter.stock & GF warden.lounge",
    )


def cables() -> Spec:
    """A robot winds between forbidden strips 1 cm wide, so its route hugs their ends."""
    strips = {"one": [[2, 0], [2.01, 3]], "two": [[3, 1], [3.01, 4]], "three": [[4, 0], [4.01, 3]]}
    return _floor(
        [6, 4],
        [],
        strips | {"socket": [[5, 0], [6, 1]]},
        {"r": [1, 1]},
        "F r.socket & G !(r.one | r.two | r.three)",
    )


def rounds() -> Spec:
    """Four robots on the demo's map, each with three stations to visit again and again."""
    return stations(4, 12, "GF", seed=0)


# What execution is measured on besides the examples: little room, for space or for order.
TIGHT = {make.__name__: make for make in (single_lane, airlock, cables, rounds)}
