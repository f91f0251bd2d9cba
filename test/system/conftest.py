"""The package as colcon builds it, once for all of these tests."""

import ctypes
import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
LEFT_OUT = [".*", "__pycache__", "*.egg-info", "build", "dist", "install", "log", "out"]


@pytest.fixture(scope="session")
def source(tmp_path_factory):
    """A copy of the checkout, so that no build leaves anything in the real one."""
    copy = tmp_path_factory.mktemp("source") / "tlrrt_ros"
    return shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(*LEFT_OUT))


@pytest.fixture(scope="session")
def sourced(source, tmp_path_factory):
    """The environment after `colcon build` of both packages and `source install/setup.sh`."""
    if not (importlib.util.find_spec("colcon_ros") and importlib.util.find_spec("rclpy")):
        pytest.skip("colcon or ROS 2 is not installed; `make test` brings both")
    workspace = tmp_path_factory.mktemp("workspace")
    build = subprocess.run(
        [sys.executable, source / "interfaces" / "build.py", workspace, source],
        capture_output=True,
        text=True,
    )
    assert build.returncode == 0, build.stdout + build.stderr
    shell = ["sh", "-c", ". install/setup.sh && env -0"]
    lines = subprocess.check_output(shell, cwd=workspace, text=True).split("\0")[:-1]
    return dict(line.split("=", 1) for line in lines)


@pytest.fixture(scope="session")
def interfaces(sourced):
    """Lets this process, which began before the build, import tlrrt_interfaces."""
    prefixes = map(Path, sourced["AMENT_PREFIX_PATH"].split(os.pathsep))
    prefix = next(each for each in prefixes if each.name == "tlrrt_interfaces")
    libraries = sorted(prefix.glob("lib/*.so"), key=lambda file: "generator_c" not in file.name)
    for _ in range(2):  # some need others
        for file in list(libraries):
            try:
                ctypes.CDLL(str(file))
            except OSError:
                continue
            libraries.remove(file)
    assert not libraries
    sys.path += [each for each in sourced["PYTHONPATH"].split(os.pathsep) if str(prefix) in each]
