"""Where the pilot's sticks are, by the autopilot's own channel map and calibration."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from vitals_flight.link.dialects import PX4, Dialect
from vitals_flight.link.vehicle import Vehicle

_USUAL_CHANNELS = {"ROLL": 1, "PITCH": 2, "THROTTLE": 3}
_USUAL_US = {"MIN": 1000.0, "MAX": 2000.0}
_REAL_PULSES_US = range(800, 2200)
_TIMEOUT_S = 1.5


class Sticks(NamedTuple):
    """Each from -1 to 1."""

    right: float
    forward: float
    up: float


def stick_parameters(dialect: Dialect, known: Mapping[str, float]) -> list[str]:
    """The map, and the calibration of the channels that it is so far known to name."""
    names = [_map_name(dialect, axis) for axis in _USUAL_CHANNELS]
    ends = ("MIN", "MAX", "REV" if dialect is PX4 else "REVERSED")
    channels = filter(None, (_channel(dialect, axis, known) for axis in _USUAL_CHANNELS))
    return names + [f"RC{channel}_{end}" for channel in channels for end in ends]


def read_sticks(vehicle: Vehicle, now_s: float) -> Sticks | None:
    """None without RC input."""
    dialect, known, pulses_us = vehicle.dialect, vehicle.parameters, vehicle.channels_us
    if dialect is None or now_s - vehicle.channels_s > _TIMEOUT_S:
        return None
    shares = []
    for axis in _USUAL_CHANNELS:
        channel = _channel(dialect, axis, known)
        if not 0 < channel <= len(pulses_us) or pulses_us[channel - 1] not in _REAL_PULSES_US:
            return None
        low, high = (known.get(f"RC{channel}_{end}", usual) for end, usual in _USUAL_US.items())
        share = (2 * pulses_us[channel - 1] - low - high) / max(high - low, 1.0)
        flipped = known.get(f"RC{channel}_REVERSED") or known.get(f"RC{channel}_REV", 1.0) < 0
        shares.append(max(-1.0, min(-share if flipped else share, 1.0)))
    right, pitch, up = shares
    return Sticks(right, pitch if dialect is PX4 else -pitch, up)  # ArduCopter's is nose up.


def _map_name(dialect: Dialect, axis: str) -> str:
    return f"RC_MAP_{axis}" if dialect is PX4 else f"RCMAP_{axis}"


def _channel(dialect: Dialect, axis: str, known: Mapping[str, float]) -> int:
    return int(known.get(_map_name(dialect, axis), _USUAL_CHANNELS[axis]))
