"""The `vitals_recorder` node."""

from __future__ import annotations

import math
import time

from rclpy.node import Node

from vitals_bringup._recorder.recorder import Recorder
from vitals_bringup._recorder.settings import NodeSettings
from vitals_core.health import Health, Level
from vitals_core.ros.diagnostics import publish_diagnostics
from vitals_core.ros.parameters import declare_settings
from vitals_core.ros.spin import run_node

_TICK_S = 1.0
_LINGER_S = 1.0  # For the last messages to be written.


class RecorderNode(Node):
    def __init__(self) -> None:
        super().__init__("vitals_recorder")
        settings = declare_settings(self, NodeSettings())
        self._recorder = recorder = Recorder(settings, self.get_namespace(), self._log)
        self._closing_s = math.inf
        checks = {"recorder": recorder.health, "disk": recorder.disk_health}
        publish_diagnostics(self, settings.bag_dir, checks)
        self.create_timer(_TICK_S, recorder.tick)
        recorder.tick()

    def wind_down(self) -> bool:
        self._closing_s = min(self._closing_s, time.monotonic() + _LINGER_S)
        return time.monotonic() > self._closing_s

    def destroy_node(self) -> None:
        self._recorder.stop()
        super().destroy_node()

    def _log(self, event: Health) -> None:
        if event.level == Level.OK:
            self.get_logger().info(event.message)
        elif event.level == Level.WARN:
            self.get_logger().warning(event.message)
        else:
            self.get_logger().error(event.message)


def main() -> int:
    return run_node(RecorderNode)
