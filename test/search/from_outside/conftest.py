"""The planner is tested from outside, through `tlrrt_ros.plan` alone."""

import json
import threading
from contextlib import suppress

import pytest
import yaml

import tlrrt_ros
from tlrrt_ros.mission.check import check
from tlrrt_ros.mission.planfile import plan_to_json
from tlrrt_ros.mission.read import load_mission


@pytest.fixture
def until():
    """Gives the options that end a search as soon as a report satisfies a test."""

    def options(enough):
        cancel = threading.Event()
        return {"cancel": cancel, "on_progress": lambda progress: enough(progress) and cancel.set()}

    return options


@pytest.fixture
def solve(request, tmp_path):
    """Plans a mission's file or mapping. Our checker and any judge must accept the plan."""
    judge = None
    with suppress(pytest.skip.Exception):
        judge = request.getfixturevalue("judge")

    def checked_plan(mission, **options):
        file = mission
        if isinstance(mission, dict):
            file = tmp_path / "mission.yaml"
            file.write_text(yaml.safe_dump(mission, sort_keys=False))
        # The limit only ends a search that has gone wrong, so it leaves room for a busy machine.
        plan = tlrrt_ros.plan(file, **{"time_limit": 60} | options)
        assert check(load_mission(file), plan) == []
        if judge is not None:
            assert list(judge.faults(judge.Mission(file), json.loads(plan_to_json(plan)))) == []
        return plan

    return checked_plan
