"""How to search: the planner's variants and its tuning parameters."""

from __future__ import annotations

import math
import reprlib
from dataclasses import Field, dataclass, field, fields
from enum import Enum, auto
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from tlrrt_ros.enums import TextEnum
from tlrrt_ros.errors import InputError
from tlrrt_ros.mission.plan import Plan

DEFAULT_TIME_LIMIT = 10.0  # seconds


class Sampling(TextEnum):
    BIASED = "biased"
    UNIFORM = "uniform"


class Radius(TextEnum):
    RRT_STAR = "rrt-star"
    THEORY = "theory"
    ZERO = "zero"


class SearchPhase(TextEnum):
    COMPILING = "compiling"
    SEARCHING = "searching"
    REFINING = "refining"


class Method(TextEnum):
    """What found a plan, as `stats["found_by"]` names it."""

    ITINERARY = "itinerary"  # look-ahead alone
    TREE = "tree"  # TL-RRT*'s own samples; polishing such a plan does not change its name
    TOUR = "tour"  # a route through many visits
    REFINER = "refiner"  # any other plan that refinement has made or polished
    ROUTE = "route"  # a way back onto an earlier plan
    WORK = "work"  # the planner of actions and jobs


def setting(default: Any, kind: type, about: str, **bounds: Any) -> Any:
    return field(default=default, metadata={"type": kind, "help": about, **bounds})


@dataclass(frozen=True)
class Options:
    """The keyword arguments of `plan`, which are also its flags and node parameters.

    Each field's metadata has its `type`, a `help` text, and its `range` or `choices`.
    """

    seed: int | None = setting(
        None, int, "seed of the random choices (default: the mission's)", range=(0, 2**63 - 1)
    )
    time_limit: float | None = setting(
        None, float, "seconds to search for (default: the mission's, or 10)", range=(1e-3, 1e6)
    )
    first: bool = setting(False, bool, "return the first plan, unrefined")
    early_stop: bool = setting(
        True, bool, "end once the plan stops improving; off, use the whole time limit"
    )
    iterations: int | None = setting(
        None, int, "iterations per tree; lifts the default time limit", range=(1, 10**9)
    )
    sampling: str = setting("biased", str, "how to sample", choices=tuple(map(str, Sampling)))
    radius: str = setting("rrt-star", str, "the connection radius", choices=tuple(map(str, Radius)))
    refine: bool = setting(True, bool, "improve the tree's plan")
    look_ahead: bool = setting(
        True, bool, "order the goals and coordinate the robots; off, only the trees do that"
    )
    tree_effort: float = setting(
        1.0,
        float,
        "scales the trees' work during refinement; 0 leaves it to the heuristics",
        range=(0, 100),
    )
    step: float = setting(
        0.25, float, "longest step per robot, as a share of the workspace's size", range=(1e-4, 1e3)
    )
    p_closest: float = setting(
        0.9, float, "chance to grow a node that is closest to acceptance", range=(0.5, 0.999)
    )
    p_target: float = setting(
        0.99, float, "chance that a robot heads for its region, not anywhere", range=(0.5, 0.9999)
    )
    p_idle: float = setting(
        0.99, float, "chance that a robot without a goal stays put", range=(0.0, 1.0)
    )
    sigma_distance: float = setting(
        1 / 3,
        float,
        "spread of a biased step, as a share of the workspace's size",
        range=(1e-4, 10),
    )
    sigma_angle: float = setting(
        math.pi / 108, float, "spread of a biased step's direction, in radians", range=(0, math.pi)
    )

    def __post_init__(self) -> None:
        for option in fields(self):
            object.__setattr__(self, option.name, checked(option, getattr(self, option.name)))

    @property
    def pure(self) -> bool:
        """The paper's mode, in which the trees get none of our aids."""
        return not (self.look_ahead or self.refine)


def checked(option: Field, given: Any) -> Any:
    """The value as the option's own Python type. Raises InputError if it is not one in range."""
    meta, kind = option.metadata, option.metadata["type"]
    scalar = isinstance(given, np.generic | np.ndarray) and given.ndim == 0
    value = given.item() if scalar else given
    if value is None and not option.default:  # what is unset or off by default may be left so
        return option.default
    if kind is bool:
        fits, wanted = isinstance(value, Real) and value in (0, 1), "True or False"
    elif kind is str:
        fits = isinstance(value, str) and value in meta["choices"]
        wanted = f"one of {', '.join(meta['choices'])}"
    else:
        low, high = meta["range"]
        number = isinstance(value, int if kind is int else Real) and not isinstance(value, bool)
        fits = number and low <= value <= high
        whole = f"a whole number from {low} to {high}"
        wanted = whole if kind is int else f"a number from {low:g} to {high:g}"
    if not fits:
        raise InputError(f"{option.name} must be {wanted}, not {reprlib.repr(given)}")
    # str() of another library's string enum is not its value.
    return meta["choices"][meta["choices"].index(value)] if kind is str else kind(value)


class RouteUse(Enum):
    BEGIN = auto()  # as the first plan, which the search goes on to improve
    KEEP = auto()  # its cycle is the answer if it is still valid; if not, the search is as usual
    ONLY = auto()  # it is the answer, or there is none


class KnownRoute(NamedTuple):
    """What is left of an earlier plan, for a replan to get back onto."""

    ahead: np.ndarray  # from about where the robots are to the cycle's first waypoint
    cycle: np.ndarray
    use: RouteUse
    mid_lap: bool = False  # `ahead` is the rest of a lap, so none of it may be skipped


class Progress(NamedTuple):
    """A report from a running search, made on each better plan and a few times a second."""

    phase: SearchPhase
    elapsed: float  # seconds
    iterations: int
    best: Plan | None  # checked, like every plan
    tree: np.ndarray | None = None  # some of the tree's edges: (edges, 2, robots, dimension)

    @property
    def compiled(self) -> float:
        """The share of the compiling that is done. It is no field, so five still unpack."""
        return 1.0


class Compiling(Progress):
    compiled = 0.0

    @classmethod
    def at(cls, share: float) -> Compiling:
        report = cls(SearchPhase.COMPILING, 0.0, 0, None)
        report.compiled = share
        return report
