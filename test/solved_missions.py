"""Random missions that are built around a motion which solves them.

The motion comes first. Then come obstacles that it misses, regions along it, and those random
parts of a task that it satisfies.
"""

from dataclasses import replace
from pathlib import Path
from random import Random
from typing import NamedTuple

import numpy as np
import shapely
import yaml
from ltl_semantics import random_formula
from sketch import save_map

from tlrrt_ros.logic.formula import atom
from tlrrt_ros.logic.normal import normal_form
from tlrrt_ros.logic.parse import parse_formula
from tlrrt_ros.mission.check import check, obstacle_faults
from tlrrt_ros.mission.check.clearance import collisions
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.plan import Plan, cost_of
from tlrrt_ros.mission.read import load_mission, parse_mission

WORLDS = ("plane", "space", "map")
SIDE, CELL = 10, 0.125
PATTERNS = (
    *("F {0}", "GF {0}", "FG {0}", "G !{0}", "F({0} & {1})", "GF({0} & {1})", "F({0} & !{1})"),
    *("F({0} & F({1} & F {2}))", "GF({0} & F {1})", "GF {0} & GF !{0}", "F {0} | GF {1}"),
    *("!{0} U {1}", "{0} U {1}", "!{0} W {1}", "G({0} -> F {1}) & F {0}", "G({0} -> {1})"),
    *("G !({0} & {1})", "G({0} -> (!{1} U {2}))", "F({0} & G !{1})", "{0} -> F {1}"),
)


class Solved(NamedTuple):
    file: Path
    mission: Mission
    solution: Plan


def plan_of(mission, prefix, cycle):
    return Plan(
        mission.names, prefix, cycle, cost_of(prefix, cycle, mission.settings.prefix_weight)
    )


def shaken(plan, distance, seed):
    """The plan with every position but the starts moved by `distance`, in random directions."""
    waypoints = plan.waypoints.copy()
    if len(plan.prefix) == 1:  # keep the starts, and shake the cycle
        waypoints = np.concatenate([waypoints[:1], waypoints])
    entry = len(waypoints) - len(plan.cycle)
    push = np.random.default_rng(seed).normal(size=waypoints.shape)
    push *= distance / np.linalg.norm(push, axis=2, keepdims=True)
    push[0], push[-1] = 0, push[entry]
    return (waypoints + push)[: entry + 1], (waypoints + push)[entry:]


def solved_mission(seed, world, folder, *, slack, robots=None, parts=4, margin=0.0):
    """With `slack` metres of room the solution may be shaken by that much, so a sampling planner
    can find one. With none, all is on a lattice, where robots touch walls, corners and each other.
    """
    maker = _Maker(Random(f"{seed} {world}"), 3 if world == "space" else 2, slack)
    rng = maker.rng
    radii = [rng.choice([0, 0.25, 0.25, 0.5]) for _ in range(robots or rng.randint(1, 3))]
    prefix, cycle = maker.motion(np.array(radii))
    path = np.concatenate([prefix, cycle])
    spec = {
        "version": 1,
        "workspace": {"bounds": [[0] * maker.dimension, [SIDE] * maker.dimension]},
        "regions": {f"z{i}": maker.region(path) for i in range(rng.randint(3, 6))},
        "robots": {
            f"r{i}": {"start": start, "radius": radius}
            for i, (start, radius) in enumerate(zip(prefix[0].tolist(), radii))
        },
        "task": "true",
        "planner": {"margin": margin},
    }
    if world == "map":
        spec["workspace"] = {"map": maker.map(folder, path, radii)}
    spec["workspace"]["obstacles"] = maker.obstacles(spec, path, 3 if world == "map" else 14)
    bare = parse_mission(spec, folder=folder)
    spec["task"] = maker.task(bare, plan_of(bare, prefix, cycle), parts)
    file = folder / f"{world}_{seed}.yaml"
    file.write_text(yaml.safe_dump(spec, default_flow_style=None, sort_keys=False))
    mission = load_mission(file)
    solution = plan_of(mission, prefix, cycle)
    assert check(mission, solution) == []
    return Solved(file, mission, solution)


def _two_faced(mission):
    """Whether an atom counts both ways. Within the margin of a border it counts neither way."""
    nodes = list(normal_form(mission.task, mission.names).walk())
    plain = {arg for node in nodes if node.op != "!" for arg in node.args}
    return any(node.op == "!" and node.args[0] in plain for node in nodes)


class _Maker:
    def __init__(self, rng, dimension, slack):
        self.rng, self.dimension, self.slack = rng, dimension, slack

    def number(self, low, high):
        value = self.rng.uniform(low, high)
        return round(value, 3) if self.slack else round(2 * value) / 2

    def vector(self, low, high):
        return np.array([self.number(low, high) for _ in range(self.dimension)])

    def motion(self, radii):
        """A prefix, and a cycle that stays or goes out and comes back."""
        edge = 0.5 + 2 * self.slack

        def step(before):
            for _ in range(1000):
                after = np.array([self.vector(edge, SIDE - edge) for _ in radii])
                if before is not None:  # some robots, or on the lattice some axes, keep still
                    axes = 1 if self.slack else self.dimension
                    still = [[self.rng.random() < 0.4 for _ in range(axes)] for _ in radii]
                    after = np.where(still, before, after)
                move = np.array([after if before is None else before, after])
                if not len(collisions(move, np.maximum(radii, 1e-8) + self.slack)):
                    return after
            return before

        waypoints = [step(None)]
        once, lap = self.rng.randint(1, 4), self.rng.choice([0, 1, 2])
        for _ in range(once + lap):
            waypoints.append(step(waypoints[-1]))
        return np.array(waypoints[: once + 1]), np.array(
            waypoints[once:] + waypoints[once:-1][::-1]
        )

    def shape(self, centre, low, high):
        size = np.maximum(self.vector(low, high), 0.5 * (not self.slack))
        kinds = ["box", "box", "ball", "concave", "holed", "triangle"]
        kind = self.rng.choice(kinds[: 6 if self.dimension == 2 else 3])
        if kind == "box":
            return {"box": [(centre - size).tolist(), (centre + size).tolist()]}
        if kind == "ball":
            return {"center": centre.tolist(), "radius": float(size[0])}
        flip = [self.rng.choice([-1, 1]) for _ in "xy"]

        def ring(*corners):
            return (centre + size * flip * np.array(corners)).round(4).tolist()

        if kind == "triangle":
            return {"polygon": ring((-1, -1), (2, -1), (-1, 2))}
        if kind == "concave":
            return {"polygon": ring((-1, -1), (2, -1), (2, 1), (1, 1), (1, 2), (-1, 2))}
        outline = ring((-0.5, -0.5), (2, -0.5), (2, 2), (-0.5, 2))
        return {"polygon": outline, "holes": [ring((0.5, 0.5), (1.5, 0.5), (1.5, 1.5), (0.5, 1.5))]}

    def region(self, path):
        spot = self.rng.choice(path.reshape(-1, self.dimension))
        centre = spot + self.vector(-0.5, 0.5) if self.rng.random() < 0.8 else self.vector(1, 9)
        return self.shape(centre.round(3), 0.6, 1.6)

    def obstacles(self, spec, path, count):
        """Blobs and long walls, of which those are kept that the motion clears."""
        bounds = [[-SIDE] * self.dimension, [2 * SIDE] * self.dimension]
        radii = np.array([max(robot["radius"], 1e-8) for robot in spec["robots"].values()])
        kept = []
        for _ in range(count):
            centre = self.vector(0, SIDE)
            shape = self.shape(centre, 0.3, 1.2)
            if self.rng.random() < 0.5:
                size = self.vector(1, 5)
                size[self.rng.randrange(self.dimension)] = 0.25 if self.slack else 0.5
                shape = {
                    "box": [(centre - size).round(3).tolist(), (centre + size).round(3).tolist()]
                }
            alone = {
                "workspace": {"bounds": bounds, "obstacles": [shape]},
                "robots": spec["robots"],
            }
            workspace = parse_mission(alone, partial=True).workspace
            if not obstacle_faults(workspace, list(spec["robots"]), radii + self.slack, path):
                kept.append(shape)
        return kept

    def map(self, folder, path, radii):
        """Walls and specks on a grid that may be turned, with the robots' ways dug through."""
        rng, size = self.rng, round(1.6 * SIDE / CELL)
        free = np.random.default_rng(rng.getrandbits(32)).random((size, size)) > 0.002
        for _ in range(rng.randint(4, 12)):
            row, column, length = (rng.randrange(size) for _ in range(3))
            rng.choice([free, free.T])[row : row + rng.randint(1, 12), column : column + length] = 0
        yaw = rng.choice([0, rng.uniform(-3, 3)])
        axes = np.array([[np.cos(yaw), np.sin(yaw)], [-np.sin(yaw), np.cos(yaw)]])
        origin = SIDE / 2 - np.full(2, size * CELL / 2) @ axes
        rows, columns = np.nonzero(~free)
        blocked = shapely.STRtree(shapely.box(columns, rows, columns + 1, rows + 1))
        for robot, radius in enumerate(radii):
            way = shapely.MultiPoint((path[:, robot] - origin) @ axes.T / CELL).geoms
            moves = [shapely.MultiPoint([a, b]).convex_hull for a, b in zip(way, way[1:].geoms)]
            reach = max((radius + self.slack) / CELL - 1e-12, 1e-3)
            dug = blocked.query(moves, "dwithin", distance=reach)[1]
            free[rows[dug], columns[dug]] = True
        return save_map(folder / f"map_{rng.getrandbits(32):08x}.yaml", free, CELL, [*origin, yaw])

    def task(self, mission, solution, count):
        """Parts that the solution satisfies however it is shaken. Most demand some motion."""
        rng, names = self.rng, mission.names
        atoms = [
            atom(who, where) for who in [*names, *names, "any", "all"] for where in mission.regions
        ]
        trials = [solution]
        if self.slack:
            trials += [plan_of(mission, *shaken(solution, self.slack, k)) for k in range(6)]
        idle = plan_of(mission, solution.prefix[:1], solution.prefix[:1])
        parts = []
        for _ in range(60 * count):
            if rng.random() < 0.6:
                text = rng.choice(PATTERNS).format(*rng.sample(atoms, 3))
            else:
                text = str(random_formula(rng, 3, rng.sample(atoms, 3)))
            tried = replace(mission, task=parse_formula(text, names, mission.regions))
            if mission.margin and _two_faced(tried):
                continue
            if any(check(tried, trial) for trial in trials):
                continue
            if len(parts) % 2 or check(tried, idle) or rng.random() < 0.05:
                parts.append(f"({text})")
            if len(parts) == count:
                break
        assert len(parts) == count
        return " & ".join(parts)
