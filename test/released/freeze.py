"""Record what today's code offers in a release's folder. README.md says how to run it."""

import os
import sys
import tempfile
import time
from pathlib import Path

import tlrrt_interfaces  # noqa: F401 (without it, the typed calls would go unrecorded)
import yaml
from ros_harness import Ros

import tlrrt_ros
from released.contents import contents, files_of
from released.graph import Graph
from released.names import SURVEYS

DISCOVERY_S = 10  # for the nodes to start, plan, and announce all that they have


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data):
        return True


def write(file, data):
    style = {"default_flow_style": None, "sort_keys": False, "width": 100, "allow_unicode": True}
    file.write_text(yaml.dump(data, Dumper=_Dumper, **style), encoding="utf-8")


def nodes(executables):
    with tempfile.TemporaryDirectory() as folder, Ros(Path(folder)) as ros:
        graph = Graph(ros, executables)
        time.sleep(DISCOVERY_S)
        return {executable: graph.survey(executable) for executable in executables}


def freeze(release):
    if (release / "names.yaml").exists():
        sys.exit(f"{release} is frozen already")
    (release / "plans").mkdir(exist_ok=True)
    for file in files_of(release):
        if file.suffix == ".yaml":
            plan = tlrrt_ros.plan(file, iterations=100)
            tlrrt_ros.save_plan(plan, release / "plans" / f"{file.stem}.json")
    write(release / "contents.yaml", {file.name: contents(file) for file in files_of(release)})
    names = {section: survey() for section, survey in SURVEYS.items()}
    names["nodes"] = nodes([name for name in names["executables"] if name.endswith("_node")])
    write(release / "names.yaml", names)


if __name__ == "__main__":
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    freeze(Path(sys.argv[1]))
