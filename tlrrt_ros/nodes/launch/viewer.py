"""`tlrrt rviz`, which prints a mission's RViz config, and `rviz_view`, which opens RViz on it.

The launch file cannot write the config itself, since its Python may lack the libraries.
"""

from __future__ import annotations

import argparse
import hashlib
import os
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from tlrrt_ros.errors import InputError, TlrrtError
from tlrrt_ros.files.disk import write_atomically
from tlrrt_ros.nodes.launch.arguments import config_file
from tlrrt_ros.nodes.launch.description import RVIZ, require_programs


def config_text(mission: Path, frame: str, robot_map: bool, namespace: str = "/") -> str:
    """With `robot_map`, it shows the map that Nav2 serves in the first robot's namespace."""
    from tlrrt_ros.mission.read import load_mission
    from tlrrt_ros.nodes.rviz.config import fitted

    loaded = load_mission(mission, partial=True)
    map_topic = f"{loaded.names[0]}/map" if robot_map else "map"
    return fitted(config_file("tlrrt.rviz").read_text(), loaded, frame, map_topic, namespace)


def stored(text: str, name: str) -> Path:
    """A file for this config. What a user has saved over it in RViz stays."""
    digest = hashlib.sha256(text.encode()).hexdigest()[:8]
    with suppress(OSError, RuntimeError, InputError):
        folder = Path(os.environ.get("ROS_HOME") or "~/.ros").expanduser() / "tlrrt_ros"
        folder.mkdir(parents=True, exist_ok=True)
        if not (path := folder / f"{name[:100]}-{digest}.rviz").exists():
            write_atomically(path, text.encode())
        return path
    write_atomically(path := Path(tempfile.mkdtemp(), "tlrrt.rviz"), text.encode())
    return path


def main() -> int:  # noqa: RET503 - exec does not return
    parser = argparse.ArgumentParser(
        "rviz_view", description="Open RViz on a mission. Other arguments go to RViz."
    )
    parser.add_argument("mission", type=Path)
    parser.add_argument("--map-frame", default="map")
    parser.add_argument("--robot-map", action="store_true")
    args, others = parser.parse_known_args()
    try:
        require_programs([RVIZ])
        path = stored(config_text(args.mission, args.map_frame, args.robot_map), args.mission.stem)
    except TlrrtError as error:
        print(error, file=sys.stderr)
        return error.exit_status
    os.execvp(RVIZ, [RVIZ, "-d", str(path), *others])
