"""A small building for replanning tests: two halls, joined by a south and a north corridor."""

from dataclasses import replace

import numpy as np

from tlrrt_ros.mission.check.spans import contains
from tlrrt_ros.mission.read import parse_mission
from tlrrt_ros.world.grid import Grid
from tlrrt_ros.world.shapes import Box
from tlrrt_ros.world.workspace import Workspace

REGIONS = {
    "pick": {"box": [[0.2, 0.2], [0.8, 0.8]]},
    "drop": {"box": [[3.7, 0.2], [4.3, 0.8]]},
    "post": {"box": [[0.7, 2.2], [1.3, 2.8]]},
}
ERRAND = "F(a.pick & F a.drop)"
PATROL = "GF a.pick & GF a.post"
SOUTH = (2.4, 0, 2.8, 1)


def building(*boxes, pad=0):
    """The map, with further obstacles (x0, y0, x1, y1), and `pad` unknown cells around it."""
    values = np.zeros((30, 45), np.int8)
    for box in [(2.2, 1, 3, 2), *boxes]:
        x0, y0, x1, y1 = (round(10 * each) for each in box)
        values[y0:y1, x0:x1] = 100
    return Grid(np.pad(values, pad, constant_values=-1), 0.1, (-0.1 * pad, -0.1 * pad, 0.0))


def document(task, **robot):
    return {
        "regions": REGIONS,
        "robots": {"a": {"start": [1.2, 1.2], "radius": 0.15, **robot}},
        "task": task,
    }


def mission_for(task, **robot):
    mission = parse_mission(document(task, **robot), partial=True)
    return replace(mission, workspace=Workspace(grid=building()))


def visits(track, region):
    """How often the first robot has entered a region."""
    inside = contains(Box(*REGIONS[region]["box"]), np.asarray(track)[:, 0])
    return int(np.count_nonzero(inside[1:] & ~inside[:-1]))
