"""The simulator node: the mission's robots, from `<robot>/cmd_vel` to their sensors."""

from __future__ import annotations

from dataclasses import fields
from functools import partial

import numpy as np
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry

from tlrrt_ros.errors import InputError
from tlrrt_ros.execution.sim.simulator import Disturbance, Simulator
from tlrrt_ros.mission.read import load_mission
from tlrrt_ros.nodes.sim.parameters import SIMULATOR
from tlrrt_ros.nodes.sim.sensors import Sensors
from tlrrt_ros.nodes.sim.servers import Servers
from tlrrt_ros.nodes.support.base_node import BaseNode
from tlrrt_ros.nodes.support.conversions import yaw_to_msg
from tlrrt_ros.nodes.support.qos import BEST_EFFORT
from tlrrt_ros.nodes.support.spin import run
from tlrrt_ros.nodes.support.transforms import anchor


class SimulatorNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("simulator", SIMULATOR)
        if not self.setting("mission"):
            raise InputError("the simulator needs a mission: --ros-args -p mission:=FILE")
        mission = load_mission(self.setting("mission"), partial=True)
        self._names = mission.names
        self._simulator = Simulator(mission.robots, self._disturbance(), self.setting("seed"))
        kind = TwistStamped if self.setting("enable_stamped_cmd_vel") else Twist
        for index, name in enumerate(self._names):
            self.subscribe(kind, f"{name}/cmd_vel", partial(self._hear, index), BEST_EFFORT)
        self._odometry = [self.publisher(Odometry, f"{name}/odom") for name in self._names]
        self._message = Odometry(child_frame_id=self.setting("base_frame"))
        self._sensors = Sensors(self, mission, self._simulator)
        self._servers = Servers(self, self._names)
        anchor(self, self.map_frame)
        self.every(1 / self.setting("rate"), self._tick)

    def _disturbance(self) -> Disturbance:
        return Disturbance(*(self.setting(field.name) for field in fields(Disturbance)))

    def _named(self, parameter: str) -> list[str]:
        return self.setting(parameter).replace(",", " ").split()

    def _listed(self, parameter: str) -> np.ndarray:
        names = self._named(parameter)
        return np.array([name in names for name in self._names])

    def _hear(self, robot: int, message: Twist | TwistStamped) -> None:
        twist = message.twist if isinstance(message, TwistStamped) else message
        wanted = np.array([twist.linear.x, twist.linear.y, twist.linear.z, twist.angular.z])
        self._simulator.command(robot, wanted, self.get_clock().now().nanoseconds * 1e-9)

    def _tick(self) -> None:
        simulator, now = self._simulator, self.get_clock().now()
        simulator.disturbance, simulator.jammed = self._disturbance(), self._listed("stalled")
        simulator.spinning = self._listed("spinning")
        simulator.advance(now.nanoseconds * 1e-9)
        # One message serves every robot, since building one costs more than sending it.
        message, silent = self._message, self._listed("silent")
        message.header.stamp = now.to_msg()
        position, twist = message.pose.pose.position, message.twist.twist
        for publisher, odometry, mute in zip(
            self._odometry, simulator.odometry(self.map_frame), silent
        ):
            if not mute:
                message.header.frame_id = odometry.frame
                position.x, position.y, position.z = odometry.position
                message.pose.pose.orientation = yaw_to_msg(odometry.heading)
                twist.linear.x, twist.linear.y, twist.linear.z = odometry.velocity
                twist.angular.z = odometry.turn_rate
                publisher.publish(message)
        self._sensors.publish(now.nanoseconds * 1e-9)
        if self.setting("answer_actions"):
            self._servers.answer(self._named("failing"))


def main() -> int:
    return run(SimulatorNode)
