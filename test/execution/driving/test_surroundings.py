"""Lasers, in the closed loop."""

import math
from dataclasses import replace

import numpy as np
import pytest
from labs import driving, faults_of, hall, lab, laps, says

from tlrrt_ros.execution.control.measurements import Mount
from tlrrt_ros.execution.sim.scenes import Unmapped, crate_on, person_before
from tlrrt_ros.world.shapes import Ball, Box

LOWER_LANE, UPPER_LANE = Box((2.3, 0.1), (2.7, 1.6)), Box((2.3, 2.4), (2.7, 3.9))


def step_in(loop, seconds):
    loop.run(20, lambda _: loop.simulator.twists[0, 0] > 0.4)
    heading = loop.simulator.headings[0]
    person = person_before(loop.positions[0], np.array([math.cos(heading), math.sin(heading)]))
    loop.unmapped = [Unmapped(person, loop.time, loop.time + seconds)]


def with_scans(loop, change):
    scan = loop.scanner.scan
    loop.scanner.scan = lambda *arguments: change(scan(*arguments))


def no_echo_as(value):
    return lambda scan: scan._replace(ranges=np.where(np.isinf(scan.ranges), value, scan.ranges))


def with_posts(scan):
    scan.ranges[[20, 21, 160, 161, 200, 340]] = 0.15
    return scan


def clockwise(scan):
    last = scan.angle_increment * (len(scan.ranges) - 1)
    turned = {"angle_min": last, "angle_increment": -scan.angle_increment}
    return scan._replace(ranges=scan.ranges[::-1], **turned)


def forwards_only(scan):
    return scan._replace(ranges=np.roll(scan.ranges, 90)[:181], angle_min=-math.pi / 2)


@pytest.mark.parametrize(
    "robot, change",
    [
        ({}, lambda scan: scan),
        ({}, no_echo_as(0.0)),
        ({}, no_echo_as(np.nan)),
        ({}, with_posts),
        ({}, clockwise),
        ({}, forwards_only),
        ({}, lambda scan: scan._replace(stamp=scan.stamp + 3600)),
        ({"laser": [0.1, 0, math.pi]}, lambda scan: scan),
        ({"laser": [-0.06, 0.05, 1], "laser_upside_down": True}, lambda scan: scan),
    ],
    ids=["plain", "0", "NaN", "posts", "clockwise", "half", "clock", "backwards", "upside down"],
)
def test_a_person_who_steps_in_is_waited_for(robot, change):
    loop = driving(lab("F a.east", **robot))
    with_scans(loop, change)
    step_in(loop, 3)
    assert loop.run(2, says("an obstacle that the laser sees in a's way"))
    assert loop.report.state == "holding"
    assert loop.run(14, lambda report: report.state == "done")
    assert faults_of(loop) == [] and len(loop.plans) == 1


def test_a_mount_from_tf_prevails_over_the_missions():
    loop = driving(lab("F a.east"))
    loop.scanner.mounts[0] = Mount(0.1, 0.0, 2.0, True)
    with_scans(loop, lambda scan: scan._replace(mount=loop.scanner.mounts[0]))
    step_in(loop, 3)
    assert loop.run(2, says("in a's way")) and loop.run(5, says("following"))
    assert faults_of(loop) == []


@pytest.mark.parametrize("drive", ["differential", "holonomic"])
def test_a_crate_is_driven_round_and_forgotten_once_it_is_gone(drive):
    mission = lab(drive=drive)
    loop = driving(mission, pose_error=0.05)
    loop.unmapped = [Unmapped(crate_on(mission, loop.plans[-1]))]
    assert loop.run(60, laps(1))
    assert faults_of(loop) == []
    crate = loop.unmapped.pop().shape
    seen = np.array(loop.report.seen)[:, :2]
    assert abs(seen - seen.clip(crate.low, crate.high)).max() < 0.08
    assert loop.run(30, lambda report: not report.seen)


def test_the_tasks_state_is_kept_round_a_shut_lane_and_through_a_restart():
    loop = driving(lab("F(a.east & F a.west)"))
    assert loop.run(20, lambda _: loop.positions[0, 0] > 4)
    loop.unmapped = [Unmapped(LOWER_LANE, loop.time)]
    assert loop.run(20, lambda report: report.seen)
    seen = loop.report.seen
    loop.run(0.6)
    loop.start_executor()
    assert loop.run(3, lambda report: set(report.seen) >= set(seen))
    assert loop.run(60, lambda report: report.state == "done")
    east = np.flatnonzero(loop.track[:, 0, 0] > 4)
    assert np.diff(east).max() == 1 and loop.track[:, 0, 1].max() > 2.4
    assert faults_of(loop) == []


def test_with_no_way_left_a_robot_goes_to_look_at_what_it_saw_earlier():
    loop = driving(lab("F a.east"))
    loop.options["time_limit"] = 0.5
    loop.unmapped = [Unmapped(LOWER_LANE), Unmapped(UPPER_LANE)]
    assert loop.run(60, lambda _: loop.positions[0, 1] > 2.5)
    loop.unmapped[0] = loop.unmapped[0]._replace(until=loop.time)
    assert loop.run(90, lambda report: report.state == "done")
    assert faults_of(loop) == []


def test_a_chair_leg_is_not_touched():
    loop = driving(lab("F a.east"))
    loop.unmapped = [Unmapped(Ball((2.5, 0.9), 0.012))]
    assert loop.run(30, lambda report: report.state == "done")
    assert faults_of(loop) == []


@pytest.mark.parametrize("seed", [0, 1])
def test_walls_and_teammates_are_no_news_with_10_cm_of_error(seed):
    loop = driving(lab(mate=[2.5, 0.7]), pose_error=0.1, seed=seed)
    assert not loop.run(25, lambda report: report.seen or "obstacle" in report.message)
    assert loop.track[:, 0, 0].max() > 4 and faults_of(loop) == []
    assert "localisation" not in loop.report.message  # the scans have made up for it


def test_a_wall_that_is_not_where_the_pose_puts_it_is_not_touched():
    loop = driving(lab("F a.east", start=[0.7, 1.33], regions={"east": {"box": [[4, 1], [5, 2]]}}))
    grid = loop.scanner.workspace.grid
    loop.scanner.workspace = replace(
        loop.scanner.workspace, grid=replace(grid, origin=(0, -0.1, 0))
    )
    loop.mission = replace(loop.mission, workspace=loop.scanner.workspace)
    assert loop.run(40, lambda report: report.state == "done")
    assert faults_of(loop) == []


@pytest.mark.parametrize("fault", ["silent", "no valid range"])
def test_a_robot_whose_scan_fails_stops_also_after_a_restart(fault):
    loop = driving(lab())
    loop.run(2)
    scan = loop.scanner.scan
    if fault == "silent":
        loop.scanning = set()
    else:
        with_scans(loop, lambda scan: scan._replace(ranges=scan.ranges * np.nan))
    assert loop.run(1, says(fault)) and "the scan of a" in loop.report.message
    loop.run(1)
    before = loop.positions
    loop.forget_poses()
    loop.start_executor()
    loop.run(4)
    assert loop.report.state == "holding" and (loop.positions == before).all()
    loop.scanning, loop.scanner.scan = {"a"}, scan
    assert loop.run(3, says("following"))


@pytest.mark.parametrize("value", [0.0, 0.05, -np.inf], ids=["0", "too short", "covered"])
def test_a_laser_that_sees_none_of_the_walls_around_it_is_blind(value):
    loop = driving(lab())
    with_scans(loop, lambda scan: scan._replace(ranges=np.full(len(scan.ranges), value)))
    assert loop.run(1, says("the scan of a holds no valid range"))
    loop.run(1)
    assert loop.report.state == "holding" and not loop.commands.any()


def test_a_laser_with_nothing_in_range_is_not_blind():
    loop = driving(hall(12))
    with_scans(loop, no_echo_as(0.0))
    assert loop.run(12, lambda report: report.state != "running")
    assert loop.report.state == "done"
