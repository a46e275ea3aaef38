"""Real nodes in their own processes, and a peer that talks to them over DDS.

Importing this skips the test module where ROS 2 or the built interfaces are absent.
"""

import contextlib
import importlib.util
import logging
import os
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
import uuid
from pathlib import Path

import pytest
import yaml

if not all(importlib.util.find_spec(name) for name in ("rclpy", "lrsp_planner.msg")):
    REASON = "needs rclpy and the built interfaces; `make test` sets them up"
    if os.environ.get("LRSP_REQUIRE_ROS"):
        raise ImportError(REASON)
    pytest.skip(REASON, allow_module_level=True)

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.serialization import deserialize_message, serialize_message
from rclpy.signals import SignalHandlerOptions

from lrsp_planner.ros.qos import LATCHED

PATIENCE_S = 60.0  # only a failing test waits this long
_LOG = logging.getLogger("node")
_LOG.setLevel(logging.INFO)


def over_the_wire(message):
    return deserialize_message(serialize_message(message), type(message))


def wait_until(condition, timeout_s=PATIENCE_S):
    """The first true value of ``condition()``."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline, f"nothing happened within {timeout_s} s"
        time.sleep(0.01)
    return value


def result_of(future, timeout_s=PATIENCE_S):
    wait_until(future.done, timeout_s)
    return future.result()


def new_namespace():
    return f"/test_{uuid.uuid4().hex[:8]}"


class NodeProcess(contextlib.AbstractContextManager):
    """Runs ``main()`` of a module with ROS parameters, and stops it on leaving the block."""

    def __init__(self, module, parameters=None, namespace=None, env=None):
        self.namespace = namespace or new_namespace()
        self._folder = tempfile.TemporaryDirectory()
        self._log = Path(self._folder.name, "log")
        arguments = ["--ros-args", "-r", f"__ns:={self.namespace}"]
        if parameters:
            plain = {k: str(v) if isinstance(v, Path) else v for k, v in parameters.items()}
            file = Path(self._folder.name, "parameters.yaml")
            file.write_text(yaml.safe_dump({"/**": {"ros__parameters": plain}}))
            arguments += ["--params-file", str(file)]
        own = dict.fromkeys(("ROS_LOG_DIR", "ROS_HOME"), self._folder.name)
        with self._log.open("w") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-c", f"from {module} import main; exit(main())", *arguments],
                stdout=log,
                stderr=log,
                env={**os.environ, **own, **(env or {})},
            )

    @property
    def log(self):
        return self._log.read_text()

    def wait_for_log(self, text, timeout_s=PATIENCE_S):
        wait_until(lambda: text in self.log or self.process.poll() is not None, timeout_s)
        assert text in self.log, self.log

    def interrupt(self):
        """Ctrl-C. Returns the exit status."""
        self.process.send_signal(signal.SIGINT)
        return self.process.wait(PATIENCE_S)

    def __exit__(self, *_):
        try:
            self.interrupt()
        finally:
            self.process.kill()
            _LOG.info(self.log)  # pytest shows it when the test fails
            self._folder.cleanup()


class Peer(contextlib.AbstractContextManager):
    """A node in a namespace, spun by its own thread."""

    def __init__(self, namespace):
        self._context = rclpy.Context()
        rclpy.init(args=[], context=self._context, signal_handler_options=SignalHandlerOptions.NO)
        self.node = rclpy.create_node("peer", namespace=namespace, context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self._clients = {}
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._spin, daemon=True)
        self._thread.start()

    def _spin(self):
        while not self._done.is_set():
            self._executor.spin_once(0.05)

    def between_callbacks(self, call, *arguments):
        """Jazzy's action client loses an answer that comes while another thread still asks."""
        return result_of(self._executor.create_task(call, *arguments))

    def client(self, kind, name):
        if name not in self._clients:
            self._clients[name] = self.node.create_client(kind, name)
        wait_until(self._clients[name].service_is_ready)
        return self._clients[name]

    def call(self, kind, name, **fields):
        return result_of(self.client(kind, name).call_async(kind.Request(**fields)))

    def listen(self, kind, topic, qos=LATCHED):
        """A queue of the topic's messages."""
        messages = queue.Queue()
        self.node.create_subscription(kind, topic, messages.put, qos)
        return messages

    def latched(self, kind, topic):
        """What a subscriber gets that starts now."""
        return self.listen(kind, topic).get(timeout=PATIENCE_S)

    def __exit__(self, *_):
        self._done.set()
        self._thread.join()
        self._executor.shutdown()
        self.node.destroy_node()
        self._context.shutdown()
