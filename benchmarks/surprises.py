"""Runs under random signals, additions and drops, at both paces.

python -m benchmarks.surprises [COUNT] [--mission FILE] [--keep FOLDER]

Every message comes in a run's first third, after which each signal is at its first value. A given
mission gets only signals. Otherwise each seed has one of `benchmarks.jobs`, with rules for an
alarm, a door and batteries, and with some of its jobs added late, or dropped.
"""

from __future__ import annotations

import argparse
import json
import sys
import traceback
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import jobs
from tlrrt_ros import (
    Mission,
    SimulatedRun,
    TlrrtError,
    load_mission,
    parse_mission,
    plan,
    save_run,
    simulate,
)
from tlrrt_ros.mission.mission import Pace

# {a} is a robot, {w} a region in the west and {e} one in the east.
RULES = [
    "G(alarm -> F(all(pair).west W !alarm))",
    "G(alarm -> F({a}.{e} W !alarm))",
    "G(alarm -> F any.{w})",
    "G(!open -> !any.middle)",
    "G(!open -> !any.middle)",
    "G(alarm -> !any.load)",
    "each r in pair (G(r.low -> F r.unload))",
    "GF {a}.{w} & GF {a}.{e}",
]


def random_mission(seed: int) -> dict[str, Any]:
    given, random = jobs.random_mission(seed), np.random.default_rng([seed, 15, 1])
    for rule in random.choice(RULES, random.integers(1, 4), replace=False):
        names = {"w": f"s{random.integers(6)}", "e": f"s{random.integers(6, 12)}"}
        given["task"] += f" & {rule.format(a=random.choice(list(given['robots'])), **names)}"
    return given | {"signals": {"alarm": False, "open": True, "low": {"each": "pair"}}}


def random_changes(mission: Mission, seed: int, until: float) -> list[tuple[str, float, bool]]:
    """Pulses, and spells of any length."""
    random, changes = np.random.default_rng([seed, 15]), []
    for name, first in mission.first_values.items():
        times = np.sort(random.uniform(0, until, 2 * random.integers(4))).reshape(-1, 2)
        for begin, end in times.tolist():
            end = min(end, begin + float(random.choice([0, 1, 10, np.inf])))
            changes += [(name, begin, not first), (name, end, first)]
    return changes


def trial(
    mission: Mission, seed: int, pace: str, duration: float, edits: bool = False
) -> SimulatedRun:
    random, names = np.random.default_rng([seed, 15, 2]), list(mission.jobs)
    late = names[random.integers(len(names) + 1) :] if edits else []
    add, drop = [], []
    for name, time in zip(late, np.sort(random.uniform(0, duration / 4, len(late))).tolist()):
        add.append((json.dumps({"jobs": {name: vars(mission.jobs[name])}}), time))
        needed = any(name in job.after for job in mission.jobs.values())
        if not needed and random.random() < 0.4:
            drop.append((name, time + random.uniform(0, min(5, duration / 12))))
    return simulate(
        replace(mission, jobs={x: job for x, job in mission.jobs.items() if x not in late}),
        signals=random_changes(mission, seed, duration / 3),
        add=add,
        drop=drop,
        pace=pace,
        seed=seed,
        duration=duration,
        time_limit=1.0,
        noise=0.003,
        lag=0.05,
        stall_rate=0.01 * (seed % 2),
    )


def faults_of(run: SimulatedRun) -> list[str]:
    faults = [*run.faults, *(f"{x.job} is {x.state}" for x in run.jobs if not x.state.finished)]
    return faults + ([] if run.state in ("running", "done") else [run.message])


def study(args: argparse.Namespace) -> bool:
    counts = Counter[str]()
    for seed in range(args.first, args.first + args.count):
        mission = (
            load_mission(args.mission) if args.mission else parse_mission(random_mission(seed))
        )
        try:
            plan(mission, first=True, time_limit=2)
        except TlrrtError:
            counts["missions without a plan"] += 1
            continue
        for pace in map(str, Pace):
            try:
                run = trial(mission, seed, pace, args.duration, edits=not args.mission)
                faults = faults_of(run)
                if args.keep:
                    save_run(run, Path(args.keep, f"{seed}-{pace}.json"))
            except Exception as error:  # a crash is one more fault, and the study goes on
                faults = [repr(error), *traceback.format_tb(error.__traceback__)[-2:]]
            counts["faulty runs" if faults else "clean runs"] += 1
            if faults:
                print(
                    f"seed {seed}, {pace}: {'; '.join(faults)}"[:600], file=sys.stderr, flush=True
                )
    print(", ".join(f"{count} {what}" for what, count in counts.items()))
    return not counts["faulty runs"]


def main(words: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("count", nargs="?", type=int, default=30, help="of seeds")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--mission", help="a file with signals")
    parser.add_argument("--duration", type=float, default=120.0, help="simulated seconds")
    parser.add_argument("--keep", help="a folder for the runs' files")
    try:
        return 0 if study(parser.parse_args(words)) else 1
    except TlrrtError as error:
        print(error, file=sys.stderr)
        return 2


if __name__ == "__main__":
    sys.exit(main())
