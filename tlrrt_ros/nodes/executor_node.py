"""The executor node: a `Supervisor` between `plan` and `<robot>/odom`, and `<robot>/cmd_vel`."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from geometry_msgs.msg import Twist, TwistStamped
from rclpy.duration import Duration
from rclpy.publisher import Publisher
from std_msgs.msg import String

from tlrrt_ros.execution.protocol import DIRECTIVE_TOPIC, REPORT_TOPIC, RUNNING_PLAN_TOPIC, Outbox
from tlrrt_ros.execution.supervisor import Supervisor
from tlrrt_ros.mission.plan import Plan
from tlrrt_ros.mission.planfile import plan_to_json
from tlrrt_ros.mission.read import load_mission
from tlrrt_ros.nodes.common import LATCHED, BaseNode, Reply, run
from tlrrt_ros.nodes.execution_parameters import EXECUTOR
from tlrrt_ros.nodes.poses import PoseSource
from tlrrt_ros.nodes.status import ERROR, WARN, Status

FROZEN = 0.25  # seconds of wall time for which the clock may stand still before the robots stop


class ExecutorNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("executor", EXECUTOR)
        path = self.setting("mission")
        mission = load_mission(path, partial=True) if path else None
        self._supervisor = supervisor = Supervisor(mission, latency=self.setting("latency"))
        self._stamped = self.setting("enable_stamped_cmd_vel")
        self._poses = PoseSource(self, self.map_frame)
        self._wheels: dict[str, Publisher] = {}
        self._status = Status(self, "executor/status", {"holding": WARN, "fault": ERROR})
        self._reports = self.publisher(String, REPORT_TOPIC, LATCHED)
        self._plans = self.publisher(String, RUNNING_PLAN_TOPIC, LATCHED)
        self._outbox = Outbox()
        self._plan: Plan | None = None
        self._stepped = self._looked = -1.0  # the clock at the last step, and at the last watch

        self.subscribe(
            String, DIRECTIVE_TOPIC, lambda text: supervisor.hear_directive(text.data), LATCHED
        )
        self.subscribe_latched(String, "plan", lambda text: supervisor.hear_plan(text.data))
        for action in (supervisor.start, supervisor.pause, supervisor.resume, supervisor.stop):
            self.trigger(f"executor/{action.__name__}", partial(self._obey, action))
        self.every(1 / self.setting("rate"), self._tick)
        self.every(FROZEN, self._watch_clock, wall=True)
        self._step()

    def on_error(self, message: str) -> None:
        self._send(self._supervisor.halt())
        self._supervisor.fail(message)

    def on_shutdown(self) -> None:
        self._send(self._supervisor.halt())
        # Best-effort subscribers acknowledge nothing, so the message also gets a moment to leave.
        time.sleep(0.05)
        deadline = time.monotonic() + 0.5
        for wheel in self._wheels.values():
            wheel.wait_for_all_acked(Duration(seconds=max(deadline - time.monotonic(), 0.0)))

    def _now(self) -> float:
        return self.get_clock().now().nanoseconds * 1e-9

    def _obey(self, action: Callable[[], Reply]) -> Reply:
        reply = action()
        self._report()
        return reply

    def _tick(self) -> None:
        if self._now() != self._stepped:
            self._step()

    def _watch_clock(self) -> None:
        """While simulated time is paused, keep the robots still and the planner informed."""
        before, self._looked = self._looked, self._now()
        if self._looked == before:
            self._supervisor.halt()
            self._step()

    def _step(self) -> None:
        supervisor = self._supervisor
        supervisor.autostart = self.setting("autostart")
        supervisor.orders.expected = bool(self.count_publishers(DIRECTIVE_TOPIC))
        if echo := supervisor.orders.latest.echo:
            self._poses.recall(echo.frames)
        self._stepped = self._now()
        twists = supervisor.step(self._stepped, self._poses.poses(self.setting("pose_timeout")))
        self._connect(supervisor.robots)
        if twists is not None:
            self._send(twists)
        self._report()

    def _connect(self, robots: tuple[str, ...]) -> None:
        """A plan may bring another team."""
        self._poses.set_robots(robots)
        for name in self._wheels.keys() - set(robots):
            self.destroy_publisher(self._wheels.pop(name))
        for name in set(robots) - self._wheels.keys():
            kind = TwistStamped if self._stamped else Twist
            self._wheels[name] = self.publisher(kind, f"{name}/cmd_vel")

    def _send(self, twists: np.ndarray) -> None:
        if self._supervisor.plan is None:  # these robots may be somebody else's to drive
            return
        for name, (x, y, z, turn) in zip(self._supervisor.robots, (twists + 0.0).tolist()):
            message = twist = Twist()
            twist.linear.x, twist.linear.y, twist.linear.z, twist.angular.z = x, y, z, turn
            if self._stamped:
                message = TwistStamped(twist=twist)
                message.header.stamp = self.get_clock().now().to_msg()
                message.header.frame_id = self.setting("base_frame")
            self._wheels[name].publish(message)

    def _report(self) -> None:
        report, plan = self._supervisor.report, self._supervisor.plan
        if plan is not None and plan is not self._plan:
            self._plan = plan
            self._plans.publish(String(data=plan_to_json(plan)))
        if self._outbox.due(report, time.monotonic()):
            report = replace(report, frames=self._poses.frames())
            self._reports.publish(String(data=report.to_json()))
            self._status.set(
                report.state,
                report.message,
                waypoint=report.waypoint,
                laps=report.laps,
                plan_id=report.plan_id,
            )


def main() -> int:
    return run(ExecutorNode)
