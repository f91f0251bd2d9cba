"""What the commands share: reading a mission, guarding outputs, Ctrl-C and printing."""

from __future__ import annotations

import gc
import logging
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from tlrrt_ros import plot
from tlrrt_ros.cli.progress import compiling_line
from tlrrt_ros.errors import InputError
from tlrrt_ros.files.source import printable, quoted
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.mission.read import load_mission

_log = logging.getLogger(__name__)


def read(source: Path) -> Mission:
    mission = load_mission(source)
    told = printable(str(source)), len(mission.robots), len(mission.regions)
    _log.info("read %s: robots %d, regions %d", *told)
    return mission


def load_search(mission: Mission, quiet: bool) -> Callable[..., Plan]:
    """Loading makes many lasting objects, and looking for garbage among them is slow."""

    def announce(message: str) -> None:
        gc.enable()  # compiling does make garbage
        refuse_impossible(mission)
        say(message)

    gc.disable()
    try:
        from tlrrt_ros.search.planner import plan, refuse_impossible, warm_up

        with compiling_line() as on_progress:
            warm_up(announce, None if quiet else on_progress)
        gc.freeze()
    finally:
        gc.enable()
    return plan


def check_outputs(
    inputs: list[Path], output: str | None, picture: str | None, holds: str = "plan"
) -> None:
    """Refuse now what could not be written after the search, or would overwrite an input."""
    if picture is not None:
        plot.format_of(picture)
    taken = {os.path.realpath(path): "an input" for path in inputs}
    for name in (output, picture):
        if name is not None:
            real = os.path.realpath(name)
            if reason := f"it is also {taken[real]}" if real in taken else _unwritable(name):
                raise InputError(f"cannot write {quoted(name)}: {reason}")
            taken[real] = f"the {holds}'s file"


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
def cancel_on_interrupt() -> Iterator[threading.Event]:
    """The first Ctrl-C or SIGTERM asks for what there is so far. A second one gives up."""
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


def show(text: str) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    try:
        sys.stdout.write(text.encode(encoding, "backslashreplace").decode(encoding))
        sys.stdout.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write to standard output: {error.strerror}") from None


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)
