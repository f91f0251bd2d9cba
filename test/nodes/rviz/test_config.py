"""The config that `tlrrt rviz` prints, and that `rviz:=true` opens."""

import itertools
import os
import subprocess

import numpy as np
import pytest
import yaml
from screens import VIEW, Screen, config_of

from tlrrt_ros import examples, load_mission, parse_mission
from tlrrt_ros.cli import main
from tlrrt_ros.cli.parser import parse
from tlrrt_ros.nodes.launch import viewer
from tlrrt_ros.nodes.launch.bringup import launch_arguments
from tlrrt_ros.nodes.launch.description import describe

REAL = "real/stata_rendezvous", "real/warehouse_inspection", "paper/team_24"


def floor(low, high):
    robot = {"start": np.mean([low, high], axis=0).tolist(), "radius": 0}
    return parse_mission(
        {"workspace": {"bounds": [low, high]}, "robots": {"a": robot}}, partial=True
    )


def assert_framed(mission):
    extent, screen = mission.workspace.extent, Screen(mission)
    corners = [screen.show(x)[0] for x in itertools.product(*zip(extent.low, extent.high))]
    assert (np.abs(corners) < VIEW / 2).all()
    assert (np.ptp(corners, axis=0) / VIEW).max() > (0.8 if mission.dimension == 2 else 0.6)
    assert screen.camera["Class"].endswith("TopDownOrtho" if mission.dimension == 2 else "Orbit")


@pytest.mark.parametrize("name", examples.names())
def test_the_floor_of_each_example_fills_the_first_view(name):
    assert_framed(load_mission(examples.path(name)))


@pytest.mark.parametrize("name", REAL)
def test_so_does_that_of_a_real_map(shared, name):
    assert_framed(load_mission(shared / "missions" / f"{name}.yaml"))


@pytest.mark.parametrize(
    ("low", "high"),
    [
        ([0, 0], [0.05, 0.05]),
        ([-900, 400], [-100, 402]),
        ([3, -70], [4, 70]),
        ([0, 0, 0], [1, 1, 30]),
        ([-50, 20, 5], [50, 25, 6]),
    ],
)
def test_and_that_of_any_size_and_place(low, high):
    assert_framed(floor(low, high))


def test_a_mission_that_waits_for_its_map_shows_its_robots_and_the_map_to_come():
    mission = parse_mission("robots: {a: {start: [70, -9], radius: 0.2}}", partial=True)
    spot, scale = Screen(mission).show((70, -9))
    assert (abs(spot) < 100).all() and 30 < scale < 100
    assert config_of(mission)["Displays"][0]["Class"].endswith("/Map")


@pytest.mark.parametrize(("name", "count"), [("demo", 1), ("shapes", 0), ("drones", 0)])
def test_there_is_a_map_display_only_for_a_map(name, count):
    displays = config_of(load_mission(examples.path(name)))["Displays"]
    assert sum(each["Class"].endswith("/Map") for each in displays) == count


def printed(capsys, *words):
    assert main(["rviz", *words]) == 0
    return capsys.readouterr().out


def topics(text):
    view = yaml.safe_load(text)["Visualization Manager"]
    parts = (*view["Displays"], *view["Tools"])
    return {x["Class"].split("/")[1]: x["Topic"]["Value"] for x in parts if "Topic" in x}


@pytest.mark.parametrize("frame", ["world", "a: b", "no", "-x"])
def test_the_frame_is_in_the_config(capsys, frame):
    view = yaml.safe_load(printed(capsys, "demo", f"map_frame:={frame}"))["Visualization Manager"]
    assert view["Global Options"]["Fixed Frame"] == frame


def test_the_tools_speak_to_the_team_and_not_to_nav2(capsys):
    plain = topics(printed(capsys, "demo"))
    assert (plain["SetGoal"], plain["PublishPoint"]) == ("task/goal", "clicked_point")
    moved = topics(printed(capsys, "--namespace", "east", "demo"))
    assert moved == {kind: f"/east/{topic}" for kind, topic in plain.items()}
    assert topics(printed(capsys, "demo", "--nav2"))["Map"] == "courier/map"


def test_a_bad_mission_is_refused(capsys, tmp_path):
    (file := tmp_path / "m.yaml").write_text("robots: {a: {start: [1]}}")
    assert main(["rviz", str(file)]) == 2
    assert "m.yaml:1" in (said := capsys.readouterr()).err and not said.out


@pytest.mark.parametrize(
    "words", list(itertools.permutations(["demo", "--rviz", "namespace:=a", "--pace=own"]))
)
def test_flags_and_launch_arguments_mix_in_any_order(words):
    given = launch_arguments(parse(["run", *words]))
    assert given == {"mission": "demo", "rviz": "True", "namespace": "a", "pace": "own"}


@pytest.mark.parametrize("words", [["run", "--rviz", "--fast"], ["plan", "demo", "-q", "a:=b"]])
def test_what_no_command_takes_is_still_refused(capsys, words):
    with pytest.raises(SystemExit):
        parse(words)
    assert f"unrecognized arguments: {words[-1]}" in capsys.readouterr().err


def test_what_was_saved_in_rviz_stays_until_the_mission_s_view_changes(tmp_path, monkeypatch):
    monkeypatch.setenv("ROS_HOME", str(tmp_path))
    viewer.stored("one", "lab").write_text("saved")
    assert viewer.stored("one", "lab").read_text() == "saved"
    assert viewer.stored("two", "lab").read_text() == "two"
    monkeypatch.setenv("ROS_HOME", str(viewer.stored("two", "lab")))  # no folder can be made there
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    assert viewer.stored("three", "lab").read_text() == "three"


def test_the_launch_opens_rviz_on_the_printed_config(tmp_path, capsys):
    pytest.importorskip("rclpy", reason="ROS 2 is not installed")
    (rviz := tmp_path / "rviz2").write_text('#!/bin/sh\necho "$@"\ncat "$2"\n')
    rviz.chmod(0o755)
    system = describe({"rviz": "true", "namespace": "east/", "map_frame": "world"})
    env = {**os.environ, "ROS_HOME": str(tmp_path), "PATH": f"{tmp_path}:{os.environ['PATH']}"}
    done = subprocess.run(system.processes[-1].command, env=env, capture_output=True, text=True)
    words, config = done.stdout.split("\n", 1)
    assert words.startswith("-d ") and "--ros-args -r __ns:=/east" in words
    assert config == printed(capsys, "--map-frame", "world") and system.programs == ("rviz2",)
