"""The node's subscriptions. The flight loop polls them, which spares executor wake-ups."""

from __future__ import annotations

import time
from collections import deque

from geometry_msgs.msg import PointStamped
from rclpy.node import Node
from sensor_msgs.msg import Range

from vitals_core import messages
from vitals_core.ros import qos
from vitals_core.ros.frames import frame_name
from vitals_core.ros.polling import PolledSubscription
from vitals_flight.companion import Companion
from vitals_msgs import msg

_ALERTS_WAIT_S = 0.2  # DDS keeps no order between topics, and an older DSP sends no alerts.
_ALERTS_KEPT = 20
_AIM_PERIOD_S = 0.2
_MAX_AIM_AGE_S = 2.0
_COMPLAINT_PERIOD_S = 5.0


class RosInputs:
    def __init__(self, node: Node, companion: Companion) -> None:
        self._node, self._companion = node, companion
        self._map, self._base_link = frame_name(node, "map"), frame_name(node, "base_link")
        self._aim_in = PolledSubscription(node, PointStamped, "aim", qos.NEWEST_IN, self._on_aims)
        self._aim_polled_s = 0.0
        self._alerts: deque[msg.VitalAlerts] = deque(maxlen=_ALERTS_KEPT)
        self._waiting: deque[tuple[float, msg.VitalSigns]] = deque()
        self._alerts_in = PolledSubscription(
            node, msg.VitalAlerts, "vitals/alerts", qos.STREAM_IN, self._alerts.extend
        )
        self._subscriptions = (
            PolledSubscription(node, Range, "radar/range", qos.STREAM_IN, self._on_radar_ranges),
            PolledSubscription(node, msg.VitalSigns, "vitals", qos.STREAM_IN, self._on_vitals),
        )

    def poll(self) -> None:
        for subscription in self._subscriptions:
            subscription.poll()
        if self._waiting:
            self._alerts_in.poll()
            self._join_alerts(time.monotonic())
        if time.monotonic() - self._aim_polled_s > _AIM_PERIOD_S:
            self._aim_polled_s = time.monotonic()
            self._aim_in.poll()

    def _on_aims(self, received: list[PointStamped]) -> None:
        header, point = received[-1].header, received[-1].point
        stamp_s = messages.seconds_from(header.stamp)
        age_s = self._node.get_clock().now().nanoseconds * 1e-9 - stamp_s if stamp_s else 0.0
        if header.frame_id not in (self._map, self._base_link):
            problem = f"its frame is {header.frame_id!r}, not {self._map} or {self._base_link}"
        elif abs(age_s) > _MAX_AIM_AGE_S:
            problem = f"its stamp is {age_s:.0f} s old"
        else:
            from_aircraft = header.frame_id == self._base_link
            self._companion.add_aim((point.x, point.y, point.z), time.monotonic(), from_aircraft)
            return
        self._node.get_logger().warning(
            f"an aim point is ignored: {problem}", throttle_duration_sec=_COMPLAINT_PERIOD_S
        )

    def _on_radar_ranges(self, received: list[Range]) -> None:
        for message in received:
            self._companion.add_radar_range(message.range, time.monotonic())

    def _on_vitals(self, received: list[msg.VitalSigns]) -> None:
        self._waiting.extend((time.monotonic(), message) for message in received)

    def _join_alerts(self, now_s: float) -> None:
        while self._waiting:
            heard_s, message = self._waiting[0]
            stamp = message.header.stamp
            alerts = next((each for each in self._alerts if each.header.stamp == stamp), None)
            if alerts is None and now_s - heard_s < _ALERTS_WAIT_S:
                return
            self._waiting.popleft()
            vitals = messages.vitals_from(message)
            joined = messages.with_alerts(vitals, alerts) if alerts else vitals
            self._companion.add_vitals(joined, heard_s)
