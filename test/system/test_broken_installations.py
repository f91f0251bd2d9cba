"""A missing, broken or outdated dependency ends in one line, or is got round."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tlrrt_ros.nodes.entry import EXECUTABLES

PLAN = "-m", "tlrrt_ros", "plan", "demo"
NODE = "-m", "tlrrt_ros.nodes"


def python(folder, files, *words, **variables):
    """Run Python with these files ahead of what is installed."""
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)
    path = os.pathsep.join([str(folder), *filter(None, sys.path)])
    env = {**os.environ, "PYTHONPATH": path, **variables}
    return subprocess.run([sys.executable, *words], env=env, capture_output=True, text=True)


def only_line(done):
    assert done.returncode > 0 and len(done.stderr.splitlines()) == 1, done.stderr
    return done.stderr


def test_numba_loads_beside_an_old_coverage_which_stays_usable(tmp_path):
    old = {"coverage/__init__.py": "from . import types", "coverage/types.py": ""}
    code = "import tlrrt_ros.jit, coverage; print(coverage.__file__)"
    done = python(tmp_path, old, "-c", code)
    assert done.stdout.startswith(str(tmp_path)), done.stderr


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("__version__ = '0.58.1'", "numba 0.58.1 at "),
        ("raise ModuleNotFoundError(name='numba')", "is not installed"),
        ("raise ImportError('Numba needs NumPy 1.26 or less')", "(Numba needs NumPy 1.26 or less)"),
    ],
)
def test_a_bad_numba_gets_one_line(tmp_path, source, expected):
    line = only_line(python(tmp_path, {"numba.py": source}, *PLAN))
    assert expected in line and "pip install" in line


def test_a_broken_spot_is_told_before_any_compiling(tmp_path):
    broken = {"spot.py": "raise ImportError('libspot.so.0: cannot open shared object file')"}
    line = only_line(python(tmp_path, broken, *PLAN, NUMBA_CACHE_DIR=str(tmp_path / "empty")))
    assert "libspot.so.0" in line and "pip install spottl" in line


@pytest.mark.parametrize("executable", EXECUTABLES)
def test_every_node_refuses_humble(tmp_path, executable):
    unusable = {"rclpy/__init__.py": "raise ImportError", "rclpy/qos_event.py": ""}
    for distro, name in [("humble", "ROS 2 Humble"), ("", str(tmp_path / "rclpy"))]:
        done = python(tmp_path, unusable, *NODE, executable, ROS_DISTRO=distro)
        assert done.returncode == 2 and f"{name} is too old" in only_line(done)


def test_the_command_and_make_refuse_humble(tmp_path, monkeypatch):
    monkeypatch.setenv("ROS_DISTRO", "humble")
    assert "Humble is too old" in only_line(python(tmp_path, {}, "-m", "tlrrt_ros", "run"))
    make = ["make", "--dry-run", "-C", Path(__file__).parents[2], f"PYTHON={sys.executable}"]
    monkeypatch.delenv("MAKEFLAGS", raising=False)
    refused = subprocess.run([*make, "demo"], capture_output=True, text=True)
    assert "Humble is too old" in only_line(refused)
    assert subprocess.run([*make, "clean"], capture_output=True).returncode == 0
