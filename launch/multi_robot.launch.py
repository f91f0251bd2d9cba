"""Planner and executor, by default with simulated robots on the demo mission.

The arguments and processes are those of `tlrrt run`.
"""

from pathlib import Path

from ament_index_python.packages import get_package_prefix
from launch.actions import DeclareLaunchArgument, ExecuteProcess, OpaqueFunction, Shutdown
from launch.events.process import ProcessExited
from launch_ros.actions import Node

from launch import LaunchContext, LaunchDescription
from tlrrt_ros.errors import InputError
from tlrrt_ros.nodes.entry import require_ros
from tlrrt_ros.nodes.launch.description import ARGUMENTS, PACKAGE, describe, require_programs


def end_if_refused(event: ProcessExited, _context: LaunchContext) -> Shutdown | None:
    """A bad mission or parameter ends the launch. After a crash, the other nodes carry on."""
    refused = event.returncode == InputError.exit_status
    return Shutdown(reason=f"{event.process_name} could not start") if refused else None


def built_by_colcon() -> bool:
    """pip puts the executables in bin/, where ROS does not look."""
    try:
        return Path(get_package_prefix(PACKAGE), "lib", PACKAGE).is_dir()
    except (KeyError, OSError):
        return False


def start(context: LaunchContext) -> list[ExecuteProcess]:
    require_ros()
    system = describe({each.name: context.launch_configurations[each.name] for each in ARGUMENTS})
    require_programs(system.programs)  # now, so that no node is left running without them
    options = {"output": "screen", "additional_env": system.environment, "on_exit": end_if_refused}
    return [
        Node(package=each.package, executable=each.executable, arguments=each.arguments, **options)
        if built_by_colcon()
        else ExecuteProcess(cmd=each.command, name=each.executable, **options)
        for each in system.processes
    ]


def generate_launch_description() -> LaunchDescription:
    declared = [
        DeclareLaunchArgument(each.name, default_value=each.default, description=each.help)
        for each in ARGUMENTS
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=start)])
