"""What the planner shows: each robot's path, and the markers for RViz."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from nav_msgs.msg import Path
from rclpy.publisher import Publisher
from visualization_msgs.msg import MarkerArray

from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.nodes.planner import markers
from tlrrt_ros.nodes.support.base_node import BaseNode
from tlrrt_ros.nodes.support.conversions import paths_to_msgs
from tlrrt_ros.nodes.support.qos import LATCHED


class Display:
    """Live markers and the tree are drawn only while somebody listens."""

    def __init__(self, node: BaseNode) -> None:
        self._node = node
        self._scene, self._live, self._tree = (
            node.publisher(MarkerArray, topic, LATCHED)
            for topic in ("markers", "markers/live", "markers/tree")
        )
        self._paths: dict[str, Publisher] = {}
        self._shown: tuple[object, ...] = ()
        self._edges: np.ndarray | None = None
        self._tree_is_stale = False

    def show_paths(self, plan: Plan) -> None:
        header = self._node.header()
        for name in self._paths.keys() - set(plan.robots):
            self._paths[name].publish(Path(header=header))  # the robot has left the team
        for name, path in zip(plan.robots, paths_to_msgs(plan, header)):
            if name not in self._paths:
                self._paths[name] = self._node.publisher(Path, f"{name}/path", LATCHED)
            self._paths[name].publish(path)

    def show_scene(self, mission: Mission, plan: Plan | None) -> None:
        shown = mission.workspace, mission.regions, plan
        if shown != self._shown:
            self._shown = shown
            self._scene.publish(markers.scene(mission, plan, self._node.map_frame))

    def set_tree(self, edges: np.ndarray | None) -> None:
        self._edges, self._tree_is_stale = edges, True

    def refresh(self, mission: Mission, positions: Mapping[str, markers.Place], state: str) -> None:
        frame = self._node.map_frame
        if self._live.get_subscription_count():
            self._live.publish(markers.team(mission, positions, state, frame))
        if self._tree_is_stale and self._tree.get_subscription_count():
            self._tree_is_stale = False
            self._tree.publish(markers.tree(mission, self._edges, frame))
