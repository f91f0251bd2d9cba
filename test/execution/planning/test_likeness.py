"""A robot that SLAM has drawn is no obstacle, and nothing else is taken for one."""

from dataclasses import replace

import numpy as np
import pytest
from corridors import mission_for
from drives import state

from tlrrt_ros.execution.planning.likeness import MEMORY, Likenesses
from tlrrt_ros.execution.sim.closed_loop import ClosedLoop
from tlrrt_ros.mission.mission import Robot
from tlrrt_ros.world.grid import Grid

X, Y = (np.indices((60, 90))[::-1] + 0.5) * 0.05
HERE = (1.2, 1.2)
FAR = np.hypot(X - HERE[0], Y - HERE[1])
EMPTY, DISC, RING = FAR < 0, FAR < 0.16, (FAR > 0.11) & (FAR < 0.19)
WALL = (Y > 1.4) & (Y < 1.5)  # a margin away from the robot
POST = np.hypot(X - 1.37, Y - 1.2) < 0.04


def grid(cells):
    return Grid(np.where(cells, 100, 0).astype(np.int8), 0.05, (0.0, 0.0, 0.0))


def cleaned(likenesses, cells):
    return likenesses.without(mission_for("true").with_grid(grid(cells)))


@pytest.mark.parametrize(
    "before, now, left",
    [
        (None, DISC, EMPTY),
        (None, RING & (X < 1.2), EMPTY),
        (EMPTY, FAR < 0.05, EMPTY),
        (EMPTY, RING & (X < 1.12), EMPTY),
        (WALL, WALL | (FAR < 0.2), WALL),
        (None, POST, None),
        (POST, POST | (X > 4), None),
        (WALL, (Y > 1.25) & (Y < 1.5), None),
        (WALL, WALL | ((abs(X - 1.2) < 0.05) & (Y > 1.25) & (Y < 1.5)), None),
        (EMPTY, FAR < 0.5, None),
    ],
    ids=[
        "disc",
        "half",
        "turret",
        "arc",
        "by-a-wall",
        "post",
        "old-post",
        "thicker",
        "jamb",
        "crate",
    ],
)
def test_only_a_likeness_is_taken_off_the_map(before, now, left):
    likenesses = Likenesses()
    likenesses.note({"a": HERE}, 0.0)
    if before is not None:
        assert cleaned(likenesses, before) == grid(before)
    assert cleaned(likenesses, now) == grid(now if left is None else left)


@pytest.mark.parametrize(
    "stood, since, erased", [(5, 3, True), (0.1, 3, False), (5, MEMORY + 1, False)]
)
def test_a_late_map_may_show_a_robot_where_it_has_just_stood(stood, since, erased):
    likenesses = Likenesses()
    likenesses.note({"a": HERE}, 0.0)
    cleaned(likenesses, EMPTY)
    for now in (stood, stood + since):
        likenesses.note({"a": (3, 2)}, now)
    assert cleaned(likenesses, DISC) == grid(EMPTY if erased else DISC)
    likenesses.note({"a": (3, 2)}, 1000.0)
    assert cleaned(likenesses, DISC | WALL & (X > 3)).free[24, 24] == erased
    cleaned(likenesses, EMPTY)
    assert cleaned(likenesses, DISC) == grid(DISC)


@pytest.mark.parametrize("from_the_first", [False, True])
def test_a_parked_teammate_on_the_map_interrupts_nothing(from_the_first):
    mission = mission_for("F a.drop", start=[2, 2])
    mission = replace(mission, robots=(*mission.robots, Robot("b", HERE, 0.15)))
    loop = ClosedLoop(mission.with_grid(grid(DISC if from_the_first else EMPTY)), first=True)
    assert loop.run(2, state("running"))
    loop.coordinator.set_map(grid(RING))
    assert loop.run(30, lambda report: report.state != "running")
    assert (loop.report.state, len(loop.plans)) == ("done", 1)
