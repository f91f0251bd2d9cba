"""Build tlrrt_interfaces with colcon, on an installed ROS or on the ROS wheels from PyPI.

python interfaces/build.py WORKSPACE [COLCON ARGUMENTS]
source WORKSPACE/install/setup.bash
"""

import os
import re
import subprocess
import sys
import sysconfig
from pathlib import Path

import numpy


def adapt_wheels() -> dict[str, str]:
    """Make this environment's ROS wheels fit to build on, and return the variables they need."""
    share = Path(sys.prefix, "share")
    if not (share / "ament_cmake").is_dir():
        return {}
    # The wheels' CMake files name the include folders of the machine that built them.
    folders = {
        r"/opt/python/[^;\"]*/include/python3[.\d]*": sysconfig.get_path("include"),
        r"/opt/python/[^;\"]*/numpy/_?core/include": numpy.get_include(),
    }
    for file in share.glob("*/cmake/*.cmake"):
        text = original = file.read_text()
        for stale, folder in folders.items():
            text = re.sub(stale, folder, text)
        if text != original:
            file.write_text(text)
    return {
        name: os.pathsep.join(filter(None, [os.environ.get(name), sys.prefix]))
        for name in ("AMENT_PREFIX_PATH", "CMAKE_PREFIX_PATH")
    }


def build(workspace: Path, arguments: list[str]) -> int:
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    command = [sys.executable, "-m", "colcon", "build"]
    command += ["--base-paths", str(Path(__file__).resolve().parent), *arguments]
    command += ["--cmake-args", "-DBUILD_TESTING=OFF", f"-DPython3_EXECUTABLE={sys.executable}"]
    workspace.mkdir(parents=True, exist_ok=True)
    return subprocess.call(
        command, cwd=workspace, env={**os.environ, **adapt_wheels(), "PATH": path}
    )


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    sys.exit(build(Path(sys.argv[1]), sys.argv[2:]))
