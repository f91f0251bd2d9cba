"""What a simulated run is put through. The flags of `tlrrt simulate` are made from these."""

from __future__ import annotations

import math
import reprlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any

from tlrrt_ros.errors import InputError
from tlrrt_ros.execution.control.measurements import ABSURD
from tlrrt_ros.execution.sim.scenes import Unmapped
from tlrrt_ros.execution.sim.simulator import Disturbance
from tlrrt_ros.files.source import quoted, suggestion
from tlrrt_ros.search.options import checked, setting
from tlrrt_ros.world.shapes import Ball

LONGEST_RUN = 86_400.0  # simulated seconds; the whole motion is kept in memory


@dataclass(frozen=True)
class Conditions:
    duration: float | None = setting(
        None, float, "simulated seconds to run for (default: two laps)", range=(0, LONGEST_RUN)
    )
    seed: int | None = setting(
        None,
        int,
        "seed of the search and the faults (default: the mission's)",
        range=(0, 2**63 - 1),
    )
    time_limit: float | None = setting(
        None, float, "seconds for a search (default: the mission's, or 10)", range=(1e-3, 1e6)
    )
    pace: str | None = setting(
        None,
        str,
        "in step, or each robot by itself (default: the mission's)",
        choices=("sync", "own"),
    )
    search_delay: float = setting(0.2, float, "simulated seconds for a replan", range=(0, 3600))
    noise: float = setting(0.0, float, "standard deviation of the odometry", range=(0, 1))
    pose_error: float = setting(
        0.0, float, "standard deviation of AMCL-like corrections, in metres", range=(0, 1)
    )
    lag: float = setting(0.0, float, "seconds from a command to its effect", range=(0, 5))
    stall_rate: float = setting(0.0, float, "stalls per robot and second", range=(0, 10))
    stall_duration: float = setting(1.0, float, "mean seconds of a stall", range=(0, 3600))
    lasers: str = setting(
        "auto",
        str,
        "which robots scan; auto means all if there is a pose error or an obstacle",
        choices=("auto", "all", "declared"),
    )

    def __post_init__(self) -> None:
        for option in fields(self):
            object.__setattr__(self, option.name, checked(option, getattr(self, option.name)))

    @property
    def disturbance(self) -> Disturbance:
        faults = self.noise, self.lag, self.stall_rate, self.stall_duration
        return Disturbance(*faults, pose_error=self.pose_error)


def schedule(what: str, given: Any, names: Sequence[str]) -> list[float]:
    """For each robot, the time that the mapping `given` has for it, or infinity."""
    if not isinstance(given, Mapping):
        raise InputError(f"{what} must map robots to seconds, not {reprlib.repr(given)}")
    for name, time in given.items():
        if name not in names:
            hint = suggestion(str(name), names, "robots")
            raise InputError(f"{what}: there is no robot {quoted(str(name))}\n{hint}")
        if not (is_number(time) and time >= 0):
            raise InputError(f"{what}: the time for {name} must be 0 or more, not {time!r:.40}")
    return [float(given.get(name, math.inf)) for name in names]


def unmapped(given: Any) -> list[Unmapped]:
    """From discs (x, y, radius), each with optional times at which it comes and goes."""
    things = []
    for disc in given if isinstance(given, Iterable) else [given]:
        numbers = list(disc) if isinstance(disc, Iterable) else []
        fits = 3 <= len(numbers) <= 5 and all(map(is_number, numbers))
        if not (fits and numbers[2] > 0 and numbers[3:] == sorted(numbers[3:])):
            raise InputError(
                "an obstacle is x, y, a positive radius and optionally the times at which it comes"
                f" and then goes, not {reprlib.repr(disc)}"
            )
        x, y, radius, *times = map(float, numbers)
        things.append(Unmapped(Ball((x, y), radius), *times))
    return things


def is_number(value: object) -> bool:
    if isinstance(value, int):  # which may be too large for a float
        return not isinstance(value, bool) and abs(value) < ABSURD
    return isinstance(value, Real) and abs(float(value)) < ABSURD
