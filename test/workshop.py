"""A small floor with stations, for missions with actions, jobs and signals, and a loop on it."""

import pytest
from fleet_scenes import REGIONS, SPOTS

from benchmarks.delays import FLOORS, QUICK
from tlrrt_ros import parse_mission
from tlrrt_ros.execution.planning.edits.editor import Edit, EditKind
from tlrrt_ros.execution.sim.audit import motion_faults
from tlrrt_ros.execution.sim.closed_loop import PERIOD, ClosedLoop
from tlrrt_ros.execution.sim.simulator import Disturbance
from tlrrt_ros.world.distance import depth

both = pytest.mark.parametrize("pace", ["sync", "own"])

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


def loop_of(mission, **faults):
    return ClosedLoop(mission, Disturbance(0.003, 0.05, **faults), first=True)


def done(report):
    return report.state == "done"


def doing(action):
    return lambda report: report.work and any(x.action == action for x in report.work.doing)


def inside(loop, robot, region):
    row = loop.mission.names.index(robot)
    return lambda _=None: depth(loop.mission.regions[region], loop.positions[row : row + 1])[0] > 0


def edited(loop, text, kind=EditKind.ADD):
    """What the planner makes of an addition or a drop."""
    edit = loop.coordinator.edit(Edit(kind, text))
    assert loop.run(5, lambda _: edit.outcome is not None)
    return edit.outcome


def jobs_of(loop):
    return {name: (x.state, x.robot) for name, x in loop.hands.jobs.items()}


def attempts(loop):
    return [(x.robot, x.action, x.success) for x in loop.hands.records.values()]


def faults_of(loop):
    actions = list(loop.hands.records.values())
    return motion_faults(loop.mission, loop.track, PERIOD, actions, loop.changes)
