"""The node's subscriptions. The flight loop polls them, which spares executor wake-ups."""

from __future__ import annotations

import time
from collections import deque

from rclpy.node import Node
from sensor_msgs.msg import Range

from vitals_core import messages
from vitals_core.ros import qos
from vitals_core.ros.polling import PolledSubscription
from vitals_flight.companion import Companion
from vitals_msgs import msg

_ALERTS_WAIT_S = 0.2  # DDS keeps no order between topics, and an older DSP sends no alerts.
_ALERTS_KEPT = 20


class RosInputs:
    def __init__(self, node: Node, companion: Companion) -> None:
        self._companion = companion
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
