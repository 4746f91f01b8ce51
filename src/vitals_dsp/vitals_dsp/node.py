"""The `vitals_dsp` node."""

from __future__ import annotations

import math

import numpy as np
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from sensor_msgs.msg import Imu, Range
from std_msgs.msg import Header

from vitals_core import messages
from vitals_core.errors import InputError
from vitals_core.imu import ImuSamples
from vitals_core.ros import qos
from vitals_core.ros.diagnostics import publish_diagnostics
from vitals_core.ros.frames import frame_name
from vitals_core.ros.messages import build
from vitals_core.ros.parameters import declare_settings
from vitals_core.ros.polling import PolledSubscription
from vitals_core.ros.spin import run_node
from vitals_dsp.live import TICK_S, LivePipeline
from vitals_dsp.pipeline import Update
from vitals_dsp.settings import NodeSettings
from vitals_msgs import msg

_NOMINAL_BEAM_RAD = math.radians(60)


class DspNode(Node):
    def __init__(self) -> None:
        super().__init__("vitals_dsp")
        settings = declare_settings(self, NodeSettings())
        self._live = LivePipeline(settings, settings.lossless_input)
        self._frame_id = frame_name(self, "radar")
        self._range = Range(
            field_of_view=_NOMINAL_BEAM_RAD,
            min_range=settings.fmcw.min_range_m,
            max_range=settings.fmcw.max_range_m,
        )
        self._vitals_out = self.create_publisher(msg.VitalSigns, "vitals", qos.STREAM_OUT)
        self._alerts_out = self.create_publisher(msg.VitalAlerts, "vitals/alerts", qos.STREAM_OUT)
        self._beats_out = self.create_publisher(msg.Heartbeats, "vitals/beats", qos.STREAM_OUT)
        self._plots_out = self.create_publisher(
            msg.VitalWaveforms, "vitals/waveforms", qos.STREAM_OUT
        )
        self._range_out = self.create_publisher(Range, "radar/range", qos.STREAM_OUT)
        self.create_subscription(Header, "vitals/restart", self._on_restart, qos.EVENTS)
        input_qos = qos.REPLAY_IN if settings.lossless_input else qos.STREAM_IN
        self._imu_in = PolledSubscription(
            self, Imu, "imu", input_qos, self._on_imu, lambda: self._live.pipeline.waits_for_imu
        )
        self.create_subscription(msg.RadarFrames, "radar/frames", self._on_frames, input_qos)
        # A steady clock, because simulated time stops when a bag does.
        self.create_timer(TICK_S, self._on_tick, clock=Clock(clock_type=ClockType.STEADY_TIME))
        checks = {"frames": self._live.frames_health, "imu": self._live.imu_health}
        publish_diagnostics(self, f"{settings.method} estimator", checks)

    def _on_frames(self, message: msg.RadarFrames) -> None:
        self._frame_id = message.header.frame_id
        self._imu_in.poll()
        try:
            batch = messages.frames_from(message)
            self._range.header, self._range.range = message.header, float(self._live.range_m(batch))
            self._range_out.publish(self._range)
            self._publish(self._live.push_frames(batch))
        except InputError as error:
            self._live.refuse_frames(str(error))

    def _on_imu(self, received: list[Imu]) -> None:
        samples = ImuSamples(np.array([messages.imu_row_from(message) for message in received]))
        self._publish(self._live.push_imu(samples))

    def _on_restart(self, message: Header) -> None:
        self._live.pipeline.restart(messages.seconds_from(message.stamp))

    def _on_tick(self) -> None:
        self._imu_in.poll()
        self._publish(self._live.tick(self.get_clock().now().nanoseconds * 1e-9))

    def _publish(self, updates: list[Update]) -> None:
        for update in updates:
            alerts = messages.alerts_fields(update.vitals, self._frame_id)
            self._alerts_out.publish(build(msg.VitalAlerts, alerts))
            vitals = messages.vitals_fields(update.vitals, self._frame_id)
            self._vitals_out.publish(build(msg.VitalSigns, vitals))
            if update.vitals.beat_times_s:
                beats = messages.beats_fields(update.vitals, self._frame_id)
                self._beats_out.publish(build(msg.Heartbeats, beats))
            stamp_s = update.vitals.stamp_s
            plots = messages.waveforms_fields(update.waveforms, stamp_s, self._frame_id)
            self._plots_out.publish(build(msg.VitalWaveforms, plots))


def main() -> int:
    return run_node(DspNode)
