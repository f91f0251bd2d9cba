"""What `tlrrt simulate` does."""

from __future__ import annotations

import argparse
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict, fields
from typing import Any

from tlrrt_ros import examples, limits, plot
from tlrrt_ros.cli.console import (
    cancel_on_interrupt,
    check_outputs,
    load_search,
    read,
    say,
    show,
)
from tlrrt_ros.execution.protocol import JobState
from tlrrt_ros.execution.sim.conditions import Conditions, schedule, unmapped
from tlrrt_ros.execution.sim.hands import ActionRecord
from tlrrt_ros.execution.sim.record import SimulatedRun, run_to_json, save_run
from tlrrt_ros.files.disk import locate, read_source
from tlrrt_ros.files.source import abridged, printable
from tlrrt_ros.mission.mission import Pace
from tlrrt_ros.mission.validate import validate

MOST_CAUSES = 4  # of one robot's waiting, that are named
MOST_ACTIONS, MOST_JOBS = 6, 20  # that are named, for one robot and in all
_URGENCY = (
    JobState.FAILED,
    JobState.BEGUN,
    JobState.ASSIGNED,
    JobState.WAITING,
    JobState.DROPPED,
    JobState.DONE,
)


def timed(word: str, form: str = "ROBOT:SECONDS, such as r1:30") -> tuple[str, float]:
    name, _, time = word.rpartition(":")
    try:
        if name:
            return name, float(time)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{word!r} is not {form}")


def timed_value(word: str) -> tuple[str, float, bool]:
    rest, _, value = word.rpartition(":")
    with suppress(argparse.ArgumentTypeError):
        if value.lower() in ("true", "false"):
            return *timed(rest), value.lower() == "true"
    raise argparse.ArgumentTypeError(f"{word!r} is not NAME:SECONDS:VALUE, such as alarm:30:true")


def disc(word: str) -> tuple[float, ...]:
    place, *times = word.split(":")
    try:
        if place.count(",") == 2 and len(times) <= 2:
            return tuple(map(float, [*place.split(","), *times]))
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(
        f"{word!r} is not X,Y,RADIUS[:FROM[:UNTIL]], such as 2,1,0.2:5"
    )


def simulate(args: argparse.Namespace) -> int:
    conditions = Conditions(**{each.name: getattr(args, each.name) for each in fields(Conditions)})
    source = examples.resolve(args.mission)
    check_outputs([source], None if args.output == "-" else args.output, args.plot, "run")
    mission = read(source)
    validate(mission)
    # Sorted so that the earliest time of a robot that is named twice counts.
    events = {key: dict(sorted(getattr(args, key), reverse=True)) for key in ("halt", "spin")}
    for key, times in events.items():
        schedule(f"--{key}", times, mission.names)
    unmapped(args.obstacle)
    from tlrrt_ros.execution.sim.events import signal_changes, timed_edits  # slow to import

    messages: dict[str, Any] = {
        "signals": signal_changes("--signal", args.signal, mission),
        "add": [(_text_of(file), time) for file, time in args.add],
        "drop": args.drop,
    }
    timed_edits(messages["add"], args.drop)

    load_search(mission, args.quiet)  # only now, so that bad input is refused at once
    from tlrrt_ros.execution.sim import simulation

    with cancel_on_interrupt() as cancel:
        run = simulation.simulate(
            mission,
            obstacles=args.obstacle,
            cancel=cancel,
            **events,
            **messages,
            **asdict(conditions),
        )
        if args.output == "-":
            show(run_to_json(run))
        elif args.output:
            save_run(run, args.output)
    lines = _summary(run, cancel.is_set())
    if args.output != "-" and not args.quiet:
        show("\n".join(lines) + "\n")
    elif not args.quiet or run.faults:
        say("\n".join(run.faults if args.quiet else lines))
    if args.plot:
        plan = run.plans[-1] if run.mission.pace is Pace.SYNC else None  # none is driven as it is
        plot.animate(
            run.mission,
            run.times,
            run.positions,
            args.plot,
            plan,
            run.unmapped,
            run.actions,
            run.jobs,
        )
    return 1 if run.faults else 0


def _text_of(file: str) -> str:
    return read_source(locate(file), "addition", limits.MAX_YAML_BYTES).text


def _summary(run: SimulatedRun, interrupted: bool) -> list[str]:
    counts = f"laps {run.laps}, replans {len(run.plans) - 1}"
    lines = [
        f"{'Interrupted after' if interrupted else 'After'} {run.times[-1]:.1f} s ({counts}), "
        f"{run.state}: {run.message}"
    ]
    for (name, visits), distance in zip(run.visits.items(), run.distances):
        entered = ", ".join(f"{region} {_times(count)}" for region, count in visits.items())
        lines.append(
            f"{name} drove {distance:.1f} m" + (f", and was in {entered}" if visits else "")
        )
        lines += _deeds([each for each in run.actions if each.robot == name])
        lines.append(f"  {_waiting(run.waits[name])}")
    lines += _jobs(run)
    lines += [f"Note: {refusal}" for refusal in abridged(list(run.refusals), MOST_JOBS)]
    return lines + (
        [f"Fault: {fault}" for fault in run.faults] or ["No collision and no violation."]
    )


def _deeds(actions: list[ActionRecord]) -> Iterator[str]:
    for verb, success in (("did", True), ("failed at", False)):
        counts = Counter(x.action for x in actions if x.end is not None and x.success == success)
        if words := [f"{action} {_times(count)}" for action, count in counts.items()]:
            yield f"  {verb} {', '.join(abridged(words, MOST_ACTIONS))}"


def _jobs(run: SimulatedRun) -> list[str]:
    """A line for each, with the troubled first. Of very many, those that are done are left out."""
    if not run.jobs:
        return []
    spans: dict[str | None, tuple[float, float]] = {}
    for each in run.actions:
        if each.end is not None:
            spans[each.job] = spans.get(each.job, (each.start,))[0], each.end
    lines = []
    for job in sorted(run.jobs, key=lambda x: (_URGENCY.index(x.state), spans.get(x.job, ()))):
        line = f"  {printable(job.job)}: {job.state}"
        if job.state is JobState.DONE:
            if len(run.jobs) > MOST_JOBS:
                break
            line += " by {}, from {:.1f} to {:.1f} s".format(job.robot, *spans[job.job])
        elif job.robot:
            line += f" ({job.robot})"
        lines.append(line + (f": {printable(job.message)}" if job.message else ""))
    counts = Counter(job.state for job in run.jobs)
    head = f"Jobs: {counts.pop(JobState.DONE, 0)} of {len(run.jobs)} done"
    if ends := [spans[job.job][1] for job in run.jobs if job.state is JobState.DONE]:
        head += f", the last at {max(ends):.1f} s"
    head += "".join(f"; {counts[state]} {state}" for state in _URGENCY if counts[state])
    return [head, *abridged(lines, MOST_JOBS, "  ")]


def _times(count: int) -> str:
    return {1: "once", 2: "twice"}.get(count, f"{count} times")


def _waiting(waits: Mapping[str, float]) -> str:
    if not waits:
        return "never waited"
    causes = [f"{seconds:.1f} s for {cause}" for cause, seconds in waits.items()]
    if len(causes) > MOST_CAUSES:
        causes[MOST_CAUSES:] = [f"{sum([*waits.values()][MOST_CAUSES:]):.1f} s for others"]
    return f"waited {sum(waits.values()):.1f} s: {', '.join(causes)}"
