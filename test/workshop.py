"""A small floor with stations, for missions with actions and jobs."""

from fleet_scenes import REGIONS, SPOTS

from benchmarks.delays import FLOORS, QUICK
from tlrrt_ros import parse_mission

ACTIONS = {
    "load": {"at": "sw", "duration": 0.5},
    "unload": {"at": "se", "duration": 0.5},
    "hold": {"at": "nw"},
    "scan": {"at": "ne", "duration": 0.3, "heading": 2.0},
    "dock": {"at": "e", "confirm": True},
}
CARRY = {"steps": ["load", "unload"]}


def sections(task=None, starts="w e", floor="open", pace="sync", robot=(), **more):
    """Robots a, b and so on begin at the spots that `starts` names."""
    robots = {
        n: {"start": SPOTS[s], **QUICK, **dict(robot)} for n, s in zip("abcd", starts.split())
    }
    obstacles = [{"box": box} for box in FLOORS[floor][0]]
    return {
        "workspace": {"bounds": [[0, 0], [4, 3]], "obstacles": obstacles},
        "regions": REGIONS,
        "robots": robots,
        "actions": ACTIONS,
        "planner": {"margin": 0.05},
        "execution": {"pace": pace},
        **({"task": task} if task else {}),
        **more,
    }


def shop(*args, **more):
    return parse_mission(sections(*args, **more))
