"""Pictures and animations of missions and plans. Needs no display."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from tlrrt_ros.errors import InputError
from tlrrt_ros.files.disk import PathLike, write_atomically
from tlrrt_ros.files.source import quoted

if TYPE_CHECKING:
    from collections.abc import Sequence

    import numpy as np

    from tlrrt_ros.execution.protocol import JobReport
    from tlrrt_ros.execution.sim.hands import ActionRecord
    from tlrrt_ros.execution.sim.scenes import Unmapped
    from tlrrt_ros.mission.mission import Mission
    from tlrrt_ros.mission.plan import Plan

__all__ = ["animate", "draw", "format_of"]


def format_of(file: PathLike) -> str:
    """`png`, `svg` or `gif`, by the file's name."""
    kind = Path(file).suffix[1:].lower()
    if kind not in ("png", "svg", "gif"):
        raise InputError(f"cannot draw to {quoted(str(file))}: end its name in .png, .svg or .gif")
    return kind


def draw(mission: Mission, plan: Plan | None, file: PathLike) -> None:
    """Draw the workspace, the regions, the plan's routes and its schedule. A GIF plays a lap."""
    from tlrrt_ros.plot import figures  # matplotlib is slow to import

    write_atomically(file, figures.of_plan(mission, plan, format_of(file)))


def animate(
    mission: Mission,
    times: np.ndarray,
    positions: np.ndarray,
    file: PathLike,
    plan: Plan | None = None,
    unmapped: Sequence[Unmapped] = (),
    actions: Sequence[ActionRecord] = (),
    jobs: Sequence[JobReport] = (),
) -> None:
    """Draw recorded motion over the plan's routes. A PNG or SVG shows its last frame.

    `times` are rising seconds, and `positions` has the shape (times, robots, dimension).
    `actions` and `jobs` are those of a `SimulatedRun`, and are drawn as its schedule.
    """
    from tlrrt_ros.plot import figures

    kind = format_of(file)
    write_atomically(
        file, figures.of_motion(mission, times, positions, plan, kind, unmapped, actions, jobs)
    )
