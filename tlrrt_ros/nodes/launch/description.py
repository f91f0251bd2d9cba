"""The arguments and processes of the whole system, for the launch file and `tlrrt run` alike.

`ros2 launch` may run under another Python than the nodes, so this needs no other library.
"""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from tlrrt_ros import examples
from tlrrt_ros.errors import InputError
from tlrrt_ros.nodes.launch.arguments import NAME, PACKAGE, Argument, Process, Values, config_file
from tlrrt_ros.nodes.launch.isolation import this_machine_only

LOG_LEVELS = ("debug", "info", "warn", "error", "fatal")
PACES = ("sync", "own")
VIEWER, RVIZ = "rviz_view", "rviz2"  # the first writes a config, and then becomes the second
# What our nodes read from a robot, or send to it.
ROBOT_TOPICS = (
    "odom",
    "amcl_pose",
    "scan",
    "cmd_vel",
    "cmd_vel_nav",
    "tf",
    "tf_static",
    "action_request",
    "action_result",
)
ASIDE = "plan:=team_plan"  # Nav2 publishes its own `plan`, a Path, in the robot's namespace

ARGUMENTS = (
    Argument("mission", "", "the mission file (default: the demo)"),
    Argument("namespace", "", "the namespace of every node and topic"),
    Argument("sim", "true", "simulate the robots, and talk to no other machine", switch=True),
    Argument("nav2", "false", "command through Nav2's smoother, and use its map", switch=True),
    Argument("lone_robot", "", "the robot whose topics are not under its name, such as /odom"),
    Argument("rviz", "false", "open RViz", switch=True),
    Argument("use_sim_time", "false", "follow /clock", switch=True),
    Argument("autostart", "", "move without a call of executor/start (default: as sim)", True),
    Argument("pace", "", f"{' or '.join(PACES)}, for every task (default: the mission's)"),
    Argument("map_server", "", "publish the mission's map (default: as sim)", switch=True),
    Argument("map_frame", "map", "the frame of the map, the regions and the plan"),
    Argument("params_file", "", "a file of node parameters, like config/params.yaml"),
    Argument("log_level", "info", f"the least that the nodes log: {', '.join(LOG_LEVELS)}"),
)


class System(NamedTuple):
    mission: Path
    namespace: str
    map_frame: str
    processes: tuple[Process, ...]
    environment: Mapping[str, str]  # for each process, on top of the user's
    remaps: tuple[str, ...] = ()  # the rules that each of our nodes has
    programs: tuple[str, ...] = ()  # of others, that the processes start
    robot_map: bool = False  # the map is served in each robot's namespace


def describe(given: Mapping[str, str]) -> System:
    """The system for these arguments, written as on the command line of `ros2 launch`."""
    values = Values(ARGUMENTS, given)
    on = {each.name: values.switch(each.name) for each in ARGUMENTS if each.switch}
    if on["nav2"] and on["sim"]:
        raise InputError("nav2 drives robots of Nav2's, real or in Gazebo: set sim:=false too")
    if on["nav2"] and not values["mission"]:
        raise InputError("nav2 needs a mission that names your robots: set mission:=FILE")
    chosen = examples.resolve(values["mission"]) if values["mission"] else examples.path("demo")
    values["mission"] = str(chosen)
    mission, namespace, remaps = values.file("mission"), values.namespace(), _remaps(values)
    if values["log_level"].lower() not in LOG_LEVELS:
        levels = ", ".join(LOG_LEVELS)
        raise InputError(f"log_level must be one of {levels}, not {values['log_level']!r}")
    if values["pace"] not in ("", *PACES):
        raise InputError(f"pace must be {' or '.join(PACES)}, not {values['pace']!r}")

    def node(executable: str, name: str, **parameters: object) -> Process:
        common = {"mission": str(mission), "map_frame": values["map_frame"]}
        # Only the node's own logger, as rcl's debug output would drown it.
        logger = f"{namespace}/{name}".strip("/").replace("/", ".")
        level = "--log-level", f"{logger}:={values['log_level']}"
        words = values.ros_arguments(remaps, **common, **parameters)
        return Process(PACKAGE, executable, words + level)

    # Unless an argument calls for them, these are left to `params_file`.
    pace = {"pace": values["pace"]} if values["pace"] else {}
    maps = {"robot_map": True} if on["nav2"] else {}
    commands = {"cmd_vel_topic": "cmd_vel_nav"} if on["nav2"] else {}
    processes = [
        node("planner_node", "planner", **pace, **maps),
        node("executor_node", "executor", autostart=on["autostart"], sim=on["sim"], **commands),
    ]
    environment = {}
    if on["sim"]:
        processes.append(node("simulator_node", "simulator"))
        profile = config_file("fastdds_loopback.xml")
        environment = this_machine_only(profile, os.environ.get("ROS_DOMAIN_ID", ""))
    if on["map_server"]:
        processes.append(node("map_node", "map_server"))
    robot_map = on["nav2"] and not (on["map_server"] or values["lone_robot"])
    if on["rviz"]:
        source = ["--robot-map"] if robot_map else []
        view = str(mission), f"--map-frame={values['map_frame']}", *source
        processes.append(Process(PACKAGE, VIEWER, view + values.ros_arguments()))
    frame, programs = values["map_frame"], (RVIZ,) if on["rviz"] else ()
    return System(
        mission, namespace, frame, tuple(processes), environment, remaps, programs, robot_map
    )


def require_programs(programs: Iterable[str]) -> None:
    for program in programs:
        if not shutil.which(program):
            raise InputError(f"{program} is not installed; it comes with ROS's desktop")


def _remaps(values: Values) -> tuple[str, ...]:
    robot = values["lone_robot"]
    if not robot:
        return ()
    if not NAME.fullmatch(robot):
        raise InputError(
            f"lone_robot must be the name of one of the mission's robots, not {robot!r}"
        )
    return (*(f"{robot}/{topic}:={topic}" for topic in ROBOT_TOPICS), ASIDE)
