"""Missions that change while they run.

python -m benchmarks.reactions stream [MISSION]   memory and time while 1,000 jobs are added
python -m benchmarks.reactions latency [MISSION]  from a message to a changed command, with ROS

Both take a mission as `benchmarks.fleets` does, or generate a hall.
"""

from __future__ import annotations

import argparse
import gc
import json
import sys
import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from benchmarks.execution import resident_mb
from benchmarks.fleets import USUAL, hall
from tlrrt_ros import Mission, TlrrtError, load_mission
from tlrrt_ros.execution.planning.edits.editor import Edit, EditKind
from tlrrt_ros.execution.sim.closed_loop import ClosedLoop
from tlrrt_ros.execution.sim.simulator import Disturbance
from tlrrt_ros.logic.formula import TRUE
from tlrrt_ros.mission.mission import Pace
from tlrrt_ros.mission.work import Action

STAGES, PATIENCE = 5, 600.0  # rows of the stream's table; seconds in which some job must end


def stream(mission: Mission, args: argparse.Namespace) -> bool:
    """Each robot has a job, and two more wait. Each job goes between two random stations."""
    actions = {f"at_{name}": Action(name, 2.0) for name in mission.regions}
    mission = replace(mission, task=TRUE, actions=actions, pace=Pace(args.pace))
    loop = ClosedLoop(mission, Disturbance(**USUAL), record=False, time_limit=1.0)
    loop.run(10, lambda report: report.begun)
    random, added, done, since, costs = np.random.default_rng(0), 0, 0, 0.0, []
    print(
        "| Jobs done | Simulated time, s | Resident memory, MB | Python's allocated blocks "
        "| Median time per addition, ms | Jobs held |\n|---|---|---|---|---|---|"
    )
    for stage in range(1, STAGES + 1):
        while done < args.count * stage // STAGES:
            if added < min(done + len(mission.robots) + 2, args.count):
                steps = random.choice(list(actions), 2, replace=False).tolist()
                costs.append(_add(loop, json.dumps({"jobs": {f"order {added}": {"steps": steps}}})))
                added += 1
            loop.step()
            work = loop.report.work
            count = work.forgotten + sum(x.state == "done" for x in work.jobs)
            done, since = count, loop.time if count > done else since
            if loop.time - since > PATIENCE or loop.report.state == "fault":
                print(f"after {done} jobs: {loop.report.message}", file=sys.stderr)
                return False
            loop.hands.jobs.clear()  # the simulator's records are no part of the nodes
            del loop.plans[:-1]
            loop.hands.records = {k: x for k, x in loop.hands.records.items() if x.end is None}
        gc.collect()
        print(
            f"| {done} | {loop.time:.0f} | {resident_mb():.1f} | {sys.getallocatedblocks()} "
            f"| {1000 * np.median(costs or np.nan):.0f} | {len(work.jobs)} |",
            flush=True,
        )
        costs.clear()
    return True


def _add(loop: ClosedLoop, text: str) -> float:
    """The processor time of both nodes until the job has a robot."""
    began, edit = time.process_time(), loop.coordinator.edit(Edit(EditKind.ADD, text))
    loop.run(PATIENCE, lambda _: edit.outcome and loop.coordinator.expected(edit) is not None)
    if isinstance(edit.outcome, TlrrtError):
        raise edit.outcome
    return time.process_time() - began


def latency(mission: Mission, args: argparse.Namespace) -> bool:
    from benchmarks import reactions_ros  # the other studies need no ROS

    return reactions_ros.study(mission, args.mission, args.count, args.pace)


def main(words: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    studies = parser.add_subparsers(required=True)
    for study, count, what in [
        (stream, 1000, "jobs"),
        (latency, 6, "tries"),
    ]:
        own = studies.add_parser(study.__name__)
        own.add_argument("mission", nargs="?")
        own.add_argument("--count", type=int, default=count, help=f"of {what}")
        own.set_defaults(study=study)
        if study is stream:
            own.add_argument("--pace", choices=("sync", "own"), default="own")
        if study is latency:
            own.add_argument("--pace", nargs="+", choices=("sync", "own"), default=("own", "sync"))
    args = parser.parse_args(words)
    try:
        return (
            0 if args.study(load_mission(args.mission) if args.mission else hall(12), args) else 1
        )
    except TlrrtError as error:
        print(error, file=sys.stderr)
        return 2


if __name__ == "__main__":
    sys.exit(main())
