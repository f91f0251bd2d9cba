"""The planner and the executor as processes, in a ROS domain that no real robot shares."""

from __future__ import annotations

import json
import os
import queue
import sys
import threading
from contextlib import ExitStack
from pathlib import Path
from typing import Any
from unittest.mock import patch

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.signals import SignalHandlerOptions
from rosgraph_msgs.msg import Clock
from std_msgs.msg import String
from std_srvs.srv import Trigger

from tlrrt_ros.errors import TlrrtError
from tlrrt_ros.nodes.launch.arguments import config_file
from tlrrt_ros.nodes.launch.children import Children
from tlrrt_ros.nodes.launch.description import describe
from tlrrt_ros.nodes.launch.isolation import this_machine_only
from tlrrt_ros.nodes.support.conversions import time_to_msg

NAMESPACE = "gazebo_rig"  # so even a real base on this computer listens to none of our topics
TOPICS = "plan", "planner/status", "executor/status"


class RosNodes(ExitStack):
    """`node` spins in a thread. The processes' output goes to nodes.log, beside the mission."""

    def __init__(self, mission: Path, params_file: Path | None) -> None:
        super().__init__()
        self._log_path = mission.with_name("nodes.log")
        self._news: queue.SimpleQueue[tuple[str, str]] = queue.SimpleQueue()
        arguments = {"mission": mission, "namespace": NAMESPACE, "params_file": params_file or ""}
        arguments |= {"sim": False, "use_sim_time": True}
        system = describe({name: str(value) for name, value in arguments.items()})
        with ExitStack() as stack:
            self.domain = _own_domain(stack)
            isolated = this_machine_only(config_file("fastdds_loopback.xml"), str(self.domain))
            stack.enter_context(patch.dict(os.environ, isolated, ROS_DOMAIN_ID=str(self.domain)))
            self._join(stack)
            log = stack.enter_context(self._log_path.open("w", 1, "utf-8"))
            self._children = stack.enter_context(Children(system))
            self._children.relay(lambda line: print(line, file=log))
            self.push(stack.pop_all())

    def tick(self, time: float) -> None:
        self._clock.publish(Clock(clock=time_to_msg(time)))

    def start(self) -> bool:
        """Call `executor/start`, if it can be reached yet."""
        if ready := self._start.service_is_ready():
            self._start.call_async(Trigger.Request())
        return ready

    def news(self) -> list[tuple[str, dict[str, Any]]]:
        """The topic and the JSON of each message since the last call."""
        for name, status in self._children.ended().items():
            raise TlrrtError(f"{name} ended with status {status}: see {self._log_path}")
        heard = [self._news.get() for _ in range(self._news.qsize())]
        return [(topic, json.loads(text)) for topic, text in heard]

    def _join(self, stack: ExitStack) -> None:
        context = rclpy.Context()
        rclpy.init(
            args=[],
            context=context,
            domain_id=self.domain,
            signal_handler_options=SignalHandlerOptions.NO,
        )
        stack.callback(context.try_shutdown)
        self.node = node = rclpy.create_node("rig", namespace=NAMESPACE, context=context)
        stack.callback(node.destroy_node)
        self._clock = node.create_publisher(Clock, "/clock", 1)
        self._start = node.create_client(Trigger, "executor/start")
        every = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        for topic in TOPICS:
            node.create_subscription(
                String, topic, lambda text, topic=topic: self._news.put((topic, text.data)), every
            )
        executor, over = SingleThreadedExecutor(context=context), threading.Event()
        executor.add_node(node)

        def spin() -> None:
            while not over.is_set():
                executor.spin_once(timeout_sec=0.1)

        thread = threading.Thread(target=spin, daemon=True)
        thread.start()
        stack.callback(executor.shutdown)
        stack.callback(thread.join)
        stack.callback(over.set)


def _own_domain(stack: ExitStack) -> int:
    """Neither the user's, nor that of a test or another rig on this computer."""
    sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "test"))
    from ros_harness import claim_domain

    while True:
        domain, lock = claim_domain()
        stack.enter_context(lock)
        if str(domain) != os.environ.get("ROS_DOMAIN_ID"):
            return domain
