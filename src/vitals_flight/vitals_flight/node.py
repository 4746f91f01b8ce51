"""The `vitals_flight` node."""

from __future__ import annotations

import math
import time
from functools import partial

from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from vitals_core.ros.diagnostics import publish_diagnostics
from vitals_core.ros.parameters import declare_settings
from vitals_core.ros.spin import run_node
from vitals_flight.companion import Companion
from vitals_flight.health import CHECKS
from vitals_flight.link.transport import Transport
from vitals_flight.loop import FlightLoop
from vitals_flight.result_log import ResultLog
from vitals_flight.ros._inputs import RosInputs
from vitals_flight.ros.outputs import RosOutputs
from vitals_flight.ros.server import MeasureServer
from vitals_flight.settings import NodeSettings

_HOUSEKEEPING_S = 1.0


class FlightNode(Node):
    def __init__(self) -> None:
        super().__init__("vitals_flight")
        settings = declare_settings(self, NodeSettings())
        transport = Transport(settings.connection, settings.baud)
        self._log = ResultLog(settings.log_path)
        self._server = MeasureServer(
            self, self._log, lambda: self._companion.busy, lambda asked: self._companion.ask(asked)
        )
        self._outputs = RosOutputs(self, self._server)
        self._companion: Companion = Companion(settings, self._outputs)
        inputs = RosInputs(self, self._companion)
        self._loop = FlightLoop(self._companion, transport, inputs.poll, self._stamp_s)
        checks = {name: partial(self._loop.health, name) for name in CHECKS}
        publish_diagnostics(self, settings.connection, {**checks, "log": self._log.health})
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self.create_timer(_HOUSEKEEPING_S, self._keep_house, clock=steady)
        self._loop.start()

    def wind_down(self) -> bool:
        """True once the aircraft has climbed away and the result is out."""
        self._companion.shut_down()
        return self._loop.hung or (not self._companion.busy and self._server.all_reported)

    def destroy_node(self) -> None:
        self._loop.stop()
        self._server.destroy()
        super().destroy_node()

    def _stamp_s(self) -> float:
        return float(self.get_clock().now().nanoseconds * 1e-9)

    def _keep_house(self) -> None:
        if self._loop.crashed:
            raise RuntimeError("the flight loop crashed")
        self._log.retry()
        vehicle = self._companion.session.vehicle
        is_fresh = time.monotonic() - vehicle.position_s < _HOUSEKEEPING_S
        if is_fresh and math.isfinite(vehicle.latitude_deg):
            self._outputs.fix(self._stamp_s(), vehicle)
        # A sortie lasts as long as its battery, and so as long as the autopilot has been on.
        if math.isfinite(boot_stamp_s := self._companion.boot_stamp_s):
            self._server.republish(boot_stamp_s, self._stamp_s())


def main() -> int:
    return run_node(FlightNode)
