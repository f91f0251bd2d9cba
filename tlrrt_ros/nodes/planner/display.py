"""What the planner shows: each robot's path, and the markers for RViz."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from visualization_msgs.msg import MarkerArray

from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.nodes.planner import markers
from tlrrt_ros.nodes.planner.paths import Paths
from tlrrt_ros.nodes.support.activities import Activity
from tlrrt_ros.nodes.support.base_node import BaseNode
from tlrrt_ros.nodes.support.qos import LATCHED


class Display:
    """Live markers, the tree and a fleet's routes are drawn only while somebody listens."""

    def __init__(self, node: BaseNode) -> None:
        self._node = node
        self._scene, self._live, self._tree = (
            node.publisher(MarkerArray, topic, LATCHED)
            for topic in ("markers", "markers/live", "markers/tree")
        )
        self.paths = Paths(node)
        self._shown: tuple[object, ...] = ()
        self._backdrop = MarkerArray()  # the scene, without a fleet's routes
        self._drawn: object = None  # the routes that are on it
        self._edges: np.ndarray | None = None
        self._tree_is_stale = False

    def show_scene(self, mission: Mission) -> None:
        plan = self.paths.plan
        shown = mission.workspace, mission.regions, mission.actions, plan, self.paths.in_step
        if shown != self._shown:
            self._shown, self._drawn = shown, None
            driven = plan if self.paths.in_step else None
            self._backdrop = markers.scene(mission, driven, self._node.map_frame)
            self._scene.publish(self._backdrop)

    def set_tree(self, edges: np.ndarray | None) -> None:
        self._edges, self._tree_is_stale = edges, True

    def refresh(
        self,
        mission: Mission,
        positions: Mapping[str, markers.Place],
        state: str,
        doing: Mapping[str, Activity],
    ) -> None:
        frame, routes = self._node.map_frame, self.paths.routes
        if self._live.get_subscription_count():
            self._live.publish(markers.team(mission, positions, state, frame, doing))
        if routes and routes is not self._drawn and self._scene.get_subscription_count():
            self._drawn = routes
            self._scene.publish(markers.with_routes(self._backdrop, mission, routes, frame))
        if self._tree_is_stale and self._tree.get_subscription_count():
            self._tree_is_stale = False
            self._tree.publish(markers.tree(mission, self._edges, frame))
