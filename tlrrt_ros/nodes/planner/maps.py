"""The topics that bring the planner its map and its keepout mask."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from nav_msgs.msg import OccupancyGrid
from rclpy.subscription import Subscription

from tlrrt_ros.errors import InputError
from tlrrt_ros.execution.planning.coordinator import Coordinator
from tlrrt_ros.nodes.support.base_node import BaseNode
from tlrrt_ros.nodes.support.conversions import grid_from_msg
from tlrrt_ros.world.grid import Grid

LOOK = 0.5  # seconds between looks for a robot's own map server


class Maps:
    """After each message, `heard` gets the reason why it was ignored, or None."""

    def __init__(
        self, node: BaseNode, coordinator: Coordinator, heard: Callable[[InputError | None], object]
    ) -> None:
        self._node, self._coordinator, self._heard = node, coordinator, heard
        self._refusals: dict[str, InputError] = {}
        self._lender = ""  # the robot whose map stands in for `map`
        self._borrowed: list[Subscription] = []
        self._listen("map", "map", coordinator.set_map)
        self._listen("keepout", "keepout mask", coordinator.set_keepout)
        if node.setting("robot_map"):
            node.every(LOOK, self._borrow, wall=True)

    def _listen(self, topic: str, noun: str, take: Callable[[Grid], None]) -> list[Subscription]:
        hear = partial(self._hear, noun, take)
        return self._node.subscribe_latched(OccupancyGrid, topic, hear, lossy=True)

    def _hear(self, noun: str, take: Callable[[Grid], None], message: OccupancyGrid) -> None:
        self._refusals.pop(noun, None)
        try:
            take(grid_from_msg(message, self._node.map_frame, noun))
        except InputError as error:
            self._refusals[noun] = InputError(f"a {noun} was ignored: {error}")
        self._heard(self._refusals.get(noun) or next(iter(self._refusals.values()), None))

    def _borrow(self) -> None:
        """Nav2 starts a map server in each robot's namespace. One is enough, and `map` wins."""
        node, mission = self._node, self._coordinator.mission
        names = mission.names if mission and not node.get_publishers_info_by_topic("map") else ()
        lenders = (name for name in names if node.get_publishers_info_by_topic(f"{name}/map"))
        lender = self._lender if self._lender in names else next(lenders, "")
        if lender != self._lender:
            for subscription in self._borrowed:
                node.destroy_subscription(subscription)
            self._lender, take = lender, self._coordinator.set_map
            self._borrowed = self._listen(f"{lender}/map", "map", take) if lender else []
