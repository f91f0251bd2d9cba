"""The Gazebo rig builds the mission's world, and judges rightly. Gazebo itself is not started."""

import importlib
import json
import math
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

from benchmarks.gazebo import installation, models
from benchmarks.gazebo.__main__ import LAB, main, parse, row
from benchmarks.gazebo.amcl import Amcl
from benchmarks.gazebo.floor import FloorPlan
from benchmarks.gazebo.props import Crate, Hump, Person
from benchmarks.gazebo.record import Record
from benchmarks.gazebo.scenes import SCENES
from benchmarks.gazebo.verdict import judge
from benchmarks.gazebo.world import on_wheels, write_world
from tlrrt_ros import check, examples
from tlrrt_ros.errors import InputError
from tlrrt_ros.execution.sim import scenes
from tlrrt_ros.execution.sim.record import run_to_json
from tlrrt_ros.mission.check.clearance import hits, leaves
from tlrrt_ros.mission.plan import Plan, cost_of
from tlrrt_ros.mission.read import load_mission
from tlrrt_ros.world.grid import Grid
from tlrrt_ros.world.shapes import Box
from tlrrt_ros.world.workspace import Workspace

MISSION = load_mission(LAB)
FLOOR = FloorPlan(MISSION.workspace)
# The robots take turns in the aisle.
CYCLE = np.array(
    [
        [[0.9, 1.3], [5.1, 3.7]],
        [[4.9, 1.6], [5.1, 3.7]],
        [[4.9, 1.6], [1.1, 3.4]],
        [[0.9, 1.3], [1.1, 3.4]],
        [[0.9, 1.3], [5.1, 3.7]],
    ]
)
PLAN = Plan(MISSION.names, CYCLE[:1], CYCLE, cost_of(CYCLE[:1], CYCLE, 0.2))
MOVE = 10  # seconds


def status(state="running", **fields):
    return {"state": state, "message": "", "waypoint": 0, "laps": 0, "plan_id": PLAN.id} | fields


def drive(cycle=CYCLE, prop=None, seconds=4 * MOVE):
    """The record of robots that drive `cycle` blindly, while their executor follows PLAN."""
    record, place = Record(MISSION), (0.0, 0.0, models.BACKSTAGE)
    record.plans[PLAN.id], record.began = PLAN, 0.0
    for record.now in np.arange(10 * seconds + 1) / 10:
        laps, move = divmod(int(record.now // MOVE), len(cycle) - 1)
        step = cycle[move + 1] - cycle[move]
        positions = cycle[move] + record.now % MOVE / MOVE * step
        for name, at, (x, y) in zip(record.models, positions, step / MOVE):
            record.truth[name].append((record.now, *at, 0, math.atan2(y, x), math.hypot(x, y), 0))
        record.hear_status(status(waypoint=move, laps=laps))
        if prop:
            place = prop.cue(record) or place
            record.truth[prop.name].append((record.now, *place, 0, 0, 0))
    return record


def misses(record, scene="clean", prop=None, clean=None):
    return judge(record, FLOOR, SCENES[scene], prop, 1, clean).misses


def workspaces():
    values = np.where(np.random.default_rng(0).random((30, 40)) < 0.1, 100, 0).astype(np.int8)
    turned = Grid(values, 0.2, (1.0, -2.0, 0.5))
    yield Workspace(grid=turned)
    yield Workspace(Box((0, 0), (5, 4)), (Box((2, 1), (3, 5)),), turned)
    for name in ("demo", "shapes"):
        yield load_mission(examples.path(name)).workspace


@pytest.mark.parametrize("workspace", list(workspaces()))
def test_the_floor_is_where_the_checker_lets_a_robot_stand(workspace):
    extent, radius = workspace.extent, np.full(2000, 0.07)
    points = np.random.default_rng(1).uniform(np.add(extent.low, -1), extent.high, (2000, 2))
    barred = hits(workspace, points, points, radius)
    barred |= leaves(workspace.bounds, points, points, radius)
    room = FloorPlan(workspace).room(points)
    clear = abs(room - radius) > 1e-3  # a disc's outline is a polygon
    assert 100 < barred.sum() < 1900
    assert ((room < radius) == barred)[clear].all()


def test_the_mesh_has_both_faces_of_every_wall():
    mesh = FloorPlan(Workspace(Box((0, 0), (3, 2)))).mesh()
    facets = np.frombuffer(mesh[84:], [("normal", "<f4", 3), ("at", "<f4", (3, 3)), ("", "<u2")])
    sides = np.diff(facets["at"], axis=1)
    areas = np.cross(sides[:, 0], sides[:, 1]) / 2
    assert int.from_bytes(mesh[80:84], "little") == len(facets) == 16
    assert (areas * facets["normal"]).sum() == pytest.approx(2 * 10 * 0.5)
    assert areas.sum(axis=0) == pytest.approx(0)


def test_the_world_has_each_robot_at_its_start_with_its_size_and_limits(tmp_path):
    mission = on_wheels(load_mission(examples.path("demo")))
    folder = tmp_path / "r&d"
    folder.mkdir()
    props = [models.prop(kind.name, kind(mission).parts) for kind in (Crate, Person, Hump)]
    world = ElementTree.parse(
        write_world(folder, mission, FloorPlan(mission.workspace), props, 1.0)
    )

    def numbers(model, path):
        return [float(word) for word in model.findtext(path).split()]

    assert world.findtext(".//mesh/uri") == str(folder / "walls.stl")
    for robot in mission.robots:
        model = world.find(f".//model[@name='robot_{robot.name}']")
        behind = numbers(model, ".//collision[@name='body']/pose")[0]
        length, width, _ = numbers(model, ".//collision[@name='body']//size")
        assert robot.drive == "differential"
        assert numbers(model, "pose") == [*robot.start, 0, 0, 0, robot.heading]
        assert math.hypot(length / 2 - behind, width / 2) == pytest.approx(robot.radius)
        assert numbers(model, ".//max_linear_velocity") == [robot.max_speed]
        assert numbers(model, ".//min_angular_acceleration") == [-robot.turn_acceleration]


def test_the_laser_is_mounted_as_the_mission_says():
    robot = replace(MISSION.robots[0], laser=(0.1, -0.05, 3.0), laser_upside_down=True)
    pose = ElementTree.fromstring(models.robot_model("r", robot)).findtext(".//sensor/pose")
    assert [*map(float, pose.split())] == [0.1, -0.05, models.LASER_HEIGHT, math.pi, 0, 3.0]


def test_what_cannot_drive_in_gazebo_is_refused(capsys):
    assert main(["drones"]) == 2
    assert "2-D" in capsys.readouterr().err
    with pytest.raises(InputError, match="tb1 has a radius of 0 m"):
        on_wheels(replace(MISSION, robots=(replace(MISSION.robots[0], radius=0.0),)))


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("crates", "neither a mission nor a scene"),
        ("demo shapes", "one mission"),
        ("--laps 0", "--laps must be above 0"),
        ("--speed nan", "--speed must be above 0"),
        ("--margin -1", "--margin must be at least 0"),
    ],
)
def test_bad_arguments_are_named(words, said, capsys):
    with pytest.raises(SystemExit):
        parse(words.split())
    assert said in capsys.readouterr().err


def test_the_clean_scene_comes_first_and_all_are_the_default():
    assert parse(["crate", "--laps", "1", "clean"]).scenes == ["clean", "crate"]
    assert (parse([]).scenes, parse([]).mission) == (list(SCENES), LAB)


def test_without_gazebo_or_micromamba_the_error_says_so(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("TLRRT_GAZEBO", str(tmp_path))
    with pytest.raises(InputError, match="nor micromamba"):
        installation.installation()


def test_corrections_come_at_first_and_then_only_after_a_move_or_a_turn():
    amcl = Amcl(0.0, np.random.default_rng(0))
    poses = [(0, 0, 3.1), (0.24, 0, 3.1), (0.24, 0, -3.1), (0.26, 0, 3.1), (0.26, 0, 2.8)]
    due = [amcl.correction(np.array(pose), np.zeros(3)) is not None for pose in poses]
    assert due == [True, False, False, True, True]


def test_corrections_are_as_far_off_as_they_say():
    amcl, truth = Amcl(0.05, np.random.default_rng(0)), np.array([1.0, 2.0, 3.0])
    errors = np.array([amcl.correction(np.array([k, 0, 0]), truth) for k in range(2000)]) - truth
    assert amcl.sigmas[:2].tolist() == [0.05, 0.05]
    assert np.sqrt((errors**2).mean(axis=0)) == pytest.approx(amcl.sigmas, rel=0.1)


def test_a_clean_lap_is_met_and_a_slow_one_is_not():
    record = drive()
    verdict = judge(record, FLOOR, SCENES["5cm"], None, 1, 35.0)
    assert check(MISSION, PLAN) == []
    assert row("5cm", record, verdict)[:7] == ["5cm", "0.0", "40.0", "1.14", "1.25", "0", "0"]
    assert verdict.misses == []
    assert verdict.clearances[0].gap == pytest.approx(0.47, abs=0.01)
    assert misses(record, "5cm", clean=30.0) == ["a lap takes 1.33 clean laps, and may take 1.25"]


def test_laps_that_are_not_driven_are_a_miss():
    assert misses(drive(seconds=30))[0].startswith("0 of 1 laps were driven")


@pytest.mark.parametrize(
    ("waypoints", "robot", "place", "said"),
    [
        ([1, 2], 0, (4.9, 0.2), "tb1 touches a wall"),
        ([1], 0, (5.1, 3.4), "tb1 touches tb2"),
        ([1, 2], 0, (4.3, 1.6), "`GF tb1.desk` is not met"),
        ([1], 1, (1.1, 3.4), "is violated"),
    ],
)
def test_the_true_motion_is_judged_whatever_the_executor_says(waypoints, robot, place, said):
    cycle = CYCLE.copy()
    cycle[waypoints, robot] = place
    assert any(said in miss for miss in misses(drive(cycle)))


def test_a_keepout_mask_is_no_wall_but_is_judged():
    mask = Grid(np.full((1, 1), 100, np.int8), 0.5, (2.0, 1.2, 0.0))
    record = drive()
    record.mission = replace(MISSION, workspace=replace(MISSION.workspace, keepout=mask))
    assert len(FloorPlan(record.mission.workspace).walls) == len(FLOOR.walls)
    assert misses(record) == ["tb1 enters the keepout mask"]


def test_holds_and_replans_are_counted_once_each():
    record = drive(seconds=1)
    for each in (status("holding"), status("holding", message="still"), status(plan_id="new")):
        record.hear_status(each)
    assert (record.holds, record.replans) == (1, 1)


def test_the_crate_stands_in_the_way_and_leaves_a_way_round():
    crate = Crate(MISSION)
    record = drive(prop=crate)
    assert any("touches the crate" in miss for miss in misses(record, "crate", crate))
    gap = FLOOR.room(record.places("crate")[-1:, :2])[0] - scenes.CRATE_SIDE / 2
    assert gap > 2 * (MISSION.radii.max() + MISSION.margin)


def test_the_person_steps_in_ahead_of_a_moving_robot_and_leaves():
    person = Person(MISSION)
    record = drive(prop=person)
    there = record.places("person")[:, 2] == 0
    first = record.track()[there][0] - record.places("person")[there][0, :2]
    assert person.distances(first).min() == pytest.approx(scenes.PERSON_AHEAD, abs=0.02)
    assert np.ptp(record.times()[there]) == pytest.approx(scenes.PERSON_STAYS, abs=0.15)
    assert misses(record, "person", person)[0].startswith("tb1 touches the person")


def test_a_person_who_never_came_proves_nothing():
    person = Person(MISSION)
    record = drive(CYCLE[[0] * 5], person)
    assert "the person never came in" in misses(record, "person", person)


def test_a_stranded_robot_must_be_named_and_left_alone():
    hump = Hump(MISSION)
    record = drive(prop=hump, seconds=20)
    record.commanded["robot_tb1"] = 19.0
    assert hump.misses(record) == ["tb1 is still told to move", "the status does not name tb1"]
    record.commanded["robot_tb1"] = 5.0
    record.hear_status(status("holding", message="tb1 is stuck"))
    assert misses(record, "spinning", hump) == []


def test_the_outside_judge_reads_the_run(judge, shared, monkeypatch):
    monkeypatch.syspath_prepend(shared / "judge")
    monkeypatch.setattr("sys.dont_write_bytecode", True)
    run = json.loads(run_to_json(drive(seconds=8 * MOVE).as_run([])))
    assert not list(importlib.import_module("check_run").faults(judge.Mission(LAB), run, True))


def test_the_bridge_publishes_what_a_nav2_robot_does(ros):
    from geometry_msgs.msg import PoseWithCovarianceStamped
    from nav_msgs.msg import Odometry
    from rclpy.qos import qos_profile_sensor_data
    from ros_harness import LATCHED
    from sensor_msgs.msg import LaserScan

    from benchmarks.gazebo.trial import RobotBridge  # and with it, all that needs ROS

    bridge = RobotBridge(ros.node, "tb1", Amcl(0.001, np.random.default_rng(0)), print)
    odometry = ros.listen(Odometry, "tb1/odom")
    scans = ros.listen(LaserScan, "tb1/scan", qos_profile_sensor_data)
    ros.until(lambda: bridge.hear("scan", 0.8, -1.0, 0.5, 0.05, 8.0, [2.0] * 5) or scans.messages)
    bridge.hear("truth", 0.98, 9.0, 9.0, 0.0, 0.0, 0.0, 0.0)
    bridge.hear("odom", 1.0, 0.1, 0.0, 0.0, 0.0, 0.3, 0.0)
    bridge.hear("truth", 1.0, 4.0, 5.0, 0.0, 0.0, 0.3, 0.0)
    fix, wheels = ros.listen(PoseWithCovarianceStamped, "tb1/amcl_pose", LATCHED), odometry.wait()
    fix = fix.wait()
    assert (scans.last.angle_min, scans.last.angle_max) == (-1.0, 1.0)
    assert (wheels.header.frame_id, wheels.pose.pose.position.x) == ("odom", 0.1)
    assert (fix.header.frame_id, fix.header.stamp) == ("map", wheels.header.stamp)
    assert fix.pose.pose.position.y == pytest.approx(5.0, abs=0.01)
    assert fix.pose.covariance[[0, 7]] == pytest.approx(1e-6)
