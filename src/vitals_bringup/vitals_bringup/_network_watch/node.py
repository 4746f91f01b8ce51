"""The `vitals_network` node. Its arguments are the addresses that the other nodes know."""

from __future__ import annotations

import sys
import time

from rclpy.node import Node
from rclpy.utilities import remove_ros_args

from vitals_bringup._network_watch.addresses import EXIT_NEW_ADDRESS, Watch, addresses
from vitals_core.ros import qos
from vitals_core.ros.parameters import declare_settings
from vitals_core.ros.spin import run_node
from vitals_core.settings import Settings
from vitals_msgs.msg import HoverStatus

_LOOK_S = 1.0


class NetworkNode(Node):
    def __init__(self) -> None:
        super().__init__("vitals_network")
        declare_settings(self, Settings())
        self._watch = Watch(set(remove_ros_args()[1:]))
        self.create_subscription(HoverStatus, "hover", self._on_hover, qos.NEWEST_IN)
        self.create_timer(_LOOK_S, self._look)

    def _on_hover(self, status: HoverStatus) -> None:
        if status.phase != HoverStatus.IDLE or status.detail:  # When idle, a detail is an alarm.
            self._watch.reading_under_way()

    def _look(self) -> None:
        if new := self._watch.due(addresses(), time.monotonic()):
            listed = ", ".join(sorted(new))
            self.get_logger().warning(f"starting the nodes again, to be heard on {listed}")
            sys.exit(EXIT_NEW_ADDRESS)


def main() -> int:
    return run_node(NetworkNode)
