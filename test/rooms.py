"""Two small rooms with two doors between them, and two quick robots, for the nodes' tests."""

import numpy as np
import yaml
from std_msgs.msg import Header

from tlrrt_ros.mission.read import parse_mission
from tlrrt_ros.nodes.support.conversions import grid_to_msg
from tlrrt_ros.world.grid import Grid

QUICK = {"radius": 0.12, "max_speed": 2, "max_acceleration": 8}
TEAM = {
    "regions": {
        "home": {"box": [[0.2, 0.2], [1.2, 1.6]]},
        "desk": {"box": [[2.4, 0.3], [3.2, 1.0]]},
        "shelf": {"box": [[2.4, 1.9], [3.2, 2.6]]},
    },
    "robots": {"ann": {"start": [0.8, 0.6], **QUICK}, "bob": {"start": [0.8, 2.2], **QUICK}},
}
OPEN = {"bounds": [[0, 0], [3.5, 3]]}
# Uniform sampling, kept at it: a search that lasts until it is cancelled.
ENDLESS = {"sampling": "uniform", "iterations": 10**9, "time_limit": 1000.0}


def grid(*, low_door=True, high_door=True, door_value=100):
    values = np.zeros((60, 70), np.int8)
    values[:, 34:36] = 100
    values[4:20, 34:36] = 0 if low_door else door_value
    values[38:54, 34:36] = 0 if high_door else door_value
    return Grid(values, 0.05, (0.0, 0.0, 0.0))


def map_message(**doors):
    return grid_to_msg(grid(**doors), Header(frame_id="map"))


def mission(task, **doors):
    return parse_mission({**TEAM, "task": task}, partial=True).with_grid(grid(**doors))


def write(folder, name="team.yaml", **sections):
    """A mission file, by default with neither workspace nor task."""
    path = folder / name
    path.write_text(yaml.safe_dump({**TEAM, **sections}, sort_keys=False))
    return path
