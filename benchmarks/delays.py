"""Random missions at `pace: own`, under random and adversarial delays, judged on the true motion.

python -m benchmarks.delays [COUNT] [--first SEED]

Each mission has two to four robots in rooms with narrow doors and aisles, and a task made of
patterns that tie them. In every other one, robots stall at random. In the rest, one robot after
another is frozen at each outline that it crosses and at each doorway.
"""

from __future__ import annotations

import argparse
import sys
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from tlrrt_ros import Mission, parse_mission
from tlrrt_ros.execution.planning.forecast import task_along
from tlrrt_ros.execution.sim.audit import motion_faults
from tlrrt_ros.execution.sim.closed_loop import PERIOD, ClosedLoop
from tlrrt_ros.execution.sim.simulator import Disturbance
from tlrrt_ros.logic.ties import pieces_of
from tlrrt_ros.world.distance import depth

QUICK = {"radius": 0.15, "max_speed": 1.5, "max_acceleration": 5, "max_turn_rate": 5}
FLOORS = {  # obstacles in a room of 4 by 3 m, and the junctions between them
    "open": ([], []),
    "door": ([[[1.9, 0], [2.1, 1.2]], [[1.9, 1.8], [2.1, 3]]], [[2, 1.5]]),
    "doors": ([[[1.9, 0.6], [2.1, 2.4]]], [[2, 0.3], [2, 2.7]]),
    "aisle": ([[[1.3, 0], [2.7, 1.2]], [[1.3, 1.8], [2.7, 3]]], [[1.3, 1.5], [2.7, 1.5]]),
}
SPOTS = [[x, y] for x in (0.35, 0.95, 3.05, 3.65) for y in (0.4, 1.5, 2.6)]
MIDDLE = {"box": [[1.5, 0], [2.5, 3]]}
# {a} and {b} are robots, {w} and {x} regions in the west, and {e} one in the east.
ALONE = [
    "GF {a}.{w} & GF {a}.{e}",
    "GF {a}.{w} & GF {a}.{e}",
    "F({a}.{e} & F {a}.{w})",
    "F {a}.{e} & FG {a}.{w}",
    "GF {a}.{w} & G({a}.{w} -> F {a}.{e})",
    "F {a}.{e} & G !{a}.{x}",
    "F {a}.middle & FG {a}.middle",
    "true",
]
TOGETHER = [
    "G !({a}.middle & {b}.middle)",
    "G !({a}.middle & {b}.middle)",
    "GF({a}.{w} & {b}.{e})",
    "F({a}.{e} & {b}.{x})",
    "(!{a}.middle U {b}.{w})",
    "G({a}.middle -> {b}.west)",
    "F any.{e}",
    "true",
]
LAPS, PATIENCE = 3, 180.0  # it must drive these laps or be done, with no longer wait for a lap
FREEZES = 0.5, 1.5, 3.0, 7.0  # seconds; the longest makes the others plan round the robot
MOST_FREEZES = 5


def random_mission(seed: int) -> tuple[dict[str, Any], list[list[float]]]:
    """A mission as plain data, and its junctions."""
    random = np.random.default_rng(seed)
    boxes, junctions = FLOORS[random.choice(list(FLOORS))]
    names = list("abcd"[: random.choice([2, 2, 3, 3, 4])])
    regions = {f"s{k}": {"center": spot, "radius": 0.25} for k, spot in enumerate(SPOTS)}

    def filled(patterns: Sequence[str], a: str, b: str) -> str:
        w, x = random.choice(6, 2, replace=False)
        e = 6 + random.integers(6)
        return str(random.choice(patterns)).format(a=a, b=b, w=f"s{w}", x=f"s{x}", e=f"s{e}")

    parts = [filled(ALONE, name, name) for name in names]
    parts += [filled(TOGETHER, *random.choice(names, 2, replace=False)) for _ in names[1:3]]
    drives = random.choice(["holonomic", "differential"], len(names)).tolist()
    starts = [SPOTS[k] for k in random.choice(len(SPOTS), len(names), replace=False)]
    return {
        "workspace": {"bounds": [[0, 0], [4, 3]], "obstacles": [{"box": box} for box in boxes]},
        "regions": {**regions, "middle": MIDDLE, "west": {"box": [[0, 0], [1.4, 3]]}},
        "robots": {n: {"start": s, "drive": d, **QUICK} for n, s, d in zip(names, starts, drives)},
        "task": " & ".join(parts),
        "planner": {"margin": 0.05},
        "execution": {"pace": "own"},
    }, junctions


class Adversary:
    """Freezes the robots in turn, each as it crosses an outline of its own or enters a junction."""

    def __init__(self, mission: Mission, junctions: list[list[float]], seed: int) -> None:
        named = {atom.region for part in mission.parts for atom in part.atoms()}
        self._regions = [mission.regions[name] for name in sorted(named)]
        self._junctions = np.reshape(junctions, (-1, 2))
        self._random, self._sides = np.random.default_rng([seed, 1]), None
        self._skip, self._left = int(self._random.integers(8)), MOST_FREEZES

    def act(self, loop: ClosedLoop) -> None:
        places = loop.positions
        near = np.linalg.norm(places - self._junctions[:, None], axis=2) < 0.3
        sides = np.array([*(depth(shape, places) > 0 for shape in self._regions), *near])
        before, self._sides = self._sides, sides
        if before is None or not self._left or not len(sides):
            return
        for robot in np.flatnonzero((sides != before).any(axis=0)):
            self._skip -= 1
            if self._skip < 0 and not loop.simulator.stalls.any():
                loop.simulator.stalls[robot], self._left = (
                    self._random.choice(FREEZES),
                    self._left - 1,
                )


def trial(seed: int) -> tuple[ClosedLoop, list[str] | None]:
    """The run and its faults, or None for them if the mission has no plan."""
    data, junctions = random_mission(seed)
    mission, stalls = parse_mission(data), 0.05 * (seed % 2)
    loop = ClosedLoop(mission, Disturbance(0.003, 0.05, stalls), seed=seed, search_delay=0.1)
    loop.options |= {"iterations": 30, "time_limit": 1.0, "first": bool(seed % 5)}
    adversary, marks = None if stalls else Adversary(mission, junctions, seed), [0]
    while len(marks) <= LAPS and not loop.report.state.over:
        laps = loop.report.laps
        loop.step()
        assert loop.coordinator is not None
        if not loop.plans and loop.coordinator.status.error:
            return loop, None
        if adversary:
            adversary.act(loop)
        if loop.report.laps > laps:  # by several, when the robot with the fewest is done
            marks.append(round(loop.time / PERIOD))
        if loop.time - marks[-1] * PERIOD > PATIENCE:
            return loop, [f"no progress: {loop.report.message}"]
    faults = [loop.report.message] if loop.report.state == "fault" else []
    track = loop.track
    return loop, faults + motion_faults(mission, track, PERIOD) + _unmet(mission, track, marks)


def _unmet(mission: Mission, track: np.ndarray, marks: Sequence[int]) -> list[str]:
    """The goals that are still owed, and the recurring ones that the last laps have not met."""
    recent = track[marks[1] :] if len(marks) > LAPS else track[-1:]
    unmet = []
    for piece in pieces_of(task_along(mission, track).owed, mission.names):
        goal = piece.formula.args[0] if piece.formula.op == "G" else piece.formula
        if goal.op == "F":
            staying = goal.args[0].op == "G"
            task = goal.args[0].args[0] if staying else goal
            if task_along(replace(mission, task=task), track[-1:] if staying else recent).owed:
                unmet.append(f"`{piece.formula.label}` is not met")
    return unmet


def main(words: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument(
        "count", nargs="?", type=int, default=200, help="of missions that have a plan"
    )
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    args, counts = parser.parse_args(words), Counter[str]()
    seed = args.first
    while counts["clean"] + counts["faulty"] < args.count:
        _, faults = trial(seed)
        counts["without a plan" if faults is None else "faulty" if faults else "clean"] += 1
        if faults:
            print(f"seed {seed}: {'; '.join(faults)}"[:400], file=sys.stderr, flush=True)
        seed += 1
    print(
        f"Seeds {args.first} to {seed - 1}: "
        + ", ".join(f"{n} {what}" for what, n in counts.items())
    )
    return 1 if counts["faulty"] else 0


if __name__ == "__main__":
    sys.exit(main())
