"""Trips of robots that each shuttle between two stations, as a share of what each makes alone.

python -m benchmarks.fleets [MISSION ...] [--scenes ...] [--pace sync]

A mission's task must be `GF robot.station` parts. Its `x-solo-lap-s`, if it has one, gives each
robot's lap when alone; otherwise that is measured. Without a mission, a generated hall is used.
"""

from __future__ import annotations

import argparse
import sys
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import yaml

from tlrrt_ros import TlrrtError, load_mission, parse_mission, save_run, simulate
from tlrrt_ros.execution.sim.record import SimulatedRun
from tlrrt_ros.logic.formula import all_of
from tlrrt_ros.mission.check.spans import contains
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.world.distance import depth

USUAL = {"noise": 0.005, "lag": 0.1}
STALLS = {"stall_rate": 0.02, "stall_duration": 3.0}
SCENES = "plain", "stalls", "halt"
HALT_AFTER = 60.0  # seconds


def hall(robots: int, seed: int = 0) -> Mission:
    """Rows of racks with one-lane aisles between them, and stations at random."""
    random, width = np.random.default_rng(seed), 6 * round(robots**0.5 * 1.5)
    racks = [
        {"box": [[x + 1.5, y], [x + 5.5, y + 1]]}
        for x in range(0, width - 1, 6)
        for y in (3, 4.9, 9, 10.9)
    ]
    base = {"workspace": {"bounds": [[0, 0], [width + 1, 15]], "obstacles": racks}}
    shapes = parse_mission({**base, "robots": {"r": {"start": [0, 0], "radius": 0}}}, partial=True)
    places: list[list[float]] = []
    while len(places) < 3 * robots:
        point = random.uniform([0.6, 0.6], [width + 0.4, 14.4]).round(2)
        free = max(depth(rack, point) for rack in shapes.workspace.obstacles) < -0.4
        if free and all(np.linalg.norm(point - other) > 1.2 for other in places):
            places.append(point.tolist())
    body = {"radius": 0.2, "drive": "differential"}
    return parse_mission(
        {
            **base,
            "regions": {f"s{k}": {"center": places[k], "radius": 0.4} for k in range(2 * robots)},
            "robots": {f"r{k}": {"start": places[-1 - k], **body} for k in range(robots)},
            "task": " & ".join(f"GF r{k // 2}.s{k}" for k in range(2 * robots)),
        }
    )


def stations(mission: Mission, name: str) -> list[str]:
    return [atom.region for part in mission.parts for atom in part.atoms() if atom.robot == name]


def arrivals(run: SimulatedRun, robot: int) -> np.ndarray:
    """The times at which the robot comes to one of its stations from another."""
    track, names = run.positions[:, robot], stations(run.mission, run.robots[robot])
    inside = np.array([contains(run.mission.regions[name], track) for name in names])
    steps = np.flatnonzero(inside.any(axis=0))
    return run.times[steps[1:][np.diff(inside[:, steps].argmax(axis=0)) != 0]]


def solo_lap(mission: Mission, robot: int) -> float:
    name = mission.names[robot]
    task = all_of(part for part in mission.parts if part.atoms()[0].robot == name)
    alone = replace(mission, robots=mission.robots[robot : robot + 1], task=task)
    times = arrivals(simulate(alone, pace="sync", time_limit=1, **USUAL), 0)
    return float(times[-1] - times[-3])


def row(
    mission: Mission, laps: np.ndarray, scene: str, args: argparse.Namespace, seed: int
) -> tuple[list[float], bool]:
    options = {**USUAL, **(STALLS if scene == "stalls" else {})}
    halted = seed % len(laps) if scene == "halt" else None
    if halted is not None:
        options["halt"] = {mission.names[halted]: HALT_AFTER}
    began = time.process_time()
    run = simulate(mission, pace=args.pace, duration=args.duration, seed=seed, **options)
    speed = run.times[-1] / (time.process_time() - began)
    if args.keep:
        save_run(run, Path(args.keep, f"{len(laps)}-{scene}-{seed}.json"))
    counted = [robot for robot in range(len(laps)) if robot != halted]
    trips = np.array([len(arrivals(run, robot)) for robot in counted])
    alone = 2 * args.duration / laps[counted]
    for fault in run.faults:
        print(f"{scene}, seed {seed}: {fault}", file=sys.stderr)
    return [trips.sum() / alone.sum(), (trips / alone).min(), speed], not run.faults


def main(words: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("missions", nargs="*", help="mission files")
    parser.add_argument("--robots", type=int, default=12, help="of the generated hall")
    parser.add_argument("--scenes", nargs="+", choices=SCENES, default=SCENES)
    parser.add_argument("--pace", choices=("sync", "own"), default="own")
    parser.add_argument("--duration", type=float, default=1200.0, help="simulated seconds")
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--keep", metavar="FOLDER", help="write the runs there")
    args, clean = parser.parse_args(words), True
    print("| Robots | Scene | Pace | Share | The slowest robot's | Times real time |")
    print("|---" * 6 + "|")
    try:
        for file in args.missions or [None]:
            mission = load_mission(file) if file else hall(args.robots)
            given = (
                yaml.safe_load(Path(file).read_text("utf-8")).get("x-solo-lap-s") if file else None
            )
            laps = np.array(given or [solo_lap(mission, k) for k in range(len(mission.robots))])
            for scene in args.scenes:
                rows, passed = zip(*(row(mission, laps, scene, args, s) for s in range(args.seeds)))
                share, slowest, speed = np.median(rows, axis=0)
                figures = f"{share:.2f} | {slowest:.2f} | {speed:.1f}"
                print(f"| {len(laps)} | {scene} | {args.pace} | {figures} |", flush=True)
                clean &= all(passed)
    except TlrrtError as error:
        print(error, file=sys.stderr)
        return 2
    return 0 if clean else 1


if __name__ == "__main__":
    sys.exit(main())
