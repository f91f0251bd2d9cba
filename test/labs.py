"""A small mapped lab with two ways round a pillar, and a loop that drives it with lasers."""

from dataclasses import replace

import numpy as np

from tlrrt_ros.execution.sim.audit import contacts, motion_faults
from tlrrt_ros.execution.sim.closed_loop import PERIOD, ClosedLoop
from tlrrt_ros.execution.sim.simulator import Disturbance
from tlrrt_ros.mission.read import parse_mission
from tlrrt_ros.world.grid import Grid

BASE = {"radius": 0.2, "drive": "differential"}
REGIONS = {
    "west": {"center": [0.7, 0.8], "radius": 0.3},
    "east": {"center": [4.3, 0.8], "radius": 0.3},
}
SHUTTLE = "GF a.east & GF a.west"


def lab(task=SHUTTLE, *, mate=None, regions=REGIONS, margin=0.05, **robot):
    """Robot a starts in the west of the lower lane. A `mate` stands at the given place."""
    values = np.full((80, 100), 100, np.int8)
    values[2:-2, 2:-2] = 0
    values[32:48, 40:60] = 100
    robots = {"a": {"start": [0.7, 0.8], **BASE, **robot}}
    robots |= {"b": {"start": mate, **BASE}} if mate else {}
    sections = {"regions": regions, "robots": robots, "task": task, "planner": {"margin": margin}}
    return parse_mission(sections, partial=True).with_grid(Grid(values, 0.05, (0.0, 0.0, 0.0)))


def driving(mission, *, scans=True, seed=0, **faults):
    """A loop whose robots have just set out."""
    loop = ClosedLoop(mission, replace(Disturbance(lag=0.1), **faults), seed=seed, iterations=5)
    loop.scanning = set(mission.names) if scans else set()
    assert loop.run(10, lambda report: report.state == "running")
    return loop


def laps(count):
    return lambda report: report.laps >= count


def says(words):
    return lambda report: words in report.message


def faults_of(loop):
    track = loop.track
    touched = contacts(loop.mission, track, PERIOD, loop.unmapped)
    return motion_faults(loop.mission, track, PERIOD) + touched


def hall(width):
    """Robot a drives 3 m down the middle of an empty hall whose ends are out of a laser's range."""
    values = np.full((round(width / 0.05), 300), 100, np.int8)
    values[2:-2, 2:-2] = 0
    east = {"east": {"center": [9, width / 2], "radius": 0.3}}
    mission = lab("F a.east", regions=east, start=[6, width / 2])
    return mission.with_grid(Grid(values, 0.05, (0.0, 0.0, 0.0)))
