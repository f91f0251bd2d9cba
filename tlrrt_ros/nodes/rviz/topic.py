"""A topic of markers. RViz's Reset button wipes a display, and tells nobody."""

from __future__ import annotations

import math
import time

from visualization_msgs.msg import MarkerArray

from tlrrt_ros.nodes.rviz.canvas import Canvas
from tlrrt_ros.nodes.support.base_node import BaseNode
from tlrrt_ros.nodes.support.qos import LATCHED

# Seconds between repeats of a picture that has not changed. A large one comes less often.
SOONEST, LATEST = 2.0, 5.0
BYTES_PER_SECOND = 100_000


class MarkerTopic:
    """It keeps its last message as bytes, so that sending it again costs next to nothing."""

    def __init__(self, node: BaseNode, topic: str) -> None:
        self._publisher = node.publisher(MarkerArray, topic, LATCHED)
        self._bytes, self._sent = b"", -math.inf

    @property
    def watched(self) -> bool:
        return self._publisher.get_subscription_count() > 0

    def show(self, canvas: Canvas) -> None:
        self._bytes = canvas.packed()
        self._send()

    def repeat(self, period: float | None = None) -> None:
        """Call it often."""
        period = period or min(max(len(self._bytes) / BYTES_PER_SECOND, SOONEST), LATEST)
        if self._bytes and time.monotonic() - self._sent >= period and self.watched:
            self._send()

    def _send(self) -> None:
        self._sent = time.monotonic()
        self._publisher.publish(self._bytes)
