"""The commands and their flags. Most are made from `Options` and `Conditions`."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Sequence
from dataclasses import Field, fields
from functools import partial

from tlrrt_ros import examples, plot
from tlrrt_ros.cli import commands, edit, simulate
from tlrrt_ros.execution.sim.conditions import Conditions
from tlrrt_ros.nodes.launch import bringup
from tlrrt_ros.search.options import Options

_STATUSES = (
    "Exit status: 0 a valid plan or a clean run; 1 none found in time, or a plan or run has a "
    "fault; 2 bad input; 3 proved impossible."
)


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="tlrrt",
        description="Plan and carry out temporal logic missions for robot teams.",
        epilog=_STATUSES,
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    choices = parser.add_subparsers(required=True, metavar="{plan,check,simulate,run,rviz,edit}")

    def command(name: str, about: str) -> argparse.ArgumentParser:
        added = choices.add_parser(name, help=about, description=about, epilog=_STATUSES)
        added.add_argument(
            "-v", "--verbose", action="count", default=0, help="log what is done; -vv logs more"
        )
        return added

    plan = command("plan", "find a plan for a mission; Ctrl-C returns the best one so far")
    check = command("check", "check a plan against a mission, at every instant of its motion")
    trial = command("simulate", "plan a mission and drive it on simulated robots, without ROS")
    for each in (plan, check, trial):
        each.add_argument(
            "mission",
            metavar="MISSION",
            help=f"a mission file, or one of the examples: {', '.join(examples.names())}",
        )
        each.add_argument("--plot", metavar="FILE", help="draw it as .png, .svg or .gif")
    plan.add_argument("-o", "--output", metavar="PLAN", help="the plan's file (default: stdout)")
    plan.add_argument("-q", "--quiet", action="store_true", help="show no progress or summary")
    search = plan.add_argument_group("search")
    for option in fields(Options):
        _add_option(search, option)
    plan.set_defaults(command=commands.plan)
    check.add_argument("plan", metavar="PLAN", help="a plan file, or - for stdin")
    check.set_defaults(command=commands.check)
    _add_simulation(trial)

    run = command("run", "start the ROS 2 nodes, as the launch file does")
    bringup.add_arguments(run)
    run.set_defaults(command=lambda args: bringup.run(args, plot.animate))
    view = command("rviz", "print the RViz config that `tlrrt run --rviz` opens for a mission")
    bringup.add_launch_arguments(view)
    view.set_defaults(command=commands.rviz)
    _add_editor(command("edit", "draw a mission and try it, in the browser; needs no ROS"))
    return parser


def parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    """argparse takes a command's words only up to the first flag, but they may come anywhere."""
    parser = build_parser()
    args, others = parser.parse_known_args(arguments)
    if unknown := [word for word in others if word.startswith("-") or "words" not in args]:
        parser.error(f"unrecognized arguments: {' '.join(unknown)}")
    if others:
        args.words += others
    return args


def _add_editor(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "mission",
        metavar="MISSION",
        help="a mission file, a new one, a Nav2 map's YAML, or an example to copy",
    )
    parser.add_argument("--port", type=int, default=0, metavar="N", help="(default: any free one)")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")
    parser.set_defaults(command=edit.edit)


def _add_simulation(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", metavar="RUN", help="write the true motion to this file")
    parser.add_argument("-q", "--quiet", action="store_true", help="show only faults")
    group = parser.add_argument_group("conditions")
    for option in fields(Conditions):
        _add_option(group, option)
    events: list[tuple[str, Callable[[str], object], str, str]] = [
        ("--halt", simulate.timed, "ROBOT:T", "stop a robot for good at time T"),
        ("--spin", simulate.timed, "ROBOT:T", "the same, but its wheels turn on"),
        ("--obstacle", simulate.disc, "X,Y,R[:FROM[:UNTIL]]", "a disc that is on no map"),
        ("--signal", simulate.timed_value, "NAME:T:true|false", "set a signal at time T"),
        (
            "--add",
            partial(simulate.timed, form="FILE:SECONDS, such as order.yaml:30"),
            "FILE:T",
            "add a formula, or jobs",
        ),
        (
            "--drop",
            partial(simulate.timed, form="JOB:SECONDS, such as order7:30"),
            "JOB:T",
            "drop a job, or an added formula",
        ),
    ]
    for flag, kind, form, about in events:
        group.add_argument(flag, type=kind, action="append", default=[], metavar=form, help=about)
    parser.set_defaults(command=simulate.simulate)


def _add_option(group: argparse._ArgumentGroup, option: Field) -> None:
    meta, default, word = option.metadata, option.default, option.name.replace("_", "-")
    about = meta["help"].replace("%", "%%")
    if meta["type"] is bool and default:
        group.add_argument(
            f"--no-{word}", dest=option.name, action="store_false", help=f"do not {about}"
        )
    elif meta["type"] is bool:
        group.add_argument(f"--{word}", action="store_true", help=about)
    else:
        shown = f"{default:.4g}" if isinstance(default, float) else default
        group.add_argument(
            f"--{word}",
            type=meta["type"],
            default=default,
            choices=meta.get("choices"),
            metavar={int: "N", float: "X"}.get(meta["type"]),
            help=about if default is None else f"{about} (default: {shown})",
        )


class _Version(argparse.Action):
    """argparse's own action needs the version beforehand, and looking it up is slow."""

    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib.metadata import PackageNotFoundError, version

        try:
            print("tlrrt", version("tlrrt_ros"))
        except PackageNotFoundError:
            print("tlrrt (not installed)")
        parser.exit()
