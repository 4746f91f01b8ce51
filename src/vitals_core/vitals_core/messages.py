"""Plain types to and from ROS messages, without importing ROS.

`*_fields` gives a message's fields as nested dictionaries, which `ros.messages.build` or a bag
writer turns into a message. `*_from` reads any object with the message's attributes.
"""

from __future__ import annotations

import dataclasses
import enum
from typing import Any, TypeVar

import numpy as np

from vitals_core.errors import InputError
from vitals_core.frames import FrameBatch, RadarKind, Waveform
from vitals_core.hover import CasualtyReading, HoverStatus, Outcome, Phase
from vitals_core.readings import (
    HeartbeatPresence,
    Named,
    Series,
    Status,
    TriageCategory,
    TriageHint,
    TrunkView,
    VitalSign,
    VitalSigns,
    VitalWaveforms,
)

Fields = dict[str, Any]
T = TypeVar("T")
N = TypeVar("N", bound=Named)

SAMPLE_FORMATS: dict[int, np.dtype[Any]] = {
    1: np.dtype("<u2"),
    2: np.dtype("<i2"),
    3: np.dtype("<f4"),
    4: np.dtype("<f8"),
}
_FORMAT_CODES = {dtype: code for code, dtype in SAMPLE_FORMATS.items()}
_SENT_APART: Fields = {"alerts": (), "trunk_view": TrunkView.UNKNOWN, "beat_times_s": ()}


def time_fields(stamp_s: float) -> Fields:
    sec, nanosec = divmod(round(stamp_s * 1e9), 10**9)
    return {"sec": sec, "nanosec": nanosec}


def seconds_from(stamp: Any) -> float:
    return float(stamp.sec + stamp.nanosec * 1e-9)


def header_fields(stamp_s: float, frame_id: str = "") -> Fields:
    return {"stamp": time_fields(stamp_s), "frame_id": frame_id}


def _fields(value: Any, *left_out: str) -> Fields:
    fields = {f.name: getattr(value, f.name) for f in dataclasses.fields(value)}
    return {
        name: int(item) if isinstance(item, enum.IntEnum) else item
        for name, item in fields.items()
        if name not in left_out
    }


def _from(kind: type[T], message: Any, /, **given: Any) -> T:
    names = [f.name for f in dataclasses.fields(kind) if f.name not in given]  # type: ignore[arg-type]
    return kind(**{name: getattr(message, name) for name in names}, **given)


def _constant(kind: type[N], value: int) -> N:
    """A constant from a later release reads as 0, which in every enum means "not known"."""
    return kind(value if value in set(kind) else 0)


def frames_fields(batch: FrameBatch, frame_id: str, hardware_id: str) -> Fields:
    code = _FORMAT_CODES.get(batch.samples.dtype, _FORMAT_CODES[np.dtype("<f8")])
    data = np.ascontiguousarray(batch.samples, SAMPLE_FORMATS[code])
    return {
        "header": header_fields(batch.stamp_s, frame_id),
        "hardware_id": hardware_id,
        "first_frame_index": batch.first_index,
        "frame_count": len(batch),
        "waveform": _fields(batch.waveform),
        "sample_format": code,
        "data": data.reshape(-1).view(np.uint8),
    }


def frames_from(message: Any) -> FrameBatch:
    if message.waveform.kind not in set(RadarKind):
        raise InputError(f"radar frames are of the unknown kind {message.waveform.kind}")
    if message.sample_format not in SAMPLE_FORMATS:
        raise InputError(f"radar frames have the unknown sample format {message.sample_format}")
    waveform = _from(Waveform, message.waveform, kind=RadarKind(message.waveform.kind))
    shape = (message.frame_count, *waveform.frame_shape)
    try:
        samples = np.frombuffer(message.data, SAMPLE_FORMATS[message.sample_format]).reshape(shape)
    except ValueError:
        raise InputError(f"{len(message.data)} bytes do not hold frames of shape {shape}") from None
    stamp_s = seconds_from(message.header.stamp)
    return FrameBatch(waveform, message.first_frame_index, stamp_s, samples)


def imu_fields(row: Any, frame_id: str) -> Fields:
    """From one row of `ImuSamples`."""
    return {
        "header": header_fields(row[0], frame_id),
        "linear_acceleration": dict(zip("xyz", row[1:4], strict=True)),
        "angular_velocity": dict(zip("xyz", row[4:7], strict=True)),
        "orientation": dict(zip("xyzw", row[7:11], strict=True)),
    }


def imu_row_from(message: Any) -> tuple[float, ...]:
    a, g, q = message.linear_acceleration, message.angular_velocity, message.orientation
    return (seconds_from(message.header.stamp), a.x, a.y, a.z, g.x, g.y, g.z, q.x, q.y, q.z, q.w)


def vitals_fields(vitals: VitalSigns, frame_id: str) -> Fields:
    return _fields(vitals, "stamp_s", "history_start_s", *_SENT_APART) | {
        "header": header_fields(vitals.stamp_s, frame_id),
        "history_start": time_fields(vitals.history_start_s),
        "respiration": _fields(vitals.respiration) | {"reliable": vitals.respiration.reliable},
        "heart": _fields(vitals.heart) | {"reliable": vitals.heart.reliable},
        "triage": _fields(vitals.triage),
        "mount_m": dict(zip("xyz", vitals.mount_m, strict=True)),
    }


def vitals_from(message: Any) -> VitalSigns:
    def sign(part: Any) -> VitalSign:
        return _from(VitalSign, part, status=_constant(Status, part.status))

    category = _constant(TriageCategory, message.triage.category)
    return _from(
        VitalSigns,
        message,
        stamp_s=seconds_from(message.header.stamp),
        history_start_s=seconds_from(message.history_start),
        respiration=sign(message.respiration),
        heart=sign(message.heart),
        heartbeat_presence=_constant(HeartbeatPresence, message.heartbeat_presence),
        triage=_from(TriageHint, message.triage, category=category),
        mount_m=(message.mount_m.x, message.mount_m.y, message.mount_m.z),
        **_SENT_APART,
    )


def alerts_fields(vitals: VitalSigns, frame_id: str) -> Fields:
    return {
        "header": header_fields(vitals.stamp_s, frame_id),
        "names": list(vitals.alerts),
        "trunk_view": int(vitals.trunk_view),
    }


def with_alerts(vitals: VitalSigns, message: Any) -> VitalSigns:
    """Joins a `VitalAlerts` to the reading of the same stamp."""
    trunk_view = _constant(TrunkView, message.trunk_view)
    return dataclasses.replace(vitals, alerts=tuple(message.names), trunk_view=trunk_view)


def beats_fields(vitals: VitalSigns, frame_id: str) -> Fields:
    times_s = np.asarray(vitals.beat_times_s, np.float32)
    return {"header": header_fields(vitals.stamp_s, frame_id), "times_s": times_s}


def waveforms_fields(waveforms: VitalWaveforms, stamp_s: float, frame_id: str) -> Fields:
    return {"header": header_fields(stamp_s, frame_id)} | {
        name: _fields(series) | {"values": np.asarray(series.values, np.float32)}
        for name, series in _fields(waveforms).items()
    }


def waveforms_from(message: Any) -> VitalWaveforms:
    parts = {f.name: getattr(message, f.name) for f in dataclasses.fields(VitalWaveforms)}
    return VitalWaveforms(
        **{name: _from(Series, part, values=np.array(part.values)) for name, part in parts.items()}
    )


def hover_fields(status: HoverStatus) -> Fields:
    return _fields(status, "stamp_s") | {"header": header_fields(status.stamp_s)}


def hover_from(message: Any) -> HoverStatus:
    stamp_s = seconds_from(message.header.stamp)
    return _from(HoverStatus, message, stamp_s=stamp_s, phase=_constant(Phase, message.phase))


def casualty_fields(reading: CasualtyReading, map_frame_id: str, radar_frame_id: str) -> Fields:
    return _fields(reading, "stamp_s", "position_m") | {
        "header": header_fields(reading.stamp_s, map_frame_id),
        "vitals": vitals_fields(reading.vitals, radar_frame_id),
        "position": dict(zip("xyz", reading.position_m, strict=True)),
    }


def casualty_from(message: Any) -> CasualtyReading:
    return _from(
        CasualtyReading,
        message,
        stamp_s=seconds_from(message.header.stamp),
        outcome=_constant(Outcome, message.outcome),
        vitals=vitals_from(message.vitals),
        position_m=(message.position.x, message.position.y, message.position.z),
    )


def report_fields(reading: CasualtyReading, map_frame_id: str, radar_frame_id: str) -> Fields:
    return {
        "reading": casualty_fields(reading, map_frame_id, radar_frame_id),
        "alerts": alerts_fields(reading.vitals, radar_frame_id),
    }


def report_from(message: Any) -> CasualtyReading:
    reading = casualty_from(message.reading)
    return dataclasses.replace(reading, vitals=with_alerts(reading.vitals, message.alerts))
