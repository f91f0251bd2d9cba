"""A node's state, as latched JSON on `<node>/status` and as a report on `/diagnostics`."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.qos import QoSProfile
from std_msgs.msg import String

from tlrrt_ros.nodes.support.base_node import BaseNode
from tlrrt_ros.nodes.support.qos import LATCHED
from tlrrt_ros.nodes.support.words import sendable

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR


class Status:
    """Publishes each change at once, and repeats the diagnostics every second.

    `levels` gives the diagnostic level of each state that is not OK.
    """

    def __init__(self, node: BaseNode, topic: str, levels: Mapping[str, bytes]) -> None:
        self._node, self._levels = node, levels
        self._status = node.publisher(String, topic, LATCHED)
        self._diagnostics = node.publisher(DiagnosticArray, "/diagnostics", QoSProfile(depth=10))
        self._level = OK
        self.fields: dict[str, Any] = {}
        node.every(1.0, self._diagnose, wall=True)

    def set(
        self, state: str, message: str, *, level: bytes | None = None, log: bool = True, **more: Any
    ) -> None:
        """Report `state`, with `more` as further JSON keys. New words are also logged.

        A key that holds an object, which may be large, is left out of the diagnostics.
        """
        message = sendable(message)
        before, self.fields = self.fields, {"state": str(state), "message": message, **more}
        self._level = self._levels.get(state, OK) if level is None else level
        if self.fields == before:
            return
        self._status.publish(String(data=json.dumps(self.fields)))
        if (state, message) != (before.get("state"), before.get("message")):
            self._diagnose()
            if log:
                self._log(f"{state}: {message}")

    def _log(self, text: str) -> None:
        logger = self._node.get_logger()
        # rclpy ties a severity to each line of source, so these cannot share one call.
        if self._level == ERROR:
            logger.error(text)
        elif self._level == WARN:
            logger.warning(text)
        else:
            logger.info(text)

    def _diagnose(self) -> None:
        if not self.fields:
            return
        name = self._node.get_fully_qualified_name()
        report = DiagnosticStatus(
            level=self._level,
            name=f"{name.lstrip('/')}: status",
            hardware_id=name,
            message=self.fields["message"],
            values=[
                KeyValue(key=key, value=str(value))
                for key, value in self.fields.items()
                if key != "message" and not isinstance(value, dict)
            ],
        )
        array = DiagnosticArray(status=[report])
        array.header.stamp = self._node.get_clock().now().to_msg()
        self._diagnostics.publish(array)
