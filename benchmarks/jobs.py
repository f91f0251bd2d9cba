"""Missions with actions and jobs.

python -m benchmarks.jobs shift [MISSION]   the first plan, and the end of the last job at own pace
python -m benchmarks.jobs random [COUNT]    random missions in the whole language, at both paces

A mission's `x-schedule-s`, if it has one, is the time to compare with. Otherwise that is the
duration of the plan. Without a mission, deliveries are generated in a hall.
"""

from __future__ import annotations

import argparse
import sys
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from benchmarks.delays import FLOORS, MIDDLE, QUICK, SPOTS
from benchmarks.fleets import USUAL, hall
from tlrrt_ros import Mission, SimulatedRun, TlrrtError, load_mission, parse_mission, plan, simulate
from tlrrt_ros.logic.formula import TRUE
from tlrrt_ros.mission.mission import Measure, Pace
from tlrrt_ros.mission.work import Action, Job

# {a} and {b} are robots, {w} is a region in the west and {e} one in the east.
PARTS = [
    "G at_most(1).middle",
    "G at_most(2).middle",
    "F at_least(2).west",
    "FG all(pair).west",
    "each r in pair (F r.{e})",
    "some r in all (F(r.{e} & F r.{w}))",
    "G !any(pair).{w}",
    "GF {a}.load & G({a}.load -> ({a}.load U (!{a}.load U {a}.unload)))",
    "F({a}.load & {b}.unload)",
    "(!{b}.middle U {a}.load) & F {b}.{e}",
    "G({b}.middle -> {a}.hold) & F {b}.{e} & F {b}.west",
    "G at_most(1).load",
    "F any.unload",
    "GF {a}.{w} & GF {a}.{e}",
    "F {a}.{e} & G({a}.middle -> ({a}.middle U (!{a}.middle U {a}.{e} | G !{a}.middle)))",
]


def random_mission(seed: int) -> dict[str, Any]:
    random = np.random.default_rng([seed, 13])
    boxes, _ = FLOORS[random.choice(list(FLOORS))]
    names = list("abcd"[: random.choice([2, 3, 3, 4])])

    def inside() -> str:
        return str(random.choice(["center", "center", "touching", "whole"]))

    regions = {
        f"s{k}": {"center": x, "radius": 0.3, "inside": inside()} for k, x in enumerate(SPOTS)
    }
    regions["middle"] = {**MIDDLE, "inside": str(random.choice(["center", "touching"]))}
    regions["west"] = {"box": [[0, 0], [1.25, 3]], "inside": inside()}
    actions: dict[str, dict[str, Any]] = {}
    for name, k in zip(
        ("load", "hold", "unload"), [*random.choice(6, 2, False), random.integers(6, 12)]
    ):
        actions[name] = {"at": f"s{k}", "duration": float(random.choice([0, 0.5, 1.5]))}
        actions[name] |= (
            {"heading": round(random.uniform(-3, 3), 2)} if random.random() < 0.3 else {}
        )
        actions[name] |= {"confirm": True} if name != "hold" and random.random() < 0.3 else {}
    jobs: dict[str, dict[str, Any]] = {}
    for k in range(random.choice([0, 1, 2, 3, 4])):
        job = {"steps": random.choice(list(actions), random.integers(1, 4)).tolist()}
        job |= {"by": str(random.choice(["all", "pair", *names[:1]]))}
        job |= {"after": [str(random.choice(list(jobs)))]} if jobs and random.random() < 0.4 else {}
        jobs[f"j{k}"] = job | {"priority": int(random.integers(2))}
    parts = []
    for pattern in random.choice(PARTS, random.integers(1, 3), replace=False):
        a, b = random.choice(names, 2, replace=False)
        parts.append(
            pattern.format(a=a, b=b, w=f"s{random.integers(6)}", e=f"s{random.integers(6, 12)}")
        )
    robots = {
        name: {
            **QUICK,
            "start": SPOTS[k],
            "radius": float(random.choice([0.12, 0.15])),
            "drive": str(random.choice(["holonomic", "differential"])),
        }
        for name, k in zip(names, random.choice(len(SPOTS), len(names), replace=False))
    }
    return {
        "workspace": {"bounds": [[0, 0], [4, 3]], "obstacles": [{"box": box} for box in boxes]},
        "regions": regions,
        "robots": robots,
        "groups": {"pair": names[:2]},
        "actions": actions,
        "jobs": jobs,
        "task": " & ".join(f"({part})" for part in parts),
        "planner": {"margin": 0.05, "objective": str(random.choice(["length", "time"]))},
    }


def trial(seed: int, pace: str, duration: float | None = None) -> tuple[SimulatedRun, list[str]]:
    """The run and its faults. Raises what `plan` raises."""
    rough = {"noise": 0.003, "lag": 0.05, "stall_rate": 0.03 * (seed % 2)}
    mission = parse_mission(random_mission(seed))
    run = simulate(mission, pace=pace, seed=seed, time_limit=1.0, duration=duration, **rough)
    over = run.state == "done" or (run.laps >= 2 and all(x.state == "done" for x in run.jobs))
    return run, [*run.faults, *([] if over else [f"no progress: {run.message}"])]


def random_study(count: int, first: int) -> bool:
    counts, seed = Counter[str](), first
    while counts["clean"] + counts["faulty"] < count:
        try:
            faults = [f"{pace}: {x}" for pace in map(str, Pace) for x in trial(seed, pace)[1]]
            counts["faulty" if faults else "clean"] += 1
        except TlrrtError as error:
            counts["impossible" if error.exit_status > 1 else "without a plan"] += 1
            faults = [] if error.exit_status > 1 else [str(error)]
        if faults:
            print(f"seed {seed}: {'; '.join(faults)}"[:500], file=sys.stderr, flush=True)
        seed += 1
    print(f"Seeds {first} to {seed - 1}: " + ", ".join(f"{n} {what}" for what, n in counts.items()))
    return not counts["faulty"]


def deliveries(robots: int = 10, jobs: int = 20) -> Mission:
    mission = hall(max(robots, jobs))
    actions = {f"stop{k}": Action(f"s{k}", 3.0) for k in range(2 * jobs)}
    return replace(
        mission,
        robots=mission.robots[:robots],
        task=TRUE,
        actions=actions,
        jobs={f"job{k}": Job((f"stop{2 * k}", f"stop{2 * k + 1}")) for k in range(jobs)},
        settings=replace(mission.settings, objective=Measure.TIME, margin=0.05),
    )


def shift_study(file: str | None, seeds: int) -> bool:
    mission = replace(load_mission(file) if file else deliveries(), pace=Pace.OWN)
    known = yaml.safe_load(Path(file).read_text("utf-8")).get("x-schedule-s") if file else None
    plans = [plan(mission, seed=seed, first=known is not None) for seed in range(seeds)]
    best = known or min(each.duration.prefix for each in plans if each.duration)
    print(f"First plan: {np.median([x.stats['first_plan_s'] for x in plans]):.2f} s.\n")
    print(f"| Robots | The last job ends, s: median, most | Over {best:.1f} s |\n|---|---|---|")
    clean = True
    for scene in ("all", "one halted at the start"):
        ends = []
        for seed in range(seeds):
            halt = {} if scene == "all" else {mission.names[seed % len(mission.names)]: 0.0}
            run = simulate(mission, seed=seed, halt=halt, **USUAL)
            ends.append(max(each.end or np.inf for each in run.actions))
            if faults := [*run.faults, *(x.job for x in run.jobs if x.state != "done")]:
                print(f"{scene}, seed {seed}: {'; '.join(faults)}", file=sys.stderr)
                clean = False
        median, most = np.median(ends), max(ends)
        print(f"| {scene} | {median:.1f}, {most:.1f} | {median / best:.2f}, {most / best:.2f} |")
    return clean


def main(words: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    studies = parser.add_subparsers(dest="study", required=True)
    shift, random = studies.add_parser("shift"), studies.add_parser("random")
    shift.add_argument("mission", nargs="?")
    shift.add_argument("--seeds", type=int, default=3)
    random.add_argument("count", nargs="?", type=int, default=50, help="that have a plan")
    random.add_argument("--first", type=int, default=0, help="the first seed")
    args = parser.parse_args(words)
    try:
        if args.study == "shift":
            return 0 if shift_study(args.mission, args.seeds) else 1
        return 0 if random_study(args.count, args.first) else 1
    except TlrrtError as error:
        print(error, file=sys.stderr)
        return 2


if __name__ == "__main__":
    sys.exit(main())
