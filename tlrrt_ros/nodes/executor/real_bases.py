"""Finds real bases within a simulation's reach, as on a robot's own computer.

Anybody may listen to `cmd_vel`. What gives a base away is that it publishes odometry.
"""

from __future__ import annotations

from collections.abc import Sequence

from tlrrt_ros.nodes.support.base_node import BaseNode

SIMULATOR = "simulator"  # the name of our simulator's node


class RealBases:
    """`found` has the robots that must not be commanded, each with the reason."""

    def __init__(self, node: BaseNode) -> None:
        self._node, self._simulated = node, node.setting("sim")
        self._counts: dict[str, int] = {}
        self.found: dict[str, str] = {}

    def check(self, robots: Sequence[str]) -> None:
        """Cheap enough to come before every command, unless a publisher has come or gone."""
        counts = {name: self._node.count_publishers(f"{name}/odom") for name in robots}
        if counts != self._counts:
            self._counts = counts
            self.look()

    def look(self) -> None:
        """A node's name may be discovered later than its publisher, so call this now and then."""
        self.found = {}
        for robot in self._counts:
            ends = self._node.get_publishers_info_by_topic(f"{robot}/odom")
            others = [end.node_name for end in ends if end.node_name != SIMULATOR]
            if others and (self._simulated or len(others) < len(ends)):
                self.found[robot] = (
                    f"its odometry comes from {others[0]!r:.60}, and a simulation commands no real "
                    "base; set sim:=false, or give the simulation a ROS_DOMAIN_ID of its own"
                )
