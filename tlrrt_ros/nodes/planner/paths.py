"""Each robot's `path`: its share of the plan in step, and at its own pace the legs that it has."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from nav_msgs.msg import Path
from rclpy.publisher import Publisher

from tlrrt_ros.execution.protocol import Report
from tlrrt_ros.mission.mission import Pace
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.nodes.support.base_node import BaseNode
from tlrrt_ros.nodes.support.conversions import paths_to_msgs, route_to_msg
from tlrrt_ros.nodes.support.qos import LATCHED


class Paths:
    def __init__(self, node: BaseNode) -> None:
        self._node = node
        self._publishers: dict[str, Publisher] = {}
        self.plan: Plan | None = None
        self.in_step = True
        self._routes: tuple[np.ndarray, ...] = ()  # at own pace

    def follow(self, plan: Plan, report: Report | None) -> None:
        """Show a new plan. At own pace its paths are empty, until the robots have routes."""
        in_step = self.in_step
        if report is not None and report.plan_id == plan.id:  # the executor has the last word
            in_step = report.fleet is None
        elif plan is not self.plan:
            in_step = plan.mission is None or plan.mission.pace is Pace.SYNC
        if plan is self.plan and in_step == self.in_step:
            return
        self.plan, self.in_step, self._routes = plan, in_step, ()
        header = self._node.header()
        paths = dict(zip(plan.robots, paths_to_msgs(plan, header))) if in_step else {}
        for name in plan.robots:
            if name not in self._publishers:
                self._publishers[name] = self._node.publisher(Path, f"{name}/path", LATCHED)
        for name, publisher in self._publishers.items():  # also of those that have left the team
            publisher.publish(paths.get(name, Path(header=header)))

    def show(self, routes: Sequence[np.ndarray]) -> None:
        """Publish the routes that have changed otherwise than by being driven."""
        if self.plan is None or self.plan.mission is None:
            return
        header, shown, changed = self._node.header(), self._routes, False
        for row, (robot, route) in enumerate(zip(self.plan.mission.robots, routes)):
            if not (shown and _is_rest_of(route, shown[row])):
                self._publishers[robot.name].publish(route_to_msg(route, robot, header))
                changed = True
        if changed:
            self._routes = tuple(routes)


def _is_rest_of(route: np.ndarray, earlier: np.ndarray) -> bool:
    """A route's first corner is where the robot has got to."""
    ahead = route[1:] if len(route) > 1 else route
    return ahead.tolist() == earlier[-len(ahead) :].tolist()
