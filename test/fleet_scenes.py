"""Small floors for robots at their own pace, and a loop that drives them."""

import numpy as np

from benchmarks.delays import FLOORS, QUICK
from tlrrt_ros.execution.sim.closed_loop import ClosedLoop
from tlrrt_ros.execution.sim.simulator import Disturbance
from tlrrt_ros.mission.read import parse_mission

SPOTS = {"sw": [0.5, 0.4], "w": [0.5, 1.5], "nw": [0.5, 2.6]}
SPOTS |= {"se": [3.5, 0.4], "e": [3.5, 1.5], "ne": [3.5, 2.6], "gap": [2, 1.5]}
REGIONS = {name: {"center": spot, "radius": 0.25} for name, spot in SPOTS.items()}
REGIONS |= {"middle": {"box": [[1.5, 0], [2.5, 3]]}, "west": {"box": [[0, 0], [1.2, 3]]}}
REGIONS |= {"east": {"box": [[2.8, 0], [4, 3]]}}


def floor(name, task, starts, **robot):
    """Robots a, b and so on begin at the spots that `starts` names."""
    obstacles = [{"box": box} for box in FLOORS[name][0]]
    return parse_mission(
        {
            "workspace": {"bounds": [[0, 0], [4, 3]], "obstacles": obstacles},
            "regions": REGIONS,
            "robots": {
                n: {"start": SPOTS[s], **QUICK, **robot} for n, s in zip("abcd", starts.split())
            },
            "task": task,
            "execution": {"pace": "own"},
        }
    )


def fleet(mission, **faults):
    """A loop whose robots have just got their first legs."""
    loop = ClosedLoop(mission, Disturbance(0.003, 0.05, **faults), iterations=20)
    assert loop.run(10, lambda report: report.fleet and "driving" in report.fleet.states)
    return loop


def way_of(loop, seconds):
    """How far each robot drives in the next seconds."""
    first = len(loop.track) - 1
    loop.run(seconds)
    return np.linalg.norm(np.diff(loop.track[first:], axis=0), axis=2).sum(axis=0)
