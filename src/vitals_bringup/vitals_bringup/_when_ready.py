"""`python -m vitals_bringup._when_ready drone|dsp NAMESPACE COMMAND...`

Runs the command once the drone has a range and radar frames, or once the DSP listens. On a slow
computer, no fixed delay is sure to be long enough.
"""

from __future__ import annotations

import math
import os
import sys
import time

import rclpy

from vitals_core.ros import qos
from vitals_flight.ros.client import command_node
from vitals_msgs.msg import HoverStatus, VitalSign, VitalSigns

_PATIENCE_S = 120.0  # After that, the command can say what is missing.


def wait(awaited: str, namespace: str) -> None:
    ready = {"range": False, "frames": False}

    def on_hover(status: HoverStatus) -> None:
        ready["range"] = math.isfinite(status.range_m)

    def on_vitals(vitals: VitalSigns) -> None:
        ready["frames"] = vitals.respiration.status != VitalSign.NO_DATA

    with command_node("vitals_waiting", namespace) as node:
        node.create_subscription(HoverStatus, "hover", on_hover, qos.NEWEST_IN)
        node.create_subscription(VitalSigns, "vitals", on_vitals, qos.NEWEST_IN)
        deadline_s = time.monotonic() + _PATIENCE_S
        while time.monotonic() < deadline_s:
            if node.count_subscribers("radar/frames") if awaited == "dsp" else all(ready.values()):
                return
            rclpy.spin_once(node, timeout_sec=0.2)


if __name__ == "__main__":
    try:
        wait(*sys.argv[1:3])
    except KeyboardInterrupt:
        sys.exit(0)
    os.execvp(sys.argv[3], sys.argv[3:])
