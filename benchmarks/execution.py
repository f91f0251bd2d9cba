"""Measures execution. Each study prints Markdown, and the exit status is 1 if a run went wrong.

python -m benchmarks.execution sweep [MISSION ...]   noise, lag and stalls, without ROS
python -m benchmarks.execution scenes [MISSION]      poor localisation, a crate and a person, too
python -m benchmarks.execution laps                  memory over a thousand laps, without ROS
python -m benchmarks.execution replan [MISSION]      from a blocking map to moving again, in ROS
python -m benchmarks.execution team                  20 robots while the planner searches, in ROS

A MISSION is a file or the name of an example. `sweep` also knows the generated missions by name.
"""

from __future__ import annotations

import argparse
import resource
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks import execution_scenes
from benchmarks.missions import TIGHT
from tlrrt_ros import examples
from tlrrt_ros.errors import NoPlanError, TlrrtError
from tlrrt_ros.execution.sim.audit import tracking_errors
from tlrrt_ros.execution.sim.closed_loop import ClosedLoop
from tlrrt_ros.execution.sim.simulation import LAPS, simulate
from tlrrt_ros.execution.sim.simulator import Disturbance
from tlrrt_ros.mission.mission import Mission, Pace
from tlrrt_ros.mission.read import load_mission, parse_mission

MARGIN = 0.05
LAB = Path(__file__).parent / "gazebo" / "lab.yaml"
ROUGH = Disturbance(noise=0.01, lag=0.1, stall_rate=0.05, stall_duration=1.0)
# Seconds. The sweep's searches end by themselves before this, so its figures do not depend on load.
SWEEP_SEARCH = 60.0
SHORT_SEARCH = 2.0  # seconds; the other studies need a plan, not a good one


class DriveFigures(NamedTuple):
    faults: list[str]
    route_error: float
    team_error: float
    simulated: float


def mission_named(word: str) -> Mission:
    """As for the examples, a file of that name comes first."""
    if word in TIGHT and not Path(word).is_file():
        return parse_mission(TIGHT[word]())
    return load_mission(examples.resolve(word))


def drive(mission: Mission, seed: int, stall_rate: float, time_limit: float) -> DriveFigures:
    """Plan, then run the prefix and two laps, in step."""
    rough = {"noise": ROUGH.noise, "lag": ROUGH.lag, "stall_rate": stall_rate}
    try:
        run = simulate(mission, pace="sync", seed=seed, time_limit=time_limit, **rough)
    except NoPlanError as error:
        return DriveFigures([str(error)], 0, 0, 0)
    faults = list(run.faults)
    if run.laps < LAPS and not run.state.over:
        faults.append(run.message)
    if len(run.plans) > 1:
        faults.append("it needed a replan")
    route, team = tracking_errors(run.plans[0], run.positions)
    return DriveFigures(faults, route.max(), team.max(), run.times[-1])


def sweep(args: argparse.Namespace) -> bool:
    words = args.missions or [*examples.names(), *TIGHT]
    # All are read first, so that a bad one does not end a long run.
    missions = [(Path(word).stem, mission_named(word).with_margin(MARGIN)) for word in words]
    print("| Mission | Drive | Clean runs | Off route, mm | Out of step, mm | Run, s |")
    print("|---|---|---|---|---|---|")
    clean = True
    for name, mission in missions:
        for kind in ("holonomic", "differential") if mission.dimension == 2 else ("holonomic",):
            robots = tuple(replace(robot, drive=kind) for robot in mission.robots)
            runs = [
                drive(replace(mission, robots=robots), seed, args.stall_rate, args.time_limit)
                for seed in range(args.seeds)
            ]
            faults, route, team, simulated = zip(*runs)
            print(
                f"| {name} | {kind} | {sum(not each for each in faults)} of {len(runs)} "
                f"| {1000 * max(route):.0f} | {1000 * max(team):.0f} "
                f"| {np.median(simulated):.0f} |",
                flush=True,
            )
            for seed, found in enumerate(faults):
                if found:
                    print(f"seed {seed}: {'; '.join(found[:3])}", file=sys.stderr)
                    clean = False
    return clean


def scenes(args: argparse.Namespace) -> bool:
    mission = mission_named(args.missions[0]) if args.missions else load_mission(LAB)
    return execution_scenes.study(mission, args.seeds, args.time_limit)


def laps(args: argparse.Namespace) -> bool:
    mission = parse_mission(
        {
            "workspace": {"bounds": [[0, 0], [3, 3]]},
            "regions": {"west": {"box": [[0, 0], [1.3, 3]]}, "east": {"box": [[1.7, 0], [3, 3]]}},
            "robots": {
                "a": {"start": [1, 1], "radius": 0.2},
                "b": {"start": [2, 2], "radius": 0.2},
            },
            "task": "GF(a.west & F a.east) & GF b.west & G(b.west -> F b.east)",
        }
    )
    mission = replace(mission, pace=Pace(args.pace))
    runner = ClosedLoop(mission, ROUGH, record=False, time_limit=args.time_limit)
    print("| Laps | Resident memory, MB | Python's allocated blocks |\n|---|---|---|")
    for count in (10, 100, 500, 1000):
        if not runner.run(60.0 * count, lambda report, count=count: report.laps >= count):
            print(runner.report.message, file=sys.stderr)
            return False
        print(f"| {count} | {resident_mb():.1f} | {sys.getallocatedblocks()} |")
    return True


def resident_mb() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 1e6


def in_ros(args: argparse.Namespace) -> bool:
    from benchmarks import execution_ros  # the other studies need no ROS

    return getattr(execution_ros, args.study)(args)


def main(words: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    studies = {"sweep": sweep, "scenes": scenes, "laps": laps, "replan": in_ros, "team": in_ros}
    parser.add_argument("study", choices=studies)
    known = ", ".join([*examples.names(), *TIGHT])
    parser.add_argument("missions", nargs="*", help=f"default for sweep: {known}; for replan: demo")
    parser.add_argument("--seeds", type=int, default=5, help="runs, or blockages, per mission")
    parser.add_argument(
        "--time-limit",
        type=float,
        help=f"seconds for each search (default: {SWEEP_SEARCH:g} in sweep, else {SHORT_SEARCH:g})",
    )
    parser.add_argument(
        "--stall-rate", type=float, default=ROUGH.stall_rate, help="per robot and second"
    )
    parser.add_argument("--pace", choices=("sync", "own"), default="sync", help="for laps")
    args = parser.parse_args(words)
    if args.time_limit is None:
        args.time_limit = SWEEP_SEARCH if args.study == "sweep" else SHORT_SEARCH
    if args.seeds < 1 or not args.time_limit > 0 or not args.stall_rate >= 0:
        parser.error("--seeds and --time-limit must be positive, and --stall-rate not negative")
    try:
        return 0 if studies[args.study](args) else 1
    except TlrrtError as error:
        print(error, file=sys.stderr)
        return 2


if __name__ == "__main__":
    sys.exit(main())
