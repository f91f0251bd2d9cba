"""What the sections share: the user's choices, and the row that plans a drawn mission."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from benchmarks import bounds, missions
from benchmarks.measurement import Measurement
from benchmarks.tables import Row
from benchmarks.worker import measure
from tlrrt_ros.mission.read import load_mission, parse_mission

Draw = Callable[[int], missions.Spec]  # the mission for a seed

FIRST, MEMORY = {"First plan, s": "first_plan_s"}, {"Peak memory, MB": "memory_mb"}


@dataclass(frozen=True)
class Setup:
    folder: Path  # for the generated missions
    time_limit: float
    further: tuple[Path, ...]
    replan: Path
    fleets: tuple[Path, ...] = ()
    instances: Path = Path()  # holds the files of the public benchmarks
    floor: Path | None = None  # a mission, on whose map the largest fleet works

    def row(self, name: str, draw: Draw, facts: dict[str, Any], **options: Any) -> Row:
        """A row that plans the drawn missions with `options`."""

        def once(seed: int) -> list[Measurement]:
            file = missions.save(draw(seed), self.folder / f"{name}_{seed}.yaml")
            return rated(file, {"seed": seed, "time_limit": self.time_limit, **options})

        return Row(name, once, facts=facts)


def rated(file: Path, *options: dict[str, Any]) -> list[Measurement]:
    """The runs, with their cost over the lower bound where there is one."""
    mission, runs = load_mission(file), measure(file, *options)
    sequence, bound = _sequence()
    if (mission.task, mission.regions, mission.robots, mission.workspace) != sequence:
        bound = bounds.lower_bound(mission) or 0.0
    for run in runs:
        if bound and "cost" in run:
            run.update(bound=bound, ratio=run["cost"] / bound)
    return runs


@cache
def _sequence() -> tuple[tuple, float]:
    """The first study, and its own bound, which knows the order of its visits."""
    mission = parse_mission(missions.sequence())
    bound = bounds.ordered_bound(mission, [("l2", "l1", "l3"), ("l5", "l6", "l4")])
    return (mission.task, mission.regions, mission.robots, mission.workspace), bound
