"""The examples load and plan, and are found by name."""

from pathlib import Path

import pytest
import shapely

import tlrrt_ros
from tlrrt_ros import examples
from tlrrt_ros.errors import InputError


@pytest.mark.parametrize("name", examples.names())
def test_each_example_gets_a_valid_plan(name):
    mission = tlrrt_ros.load_mission(examples.path(name))
    assert tlrrt_ros.check(mission, tlrrt_ros.plan(mission, first=True)) == []


def test_no_body_overlaps_the_demos_wet_floor():
    mission = tlrrt_ros.load_mission(examples.path("demo"))
    routes = shapely.linestrings(tlrrt_ros.plan(mission, first=True).waypoints.swapaxes(0, 1))
    assert (shapely.distance(mission.regions["wet_floor"].area, routes) > mission.radii).all()


def test_an_unknown_example_lists_the_known_ones():
    with pytest.raises(InputError, match="no example 'dmeo'.*demo, drones"):
        examples.path("dmeo")


def test_a_users_file_wins_over_an_example_of_the_same_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert examples.resolve("demo") == examples.path("demo")
    assert examples.resolve("demo.yaml") == Path("demo.yaml")
    Path("demo").write_text("version: 1")
    assert examples.resolve("demo") == Path("demo")
