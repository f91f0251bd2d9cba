"""A node's life: from its arguments, past any error in a callback, to a clean end."""

from __future__ import annotations

import signal
import sys
from collections.abc import Callable
from contextlib import ExitStack
from typing import TypeVar

import rclpy
from rclpy.exceptions import NameValidationException
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from tlrrt_ros.errors import InputError, TlrrtError
from tlrrt_ros.nodes.entry import STOP_SIGNALS
from tlrrt_ros.nodes.support.base_node import BaseNode

_N = TypeVar("_N", bound=BaseNode)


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
