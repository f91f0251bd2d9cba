"""Nav2's velocity smoother and collision monitor, for one robot that runs only localisation.

It is apart from nav2.launch.py because it must outlive the executor: the smoother is what brings
the robot to rest after Ctrl-C or a crash.
"""

from ament_index_python.packages import get_package_prefix
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node

from launch import LaunchContext, LaunchDescription
from tlrrt_ros.nodes.entry import require_ros
from tlrrt_ros.nodes.launch.safety import SAFETY_ARGUMENTS, describe_safety


def start(context: LaunchContext) -> list[Node]:
    require_ros()
    given = {each.name: context.launch_configurations[each.name] for each in SAFETY_ARGUMENTS}
    processes = describe_safety(given)
    for each in processes:
        get_package_prefix(each.package)  # a missing one must not leave the others running
    return [
        Node(package=package, executable=executable, arguments=arguments, output="screen")
        for package, executable, arguments in processes
    ]


def generate_launch_description() -> LaunchDescription:
    declared = [
        DeclareLaunchArgument(each.name, default_value=each.default, description=each.help)
        for each in SAFETY_ARGUMENTS
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=start)])
