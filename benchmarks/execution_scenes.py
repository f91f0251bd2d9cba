"""The scenes of `make gazebo`, in the built-in simulator."""

from __future__ import annotations

import math
import sys
from typing import Any

import numpy as np

from tlrrt_ros.execution.control.kinematics import norms
from tlrrt_ros.execution.sim import scenes
from tlrrt_ros.execution.sim.record import SimulatedRun
from tlrrt_ros.execution.sim.simulation import LAPS, simulate
from tlrrt_ros.mission.mission import Mission

LAG = 0.1  # seconds
STRAIGHT = 3.0  # seconds of the clean run, whose longest move is where the person steps in


def _scenes(clean: SimulatedRun) -> dict[str, tuple[dict[str, Any], float]]:
    """Each scene's options, and the most that its run may take, in clean runs."""
    crate = scenes.crate_on(clean.mission, clean.plans[0])
    disc = *np.mean([crate.low, crate.high], axis=0), scenes.CRATE_SIDE / math.sqrt(2)
    steps = round(STRAIGHT / clean.period)
    moves = clean.positions[steps:] - clean.positions[:-steps]
    step, robot = np.unravel_index(norms(moves).argmax(), moves.shape[:2])
    person = scenes.person_before(clean.positions[step, robot], moves[step, robot])
    time = float(clean.times[step])
    visit = *person.center, person.radius, time, time + scenes.PERSON_STAYS
    return {
        "5 cm": ({"pose_error": 0.05}, 1.25),
        "5 cm, no laser": ({"pose_error": 0.05, "lasers": "declared"}, 1.25),
        "10 cm": ({"pose_error": 0.1}, 2.0),
        "10 cm, no laser": ({"pose_error": 0.1, "lasers": "declared"}, 2.0),
        "crate": ({"obstacles": [disc]}, 2.5),
        "person": ({"obstacles": [visit]}, math.inf),
        "spinning": ({"pose_error": 0.05, "spin": {clean.robots[robot]: time}}, math.inf),
    }


def _misses(run: SimulatedRun, options: dict[str, Any], longest: float) -> list[str]:
    if "spin" in options:
        ended = f"{next(iter(options['spin']))} is stuck" in run.message
    else:
        ended = run.laps >= LAPS or run.state.over
    slow = [f"it took {run.times[-1]:.0f} s"] if run.times[-1] > longest else []
    return [*run.faults, *([] if ended else [run.message]), *slow]


def study(mission: Mission, seeds: int, time_limit: float) -> bool:
    results: dict[str, list[tuple[float, int, bool]]] = {}
    for seed in range(seeds):
        common = {"seed": seed, "time_limit": time_limit, "lag": LAG}
        clean = simulate(mission, **common)
        for name, (options, most) in _scenes(clean).items():
            run = simulate(mission, **common, **options)
            if misses := _misses(run, options, most * clean.times[-1]):
                print(f"{name}, seed {seed}: {'; '.join(misses)}", file=sys.stderr)
            ratio = math.nan if "spin" in options else run.times[-1] / clean.times[-1]
            results.setdefault(name, []).append((ratio, len(run.plans) - 1, not misses))
    print("| Scene | Runs that pass | Time over the clean run: median, most | Later plans |")
    print("|---|---|---|---|")
    for name, runs in results.items():
        ratios, replans, passed = np.array(runs).T
        times = "" if np.isnan(ratios[0]) else f"{np.median(ratios):.2f}, {ratios.max():.2f}"
        print(f"| {name} | {passed.sum():.0f} of {seeds} | {times} | up to {replans.max():.0f} |")
    return all(passed for runs in results.values() for _, _, passed in runs)
