"""Measurements, each in a fresh process: its memory is its own, and no cache helps it.

`python -m benchmarks.worker PLANNER MISSION OPTIONS...` prints one line of JSON for each of the
OPTIONS, which are JSON too.
"""

from __future__ import annotations

import json
import os
import re
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import tlrrt_ros
from benchmarks.measurement import Measurement, checked
from tlrrt_ros.errors import TlrrtError
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.planfile import plan_from_json
from tlrrt_ros.mission.read import load_mission
from tlrrt_ros.search.options import Progress

ROOT = Path(__file__).resolve().parents[1]
_PATIENCE = 180.0  # seconds past the time limit


def measure(file: Path, *options: dict[str, Any], planner: str = "tlrrt") -> list[Measurement]:
    """Plan the mission once with each set of options."""
    limit = sum(each.get("time_limit") or 60 for each in options) + _PATIENCE
    words = ["benchmarks.worker", planner, str(file.resolve()), *map(json.dumps, options)]
    output = _python(words, limit)
    return [output] if isinstance(output, dict) else list(map(json.loads, output.splitlines()))


def whole_process(file: Path, seed: int, fresh: bool = False) -> list[Measurement]:
    """Time `tlrrt plan --first` from start to exit. If `fresh`, it finds no compiled kernels."""
    words = ["tlrrt_ros", "plan", str(file.resolve()), "--first", "--seed", str(seed)]
    with TemporaryDirectory() as empty:
        began = time.perf_counter()
        output = _python(words, _PATIENCE, {"NUMBA_CACHE_DIR": empty} if fresh else {})
        elapsed = time.perf_counter() - began
    if isinstance(output, dict):
        return [output]
    return [checked(load_mission(file), plan_from_json(output), process_s=elapsed)]


def printed_by(*words: str) -> list[Measurement]:
    """Run a module that prints its own Markdown."""
    output = _python(list(words), 5 * _PATIENCE)
    return [output if isinstance(output, dict) else {"printed": output}]


def _python(
    words: list[str], limit: float, variables: dict[str, str] | None = None
) -> str | Measurement:
    try:
        done = subprocess.run(
            [sys.executable, "-m", *words],
            cwd=ROOT,
            env={**os.environ, **(variables or {})},
            capture_output=True,
            text=True,
            timeout=limit,
        )
    except subprocess.TimeoutExpired:
        return {"error": f"still running after {limit:.0f} s", "broken": True}
    if done.returncode:
        error = f"exit status {done.returncode}: {done.stderr[-500:]}"
        return {"error": error, "broken": True, "printed": done.stdout}
    return done.stdout


def _plan(mission: Mission, **options: Any) -> Measurement:
    trace: list[tuple[float, float]] = []
    first: Measurement = {}

    def note(progress: Progress) -> None:
        if progress.best is not None and (not trace or progress.best.cost.total < trace[-1][1]):
            trace.append((progress.elapsed, progress.best.cost.total))
            first.setdefault("first_cycle", progress.best.cost.cycle)

    tlrrt_ros.warm_up()
    try:
        plan = tlrrt_ros.plan(mission, on_progress=note, **options)
    except TlrrtError as error:
        return {"error": str(error)}
    trace.append((plan.stats["planning_s"], plan.cost.total))
    first.setdefault("first_cycle", plan.cost.cycle)
    return checked(mission, plan, memory_mb=_peak_megabytes(), trace=trace, **first)


def _peak_megabytes() -> float | None:
    """Linux's high-water mark. `getrusage` would count the parent's memory too."""
    status = Path("/proc/self/status")
    found = re.search(r"VmHWM:\s*(\d+)", status.read_text()) if status.exists() else None
    return int(found[1]) * 1024 / 1e6 if found else None


def main(planner: str, file: str, *options: str) -> None:
    with os.fdopen(os.dup(1), "w") as results:
        os.dup2(2, 1)  # OMPL logs to standard output
        solve = _plan
        if planner == "ompl":  # an optional extra, whose memory must not count as ours
            from benchmarks.rrt_star import solve  # type: ignore[assignment]
        for each in options:
            print(json.dumps(solve(load_mission(file), **json.loads(each))), file=results)


if __name__ == "__main__":
    main(*sys.argv[1:])
