"""The readings that the DSP publishes, each with its alerts."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable

from vitals_bringup.graph import Graph
from vitals_core import messages
from vitals_core.readings import VitalSigns
from vitals_msgs import msg

_KEPT_ALERTS = 1000


def follow_readings(graph: Graph, on_reading: Callable[[VitalSigns], None]) -> None:
    """DDS keeps no order between two topics, so a reading waits for its alerts, or later ones."""
    waiting: deque[msg.VitalSigns] = deque()
    alerts: deque[msg.VitalAlerts] = deque(maxlen=_KEPT_ALERTS)

    def stamp_s(message: msg.VitalSigns | msg.VitalAlerts) -> float:
        return messages.seconds_from(message.header.stamp)

    def on_message(message: msg.VitalSigns | msg.VitalAlerts) -> None:
        (waiting if isinstance(message, msg.VitalSigns) else alerts).append(message)
        while waiting and alerts:
            if stamp_s(alerts[0]) < stamp_s(waiting[0]):
                alerts.popleft()
                continue
            vitals = messages.vitals_from(reading := waiting.popleft())
            if stamp_s(alerts[0]) == stamp_s(reading):
                vitals = messages.with_alerts(vitals, alerts.popleft())
            on_reading(vitals)

    graph.subscribe(msg.VitalAlerts, "vitals/alerts", on_message)
    graph.subscribe(msg.VitalSigns, "vitals", on_message)
