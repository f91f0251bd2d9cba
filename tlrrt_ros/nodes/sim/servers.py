"""The simulated robots' own software, which answers the requests for actions with `confirm`."""

from __future__ import annotations

import json
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from rclpy.publisher import Publisher
from std_msgs.msg import String

from tlrrt_ros.errors import InputError
from tlrrt_ros.execution.protocol import RUNNING_PLAN_TOPIC, RUNNING_REVISION_TOPIC
from tlrrt_ros.mission.work import Action
from tlrrt_ros.nodes.support.action_messages import REQUEST_TOPIC, RESULT_TOPIC, Request, Result
from tlrrt_ros.nodes.support.base_node import BaseNode
from tlrrt_ros.nodes.support.polled import Polled
from tlrrt_ros.nodes.support.qos import LATCHED


class Servers:
    """A task may bring its own actions, so their durations come from the executor."""

    def __init__(self, node: BaseNode, robots: Sequence[str]) -> None:
        self._node, self._robots = node, robots
        self._seconds: dict[str, float] = {}
        self._requests: list[Polled] = []
        self._results: dict[str, Publisher] = {}
        self._heard: dict[str, str] = {}  # each robot's last id, whose answer is latched
        self._open: dict[str, tuple[Request, float]] = {}  # with the time at which it came
        node.subscribe(String, RUNNING_PLAN_TOPIC, self._hear_plan, LATCHED)
        node.subscribe(String, RUNNING_REVISION_TOPIC, self._hear_revision, LATCHED)

    def answer(self, failing: Collection[str]) -> None:
        for requests in self._requests:
            requests.poll()
        now = self._node.now()
        for robot, (request, since) in list(self._open.items()):
            if not 0 <= now - since < self._seconds.get(request.action, 0.0):
                del self._open[robot]
                why = "the simulator's parameter `failing` names it" if robot in failing else ""
                result = Result(request.id, not why, why)
                self._results[robot].publish(String(data=result.to_json()))

    def _hear_plan(self, message: String) -> None:
        # Reading the whole plan could hold up the odometry for long enough to halt the team.
        self._learn(lambda: json.loads(message.data)["mission"])

    def _hear_revision(self, message: String) -> None:
        self._learn(lambda: json.loads(json.loads(message.data)["setting"]))

    def _learn(self, mission: Callable[[], Any]) -> None:
        with suppress(ValueError, RecursionError, LookupError, TypeError, AttributeError):
            actions = {name: Action(**keys) for name, keys in mission()["actions"].items()}
            self._seconds |= {name: float(x.seconds) for name, x in actions.items() if x.confirm}
        for robot in self._robots if self._seconds and not self._requests else ():
            self._results[robot] = self._node.publisher(String, f"{robot}/{RESULT_TOPIC}", LATCHED)
            topic, hear = f"{robot}/{REQUEST_TOPIC}", partial(self._hear, robot)
            self._requests.append(Polled(self._node, String, topic, hear, LATCHED))

    def _hear(self, robot: str, message: String) -> None:
        with suppress(InputError):
            request = Request.from_json(message.data)
            if request.id != self._heard.get(robot):
                self._heard[robot], self._open[robot] = request.id, (request, self._node.now())
