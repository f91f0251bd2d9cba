"""What every node shares: QoS, parameters, callbacks that cannot kill it, and a clean end.

A node's callbacks all run in one thread, so they need no locks and must not block. Slow work
goes to another thread, which hands its result back with `post`.
"""

from __future__ import annotations

import signal
import sys
import threading
import traceback
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import ExitStack
from typing import Any, TypeVar

import rclpy
from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.clock import Clock, ClockType
from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
from rclpy.exceptions import NameValidationException
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions
from rclpy.subscription import Subscription
from rclpy.timer import Timer
from std_msgs.msg import Header
from std_srvs.srv import Trigger

from tlrrt_ros.errors import InputError, TlrrtError
from tlrrt_ros.nodes.entry import STOP_SIGNALS
from tlrrt_ros.nodes.parameters import COMMON, Param

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
RELIABLE = QoSProfile(depth=1)
BEST_EFFORT = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)  # hears both kinds

Reply = tuple[bool, str]  # a Trigger's success and message
_N = TypeVar("_N", bound="BaseNode")


class BaseNode(Node):
    """A node with the parameters `mission` and `map_frame`, and those in `params`."""

    def __init__(self, name: str, params: Sequence[Param] = (), **options: Any) -> None:
        super().__init__(name, **options)
        self._params = {param.name: param for param in (*COMMON, *params)}
        for param in self._params.values():
            given = self._parameter_overrides.get(param.name)
            if given is not None and (refusal := param.refusal(given.value)):
                raise InputError(refusal)
            self.declare_parameter(param.name, param.default, _descriptor(param))
        self.add_on_set_parameters_callback(self._vet)
        self.map_frame: str = self.setting("map_frame")
        self.finished = False  # set it to end the spin
        self._posted: deque[Callable[[], object]] = deque()
        self._doorbell = self.create_guard_condition(self._run_posted)
        self._closed = False
        self._closing = threading.Lock()

    def setting(self, name: str) -> Any:
        """A parameter's current value."""
        return type(self._params[name].default)(self.get_parameter(name).value)

    def header(self) -> Header:
        """Now, in the map frame."""
        return Header(stamp=self.get_clock().now().to_msg(), frame_id=self.map_frame)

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
        self, kind: type, topic: str, callback: Callable[[Any], object]
    ) -> list[Subscription]:
        """Hear latched and volatile publishers alike, which takes two subscriptions.

        Both get a latched publisher's messages, at their own pace. The second copy is dropped,
        unless the slower subscription has meanwhile delivered an older message.
        """
        delivered: deque[int] = deque(maxlen=16)

        def once(message: Any, info: Any) -> None:
            sent = info["source_timestamp"]
            if not sent or sent not in delivered or sent > delivered[-1]:
                delivered.append(sent)
                callback(message)

        return [self.subscribe(kind, topic, once, qos) for qos in (LATCHED, RELIABLE)]

    def every(self, period: float, callback: Callable[[], object], *, wall: bool = False) -> Timer:
        """A timer on the node's clock or, with `wall`, one that runs while that is paused."""
        clock = Clock(clock_type=ClockType.STEADY_TIME) if wall else None
        return self.create_timer(period, callback, clock=clock)

    def serve(self, kind: Any, name: str, callback: Callable[[Any], Any]) -> None:
        """Offer a service. `callback(request)` returns the response, or a Future of it.

        A coroutine would do for a late answer, but rclpy spins at full speed while one waits.
        """
        service: Any = self.create_service(kind, name, lambda request, _: callback(request))
        send = service.send_response

        def send_when_ready(answer: Any, header: Any) -> None:
            if isinstance(answer, Future):
                answer.add_done_callback(lambda _: self.post(lambda: send(answer.result(), header)))
            else:
                send(answer, header)

        service.send_response = send_when_ready

    def trigger(self, name: str, callback: Callable[[], Reply | Future[Reply]]) -> None:
        """Offer a Trigger service. `callback()` returns (success, message), or a Future of it."""

        def respond(reply: Reply) -> Trigger.Response:
            return Trigger.Response(success=bool(reply[0]), message=sendable(reply[1]))

        def handle(_request: Trigger.Request) -> Any:
            try:
                reply = callback()
            except Exception as error:
                reply = False, self.survive(error)
            if not isinstance(reply, Future):
                return respond(reply)
            response: Future[Trigger.Response] = Future()
            reply.add_done_callback(lambda done: response.set_result(respond(done.result())))
            return response

        self.serve(Trigger, name, handle)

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


def describe(error: Exception) -> str:
    """The words for an error: the library's own, as they are."""
    if isinstance(error, TlrrtError):
        return str(error)
    return f"internal error: {type(error).__name__}: {error}"


def sendable(text: str) -> str:
    """Without NUL, which ends a ROS string, or a lone surrogate, which aborts the process."""
    return text.encode(errors="replace").decode().replace("\0", " ")


def _descriptor(param: Param) -> ParameterDescriptor:
    # Dynamic typing lets `time_limit:=5` stand for 5.0. `Param.refusal` checks the type.
    descriptor = ParameterDescriptor(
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


def spin(make_node: Callable[[], _N], arguments: list[str] | None = None) -> _N:
    """Make a node, spin it until a signal comes or it is `finished`, and return it closed."""
    # rclpy's own handler would shut the context down before the node's last messages are sent.
    signals: list[int] = []
    with ExitStack() as cleanup:
        for number in STOP_SIGNALS:
            signal.signal(number, lambda received, _frame: signals.append(received))
            # Afterwards a second Ctrl-C must not interrupt Python's exit.
            cleanup.callback(signal.signal, number, signal.SIG_IGN)
        try:
            rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
            cleanup.callback(rclpy.try_shutdown)
            node = make_node()
        except (NameValidationException, RuntimeError) as error:  # how rclpy refuses arguments
            raise InputError(str(error)) from None
        executor = SingleThreadedExecutor()
        executor.add_node(node)
        cleanup.callback(executor.shutdown)
        cleanup.callback(node.close)
        while not signals and not node.finished and rclpy.ok():
            try:
                executor.spin_once(timeout_sec=0.1)
            except Exception as error:
                node.survive(error)
    return node


def run(make_node: Callable[[], BaseNode]) -> int:
    """The `main` of a node. Returns the exit status."""
    try:
        spin(make_node)
    except TlrrtError as error:
        print(error, file=sys.stderr)
        return error.exit_status
    return 0
