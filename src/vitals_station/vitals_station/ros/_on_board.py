"""What the aircraft's other nodes say that matters before a flight."""

from __future__ import annotations

import time

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.node import Node

from vitals_core._supervision import REFUSAL_CHECK
from vitals_core.health import Health, Level

_ROWS = {
    ("radar_driver", "radar"): "radar_driver",
    ("vitals_recorder", "disk"): "disk",
    ("vitals_recorder", "recorder"): "recorder",
}
_DEPTH = 50
_SPIN_S = 0.1
_DISCOVERY_S = 3.0
_UNWATCHED = Health(Level.WARN, "vitals_recorder does not run, so nothing watches the disk")
_SILENT = Health(Level.ERROR, "the node runs, but does not answer")


class OnBoardChecks:
    def __init__(self, node: Node) -> None:
        self.heard: dict[str, Health] = {}
        self._node, self._began_s = node, time.monotonic()
        self._speakers: set[str] = set()
        node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, _DEPTH)

    def results(self, wait_s: float) -> list[tuple[str, Health]]:
        """Waits for the nodes that are there, and for a recorder that is still starting."""
        deadline_s = time.monotonic() + wait_s
        while not self._is_settled() and time.monotonic() < deadline_s:
            rclpy.spin_once(self._node, timeout_sec=_SPIN_S)
        results = dict.fromkeys(self._silent_nodes(), _SILENT) | self.heard
        if "vitals_recorder" not in self._speakers | results.keys():
            results["recorder"] = _UNWATCHED
        return sorted(results.items(), key=lambda result: result[0])

    def _is_settled(self) -> bool:
        if any(health.level == Level.STALE for health in self.heard.values()):
            return False
        all_heard = self._speakers >= {name for name, _ in _ROWS}
        discovered = time.monotonic() - self._began_s > _DISCOVERY_S
        return all_heard or (discovered and not self._silent_nodes())

    def _silent_nodes(self) -> set[str]:
        present, namespace = self._node.get_node_names_and_namespaces(), self._node.get_namespace()
        return {name for name, _ in _ROWS if (name, namespace) in present} - self._speakers

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        for status in message.status:
            values = {pair.key: pair.value for pair in status.values}
            if values.get("namespace") != self._node.get_namespace():
                continue
            name, _, check = status.name.partition(" (")[0].partition(": ")
            if row := name if check == REFUSAL_CHECK else _ROWS.get((name, check)):
                self._speakers.add(name)
                self.heard[row] = Health(Level(ord(status.level)), status.message)
