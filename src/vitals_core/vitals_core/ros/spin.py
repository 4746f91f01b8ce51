"""The `main` of every node."""

from __future__ import annotations

import gc
import os
import sys
import time
from collections.abc import Callable
from pathlib import Path

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from vitals_core import _supervision
from vitals_core._parameter_file import read_sections
from vitals_core.errors import InputError
from vitals_core.health import Health, Level
from vitals_core.ros.diagnostics import publish_diagnostics
from vitals_core.stop_signals import collect_stop_signals

EXIT_BAD_PARAMETER = 2
_SIGNAL_CHECK_S = 0.2


def run_node(make_node: Callable[[], Node]) -> int:
    """Spin until SIGINT, SIGTERM or SIGHUP, then destroy the node while ROS still works.

    A node with a `wind_down() -> bool` method goes on spinning until that returns True.
    """
    signals = collect_stop_signals()
    try:
        _start_ros()
        _spin(make_node(), signals)
    except InputError as error:
        refusal = str(error)
    else:
        rclpy.try_shutdown()
        return 0
    print(f"error: {refusal}", file=sys.stderr)
    gc.collect()  # Or shutting down would call destroy_node on a half-built node.
    if os.environ.get(_supervision.STAY_ON_REFUSAL) and rclpy.ok():
        _spin(_refusing_node(refusal), signals)
    return EXIT_BAD_PARAMETER


def _start_ros() -> None:
    for flag, path in zip(sys.argv, sys.argv[1:], strict=False):
        if flag == "--params-file":
            read_sections(Path(path))
    try:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:  # A bad argument, or no room for the log.
        raise InputError(f"ROS cannot start: {' '.join(str(error).split())}") from None


def _spin(node: Node, signals: list[int]) -> None:
    executor = SingleThreadedExecutor()
    try:
        executor.add_node(node)
        while not signals:
            executor.spin_once(_SIGNAL_CHECK_S)
        deadline_s = time.monotonic() + _supervision.LONGEST_CLIMB_S
        while _flight_needs(node) and time.monotonic() < deadline_s:
            executor.spin_once(_SIGNAL_CHECK_S)
        wind_down = getattr(node, "wind_down", lambda: True)
        while not wind_down():
            executor.spin_once(_SIGNAL_CHECK_S)
    finally:
        executor.remove_node(node)
        node.destroy_node()


def _flight_needs(node: Node) -> bool:
    if not os.environ.get(_supervision.OUTLIVE_FLIGHT):
        return False
    return ("vitals_flight", node.get_namespace()) in node.get_node_names_and_namespaces()


def _refusing_node(refusal: str) -> Node:
    node = Node(Path(sys.argv[0]).name, start_parameter_services=False)
    health = Health(Level.ERROR, f"{refusal}; then launch again")
    publish_diagnostics(node, node.get_name(), {_supervision.REFUSAL_CHECK: lambda: health})
    return node
