"""A node that reads `/clock` when it needs the time. Gazebo sends it a thousand times a second."""

from __future__ import annotations

import threading
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.subscription import Subscription
from rclpy.timer import Timer
from rosgraph_msgs.msg import Clock as ClockMessage

from tlrrt_ros.nodes.support.polled import Polled

CLOCK_TOPIC = "/clock"
# Seconds of wall time between looks at the clock, for timers that follow it. A faster simulation
# is looked at more often than that, with each of its odometry messages.
POLL = 0.02
# Seconds. Each robot's bridge may publish the clock, and one lags another: that is no reset.
STRAGGLING = 0.5


class SimTimeNode(Node):
    def __init__(self, name: str, **options: Any) -> None:
        self._ticks: Polled | None = None
        self._poller: Timer | None = None
        self._polling = threading.Lock()
        self._latest: float | None = None
        super().__init__(name, **options)

    @property
    def simulated_time(self) -> bool:
        return bool(self.get_parameter("use_sim_time").value)

    @property
    def clock_is_missing(self) -> bool:
        return self.simulated_time and self._latest is None

    def now(self) -> float:
        """The node's time in seconds."""
        return self.get_clock().now().nanoseconds * 1e-9

    def every(self, period: float, callback: Callable[[], object], *, wall: bool = False) -> Timer:
        """A timer on the node's clock or, with `wall`, one that runs while that is paused."""
        if not wall and self._poller is None:
            self._poller = self.every(POLL, self._poll, wall=True)
        clock = Clock(clock_type=ClockType.STEADY_TIME) if wall else None
        return self.create_timer(period, callback, clock=clock)

    def get_clock(self) -> Clock:
        if self._ticks is not None:
            with self._polling:
                self._ticks.poll()
        return super().get_clock()

    def create_subscription(
        self, msg_type: type, topic: str, callback: Any, *more: Any, **options: Any
    ) -> Subscription:
        """rclpy subscribes to the clock through this, whenever `use_sim_time` is set."""
        if topic != CLOCK_TOPIC:
            return super().create_subscription(msg_type, topic, callback, *more, **options)
        self._ticks = Polled(self, msg_type, topic, partial(self._hear_clock, callback))
        if self._poller is not None:
            self._poller.reset()
        return self._ticks.subscription

    def _poll(self) -> None:
        if self.simulated_time:
            self.get_clock()
        elif self._poller is not None:
            self._poller.cancel()

    def _hear_clock(self, set_time: Callable[[Any], object], message: ClockMessage) -> None:
        time = message.clock.sec + message.clock.nanosec * 1e-9
        if time >= 0 and (self._latest is None or not 0 < self._latest - time < STRAGGLING):
            self._latest = time
            set_time(message)
