"""The arguments and processes of the whole system, for the launch file and `tlrrt run` alike.

`ros2 launch` may run under another Python than the nodes, so this needs no other library.
"""

from __future__ import annotations

import json
import re
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from tlrrt_ros import examples
from tlrrt_ros.errors import InputError

PACKAGE = "tlrrt_ros"
# A simulation must never send velocities to a real robot on the same network.
THIS_MACHINE_ONLY = {
    "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
    "ROS_STATIC_PEERS": "",
    "ROS_DISCOVERY_SERVER": "",
}
LOG_LEVELS = ("debug", "info", "warn", "error", "fatal")
_TRUTH = {"true": True, "1": True, "false": False, "0": False}
_NAMESPACE = re.compile(r"(/[A-Za-z_][A-Za-z0-9_]*)+|/")


class Argument(NamedTuple):
    name: str
    default: str
    help: str
    switch: bool = False  # true or false; if its default is empty, it follows `sim`


ARGUMENTS = (
    Argument("mission", "", "the mission file (default: the demo)"),
    Argument("namespace", "", "the namespace of every node and topic"),
    Argument("sim", "true", "simulate the robots, and talk to no other machine", switch=True),
    Argument("rviz", "false", "open RViz", switch=True),
    Argument("use_sim_time", "false", "follow /clock", switch=True),
    Argument("autostart", "", "move without a call of executor/start (default: as sim)", True),
    Argument("map_server", "", "publish the mission's map (default: as sim)", switch=True),
    Argument("map_frame", "map", "the frame of the map, the regions and the plan"),
    Argument("params_file", "", "a file of node parameters, like config/params.yaml"),
    Argument("log_level", "info", f"the least that the nodes log: {', '.join(LOG_LEVELS)}"),
)


class Process(NamedTuple):
    package: str
    executable: str
    arguments: tuple[str, ...]

    @property
    def command(self) -> list[str]:
        """How to start it without ROS's index of packages."""
        module = [sys.executable, "-m", f"{PACKAGE}.nodes"] if self.package == PACKAGE else []
        return [*module, self.executable, *self.arguments]


class System(NamedTuple):
    mission: Path
    namespace: str
    map_frame: str
    processes: tuple[Process, ...]
    environment: Mapping[str, str]  # for each process, on top of the user's


def config_file(name: str) -> Path:
    """A file of config/, in the checkout or wherever pip or colcon has put it."""
    here = Path(__file__).absolute()
    folders = [here.resolve().parents[3], *(up / "share" / PACKAGE for up in here.parents)]
    for folder in folders:
        if (folder / "package.xml").is_file() and (folder / "config" / name).is_file():
            return folder / "config" / name
    raise InputError(f"config/{name} is missing from this installation of {PACKAGE}")


def describe(given: Mapping[str, str]) -> System:
    """The system for these arguments, written as on the command line of `ros2 launch`."""
    values = {argument.name: argument.default for argument in ARGUMENTS}
    for name, value in given.items():
        if name not in values:
            raise InputError(f"there is no argument {name!r}; there are {', '.join(values)}")
        values[name] = value or values[name]
    on = {each.name: _switch(each.name, values) for each in ARGUMENTS if each.switch}
    chosen = examples.resolve(values["mission"]) if values["mission"] else examples.path("demo")
    mission = _file("mission", {"mission": str(chosen)})
    namespace = "/" + values["namespace"].strip("/")
    if not _NAMESPACE.fullmatch(namespace):
        raise InputError(
            f"ROS cannot use the namespace {values['namespace']!r}: "
            "it takes letters, digits and underscores, and no digit first"
        )
    if values["log_level"].lower() not in LOG_LEVELS:
        levels = ", ".join(LOG_LEVELS)
        raise InputError(f"log_level must be one of {levels}, not {values['log_level']!r}")

    def ros_arguments(**parameters: object) -> tuple[str, ...]:
        words = ["--ros-args", "-r", f"__ns:={namespace}"]
        if values["params_file"]:
            words += ["--params-file", str(_file("params_file", values))]
        for name, value in {"use_sim_time": on["use_sim_time"], **parameters}.items():
            words += ["-p", f"{name}:={json.dumps(value, ensure_ascii=False)}"]
        return tuple(words)

    def node(executable: str, name: str, **parameters: object) -> Process:
        common = {"mission": str(mission), "map_frame": values["map_frame"]}
        # Only the node's own logger, as rcl's debug output would drown it.
        logger = f"{namespace}/{name}".strip("/").replace("/", ".")
        level = "--log-level", f"{logger}:={values['log_level']}"
        return Process(PACKAGE, executable, ros_arguments(**common, **parameters) + level)

    processes = [
        node("planner_node", "planner"),
        node("executor_node", "executor", autostart=on["autostart"], sim=on["sim"]),
    ]
    if on["sim"]:
        processes.append(node("simulator_node", "simulator"))
    if on["map_server"]:
        processes.append(node("map_node", "map_server"))
    if on["rviz"]:
        view = "-d", str(config_file("tlrrt.rviz")), "-f", values["map_frame"]
        processes.append(Process("rviz2", "rviz2", view + ros_arguments()))
    environment = THIS_MACHINE_ONLY if on["sim"] else {}
    return System(mission, namespace, values["map_frame"], tuple(processes), environment)


def _switch(name: str, values: Mapping[str, str]) -> bool:
    value = values[name] or values["sim"]
    if value.lower() not in _TRUTH:
        raise InputError(f"{name} must be true or false, not {value!r}")
    return _TRUTH[value.lower()]


def _file(name: str, values: Mapping[str, str]) -> Path:
    path = Path(values[name]).expanduser().absolute()
    if not path.is_file():
        raise InputError(f"{name}: there is no file {path}")
    return path
