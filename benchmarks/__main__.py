"""Measure the planner and the executor, and write tables and plots.

Seeds are taken in rounds over all rows, so no row goes unmeasured when the time is up.
The exit status is 1 if a plan was invalid, or if the default settings found none.
"""

from __future__ import annotations

import argparse
import json
import os
import platform
import re
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import tlrrt_ros
from benchmarks import plots
from benchmarks.rows import Setup
from benchmarks.sections import SECTIONS
from benchmarks.tables import Row, Table, spread
from benchmarks.worker import ROOT
from tlrrt_ros import examples
from tlrrt_ros.errors import InputError, TlrrtError

# Public data is not part of the project. Where it lies beside the checkout, it is used.
_INSTANCES = ROOT.parent / "shared" / "benchmarks"
_FLOOR = ROOT.parent / "shared" / "cases" / "warehouse_30.yaml"


def main(words: Sequence[str] | None = None) -> int:
    args = _arguments(words)
    try:
        files, fleets = _files(args.missions), _files(args.fleets)
        setup = Setup(
            args.out / "missions",
            args.time_limit,
            files,
            args.replan,
            fleets,
            args.instances,
            args.floor,
        )
        tables = {name: SECTIONS[name](setup) for name in args.sections}
        for table in tables.values():
            table.rows = [row for row in table.rows if args.rows.search(row.name)]
            if args.seeds and table.columns:  # the others' programs choose their own
                table.rows = [replace(row, seeds=args.seeds) for row in table.rows]
        args.out.mkdir(parents=True, exist_ok=True)
        tlrrt_ros.warm_up(_say)
    except (TlrrtError, OSError) as error:
        _say(str(error))
        return 2

    try:
        _measure(tables, args.first_seed, args.minutes)
    except KeyboardInterrupt:
        _say("Interrupted; writing what has been measured.")
    print(_write(tables, args.out))
    _say(f"Written to {args.out}")
    failures = [
        f"{name}, {row.name}, seed {run['seed']}: {run['error']}"
        for name, table in tables.items()
        for row in table.rows
        for run in row.runs
        if "error" in run and (run.get("broken") or not row.may_fail)
    ]
    for failure in failures:
        _say(failure)
    return 1 if failures else 0


def _arguments(words: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    add = parser.add_argument
    add("sections", nargs="*", metavar="SECTION", help=f"{', '.join(SECTIONS)} (default: all)")
    add("--rows", type=re.compile, default="", metavar="REGEX", help="only rows named like this")
    add("--seeds", type=int, help="runs for each row (default: 5 for `paper`, fewer elsewhere)")
    add("--first-seed", type=int, default=0, help="for fresh missions and runs (default: 0)")
    add("--time-limit", type=float, default=10.0, help="seconds for a search (default: 10)")
    add("--minutes", type=float, default=20.0, help="when to stop adding seeds (default: 20)")
    add("--missions", type=Path, nargs="+", default=[], help="files or folders, for `further`")
    add("--replan", type=Path, default=examples.path("demo"), help="a mission on a map, for `ros`")
    add(
        "--fleets",
        type=Path,
        nargs="+",
        default=[],
        help="shuttles, for `pace` and `reactions`",
    )
    add(
        "--instances",
        type=Path,
        default=_INSTANCES,
        help="a folder with TSPLIB's .tsp and MovingAI's .map files",
    )
    floor = _FLOOR if _FLOOR.exists() else None
    add("--floor", type=Path, default=floor, help="a mission whose map `largest` puts its jobs on")
    add("--out", type=Path, default=Path("out/bench"), help="a folder (default: out/bench)")
    args = parser.parse_args(words)
    if unknown := [name for name in args.sections if name not in SECTIONS]:
        parser.error(f"there is no section {unknown[0]!r}; there are {', '.join(SECTIONS)}")
    if (
        (args.seeds is not None and args.seeds < 1)
        or args.first_seed < 0
        or not args.time_limit > 0
    ):
        parser.error("--seeds and --time-limit must be positive, and --first-seed not negative")
    if "further" in args.sections and not args.missions:
        parser.error("the section `further` needs --missions")
    chosen = {*(args.sections or SECTIONS)} - {"further"} | (
        {"further"} if args.missions else set()
    )
    args.sections = [name for name in SECTIONS if name in chosen]
    return args


def _files(places: Sequence[Path]) -> tuple[Path, ...]:
    """The missions, each read once now so that a bad one does not end a long run."""
    files = []
    for place in places:
        if not (found := sorted(place.glob("*.yaml")) if place.is_dir() else [place]):
            raise InputError(f"there is no .yaml file in {place}")
        files += found
    for file in files:
        tlrrt_ros.load_mission(file)
    return tuple(files)


def _measure(tables: Mapping[str, Table], first_seed: int, minutes: float) -> None:
    began = time.monotonic()
    turns = max((row.seeds for table in tables.values() for row in table.rows), default=0)
    for turn, seed in enumerate(range(first_seed, first_seed + turns)):
        for name, table in tables.items():
            for row in table.rows:
                if turn and time.monotonic() - began > 60 * minutes:
                    _say(f"Stopped after {minutes:g} minutes, in round {turn + 1} of the seeds.")
                    return
                if _wants_more(row, turn):
                    runs = [run | {"seed": seed} for run in row.measure(seed)]
                    row.runs += runs
                    costs = [run["cost"] for run in runs if "cost" in run]
                    result = f"cost {spread(costs)}" if costs else runs[0].get("error", "done")
                    _say(f"{time.monotonic() - began:5.0f} s  {name}, {row.name}, {seed}: {result}")


def _wants_more(row: Row, turn: int) -> bool:
    hopeless = row.may_fail and turn >= 2 and not row.values("cost")
    return not hopeless and turn < row.seeds


def _write(tables: Mapping[str, Table], folder: Path) -> str:
    runs = {name: {row.name: row.runs for row in table.rows} for name, table in tables.items()}
    (folder / "runs.json").write_text(json.dumps(runs))
    head = (
        f"# Benchmark\n\n{_machine()}. A figure is the median of the runs that found a plan, with"
        " their range. Planning times exclude imports and compilation. Each seed has a fresh"
        " process, and every plan has passed the checker.\n"
    )
    text = "\n".join([head, *(table.markdown() for table in tables.values())])
    (folder / "results.md").write_text(text)
    plots.draw(tables, folder)
    return text


def _machine() -> str:
    name = platform.machine()
    with suppress(OSError, IndexError):
        name = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())[0]
    return (
        f"{name}, {os.cpu_count()} cores, {platform.system()}, Python {platform.python_version()}"
    )


def _say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


if __name__ == "__main__":
    sys.exit(main())
