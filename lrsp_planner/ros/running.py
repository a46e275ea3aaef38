"""A node's life as a process: start, spin, and end cleanly on Ctrl-C."""

from __future__ import annotations

import contextlib
import signal
import sys
from collections.abc import Callable, Iterator, Sequence

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from lrsp_planner.errors import InputError

_POLL_S = 0.1  # Python runs signal handlers only between waits
_LAST_CALLBACKS = 200
_STOP_SIGNALS = signal.SIGINT, signal.SIGTERM


def run_node(make_node: Callable[[], Node], args: Sequence[str] | None = None) -> int:
    """Spin until SIGINT or SIGTERM, and return the exit status: 2 for an ``InputError``.

    A node with a ``stop()`` method has it called while it can still publish and answer.
    """
    received = catch_stop_signals()
    with ros_context(args):
        try:
            node = make_node()
        except InputError as error:
            print(f"error: {error}", file=sys.stderr)
            return 2
        executor = SingleThreadedExecutor()
        executor.add_node(node)
        try:
            while not received:
                executor.spin_once(_POLL_S)
        finally:
            for timer in node.timers:  # they would take what stop() has closed for a fault
                timer.cancel()
            if hasattr(node, "stop"):
                node.stop()
        for _ in range(_LAST_CALLBACKS):  # sends the answers that stop() made ready
            executor.spin_once(0.0)
        executor.shutdown()
        node.destroy_node()
    return 0


def catch_stop_signals() -> list[int]:
    """A list that gains each signal from now on: under `ros2 launch`, Ctrl-C can arrive twice."""
    received: list[int] = []
    for number in _STOP_SIGNALS:
        signal.signal(number, lambda number, _: received.append(number))
    return received


@contextlib.contextmanager
def exit_on_stop_signal() -> Iterator[None]:
    """For long work before the node spins, when there is nobody to answer first."""
    earlier = {number: signal.signal(number, lambda *_: sys.exit(0)) for number in _STOP_SIGNALS}
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


@contextlib.contextmanager
def ros_context(args: Sequence[str] | None = None) -> Iterator[None]:
    """rclpy without its signal handlers, which would shut it down before the last answers."""
    rclpy.init(args=args and list(args), signal_handler_options=SignalHandlerOptions.NO)
    try:
        yield
    finally:
        rclpy.try_shutdown()
