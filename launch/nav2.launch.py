"""Planner and executor for robots that run Nav2: see docs/nav2.md.

This is multi_robot.launch.py with sim:=false and nav2:=true, and takes its other arguments.
"""

from pathlib import Path

from launch.actions import IncludeLaunchDescription

from launch import LaunchDescription


def generate_launch_description() -> LaunchDescription:
    system = str(Path(__file__).with_name("multi_robot.launch.py"))
    arguments = {"sim": "false", "nav2": "true"}
    return LaunchDescription([IncludeLaunchDescription(system, launch_arguments=arguments.items())])
