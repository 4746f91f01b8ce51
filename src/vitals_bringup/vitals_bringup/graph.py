"""Nodes in child processes, and a node in this process that watches them."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import QoSProfile

from vitals_bringup.network import private_domain
from vitals_bringup.processes import NodeProcess
from vitals_bringup.simulation import NodeParameters
from vitals_core.ros.qos import STREAM_IN

T = TypeVar("T")


class Graph:
    def __init__(self, log_folder: Path) -> None:
        self.log_folder = log_folder
        self.processes: list[NodeProcess] = []
        self.context = rclpy.Context()
        self.context.init(args=[])
        self.node = rclpy.create_node("observer", context=self.context)
        self.executor = SingleThreadedExecutor(context=self.context)
        self.executor.add_node(self.node)

    def start(
        self, package: str, parameters: Mapping[str, object] | None = None, namespace: str = ""
    ) -> NodeProcess:
        """A station started here is simulated, unless told otherwise, to spare a real incident."""
        defaults = {"simulated": True} if package == "vitals_station" else {}
        values = {**defaults, **(parameters or {})}
        self.processes.append(NodeProcess(package, values, self.log_folder, namespace))
        return self.processes[-1]

    def start_all(self, nodes: NodeParameters, namespace: str = "") -> dict[str, NodeProcess]:
        return {package: self.start(package, nodes[package], namespace) for package in nodes}

    def subscribe(
        self, kind: type, topic: str, callback: Callable[[Any], object], qos: QoSProfile = STREAM_IN
    ) -> None:
        self.node.create_subscription(kind, topic, callback, qos)

    def listen(self, kind: type, topic: str, qos: QoSProfile | None = None) -> list[Any]:
        """A list that fills with the topic's messages during `wait_for`."""
        received: list[Any] = []
        self.subscribe(kind, topic, received.append, qos or STREAM_IN)
        return received

    def wait_for(self, condition: Callable[[], T], timeout_s: float = 60.0) -> T:
        """Spin until `condition()` is true, and return its value."""
        deadline_s = time.monotonic() + timeout_s
        while not (result := condition()):
            if time.monotonic() > deadline_s:
                logs = "".join(f"\n--- {p.package}\n{p.log[-2000:]}" for p in self.processes)
                raise TimeoutError(f"still waiting after {timeout_s:g} s{logs}")
            self.executor.spin_once(0.05)
        return result

    def close(self) -> None:
        """Stops the last node first, so that the flight node can still climb."""
        for process in reversed(self.processes):
            process.stop()
        self.executor.shutdown()
        self.node.destroy_node()
        self.context.shutdown()


@contextmanager
def private_graph(log_folder: Path) -> Iterator[Graph]:
    with private_domain():
        graph = Graph(log_folder)
        try:
            yield graph
        finally:
            graph.close()
