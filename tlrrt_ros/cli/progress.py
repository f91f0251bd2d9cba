"""One live line on the terminal while the search runs."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tlrrt_ros.search.options import Progress, SearchPhase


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
