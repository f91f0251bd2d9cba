"""The scenes, and what each may cost."""

from __future__ import annotations

from typing import NamedTuple

from benchmarks.gazebo.props import Crate, Hump, Person, Prop


class Scenario(NamedTuple):
    pose_error: float = 0.0  # metres; the corrections' standard deviation on each axis
    prop: type[Prop] | None = None
    limit: float | None = None  # of its mean lap, in clean laps
    finishes: bool = True  # whether the laps can be driven at all


CLEAN = "clean"
SCENES = {
    CLEAN: Scenario(),
    "5cm": Scenario(pose_error=0.05, limit=1.25),
    "10cm": Scenario(pose_error=0.1, limit=2.0),
    "crate": Scenario(prop=Crate, limit=2.5),
    "person": Scenario(prop=Person),
    "spinning": Scenario(prop=Hump, finishes=False),
}
