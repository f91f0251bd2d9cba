"""On random worlds and motions, the checker finds the same faults as an outside judge."""

import json
import random
import re

import numpy as np
import pytest
import shapely
import yaml
from ltl_semantics import random_formula
from PIL import Image

from tlrrt_ros.logic.formula import Formula, atom
from tlrrt_ros.mission.check import check
from tlrrt_ros.mission.plan import Plan, cost_of
from tlrrt_ros.mission.planfile import plan_to_json
from tlrrt_ros.mission.read import load_mission

ROBOTS, REGIONS = ["p", "q", "r"], ["a", "b", "c"]
ATOMS = [atom(robot, region) for robot in [*ROBOTS, "any", "all"] for region in REGIONS]
WORLDS = 25


class World:
    """On a lattice, motions often touch corners, follow edges and cross at the same instant."""

    def __init__(self, seed, dimension, lattice):
        self.rng, self.dimension, self.lattice = random.Random(seed), dimension, lattice

    def point(self):
        draw = self.rng.randint if self.lattice else self.rng.uniform
        return [float(draw(1, 8)) for _ in range(self.dimension)]

    def shape(self, size):
        rng, corner = self.rng, np.array(self.point())
        kind = rng.choice(["box", "center", "polygon", "polygon"][: 8 - 2 * self.dimension])
        if kind == "box":
            return {"box": [corner.tolist(), (corner + rng.randint(1, size)).tolist()]}
        if kind == "center":
            return {"center": corner.tolist(), "radius": rng.uniform(0.3, size / 1.5)}
        if rng.random() < 0.3:
            rings = [[(-2, -2), (2, -2), (2, 2), (-2, 2)], [(-1, -1), (1, -1), (0, 1)]]
            outline, hole = ((corner + np.array(ring) * size / 4).tolist() for ring in rings)
            return {"polygon": outline, "holes": [hole]}
        while True:
            steps = np.array([[rng.randint(-size, size) for _ in "xy"] for _ in range(5)])
            if shapely.Polygon(steps).is_valid and len(np.unique(steps, axis=0)) == 5:
                return {"polygon": (corner.round() + steps).tolist()}

    def map(self, folder):
        cells = np.random.default_rng(self.rng.getrandbits(32)).random((64, 64)) > 0.004
        cells[25:28, 20:28], cells[:, 44:] = False, True
        Image.fromarray(cells.astype(np.uint8) * 254).save(folder / "map.png")
        yaw = 0 if self.lattice else self.rng.uniform(-0.1, 0.1)
        meta = {"image": "map.png", "resolution": 0.25, "origin": [-2, -2, yaw], "negate": 0}
        meta |= {"free_thresh": 0.2, "occupied_thresh": 0.65}
        (folder / "map.yaml").write_text(yaml.safe_dump(meta))
        return "map.yaml"

    def mission(self, folder, on_map):
        """The starts are clear of everything, as they must be; the motion then goes anywhere."""
        rng, dimension = self.rng, self.dimension
        workspace = {"bounds": [[0.8] * dimension, [12] * dimension], "obstacles": [self.shape(1)]}
        task = Formula(rng.choice("FG"), (random_formula(rng, 2, rng.sample(ATOMS, 3)),))
        return {
            "version": 1,
            "workspace": workspace | ({"map": self.map(folder)} if on_map else {}),
            "regions": {name: self.shape(4) for name in REGIONS},
            "robots": {
                name: {"start": [11, 3 + 2 * i, 5][:dimension], "radius": rng.choice([0, 0.25])}
                for i, name in enumerate(ROBOTS)
            },
            "task": str(task),
        }

    def path(self, first, count):
        waypoints = [first]
        for _ in range(count):
            waypoints.append([self.rng.choice([old, self.point()]) for old in waypoints[-1]])
        return waypoints


def kinds(faults, plan):
    """Each fault's kind, robots and move. A robot at rest in an obstacle is not counted again."""
    found = set()
    for fault in faults:
        if match := re.match(r"(\w+) move (\d+): (\w) and (\w) collide", fault):
            found.add(("collision", *match.groups()))
        elif match := re.match(r"(\w+) move (\d+): (\w) (hits|leaves the)", fault):
            path = getattr(plan, match[1])[int(match[2]) :, ROBOTS.index(match[3])]
            if (path[:2] != path[0]).any():
                found.add(("obstacle", *match.groups()[:3]))
        else:
            found.add(("task",))
    return found


@pytest.mark.parametrize("lattice", [False, True])
@pytest.mark.parametrize("kind", ["shapes", "map", "3-D"])
def test_the_checker_and_the_judge_agree(judge, tmp_path, kind, lattice):
    seen = set()
    for seed in range(WORLDS):
        world = World(seed, 3 if kind == "3-D" else 2, lattice)
        file = tmp_path / "mission.yaml"
        file.write_text(yaml.safe_dump(world.mission(tmp_path, kind == "map")))
        theirs, ours = judge.Mission(file), load_mission(file)
        for _ in range(6):
            prefix = world.path(ours.starts.tolist(), world.rng.randint(1, 3))
            cycle = world.path(prefix[-1], world.rng.randint(0, 2))
            prefix, cycle = np.array(prefix), np.array(cycle + cycle[:1] * (len(cycle) > 1))
            plan = Plan(ours.names, prefix, cycle, cost_of(prefix, cycle, 0.2))
            expected = kinds(judge.faults(theirs, json.loads(plan_to_json(plan))), plan)
            assert kinds(check(ours, plan), plan) == expected, (file.read_text(), prefix, cycle)
            seen.update({fault[0] for fault in expected} or ["valid"])
    assert seen == {"valid", "task", "obstacle", "collision"}
