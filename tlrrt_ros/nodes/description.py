"""Copies of the launch file import these names from here."""

from tlrrt_ros.nodes.launch.description import ARGUMENTS, PACKAGE, describe

__all__ = ["ARGUMENTS", "PACKAGE", "describe"]
