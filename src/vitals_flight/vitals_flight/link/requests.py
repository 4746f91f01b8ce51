"""What the link keeps asking the autopilot for: streams and parameters."""

from __future__ import annotations

import math
import struct
from collections import Counter
from collections.abc import Collection, Iterable

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from vitals_flight.link.codec import Message
from vitals_flight.link.dialects import ARDUCOPTER, PX4, Dialect
from vitals_flight.link.vehicle import NEVER, Vehicle

_STREAMS_HZ = {
    "HEARTBEAT": 5,
    "LOCAL_POSITION_NED": 20,
    "DISTANCE_SENSOR": 20,
    "ATTITUDE": 10,
    "RC_CHANNELS": 5,
    "GPS_RAW_INT": 5,
    "GLOBAL_POSITION_INT": 2,
    "EXTENDED_SYS_STATE": 2,
    "SYS_STATUS": 2,
}
_ESTIMATOR_HZ = 5
_STREAM_REVIEW_S = 2.0
_ENOUGH_SHARE = 0.6
_STREAM_TRIES = 3  # ArduCopter tells the pilot of each request that it cannot meet.
_PARAMETER_RETRY_S = 0.5
_PARAMETER_TRIES = 4
_PARAMETER_REFRESH_S = 10.0
_PARAMETERS_AT_ONCE = 10  # ArduCopter queues 20 questions, and drops the rest.
_FRAMING_BYTES = 12


class Streams:
    """Judged by what arrives, which also mends a reboot or a ground station's own requests."""

    def __init__(self, imu_rate_hz: int) -> None:
        self.counts: Counter[str] = Counter()
        self._imu_rate_hz = imu_rate_hz
        self._tries: Counter[str] = Counter()
        self._reviewed_s = NEVER

    def start_over(self) -> None:
        self._tries.clear()
        self._reviewed_s = NEVER

    def due_hz(self, dialect: Dialect, now_s: float) -> dict[str, int]:
        """The streams to ask for now."""
        elapsed_s = now_s - self._reviewed_s
        if elapsed_s < _STREAM_REVIEW_S:
            return {}
        due = {}
        for name, rate_hz in self._wanted_hz(dialect).items():
            if self.counts[name] >= _ENOUGH_SHARE * rate_hz * elapsed_s:
                self._tries[name] = 0
            elif self._tries[name] < _STREAM_TRIES:
                self._tries[name] += 1
                due[name] = rate_hz
        self.counts.clear()
        self._reviewed_s = now_s
        return due

    def bytes_per_s(self, dialect: Dialect) -> int:
        return sum(
            rate_hz
            * (getattr(mavlink, f"MAVLink_{name.lower()}_message").unpacker.size + _FRAMING_BYTES)
            for name, rate_hz in self._wanted_hz(dialect).items()
        )

    def _wanted_hz(self, dialect: Dialect) -> dict[str, int]:
        wanted = _STREAMS_HZ | {dialect.estimator_stream: _ESTIMATOR_HZ}
        if self._imu_rate_hz:
            wanted["HIGHRES_IMU"] = self._imu_rate_hz
            wanted["ATTITUDE"] = max(wanted["ATTITUDE"], self._imu_rate_hz // 2)
            lacking = self._tries["HIGHRES_IMU"] > 1 and not self.counts["HIGHRES_IMU"]
            if lacking and dialect is ARDUCOPTER:  # Old versions and small boards.
                wanted["RAW_IMU"] = self._imu_rate_hz
        return wanted


class Parameters:
    """Read in rounds, since a name that the autopilot lacks gets no answer at all."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle = vehicle
        self._answers: dict[str, float] = {}
        self._unasked: list[str] = []
        self._round_s = self._asked_s = NEVER
        self._tries = 0

    def start_over(self) -> None:
        self._round_s = NEVER

    def is_read(self, now_s: float) -> bool:
        """Nothing is due."""
        finished = self._vehicle.parameters_s == self._round_s
        return finished and now_s - self._round_s <= _PARAMETER_REFRESH_S

    def due(self, names: Iterable[str], now_s: float, optional: Collection[str] = ()) -> list[str]:
        """The names to ask for now. Those that some versions lack go first, and get one try."""
        if self.is_read(now_s):
            return []
        if now_s - self._round_s > _PARAMETER_REFRESH_S:
            self._answers = {n: v for n, v in self._vehicle.parameters.items() if n in optional}
            self._round_s, self._asked_s, self._tries = now_s, NEVER, 0
            self._unasked = []
        missing = [name for name in names if name not in self._answers and name not in optional]
        if not self._unasked:
            if missing and now_s - self._asked_s < _PARAMETER_RETRY_S:
                return []
            if not missing or self._tries == _PARAMETER_TRIES:
                self._vehicle.parameters, self._vehicle.parameters_s = self._answers, self._round_s
                return []
            self._unasked = missing if self._tries else [*optional, *missing]
            self._tries += 1
        batch = self._unasked[:_PARAMETERS_AT_ONCE]
        self._unasked, self._asked_s = self._unasked[_PARAMETERS_AT_ONCE:], now_s
        return batch

    def read(self, message: Message) -> None:
        value = message.param_value
        if self._vehicle.dialect is PX4 and message.param_type == mavlink.MAV_PARAM_TYPE_INT32:
            (value,) = struct.unpack("<i", struct.pack("<f", value))  # Sent byte for byte.
        if math.isfinite(value):
            self._answers[message.param_id] = value
