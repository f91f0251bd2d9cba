"""What every node shares: parameters, logging, and callbacks that cannot kill it.

A node's callbacks all run in one thread, so they need no locks and must not block. Slow work
goes to another thread, which hands its result back with `post`.
"""

from __future__ import annotations

import threading
import traceback
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from functools import partial
from typing import Any

from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
from rclpy.publisher import Publisher
from rclpy.qos import QoSProfile
from rclpy.subscription import Subscription
from std_msgs.msg import Header
from std_srvs.srv import Trigger

from tlrrt_ros.errors import InputError, TlrrtError
from tlrrt_ros.nodes.support.late_answers import Send, create_late_service
from tlrrt_ros.nodes.support.parameters import COMMON, Param
from tlrrt_ros.nodes.support.qos import BEST_EFFORT, LATCHED, RELIABLE
from tlrrt_ros.nodes.support.ros_logging import RosHandler
from tlrrt_ros.nodes.support.sim_time import SimTimeNode
from tlrrt_ros.nodes.support.words import describe, sendable

Reply = tuple[bool, str]  # a Trigger's success and message


class BaseNode(SimTimeNode):
    """A node with the parameters `mission` and `map_frame`, and those in `params`."""

    def __init__(self, name: str, params: Sequence[Param] = (), **options: Any) -> None:
        super().__init__(name, **options)
        self._params = {param.name: param for param in (*COMMON, *params)}
        for param in self._params.values():
            # The limits come second, so that a bad value is refused in our words, not rclpy's.
            anything = ParameterDescriptor(dynamic_typing=True)
            given = self.declare_parameter(param.name, param.default, anything)
            if refusal := param.refusal(given.value):
                raise InputError(refusal)
            self.set_descriptor(param.name, _descriptor(param))
        self.add_on_set_parameters_callback(self._vet)
        self.map_frame: str = self.setting("map_frame")
        self.finished = False  # set it to end the spin
        self._posted: deque[Callable[[], object]] = deque()
        self._doorbell = self.create_guard_condition(self._run_posted)
        self._closed = False
        self._closing = threading.Lock()
        self._library_log = RosHandler(self)

    def setting(self, name: str) -> Any:
        """A parameter's current value."""
        return type(self._params[name].default)(self.get_parameter(name).value)

    def header(self) -> Header:
        """Now, in the map frame."""
        return Header(stamp=self.get_clock().now().to_msg(), frame_id=self.map_frame)

    def count_publishers(self, topic_name: str) -> int:
        """Unlike rclpy's, this obeys remapping."""
        return super().count_publishers(self.resolve_topic_name(topic_name))

    def publisher(self, kind: type, topic: str, qos: QoSProfile = RELIABLE) -> Publisher:
        # rclpy's default event handlers cost time in every spin, for every topic.
        events = PublisherEventCallbacks(use_default_callbacks=False)
        return self.create_publisher(kind, topic, qos, event_callbacks=events)

    def subscribe(
        self, kind: type, topic: str, callback: Callable[..., Any], qos: QoSProfile = RELIABLE
    ) -> Subscription:
        events = SubscriptionEventCallbacks(use_default_callbacks=False)
        return self.create_subscription(kind, topic, callback, qos, event_callbacks=events)

    def subscribe_latched(
        self, kind: type, topic: str, callback: Callable[[Any], object], *, lossy: bool = False
    ) -> list[Subscription]:
        """Hear latched and volatile publishers alike, which takes two subscriptions.

        Both get a latched publisher's messages, at their own pace. The second copy is dropped,
        unless the slower subscription has meanwhile delivered an older message. With `lossy`,
        a third hears best-effort publishers.
        """
        delivered: deque[int] = deque(maxlen=16)

        def once(message: Any, info: Any) -> None:
            sent = info["source_timestamp"]
            if not sent or sent not in delivered or sent > delivered[-1]:
                delivered.append(sent)
                callback(message)

        # Reliable ones first: a publisher that waits for one match must not take the lossy one.
        kinds = [LATCHED, RELIABLE, BEST_EFFORT] if lossy else [LATCHED, RELIABLE]
        return [self.subscribe(kind, topic, once, qos) for qos in kinds]

    def serve(
        self,
        kind: Any,
        name: str,
        callback: Callable[[Any], Any],
        failed: Callable[[str], Any],
        respond: Callable[[Any], Any] = lambda response: response,
        create: Callable[..., Any] = create_late_service,
    ) -> Any:
        """Offer a service. `callback(request)` returns an answer or a Future of one, and
        `respond` makes that a response. Returns the service, which `create` makes.

        Every caller is answered: if anything raises on the way, with `failed(message)`.
        """

        def answer(produce: Callable[[], Any], send: Send) -> None:
            try:
                response = produce()
                if isinstance(response, Future):
                    later = partial(answer, response.result, send)
                    response.add_done_callback(lambda _: self.post(later))
                else:
                    send(respond(response))
            except Exception as error:
                send(respond(failed(self.survive(error))))

        return create(
            self, kind, name, lambda request, send: answer(partial(callback, request), send)
        )

    def trigger(
        self,
        name: str,
        callback: Callable[[], Reply | Future[Reply]],
        create: Callable[..., Any] = create_late_service,
    ) -> Any:
        """Offer a Trigger service. `callback()` returns (success, message), or a Future of it."""
        return self.serve(
            Trigger, name, lambda _: callback(), lambda words: (False, words), _triggered, create
        )

    def post(self, callback: Callable[[], object]) -> None:
        """Have `callback` run in the node's thread. Any thread may call this."""
        with self._closing:
            if not self._closed:
                self._posted.append(callback)
                self._doorbell.trigger()

    def survive(self, error: Exception) -> str:
        """Log an error that escaped from a callback, tell `on_error`, and return its message."""
        message = describe(error)
        details = (
            "" if isinstance(error, TlrrtError) else "".join(traceback.format_exception(error))
        )
        self.get_logger().error(
            sendable(f"{message}\n{details}".strip()), throttle_duration_sec=1.0
        )
        try:
            self.on_error(message)
        except Exception as another:
            self.get_logger().error(describe(another), throttle_duration_sec=1.0)
        return message

    def on_error(self, message: str) -> None:
        """Called when a callback has raised. The node lives on."""

    def on_shutdown(self) -> None:
        """Called last, while messages can still be sent: the place for zero velocity."""

    def close(self) -> None:
        try:
            self.on_shutdown()
            self._run_posted()
        finally:
            with self._closing:
                self._closed = True
            self._library_log.close()
            self.destroy_node()

    def _run_posted(self) -> None:
        while self._posted:
            try:
                self._posted.popleft()()
            except Exception as error:
                self.survive(error)

    def _vet(self, changes: Sequence[Any]) -> SetParametersResult:
        for change in changes:
            param = self._params.get(change.name)
            if param and (refusal := param.refusal(change.value)):
                return SetParametersResult(successful=False, reason=refusal)
        return SetParametersResult(successful=True)


def _triggered(reply: Reply) -> Trigger.Response:
    return Trigger.Response(success=bool(reply[0]), message=sendable(reply[1]))


def _descriptor(param: Param) -> ParameterDescriptor:
    # Dynamic typing lets `time_limit:=5` stand for 5.0. `Param.refusal` checks the type.
    descriptor = ParameterDescriptor(
        name=param.name,
        description=param.help,
        additional_constraints=param.allowed,
        read_only=param.fixed,
        dynamic_typing=True,
    )
    if param.range and isinstance(param.default, float):
        low, high = map(float, param.range)
        descriptor.floating_point_range = [FloatingPointRange(from_value=low, to_value=high)]
    elif param.range:
        low, high = map(int, param.range)
        descriptor.integer_range = [IntegerRange(from_value=low, to_value=high)]
    return descriptor
