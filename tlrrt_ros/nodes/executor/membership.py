"""The services by which an operator takes a robot out of the team, and puts it back."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import Future
from functools import partial

from tlrrt_ros.execution.driving.supervisor import Supervisor
from tlrrt_ros.nodes.executor.receipts import Receipts
from tlrrt_ros.nodes.support.base_node import BaseNode, Reply
from tlrrt_ros.nodes.support.polled import PolledService


class Membership:
    """They are polled, or two for each robot would slow every wake of the node.

    `report` tells the planner of a change.
    """

    def __init__(
        self, node: BaseNode, supervisor: Supervisor, receipts: Receipts, report: Callable[[], None]
    ) -> None:
        self._node, self._supervisor = node, supervisor
        self._receipts, self._report = receipts, report
        self._robots: Sequence[str] = ()
        self._services: dict[str, list[PolledService]] = {}

    def set_robots(self, robots: Sequence[str]) -> None:
        if robots == self._robots:
            return
        self._robots = robots
        calls = {"withdraw": self._supervisor.withdraw, "rejoin": self._supervisor.rejoin}
        for name in robots:
            if name not in self._services:
                self._services[name] = [
                    self._node.trigger(
                        f"executor/{name}/{word}", partial(self._obey, call, name), PolledService
                    )
                    for word, call in calls.items()
                ]
        if gone := self._services.keys() - set(robots):
            self._receipts.flush()  # answers are posted too, so they leave first
            for name in gone:
                for service in self._services.pop(name):
                    self._node.post(service.close)

    def look(self) -> None:
        for services in self._services.values():
            for service in services:
                service.poll()

    def _obey(self, call: Callable[[str], Reply], name: str) -> Reply | Future[Reply]:
        reply = call(name)
        self._report()
        return self._receipts.once(partial(self._kept, name), reply) if reply[0] else reply

    def _kept(self, name: str) -> bool:
        """Whether the planner's echo agrees about this robot, or there is no planner to tell."""
        orders, out = self._supervisor.orders, name in self._supervisor.withdrawn
        echo = orders.latest.echo
        return not orders.planner_lives or (echo is not None and (name in echo.withdrawn) == out)
