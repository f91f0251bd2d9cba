"""What `tlrrt plan` and `tlrrt check` do."""

from __future__ import annotations

import argparse
import gc
import logging
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import asdict, fields
from pathlib import Path

from tlrrt_ros import examples, limits, plot
from tlrrt_ros.cli.progress import progress_line
from tlrrt_ros.errors import InputError
from tlrrt_ros.files.source import printable, quoted
from tlrrt_ros.mission import check as checker
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.mission.planfile import load_plan, plan_from_json, plan_to_json, save_plan
from tlrrt_ros.mission.read import load_mission
from tlrrt_ros.mission.validate import validate
from tlrrt_ros.search.options import Options

_log = logging.getLogger(__name__)


def plan(args: argparse.Namespace) -> int:
    options = Options(**{option.name: getattr(args, option.name) for option in fields(Options)})
    source = examples.resolve(args.mission)
    output = None if args.output == "-" else args.output
    _check_outputs([source], output, args.plot)
    mission = _read(source)
    validate(mission)

    search = _load_search(mission)  # only now, so that bad input is refused at once
    live = sys.stderr.isatty() and not args.quiet and not args.verbose  # a log would tear the line
    display = progress_line() if live else nullcontext()
    with _cancel_on_interrupt() as cancel:
        with display as on_progress:
            found = search(mission, on_progress=on_progress, cancel=cancel, **asdict(options))
        if output:
            save_plan(found, output)
        else:
            _print(plan_to_json(found))
    if not args.quiet:
        _say(("Interrupted. " if cancel.is_set() else "") + _summary(found))
    if args.plot:
        plot.draw(mission, found, args.plot)
    return 0


def check(args: argparse.Namespace) -> int:
    source = examples.resolve(args.mission)
    _check_outputs([source, Path(args.plan)], None, args.plot)
    mission = _read(source)
    if args.plan == "-":
        given = plan_from_json(sys.stdin.buffer.read(limits.MAX_PLAN_BYTES + 1))
    else:
        given = load_plan(args.plan)

    _log.info("checking %s", given.summary)
    faults = checker.check(mission, given)
    _print("\n".join(faults or [f"valid, cost {given.cost.total:.6g}"]) + "\n")
    if checker.is_replan(mission, given) and not faults:
        _say("This is a replan: its starts and the goals already met are taken from its file.")
    if args.plot and given.prefix.shape[1:] == mission.starts.shape:
        plot.draw(mission, given, args.plot)
    return 1 if faults else 0


def _read(source: Path) -> Mission:
    mission = load_mission(source)
    told = printable(str(source)), len(mission.robots), len(mission.regions)
    _log.info("read %s: robots %d, regions %d", *told)
    return mission


def _load_search(mission: Mission) -> Callable[..., Plan]:
    """Loading makes many lasting objects, and looking for garbage among them is slow."""

    def announce(message: str) -> None:
        gc.enable()  # compiling does make garbage
        refuse_impossible(mission)
        _say(message)

    gc.disable()
    try:
        from tlrrt_ros.search.planner import plan, refuse_impossible, warm_up

        warm_up(announce)
        gc.freeze()
    finally:
        gc.enable()
    return plan


def _check_outputs(inputs: list[Path], output: str | None, picture: str | None) -> None:
    """Refuse now what could not be written after the search, or would overwrite an input."""
    if picture is not None:
        plot.format_of(picture)
    taken = {os.path.realpath(path): "an input" for path in inputs}
    for name in (output, picture):
        if name is not None:
            real = os.path.realpath(name)
            if reason := f"it is also {taken[real]}" if real in taken else _unwritable(name):
                raise InputError(f"cannot write {quoted(name)}: {reason}")
            taken[real] = "the plan's file"


def _unwritable(name: str) -> str | None:
    path = Path(name)
    try:
        if path.is_dir() or name.endswith("/"):
            return "it is a folder"
        if path.exists():
            if not os.access(path, os.W_OK):
                return "it is read-only"
            if not path.is_file():  # such as /dev/stdout
                return None
        folder = path.resolve().parent
        if not folder.is_dir():
            return f"there is no folder {printable(str(folder))}"
        return None if os.access(folder, os.W_OK | os.X_OK) else "its folder is read-only"
    except (OSError, RuntimeError) as error:
        return (getattr(error, "strerror", None) or str(error)).lower()


@contextmanager
def _cancel_on_interrupt() -> Iterator[threading.Event]:
    """The first Ctrl-C or SIGTERM asks the search for its best plan. A second one gives up."""
    cancel = threading.Event()

    def interrupt(*_: object) -> None:
        if cancel.is_set():
            raise KeyboardInterrupt
        cancel.set()

    before = {kind: signal.signal(kind, interrupt) for kind in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield cancel
    finally:
        for kind, handler in before.items():
            signal.signal(kind, handler)


def _summary(found: Plan) -> str:
    cost, stats = found.cost, found.stats
    cycle = "then stay" if found.stays else f"cycle {cost.cycle:.4g}"
    return (
        f"Cost {cost.total:.4g} (prefix {cost.prefix:.4g}, {cycle}),"
        f" {len(found.waypoints)} waypoints. First plan after {stats['first_plan_s']:.3g} s,"
        f" done after {stats['planning_s']:.3g} s."
    )


def _print(text: str) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    try:
        sys.stdout.write(text.encode(encoding, "backslashreplace").decode(encoding))
        sys.stdout.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write to standard output: {error.strerror}") from None


def _say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)
