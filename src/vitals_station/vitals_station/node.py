"""The `vitals_station` node."""

from __future__ import annotations

import sys
from pathlib import Path

import segno
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from vitals_core.health import Health, Level
from vitals_core.ros import qos
from vitals_core.ros.diagnostics import publish_diagnostics
from vitals_core.ros.parameters import declare_settings
from vitals_core.ros.spin import run_node
from vitals_station._handoff.tak import TakFeed
from vitals_station._incident.casualty import Rechecks
from vitals_station._incident.incident import Incident
from vitals_station._incident.store import REAL_PATH
from vitals_station.fleet import Fleet, drone_namespaces
from vitals_station.page.server import PageServer
from vitals_station.ros.drone_link import DroneLink
from vitals_station.ros.transforms import TransformPublisher
from vitals_station.settings import NodeSettings

_TICK_S = 1.0


class StationNode(Node):
    def __init__(self) -> None:
        super().__init__("vitals_station")
        settings = declare_settings(self, NodeSettings())
        self._fleet = Fleet(incident=_open_incident(settings))
        self._links: dict[str, DroneLink] = {}
        wanted = settings.publish_transforms and TransformPublisher.available
        self._transforms = TransformPublisher(self) if wanted else None
        self._server = PageServer(
            self._fleet,
            settings.host,
            settings.port,
            token_for_reading=settings.token_for_reading,
            tiles_path=Path(settings.tiles_path).expanduser() if settings.tiles_path else None,
        )
        incident = self._fleet.incident
        self._tak = TakFeed(incident, settings.tak_url) if settings.tak_url else None
        self.get_logger().info(f"live page: {self._server.url}")
        self.get_logger().info(
            f"{len(incident.casualties())} casualties, {incident.health().message}"
        )
        _print_links(self._server.links)
        self.create_subscription(
            DiagnosticArray, "/diagnostics", self._on_diagnostics, qos.STREAM_IN
        )
        # A steady clock, because simulated time stops when a bag does.
        self.create_timer(_TICK_S, self._on_tick, clock=Clock(clock_type=ClockType.STEADY_TIME))
        checks = {"page": self._page_health, "incident": incident.health}
        publish_diagnostics(
            self, "station", checks | ({"TAK": self._tak.health} if self._tak else {})
        )

    def destroy_node(self) -> None:
        self._server.close()
        if self._tak:
            self._tak.close()
        self._fleet.incident.close()
        super().destroy_node()

    def _on_tick(self) -> None:
        self._fleet.incident.sync()
        for namespace in drone_namespaces(self.get_topic_names_and_types(), self.count_publishers):
            if namespace not in self._links:
                self._links[namespace] = DroneLink(self, namespace, self._fleet, self._transforms)
        for link in self._links.values():
            link.repeat_casualty_markers()

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        for status in message.status:
            values = {pair.key: pair.value for pair in status.values}
            if "namespace" in values:  # Else it is from a node that is none of ours.
                level = Level(min(status.level[0], Level.STALE))
                health = Health(level, status.message)
                self._fleet.note_check(values["namespace"], status.name, health)

    def _page_health(self) -> Health:
        return Health(Level.OK, f"serving {self._server.url}", {"drones": len(self._links)})


def _open_incident(settings: NodeSettings) -> Incident:
    path = settings.incident_path or ("" if settings.simulated else REAL_PATH)
    rechecks = Rechecks(settings.recheck_urgent_s, settings.recheck_other_s)
    return Incident(Path(path).expanduser() if path else None, settings.simulated, rechecks)


def _print_links(links: list[str]) -> None:
    """Not through the logger, which would publish the token on /rosout."""
    for link in links:
        print(f"Link for medics, which allows changes: {link}", flush=True)
    if links and (sys.stdout.encoding or "").lower().startswith("utf"):
        segno.make(links[0], micro=False).terminal(compact=True)
        sys.stdout.flush()


def main() -> int:
    return run_node(StationNode)
