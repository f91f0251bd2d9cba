"""What pip and colcon install works from outside the checkout."""

import importlib.util
import json
import os
import site
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from tlrrt_ros import examples
from tlrrt_ros.nodes.entry import EXECUTABLES

pytestmark = pytest.mark.usefixtures("compiled")
ROOT = Path(__file__).resolve().parents[2]
WHERE = "from tlrrt_ros.nodes.launch.description import *; print(config_file('tlrrt.rviz'))"


def call(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def prefix(source, tmp_path_factory):
    """A virtual environment without ROS, with the wheel that pip builds from a git URL."""
    if not importlib.util.find_spec("setuptools.command.bdist_wheel"):
        pytest.skip("building a wheel offline needs setuptools 70.1; `make test` brings it")
    folder = tmp_path_factory.mktemp("pip")
    git = "git", f"--git-dir={folder}/repo.git", f"--work-tree={source}"
    call("git", "init", "--bare", folder / "repo.git")
    call(*git, "add", "--all")
    call(*git, "-c", "user.name=test", "-c", "user.email=test@example.org", "commit", "-m", "All")
    pip, offline = (sys.executable, "-m", "pip"), ("--no-index", "--no-deps")
    url = f"git+{(folder / 'repo.git').as_uri()}"
    call(*pip, "wheel", *offline, "--no-build-isolation", "--wheel-dir", folder, url)

    prefix = folder / "venv"
    venv.create(prefix, symlinks=True)
    [wheel] = folder.glob("*.whl")
    call(*pip, "--python", prefix / "bin/python", "install", *offline, wheel)
    # The dependencies are borrowed from this environment, to spare a download.
    packages = Path(sysconfig.get_path("purelib", "posix_prefix", {"base": prefix}))
    for each in (each for lender in site.getsitepackages() for each in Path(lender).glob("*")):
        wanted = "tlrrt" not in each.name and "rclpy" not in each.name and each.suffix != ".pth"
        if wanted and not (packages / each.name).exists():
            (packages / each.name).symlink_to(each)
    return prefix


@pytest.fixture
def elsewhere(tmp_path):
    env = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    return {"cwd": tmp_path, "env": env}


def test_the_wheel_holds_every_example_and_the_config(prefix, elsewhere):
    [installed] = prefix.glob("lib/*/site-packages/tlrrt_ros/examples")
    own = examples.path("demo").parent
    for file in own.rglob("*.*"):
        assert "__pycache__" in file.parts or (installed / file.relative_to(own)).is_file()
    assert call(prefix / "bin/python", "-c", WHERE, **elsewhere).startswith(str(prefix))


def page_is_whole(python, **where):
    code = "from tlrrt_ros.editor.web.app import PAGE; print(PAGE)"
    installed, own = Path(call(python, "-c", code, **where).strip()), ROOT / "tlrrt_ros/editor/page"
    files = [x.relative_to(own) for x in own.rglob("*.*") if x.suffix != ".ts"]
    return installed != own and all((installed / file).is_file() for file in files)


def test_the_wheel_holds_the_editor_s_page(prefix, elsewhere):
    assert page_is_whole(prefix / "bin/python", **elsewhere)


def test_without_ros_the_command_plans_and_checks(prefix, elsewhere):
    [mission] = prefix.glob("lib/*/site-packages/tlrrt_ros/examples/demo.yaml")
    call(prefix / "bin/tlrrt", "plan", mission, "--first", "-o", "plan.json", **elsewhere)
    call(prefix / "bin/tlrrt", "check", mission, "plan.json", **elsewhere)
    assert len(json.loads((elsewhere["cwd"] / "plan.json").read_text())["robots"]) == 3


@pytest.mark.parametrize("command", ["tlrrt run", *EXECUTABLES])
def test_without_ros_the_nodes_say_what_to_install(prefix, elsewhere, command):
    name, *words = command.split()
    done = subprocess.run([prefix / "bin" / name, *words], capture_output=True, **elsewhere)
    assert done.returncode == 2 and b"pip install '.[ros]'" in done.stderr


def test_with_ros_the_wheel_drives_the_robots(prefix, ros):
    import rclpy
    import rooms

    paths = [str(Path(rclpy.__file__).parents[1]), *os.environ.get("PYTHONPATH", "").split(":")]
    ros.use({**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, paths))})
    sections = {"workspace": rooms.OPEN, "task": "F bob.home", "planner": {"time_limit": 0.5}}
    run = ros.run(prefix / "bin/tlrrt", "run", rooms.write(ros.folder, **sections), "--laps", "1")
    assert run.wait() == 0 and "The task is done." in run.output


def test_colcon_puts_everything_where_ros_looks(sourced, tmp_path):
    code = "import ament_index_python as index; print(index.get_package_prefix('tlrrt_ros'))"
    where = {"env": sourced, "cwd": tmp_path}
    prefix = Path(call(sys.executable, "-c", code, **where).strip())
    assert (prefix / "share/tlrrt_ros/launch/multi_robot.launch.py").is_file()
    assert all(os.access(prefix / "lib/tlrrt_ros" / name, os.X_OK) for name in EXECUTABLES)
    assert call(sys.executable, "-c", WHERE, **where).startswith(str(prefix))
    assert page_is_whole(sys.executable, **where)
    assert "usage: tlrrt" in call("tlrrt", "--help", **where)
