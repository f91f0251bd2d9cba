"""Drive a mission in Gazebo through the planner and executor nodes, and judge the true motion."""

from __future__ import annotations

import argparse
import math
import signal
import sys
from collections.abc import Iterable
from pathlib import Path

from benchmarks.gazebo.floor import FloorPlan
from benchmarks.gazebo.installation import installation
from benchmarks.gazebo.record import Record
from benchmarks.gazebo.scenes import CLEAN, SCENES
from benchmarks.gazebo.verdict import Verdict, judge
from benchmarks.gazebo.world import on_wheels
from tlrrt_ros import examples
from tlrrt_ros.errors import InputError, TlrrtError
from tlrrt_ros.execution.sim.record import save_run
from tlrrt_ros.mission.read import load_mission
from tlrrt_ros.nodes.entry import STOP_SIGNALS, require_ros
from tlrrt_ros.search.planner import warm_up

LAB = Path(__file__).with_name("lab.yaml")
HEADINGS = (
    "Scene",
    "Prefix, s",
    "Laps, s",
    "Ratio",
    "Limit",
    "Holds",
    "Replans",
    "Least clearance, m",
    "Verdict",
)
BACKLOG = 0.25  # simulated seconds; a longer delay is one that the executor does not allow for
INTERRUPTED = 130


def parse(words: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.gazebo", description=__doc__)
    add = parser.add_argument
    add("words", nargs="*", metavar="SCENE|MISSION", help=f"of {', '.join(SCENES)}; or a mission")
    add("--laps", type=int, default=2, help="to drive in each scene (default: 2)")
    add("--speed", type=float, default=2.0, help="at most, in real time's (default: 2)")
    add("--clean-lap", type=float, metavar="S", help="to compare with, without the clean scene")
    add("--seed", type=int, default=0, help="of the corrections' errors")
    add("--margin", type=float, help="in place of the mission's")
    add("--params-file", type=Path, help="for the nodes")
    add("--out", type=Path, default=Path("out/gazebo"), help="for the logs and the runs")
    args = parser.parse_intermixed_args(words)
    args.scenes = [name for name in SCENES if name in args.words] or list(SCENES)
    missions = [examples.resolve(word) for word in args.words if word not in SCENES]
    for path in missions:
        if not path.is_file():
            parser.error(f"{path} is neither a mission nor a scene ({', '.join(SCENES)})")
    if len(missions) > 1:
        parser.error("give one mission at a time")
    args.mission = missions[0] if missions else LAB
    for name in ("laps", "speed", "clean_lap"):
        if (value := getattr(args, name)) is not None and not 0 < value < math.inf:
            parser.error(f"--{name.replace('_', '-')} must be above 0, not {value:g}")
    for name in ("seed", "margin"):
        if (value := getattr(args, name)) is not None and not 0 <= value < math.inf:
            parser.error(f"--{name} must be at least 0, not {value:g}")
    return args


def markdown_row(cells: Iterable[str]) -> str:
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


def row(name: str, record: Record, verdict: Verdict) -> list[str]:
    least, limit = verdict.clearances[0], SCENES[name].limit
    return [
        name,
        f"{record.marks[0] - record.began:.1f}" if record.marks else "-",
        ", ".join(f"{lap:.1f}" for lap in record.laps) or "-",
        f"{verdict.ratio:.2f}" if verdict.ratio else "-",
        f"{limit:g}" if limit else "-",
        str(record.holds),
        str(record.replans),
        f"{least.gap:.3f} ({least.robot}, {least.other})",
        "; ".join(verdict.misses) or ("met" if verdict.ratio or not limit else "no clean lap"),
    ]


def run(args: argparse.Namespace) -> bool:
    """Prints the table row by row, and says whether every scene was met."""
    mission = on_wheels(load_mission(args.mission.absolute()))
    if args.margin is not None:
        mission = mission.with_margin(args.margin)
    require_ros()
    from benchmarks.gazebo.trial import Rig, Trial

    floor = FloorPlan(mission.workspace)
    rig = Rig(installation(), mission, floor, args.laps, args.speed, args.seed, args.params_file)
    warm_up(lambda news: print(news, file=sys.stderr))
    folder = args.out / args.mission.stem
    print(f"The logs and the runs go to {folder}", file=sys.stderr)
    print(markdown_row(HEADINGS) + "\n" + "|---" * len(HEADINGS) + "|", flush=True)
    clean, met, late = args.clean_lap, True, []
    for name in args.scenes:
        scene = SCENES[name]
        prop = scene.prop(mission) if scene.prop else None
        run_file = folder / name / "run.json"
        run_file.unlink(missing_ok=True)  # an older one would pass for that of a broken run
        with Trial(rig, scene.pose_error, prop, folder / name) as trial:
            record = trial.run()
        verdict = judge(record, floor, scene, prop, args.laps, None if name == CLEAN else clean)
        save_run(record.as_run(verdict.misses), run_file)
        if name == CLEAN:
            clean = verdict.lap
        met &= not verdict.misses
        print(markdown_row(row(name, record, verdict)), flush=True)
        if record.backlog > BACKLOG:
            late.append(f"{name} by {record.backlog:.1f} s")
    if late:
        print(f"\nThe rig fell behind Gazebo in {', '.join(late)}: lower --speed.", file=sys.stderr)
    return met


def main(words: list[str] | None = None) -> int:
    args = parse(words)
    try:
        return 0 if run(args) else 1
    except TlrrtError as error:
        print(error, file=sys.stderr)
        return error.exit_status
    except OSError as error:
        print(error, file=sys.stderr)
        return InputError.exit_status
    except KeyboardInterrupt:
        return INTERRUPTED


if __name__ == "__main__":
    for number in STOP_SIGNALS:  # each ends the processes in good order
        signal.signal(number, signal.default_int_handler)
    sys.exit(main())
