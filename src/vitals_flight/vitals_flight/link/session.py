"""The conversation with one autopilot, as bytes in and bytes out."""

from __future__ import annotations

import itertools
from collections import deque
from collections.abc import Callable, Collection, Iterable

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from vitals_flight.link import axes
from vitals_flight.link._reader import Reader
from vitals_flight.link.codec import Codec, Message, read_signing_key
from vitals_flight.link.dialects import Dialect
from vitals_flight.link.requests import Parameters, Streams
from vitals_flight.link.telemetry import Telemetry
from vitals_flight.link.vehicle import NEVER, ImuSample, RangeSample, Vehicle
from vitals_flight.settings import NodeSettings

ANSWER_TIMEOUT_S = 3.0
_AUTOPILOT = mavlink.MAV_COMP_ID_AUTOPILOT1
_HEARTBEAT_PERIOD_S = 1.0
_TIMESYNC_PERIOD_S = 0.25
_ROUND_TRIPS = 8
_VERSION_PERIOD_S = 2.0
_BITS_PER_BYTE = 10  # With its start and stop bits.
_VELOCITY_MASK = 0b0101_1100_0111  # Ignore all but velocity, and a yaw rate that stays zero.
_TEXT_CHUNK_BYTES = 50
_MAX_TEXT_BYTES = 3 * _TEXT_CHUNK_BYTES - 1


class Session:
    """It has no way to arm, take off or land: its only modes are the dialect's two."""

    def __init__(
        self,
        settings: NodeSettings,
        parameter_names: Callable[[Dialect], Iterable[str]],
        on_imu: Callable[[ImuSample], None],
        on_range: Callable[[RangeSample], None],
        optional_names: Callable[[Dialect], Collection[str]] = lambda dialect: (),
    ) -> None:
        key = read_signing_key(settings.signing_key_file)
        self.vehicle = Vehicle(imu_asked_hz=settings.imu_rate_hz)
        self.codec = Codec(settings.system_id, settings.component_id, key)
        self.telemetry = Telemetry(self.vehicle, on_imu, on_range, passive=settings.listen_only)
        self.parameters = Parameters(self.vehicle)
        self.other_autopilot_id: int | None = None
        self._settings, self._parameter_names = settings, parameter_names
        self._optional_names, self._reader = optional_names, Reader(self.codec)
        self._streams = Streams(settings.imu_rate_hz)
        self._timesyncs_ns: deque[int] = deque(maxlen=round(ANSWER_TIMEOUT_S / _TIMESYNC_PERIOD_S))
        self._round_trips_s: deque[float] = deque(maxlen=_ROUND_TRIPS)
        self._text_ids = itertools.cycle(range(1, 256))
        self._now_s = 0.0
        self._heartbeat_s = self._timesync_s = self._version_s = NEVER

    @property
    def awaits_time(self) -> bool:
        """An answer is due whose moment of arrival sets the clock."""
        return self._settings.listen_only or self.vehicle.answered_s <= self._timesync_s

    def receive(self, data: bytes, now_s: float) -> None:
        self._now_s = now_s
        for system_id, component_id, message in self._reader.messages_in(data):
            if component_id != _AUTOPILOT:
                continue
            if system_id == self._settings.system_id:
                self._read(message)
            elif message.get_type() == "HEARTBEAT":
                self.other_autopilot_id = system_id

    def keep_up(self, unix_s: float) -> None:
        """Call often. Sends heartbeats, and asks for the time, streams and parameters."""
        now_s, dialect = self._now_s, self.vehicle.dialect
        self.codec.set_time(unix_s)
        if now_s - self._heartbeat_s >= _HEARTBEAT_PERIOD_S:
            self._heartbeat_s = now_s
            kind = (mavlink.MAV_TYPE_ONBOARD_CONTROLLER, mavlink.MAV_AUTOPILOT_INVALID)
            self.codec.heartbeat_send(*kind, 0, 0, mavlink.MAV_STATE_ACTIVE)
        if now_s - self._timesync_s >= _TIMESYNC_PERIOD_S:
            self._timesync_s = now_s
            self._timesyncs_ns.append(round(now_s * 1e9))
            self.codec.timesync_send(0, self._timesyncs_ns[-1])
        if dialect is None or now_s - self.vehicle.answered_s > ANSWER_TIMEOUT_S:
            self._streams.start_over()
            self.parameters.start_over()
            self.vehicle.firmware = ()  # It may come back with another.
            return
        if not self.vehicle.firmware and now_s - self._version_s >= _VERSION_PERIOD_S:
            self._version_s = now_s
            self._command(
                mavlink.MAV_CMD_REQUEST_MESSAGE, mavlink.MAVLINK_MSG_ID_AUTOPILOT_VERSION, 0
            )
        for name, rate_hz in self._streams.due_hz(dialect, now_s).items():
            number = getattr(mavlink, f"MAVLINK_MSG_ID_{name}")
            self._command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, number, 1e6 / rate_hz)
        if self.parameters.is_read(now_s):
            return
        if self._settings.connection.startswith("/"):
            bits_per_s = _BITS_PER_BYTE * self._streams.bytes_per_s(dialect)
            self.vehicle.baud_share = bits_per_s / self._settings.baud
        names, optional = self._parameter_names(dialect), self._optional_names(dialect)
        for name in self.parameters.due(names, now_s, optional):
            self.codec.param_request_read_send(*self._target, name.encode(), -1)

    def take_outgoing(self) -> bytes:
        data = self.codec.take_outgoing()
        return b"" if self._settings.listen_only else data

    def send_velocity(self, east_north_up_m_s: axes.Vector) -> None:
        header = (self._time_ms, *self._target, mavlink.MAV_FRAME_LOCAL_NED, _VELOCITY_MASK)
        position, acceleration_and_yaw = [0.0] * 3, [0.0] * 5
        self.codec.set_position_target_local_ned_send(
            *header, *position, *axes.swap_world(*east_north_up_m_s), *acceleration_and_yaw
        )

    def send_mode(self, mode: str) -> None:
        """Sent once and never repeated, for a repeat could overrule the pilot."""
        if dialect := self.vehicle.dialect:
            custom = mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED
            self._command(mavlink.MAV_CMD_DO_SET_MODE, custom, *dialect.mode_arguments(mode))

    def send_text(self, text: str, warning: bool = False) -> None:
        self._text(text, mavlink.MAV_SEVERITY_WARNING if warning else mavlink.MAV_SEVERITY_NOTICE)

    def send_alarm(self, text: str) -> None:
        self._text(text, mavlink.MAV_SEVERITY_CRITICAL)

    def _text(self, text: str, severity: int) -> None:
        data = bytes(ord(c if " " <= c <= "~" else "?") for c in text[:_MAX_TEXT_BYTES])
        # A chunk that is not full ends a text, so a full last one needs an empty one after it.
        starts = range(0, len(data) + 1, _TEXT_CHUNK_BYTES)
        text_id = next(self._text_ids) if len(starts) > 1 else 0
        for index, start in enumerate(starts):
            chunk = data[start : start + _TEXT_CHUNK_BYTES]
            self.codec.statustext_send(severity, chunk, text_id, index)

    def send_value(self, name: str, value: float) -> None:
        self.codec.named_value_float_send(self._time_ms, name.encode(), value)

    @property
    def _target(self) -> tuple[int, int]:
        return self._settings.system_id, _AUTOPILOT

    @property
    def _time_ms(self) -> int:
        return round(self._now_s * 1e3) % 2**32

    def _command(self, command: int, first: float, second: float, third: float = 0.0) -> None:
        self.codec.command_long_send(*self._target, command, 0, first, second, third, 0, 0, 0, 0)

    def _read(self, message: Message) -> None:
        kind = message.get_type()
        self._streams.counts[kind] += 1
        self.telemetry.read(message, self._now_s)
        if kind == "PARAM_VALUE":
            self.parameters.read(message)
        elif kind == "TIMESYNC" and message.tc1 and message.ts1 in self._timesyncs_ns:
            self._round_trips_s.append(self._now_s - message.ts1 * 1e-9)
            self.vehicle.answered_s, self.vehicle.round_trip_s = (
                self._now_s,
                min(self._round_trips_s),
            )
            self.telemetry.clock.observe(message.tc1 * 1e-9, self._now_s, message.ts1 * 1e-9)
