"""What `tlrrt plan`, `tlrrt check` and `tlrrt rviz` do."""

from __future__ import annotations

import argparse
import logging
import sys
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import asdict, fields
from pathlib import Path

from tlrrt_ros import examples, limits, plot
from tlrrt_ros.cli.console import (
    cancel_on_interrupt,
    check_outputs,
    load_search,
    read,
    say,
    show,
)
from tlrrt_ros.cli.progress import progress_line
from tlrrt_ros.files.source import abridged, printable
from tlrrt_ros.mission import check as checker
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.mission.planfile import load_plan, plan_from_json, plan_to_json, save_plan
from tlrrt_ros.mission.validate import validate
from tlrrt_ros.nodes.launch.bringup import launch_arguments
from tlrrt_ros.nodes.launch.description import describe
from tlrrt_ros.nodes.launch.viewer import config_text
from tlrrt_ros.search.options import Options

MOST_ROBOTS, MOST_JOBS = 12, 8  # that the summary names, the jobs for each robot

_log = logging.getLogger(__name__)


def plan(args: argparse.Namespace) -> int:
    options = Options(**{option.name: getattr(args, option.name) for option in fields(Options)})
    source = examples.resolve(args.mission)
    output = None if args.output == "-" else args.output
    check_outputs([source], output, args.plot)
    mission = read(source)
    validate(mission)

    search = load_search(mission, args.quiet)  # only now, so that bad input is refused at once
    live = sys.stderr.isatty() and not args.quiet and not args.verbose  # a log would tear the line
    display = progress_line() if live else nullcontext()
    with cancel_on_interrupt() as cancel:
        with display as on_progress:
            found = search(mission, on_progress=on_progress, cancel=cancel, **asdict(options))
        if output:
            save_plan(found, output)
        else:
            show(plan_to_json(found))
    if not args.quiet:
        say(("Interrupted. " if cancel.is_set() else "") + _summary(found))
    if found.mission and mission.signals:
        _tell_of_signals(found.mission, cancel.is_set())
    if args.plot:
        plot.draw(mission, found, args.plot)
    return 0


def check(args: argparse.Namespace) -> int:
    source = examples.resolve(args.mission)
    check_outputs([source, Path(args.plan)], None, args.plot)
    mission = read(source)
    if args.plan == "-":
        given = plan_from_json(sys.stdin.buffer.read(limits.MAX_PLAN_BYTES + 1))
    else:
        given = load_plan(args.plan)

    _log.info("checking %s", given.summary)
    faults = checker.check(mission, given)
    show("\n".join(faults or [f"valid, cost {given.cost.total:.6g}"]) + "\n")
    for each in given.deferred if mission.reactive and not faults else ():
        say(f"Not checked: {each}.")
    if checker.is_replan(mission, given) and not faults:
        say("This is a replan: its starts and the goals already met are taken from its file.")
    if args.plot and given.prefix.shape[1:] == mission.starts.shape:
        plot.draw(mission, given, args.plot)
    return 1 if faults else 0


def rviz(args: argparse.Namespace) -> int:
    system = describe({"sim": "false", **launch_arguments(args)})  # which nav2 would ask for
    show(config_text(system.mission, system.map_frame, system.robot_map, system.namespace))
    return 0


def _tell_of_signals(planned: Mission, interrupted: bool) -> None:
    from tlrrt_ros.search.deferral import hazards

    for each in planned.deferred:
        say(f"Not in this plan: {each}.")
    for warning in () if interrupted else hazards(planned):
        _log.warning("%s", warning)


def _summary(found: Plan) -> str:
    cost, stats = found.cost, found.stats
    cycle = "then stay" if found.stays else f"cycle {cost.cycle:.4g}"
    return (
        f"Cost {cost.total:.4g} (prefix {cost.prefix:.4g}, {cycle}),"
        f" {len(found.waypoints)} waypoints. First plan after {stats['first_plan_s']:.3g} s,"
        f" done after {stats['planning_s']:.3g} s."
    ) + "".join(f"\n{line}" for line in [*_duration(found), *_jobs(found)])


def _duration(found: Plan) -> Iterator[str]:
    if found.duration is not None:
        laps = "" if found.stays else f", and then {found.duration.cycle:.1f} s a lap"
        yield f"It should take {found.duration.prefix:.1f} s{laps}."


def _jobs(found: Plan) -> Iterator[str]:
    """Each robot's jobs, in their order."""
    jobs: dict[str, dict[str, None]] = {name: {} for name in found.robots}
    for each in sorted(found.performances, key=lambda each: each.first):
        if each.job:
            jobs[each.robot][printable(each.job)] = None
    busy = {robot: list(own) for robot, own in jobs.items() if own}
    if busy:
        yield f"Jobs: {sum(map(len, busy.values()))}"
        lines = [f"  {name}: {', '.join(abridged(own, MOST_JOBS))}" for name, own in busy.items()]
        yield from abridged(lines, MOST_ROBOTS, "  ")
