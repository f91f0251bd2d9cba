"""The examples load and plan, and are found by name."""

from pathlib import Path

import pytest

import tlrrt_ros
from tlrrt_ros import examples
from tlrrt_ros.errors import InputError


@pytest.mark.parametrize("name", examples.names())
def test_each_example_gets_a_valid_plan(name):
    mission = tlrrt_ros.load_mission(examples.path(name))
    assert tlrrt_ros.check(mission, tlrrt_ros.plan(mission, first=True)) == []


def test_an_unknown_example_lists_the_known_ones():
    with pytest.raises(InputError, match="no example 'dmeo'.*demo, drones"):
        examples.path("dmeo")


def test_a_users_file_wins_over_an_example_of_the_same_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert examples.resolve("demo") == examples.path("demo")
    assert examples.resolve("demo.yaml") == Path("demo.yaml")
    Path("demo").write_text("version: 1")
    assert examples.resolve("demo") == Path("demo")
