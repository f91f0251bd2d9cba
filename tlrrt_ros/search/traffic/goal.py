"""What a leg must achieve."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from tlrrt_ros.logic.clauses import Place
from tlrrt_ros.logic.formula import Formula
from tlrrt_ros.world.vec import V


class JointGoal(NamedTuple):
    """A joint goal: where some robots must be at once, and what must hold on the way there."""

    invariants: tuple[Formula, ...]  # alternatives, the safest first
    places: dict[int, Place]
    pins: dict[int, V]  # the points that robots are due at; any point of their place will do
    exact: bool = False  # unless this is set
    fixed: frozenset[int] = frozenset()  # the robots that must not move
    bound_for: Mapping[int, Place] = {}  # a place whose nearest point a robot may wish for


Wishes = dict[int, tuple[V, float]]  # by robot, a point and the share of the way there to make
