"""The missions and plans of every release open whole, and are still good."""

import functools
import json

import pytest

import tlrrt_ros
from released import RELEASES, frozen, lost
from released.contents import contents, files_of, mission_of

FILES = [file for release in RELEASES for file in files_of(release)]
recorded = functools.cache(lambda release: frozen(release, "contents.yaml"))


def each(suffix=""):
    files = [file for file in FILES if file.name.endswith(suffix)]
    return pytest.mark.parametrize("file", files, ids=lambda f: f"{f.parents[1].name}/{f.name}")


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_no_file_has_gone(release):
    assert {file.name for file in files_of(release)} == set(recorded(release))


@each()
def test_a_file_opens_with_the_values_that_it_had(file):
    assert lost(recorded(file.parents[1])[file.name], contents(file)) == []


@each(".yaml")
def test_a_mission_gets_a_plan(file):
    plan = tlrrt_ros.plan(file, first=True, time_limit=60)
    assert tlrrt_ros.check(tlrrt_ros.load_mission(file), plan) == []


@each(".json")
def test_a_plan_is_valid(file):
    mission = tlrrt_ros.load_mission(mission_of(file))
    assert tlrrt_ros.check(mission, tlrrt_ros.load_plan(file)) == []


@each(".json")
def test_a_plan_that_is_saved_again_loses_nothing(file, tmp_path):
    copy = tmp_path / "plan.json"
    tlrrt_ros.save_plan(tlrrt_ros.load_plan(file), copy)
    then, now = (json.loads(one.read_bytes()) for one in (file, copy))
    assert now.pop("version") >= then.pop("version")
    assert lost(then, now) == []


@pytest.mark.parametrize(
    ("now", "losses"),
    [
        ({"a": [1, {"b": 2, "new": 3}], "new": 4}, []),
        ({"a": [1, {"b": 3}]}, ["/a/1/b was 2, and is 3"]),
        ({"a": [1, {}]}, ["/a/1/b is gone"]),
        ({"a": [1]}, ["/a was [1, {'b': 2}], and is [1]"]),
    ],
)
def test_the_comparison_allows_more_and_never_less(now, losses):
    assert lost({"a": [1, {"b": 2}]}, now) == losses
