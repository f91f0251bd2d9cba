"""The scenes, and what each may cost."""

from __future__ import annotations

from typing import NamedTuple

from benchmarks.gazebo.props import Crate, Hump, Person, Prop


class Scene(NamedTuple):
    pose_error: float = 0.0  # metres; the corrections' standard deviation on each axis
    prop: type[Prop] | None = None
    limit: float | None = None  # of its mean lap, in clean laps
    finishes: bool = True  # whether the laps can be driven at all


CLEAN = "clean"
SCENES = {
    CLEAN: Scene(),
    "5cm": Scene(pose_error=0.05, limit=1.25),
    "10cm": Scene(pose_error=0.1, limit=2.0),
    "crate": Scene(prop=Crate, limit=2.5),
    "person": Scene(prop=Person),
    "spinning": Scene(prop=Hump, finishes=False),
}
