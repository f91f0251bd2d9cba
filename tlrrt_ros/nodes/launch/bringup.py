"""`tlrrt run`: the launch file's processes, for a machine without `ros2 launch`."""

from __future__ import annotations

import argparse
import os
import signal
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from tlrrt_ros.errors import InputError
from tlrrt_ros.nodes.entry import require_ros
from tlrrt_ros.nodes.launch.arguments import remapping
from tlrrt_ros.nodes.launch.children import Children
from tlrrt_ros.nodes.launch.description import ARGUMENTS, describe, require_programs


def add_launch_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "words",
        nargs="*",
        metavar="MISSION",
        help="the mission file (default: the demo); also takes the launch file's name:=value",
    )
    for each in ARGUMENTS:
        if each.name != "mission":
            how: dict[str, Any] = {"action": argparse.BooleanOptionalAction} if each.switch else {}
            default = f" (default: {each.default})" if each.default else ""
            parser.add_argument(f"--{each.name.replace('_', '-')}", help=each.help + default, **how)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_launch_arguments(parser)
    parser.add_argument(
        "--laps", type=int, metavar="N", help="end after N laps, or when the task is done"
    )
    parser.add_argument(
        "--record", type=Path, metavar="GIF", help="at the end, animate the measured motion"
    )


def launch_arguments(args: argparse.Namespace) -> dict[str, str]:
    """The flags and words of a command line, as arguments of the launch file."""
    flags = {each.name: getattr(args, each.name, None) for each in ARGUMENTS}
    given = {name: str(value) for name, value in flags.items() if value is not None}
    for word in args.words:
        name, value = word.split(":=", 1) if ":=" in word else ("mission", word)
        if name in given:
            raise InputError(f"{name} is given twice: as {given[name]!r} and as {value!r}")
        given[name] = value
    if getattr(args, "verbose", 0):
        given.setdefault("log_level", "debug")
    return given


def run(args: argparse.Namespace, animate: Callable[..., object]) -> int:
    """Run until Ctrl-C, or for `args.laps`. `animate` is `plot.animate`, from a higher layer."""
    system = describe(launch_arguments(args))
    if args.laps is not None and args.laps < 1:
        raise InputError(f"--laps must be at least 1, not {args.laps}")
    if args.record and args.record.suffix.lower() != ".gif":
        raise InputError(f"--record writes a GIF, so its file must end in .gif: {args.record}")
    require_ros()
    require_programs(system.programs)

    from tlrrt_ros.mission.read import load_mission
    from tlrrt_ros.nodes.launch.observer import Observer
    from tlrrt_ros.nodes.support.spin import spin

    mission = load_mission(system.mission, partial=True)
    if args.record:
        _make_folder(args.record.parent)
    os.environ.update(system.environment)  # the observer is a node too
    with Children(system) as children:
        observe = partial(Observer, system, mission, children, args.laps, args.record)
        observer = spin(observe, ["--ros-args", *remapping(system.remaps)])
    if args.record and (recording := observer.recording()):
        print(f"Drawing {args.record}", file=sys.stderr)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        animate(*recording[:3], args.record, recording.plan)
    elif args.record:
        print(f"No robot moved, so {args.record} was not written", file=sys.stderr)
    if observer.failure:
        raise observer.failure
    return 0


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None
