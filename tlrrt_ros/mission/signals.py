"""Signals, which the world sets, and what a plan makes of them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from tlrrt_ros.files.source import listed, printable, quoted


@dataclass(frozen=True)
class Signal:
    """One for the whole mission or, with `each`, one for every robot of that group."""

    first: bool = False
    each: str = ""


class Deferral(NamedTuple):
    """A part of the task, or a job, that cannot be met before one of the `signals` changes."""

    name: str
    signals: tuple[str, ...]
    job: bool = False
    robots: tuple[str, ...] = ()  # if only their shares of the part are deferred

    @property
    def what(self) -> str:
        if self.job:
            return f"the job {quoted(self.name)}"
        return f"`{printable(self.name)}`{f' for {listed(self.robots)}' if self.robots else ''}"

    def __str__(self) -> str:
        return f"{self.what} is deferred until {listed(self.signals, 'or') or 'a signal'} changes"


@dataclass(frozen=True)
class Stance:
    """What a plan takes the signals to be, and what gives way to them.

    `values` has those that are not at their first. None stands for one that changes too often to
    be relied on, so that the plan must suit both. A robot serves the `pressing` parts before its
    other goals and its jobs.
    """

    values: tuple[tuple[str, bool | None], ...] = ()
    pressing: tuple[str, ...] = ()
    deferred: tuple[Deferral, ...] = ()
    eager: bool = False  # as in `outlook_of`; it narrows a search, and is no part of validity


class SignalChange(NamedTuple):
    signal: str
    time: float
    value: bool
