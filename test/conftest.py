"""Fixtures for every layer's tests."""

import importlib
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

pytest_plugins = ["processes"]

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    # A property that throws away nearly all of its examples must fail.
    suppress_health_check=[each for each in HealthCheck if each != HealthCheck.filter_too_much],
)
settings.load_profile("seeded")

# No test may reach a real robot.
os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"):
    os.environ.pop(name, None)


# Whole runs of simulated robots, and searches over many missions. They take most of the time.
SCENES = (
    "cli/test_simulate",
    "editor/test_trials",
    "execution/driving/test_leeway",
    "execution/driving/test_stuck",
    "execution/driving/test_surroundings",
    "execution/driving/test_tracker",
    "execution/planning/test_coordinator",
    "execution/planning/test_improver",
    "execution/reactions/",
    "execution/test_breaches",
    "execution/test_halts",
    "execution/test_own_pace",
    "execution/work/",
    "search/from_outside/",
)


@pytest.hookimpl(tryfirst=True)  # before -m selects
def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.relative_to(Path(__file__).parent).as_posix().startswith(SCENES):
            item.add_marker("scene")


@pytest.fixture(scope="session")
def shared():
    """The folder of public maps, missions and an outside judge, beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "missions").is_dir():
        pytest.skip("there is no folder of shared maps and missions beside the checkout")
    return folder


@pytest.fixture(scope="session")
def judge(shared):
    """The outside judge's module: `judge.faults(judge.Mission(file), plan_as_dict)`."""
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(shared / "judge")
        patch.setattr("sys.dont_write_bytecode", True)
        return importlib.import_module("check_plan")


def _ros(folder):
    pytest.importorskip("rclpy", reason="ROS 2 is not installed")
    from ros_harness import Ros

    with Ros(folder) as harness:
        yield harness


@pytest.fixture
def ros(tmp_path):
    """A ROS domain of this test's own: see `ros_harness.Ros`."""
    yield from _ros(tmp_path)


@pytest.fixture(scope="module")
def module_ros(tmp_path_factory):
    """Like `ros`, for nodes that serve a whole module's tests."""
    yield from _ros(tmp_path_factory.mktemp("ros"))


@pytest.fixture(scope="session")
def compiled():
    """The planner's kernels are in their cache, so a node's first plan does not wait for them."""
    from tlrrt_ros.search.planner import warm_up

    warm_up()
