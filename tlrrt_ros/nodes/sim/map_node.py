"""Publishes the mission's map, for systems in which Nav2's map_server is not running."""

from __future__ import annotations

from nav_msgs.msg import OccupancyGrid

from tlrrt_ros.errors import InputError
from tlrrt_ros.mission.read import load_mission
from tlrrt_ros.nodes.support.base_node import BaseNode
from tlrrt_ros.nodes.support.conversions import grid_to_msg
from tlrrt_ros.nodes.support.qos import LATCHED
from tlrrt_ros.nodes.support.spin import run

LOOK = 0.25  # seconds between looks for Nav2's map server


class MapNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("map_server")
        if not self.setting("mission"):
            raise InputError("the map node needs a mission: --ros-args -p mission:=FILE")
        grid = load_mission(self.setting("mission"), partial=True).workspace.grid
        if grid is None:
            self.get_logger().info("the mission names no map, so none is published")
        else:
            self.publisher(OccupancyGrid, "map", LATCHED).publish(grid_to_msg(grid, self.header()))
        self.every(LOOK, self._give_way, wall=True)

    def _give_way(self) -> None:
        """Nav2's map server has this node's name and topic. Only it has a life cycle."""
        name = self.get_fully_qualified_name()
        if f"{name}/change_state" in dict(self.get_service_names_and_types()):
            self.get_logger().warning(
                f"Nav2's {name} is running, so this one ends; set map_server:=false"
            )
            self.finished = True


def main() -> int:
    return run(MapNode)
