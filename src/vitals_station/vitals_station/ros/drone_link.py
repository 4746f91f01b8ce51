"""The station's subscriptions to one drone, and that drone's markers."""

from __future__ import annotations

from geometry_msgs.msg import PoseStamped
from rclpy.node import Node
from sensor_msgs.msg import NavSatFix
from visualization_msgs.msg import Marker, MarkerArray

from vitals_core import messages
from vitals_core.hover import CasualtyReading
from vitals_core.ros import qos
from vitals_core.ros.messages import build
from vitals_msgs import msg
from vitals_station._concerns import with_rate_alerts
from vitals_station.fleet import STALE_S, Fleet, topic_in
from vitals_station.ros.transforms import TransformPublisher
from vitals_station.rviz.markers import board_markers, deleted_markers, live_markers


class DroneLink:
    def __init__(
        self, node: Node, namespace: str, fleet: Fleet, transforms: TransformPublisher | None
    ) -> None:
        self._namespace, self._fleet, self._transforms = namespace, fleet, transforms
        self._node = node
        self._vitals: msg.VitalSigns | None = None
        self._alerts: msg.VitalAlerts | None = None
        self._earlier: tuple[object, MarkerArray] | None = None
        self._most_markers = 0
        fleet.add_drone(namespace)
        if transforms:
            transforms.add_drone(namespace)
        self._markers_out = node.create_publisher(
            MarkerArray, topic_in(namespace, "markers"), qos.STREAM_OUT
        )
        for name, message_type, callback, profile in (
            ("vitals/alerts", msg.VitalAlerts, self._on_alerts, qos.NEWEST_IN),
            ("vitals", msg.VitalSigns, self._on_vitals, qos.NEWEST_IN),
            ("vitals/waveforms", msg.VitalWaveforms, self._on_waveforms, qos.NEWEST_IN),
            ("hover", msg.HoverStatus, self._on_hover, qos.NEWEST_IN),
            ("pose", PoseStamped, self._on_pose, qos.NEWEST_IN),
            ("fix", NavSatFix, self._on_fix, qos.NEWEST_IN),
            ("casualty_reports", msg.CasualtyReport, self._on_report, qos.RESULTS),
            ("casualties", msg.CasualtyReading, self._on_casualty, qos.RESULTS),
        ):
            node.create_subscription(message_type, topic_in(namespace, name), callback, profile)

    def repeat_casualty_markers(self) -> None:
        """For an rviz that has only just started."""
        heard, incident = self._fleet.drones[self._namespace].casualties, self._fleet.incident
        if not (heard and self._markers_out.get_subscription_count()):
            return
        revision = (incident.revision, len(heard))
        if self._earlier is None or self._earlier[0] != revision:
            markers = board_markers(self._namespace, incident.casualties(), heard)
            self._most_markers = max(self._most_markers, len(markers))
            markers += deleted_markers(self._namespace, range(len(markers), self._most_markers))
            self._earlier = (revision, _marker_array(markers))
        self._markers_out.publish(self._earlier[1])

    def _on_alerts(self, message: msg.VitalAlerts) -> None:
        self._alerts = message
        if self._vitals and self._vitals.header.stamp == message.header.stamp:  # It came second.
            self._on_vitals(self._vitals)

    def _on_vitals(self, message: msg.VitalSigns) -> None:
        self._vitals, vitals = message, messages.vitals_from(message)
        alerts = self._alerts
        # The last second's alerts stand in for late ones, so that no calm label flashes up.
        if alerts and abs(vitals.stamp_s - messages.seconds_from(alerts.header.stamp)) < STALE_S:
            vitals = messages.with_alerts(vitals, alerts)
        else:
            vitals = with_rate_alerts(vitals)
        self._fleet.note_vitals(self._namespace, vitals)
        if self._transforms:
            self._transforms.set_mount(self._namespace, vitals.mount_m)
        self._markers_out.publish(_marker_array(live_markers(self._namespace, vitals)))

    def _on_waveforms(self, message: msg.VitalWaveforms) -> None:
        self._fleet.note_waveforms(self._namespace, messages.waveforms_from(message))

    def _on_hover(self, message: msg.HoverStatus) -> None:
        self._fleet.note_hover(self._namespace, messages.hover_from(message))

    def _on_pose(self, message: PoseStamped) -> None:
        position = message.pose.position
        self._fleet.note_position(self._namespace, position.x, position.y)

    def _on_fix(self, message: NavSatFix) -> None:
        if message.status.status >= 0:
            self._fleet.note_fix(self._namespace, message.latitude, message.longitude)

    def _on_report(self, message: msg.CasualtyReport) -> None:
        self._note(messages.report_from(message), has_alerts=True)

    def _on_casualty(self, message: msg.CasualtyReading) -> None:
        self._note(messages.casualty_from(message), has_alerts=False)

    def _note(self, reading: CasualtyReading, has_alerts: bool) -> None:
        simulated = self._node.count_publishers(topic_in(self._namespace, "sim/truth")) > 0
        self._fleet.note_casualty(
            self._namespace, reading, has_alerts=has_alerts, simulated=simulated
        )


def _marker_array(markers: list[messages.Fields]) -> MarkerArray:
    return MarkerArray(markers=[build(Marker, fields) for fields in markers])
