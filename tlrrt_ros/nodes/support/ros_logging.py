"""Sends the library's `logging` records to a node's logger."""

from __future__ import annotations

import logging

from rclpy.logging import LoggingSeverity
from rclpy.node import Node

from tlrrt_ros.nodes.support.words import sendable


class RosHandler(logging.Handler):
    """Below a warning, all is ROS's debug: at info, a node only says how its status changes."""

    def __init__(self, node: Node) -> None:
        super().__init__()
        self._logger, self._library = node.get_logger(), logging.getLogger("tlrrt_ros")
        if self._logger.is_enabled_for(LoggingSeverity.DEBUG):
            self._library.setLevel(logging.DEBUG)
        self._library.addHandler(self)

    def emit(self, record: logging.LogRecord) -> None:
        text = sendable(self.format(record))
        # rclpy ties a severity to each line of source, so these cannot share one call.
        if record.levelno >= logging.ERROR:
            self._logger.error(text)
        elif record.levelno >= logging.WARNING:
            self._logger.warning(text)
        else:
            self._logger.debug(text)

    def close(self) -> None:
        self._library.removeHandler(self)
        super().close()
