"""One live line on the terminal while the kernels compile, and while the search runs."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tlrrt_ros.search.options import Progress, SearchPhase

_BAR = 20  # characters; with its label it fits the narrowest terminal
_ERASE = "\r\x1b[K"
_LOG_STEP = 10  # percent between two lines where they cannot overwrite each other


@contextmanager
def compiling_line() -> Iterator[Callable[[Progress], None]]:
    """Gives `warm_up`'s `on_progress`: a bar that is erased at the end, or some lines for a log."""
    live, shown, logged = sys.stderr.isatty(), "", 0

    def write(text: str) -> None:
        print(text, end="", file=sys.stderr, flush=True)

    def report(progress: Progress) -> None:
        nonlocal shown, logged
        percent = int(100 * progress.compiled)
        if live:
            bar = "#" * int(_BAR * progress.compiled)
            shown = f"{progress.phase} [{bar:<{_BAR}}] {percent}%" if percent < 100 else ""
            write(f"\r{shown}" if shown else _ERASE)
        elif percent // _LOG_STEP > logged:
            logged = percent // _LOG_STEP
            write(f"compiled {percent}%\n")

    try:
        yield report
    finally:
        if shown:
            write(_ERASE)


def describe(progress: Progress, elapsed: float) -> str:
    state = "no plan yet"
    if progress.best is not None:
        state = f"best cost {progress.best.cost.total:.5g} (Ctrl-C takes it)"
    return f"{progress.phase}  {elapsed:.1f} s  {progress.iterations:,} iterations  {state}"


@contextmanager
def progress_line() -> Iterator[Callable[[Progress], None]]:
    """Gives the `on_progress` callback. The line is erased at the end."""
    from rich.console import Console
    from rich.live import Live
    from rich.spinner import Spinner
    from rich.text import Text

    latest, began, spinner = (
        Progress(SearchPhase.SEARCHING, 0.0, 0, None),
        time.monotonic(),
        Spinner("line"),
    )

    def report(progress: Progress) -> None:
        nonlocal latest
        latest = progress

    def render() -> Spinner:
        spinner.update(text=Text(describe(latest, time.monotonic() - began), no_wrap=True))
        return spinner

    with Live(
        console=Console(stderr=True),
        get_renderable=render,
        refresh_per_second=8,
        transient=True,
        redirect_stdout=False,
    ):
        yield report
