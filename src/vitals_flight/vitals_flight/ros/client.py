"""Asks a running `vitals_flight` for a reading or for its checks."""

from __future__ import annotations

import os
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.action import ActionClient
from rclpy.exceptions import InvalidNamespaceException
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from rclpy.validate_namespace import validate_namespace

from vitals_core import messages
from vitals_core.errors import InputError
from vitals_core.health import Level
from vitals_core.hover import CasualtyReading, HoverStatus
from vitals_core.ros import qos
from vitals_flight.health import findings_from
from vitals_flight.hover.checks import Finding
from vitals_flight.ros.server import ACTION_NAME, REPORTS_TOPIC
from vitals_msgs import msg
from vitals_msgs.action import MeasureVitals

_SPIN_S = 0.1
_SILENCE_S = 15.0
_REPORT_WAIT_S = 2.0
_DIAGNOSTICS_DEPTH = 50


@contextmanager
def command_node(name: str, namespace: str) -> Iterator[Node]:
    """A node for one command. Signals are left to the caller."""
    try:
        validate_namespace("/" + namespace.strip("/"))
    except InvalidNamespaceException:
        raise InputError(f"{namespace!r} is not a ROS namespace, such as drone2") from None
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    node = Node(f"{name}_{os.getpid()}", namespace=namespace.strip("/"))
    try:
        yield node
    finally:
        node.destroy_node()
        rclpy.try_shutdown()


def _spin(node: Node, executor: Any = None) -> None:
    if executor is None:
        rclpy.spin_once(node, timeout_sec=_SPIN_S)
    else:
        executor.spin_once(_SPIN_S)


def _not_found(node: Node) -> InputError:
    return InputError(
        f"vitals_flight does not answer in the namespace {node.get_namespace()}: "
        "check that it runs, and the namespace, ROS_DOMAIN_ID and discovery range"
    )


class MeasureClient:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._client = ActionClient(node, MeasureVitals, ACTION_NAME)
        self._heard_s = 0.0
        self._reports: deque[msg.CasualtyReport] = deque(maxlen=qos.RESULTS.depth)
        self._reports_in = node.create_subscription(
            msg.CasualtyReport, REPORTS_TOPIC, lambda m: self._reports.append(m), qos.RESULTS
        )

    def measure(
        self,
        casualty_id: str = "",
        timeout_s: float = 0.0,
        on_status: Callable[[HoverStatus], None] = lambda status: None,
        should_cancel: Callable[[], bool] = lambda: False,
        wait_s: float = 10.0,
        executor: Any = None,
    ) -> CasualtyReading:
        """Spins `executor`, or else the node, until the aircraft has been handed back.

        Raises `InputError` if the server is absent, busy or falls silent, and
        `KeyboardInterrupt` if cancelled before anything was asked of it.
        """

        def on_feedback(message: Any) -> None:
            self._heard_s = time.monotonic()
            on_status(messages.hover_from(message.feedback.status))

        self._find_server(wait_s, should_cancel, executor)
        asked = MeasureVitals.Goal(casualty_id=casualty_id, timeout_s=float(timeout_s))
        self._heard_s = time.monotonic()
        answer = self._client.send_goal_async(asked, on_feedback)
        self._wait(answer.done, executor)
        goal = answer.result()
        if not goal.accepted:
            raise InputError("the aircraft is busy with another reading")
        result = goal.get_result_async()
        self._wait(lambda: result.done() or should_cancel(), executor)
        if not result.done():
            goal.cancel_goal_async()
            self._wait(result.done, executor)
        return self._with_alerts(result.result().result.reading, executor)

    def destroy(self) -> None:
        self._client.destroy()
        self._node.destroy_subscription(self._reports_in)

    def _with_alerts(self, reading: msg.CasualtyReading, executor: Any) -> CasualtyReading:
        """The action's result has no field for them. If no report comes, `detail` names them."""
        deadline_s = time.monotonic() + _REPORT_WAIT_S
        while time.monotonic() < deadline_s:
            for report in self._reports:
                if report.reading.header == reading.header:
                    return messages.report_from(report)
            _spin(self._node, executor)
        return messages.casualty_from(reading)

    def _find_server(self, wait_s: float, should_cancel: Callable[[], bool], executor: Any) -> None:
        deadline_s = time.monotonic() + wait_s
        while not should_cancel():
            if self._client.server_is_ready():
                return
            if time.monotonic() > deadline_s:
                raise _not_found(self._node)
            _spin(self._node, executor)
        raise KeyboardInterrupt

    def _wait(self, is_done: Callable[[], bool], executor: Any) -> None:
        while not is_done():
            if time.monotonic() - self._heard_s > _SILENCE_S:
                raise InputError(
                    "vitals_flight fell silent in the reading: the pilot must take over"
                )
            _spin(self._node, executor)


def read_preflight(node: Node, wait_s: float) -> list[Finding]:
    """The node's own findings, waiting up to `wait_s` for those that may yet clear."""
    findings: list[Finding] = []

    def on_diagnostics(message: DiagnosticArray) -> None:
        for status in message.status:
            values = {pair.key: pair.value for pair in status.values}
            ours = values.get("namespace") == node.get_namespace()
            if ours and ": preflight" in status.name:
                findings[:] = findings_from(values)

    node.create_subscription(DiagnosticArray, "/diagnostics", on_diagnostics, _DIAGNOSTICS_DEPTH)
    deadline_s = time.monotonic() + wait_s
    while time.monotonic() < deadline_s:
        _spin(node)
        if findings and all(finding.level != Level.STALE for finding in findings):
            break
    if not findings:
        raise _not_found(node)
    return findings
