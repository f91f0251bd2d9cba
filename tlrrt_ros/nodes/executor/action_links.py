"""`<robot>/action_request` and `<robot>/action_result`, for the actions with `confirm`."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Collection

from std_msgs.msg import String

from tlrrt_ros.errors import InputError
from tlrrt_ros.execution.driving.supervisor import Supervisor
from tlrrt_ros.execution.protocol import Deed, ExecutorState, Report
from tlrrt_ros.mission.mission import Mission
from tlrrt_ros.nodes.support.action_messages import REQUEST_TOPIC, RESULT_TOPIC, Request, Result
from tlrrt_ros.nodes.support.base_node import BaseNode
from tlrrt_ros.nodes.support.polled import Polled
from tlrrt_ros.nodes.support.qos import BACKLOG, LATCHED, latched, reliable
from tlrrt_ros.nodes.support.words import sendable

# Seconds of wall time for which a new link asks nothing. A server that answers at once must have
# discovered the listener, and a real base must have been discovered.
SETTLING = 1.0


class ActionLinks:
    """They are polled, or two subscriptions for each robot would slow every wake of the node."""

    def __init__(self, node: BaseNode, supervisor: Supervisor) -> None:
        self._node, self._supervisor = node, supervisor
        self._mission: Mission | None = None
        self._links: dict[str, _Link] = {}

    def set_mission(self, mission: Mission | None) -> None:
        if mission is None or mission is self._mission:
            return
        self._mission = mission
        for name in self._links.keys() - set(mission.names):
            self._links.pop(name).close()
        if any(action.confirm for action in mission.actions.values()):
            for name in set(mission.names) - self._links.keys():
                self._links[name] = _Link(self._node, name)

    def look(self) -> None:
        """Read every robot's results, so that a bad one is logged whenever it comes."""
        for link in self._links.values():
            link.poll()

    def update(self, report: Report, barred: Collection[str]) -> None:
        """Pass results on, and ask for what is due. A `barred` robot is neither asked nor heard."""
        doing = {deed.robot: deed for deed in report.work.doing} if report.work else {}
        active = report.state in (ExecutorState.RUNNING, ExecutorState.HOLDING)
        due = {deed.id for deed in self._supervisor.requests} if doing and active else set()
        for name, link in self._links.items():
            deed = doing.get(name)
            if name in barred:
                link.results.clear()
                link.retract()
            elif deed is None:
                link.retract()
            elif result := link.result_of(deed):
                self._supervisor.hear_result(name, *result)
                link.retract()  # even if the action's duration has yet to pass
            elif link.asked != deed.id:
                link.retract()
                if deed.id in due and name not in report.withdrawn:
                    link.ask(deed)


class _Link:
    """One robot's two topics. `asked` is the id of the request that is latched.

    `results` outlast their hearing: a latched one reaches a new executor before its deed does.
    """

    def __init__(self, node: BaseNode, robot: str) -> None:
        self._node, self._robot, self._born = node, robot, time.monotonic()
        self._listeners = [
            Polled(node, String, f"{robot}/{RESULT_TOPIC}", self._hear, qos)
            for qos in (latched(BACKLOG), reliable(BACKLOG))
        ]
        self._publisher = node.publisher(String, f"{robot}/{REQUEST_TOPIC}", LATCHED)
        self._refused: deque[str] = deque(maxlen=BACKLOG)  # both listeners hear a latched publisher
        self.results: deque[Result] = deque(maxlen=2 * BACKLOG)
        self.asked = ""

    def poll(self) -> None:
        for listener in self._listeners:
            listener.poll(BACKLOG)

    def result_of(self, deed: Deed) -> Result | None:
        """The first word on it counts."""
        self.poll()
        return next((each for each in self.results if each.id == deed.id), None)

    def ask(self, deed: Deed) -> None:
        if time.monotonic() - self._born >= SETTLING:
            self.asked = deed.id
            request = Request(deed.id, deed.action, deed.job or None)
            self._publisher.publish(String(data=request.to_json()))

    def retract(self) -> None:
        """A latched message ends only with its publisher. A server that joins later hears none."""
        if self.asked:
            self.asked = ""
            self._node.destroy_publisher(self._publisher)
            topic = f"{self._robot}/{REQUEST_TOPIC}"
            self._publisher = self._node.publisher(String, topic, LATCHED)

    def close(self) -> None:
        self._node.destroy_publisher(self._publisher)
        for listener in self._listeners:
            self._node.destroy_subscription(listener.subscription)

    def _hear(self, message: String) -> None:
        try:
            result = Result.from_json(message.data)
        except InputError as error:
            if message.data not in self._refused:
                self._refused.append(message.data)
                words = f"a message on {self._robot}/{RESULT_TOPIC} is ignored: {error}"
                self._node.get_logger().warning(sendable(words))
            return
        if result not in self.results:
            self.results.append(result)
