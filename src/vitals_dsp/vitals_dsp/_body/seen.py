"""What either kind of radar hands to the canceller, and what the canceller hands on."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vitals_dsp.trace import TRACE_RATE_HZ, ChestTrace

WINDOW_S = 36
WINDOW_SAMPLES = round(WINDOW_S * TRACE_RATE_HZ)
BREATH_RATE_HZ = 10.0  # Of everything that serves the breath alone.
STRIDE = round(TRACE_RATE_HZ / BREATH_RATE_HZ)
BODY_DEPTH_M = 0.5  # A trunk lies no farther behind a raised knee. The rest is ground.


@dataclass(frozen=True)
class Bands:
    """Slices of range, nearest first, at the breath rate."""

    range_rate_m_s: NDArray[Any]  # (band, sample)
    offsets_m: NDArray[Any]  # Behind the nearest surface.
    power: NDArray[Any]
    usable: NDArray[np.bool_]  # It hears something of its own.

    @property
    def has_ground(self) -> bool:
        return int(np.count_nonzero(self.usable & (self.offsets_m > BODY_DEPTH_M))) >= 2


@dataclass(frozen=True)
class Seen:
    """The newest window, at the trace rate, with the radar's own motion still in it."""

    chest: ChestTrace  # Of the gate that is most like one reflector.
    bands: Bands
    wavenumber: float  # Radians of phase for a metre of range.
    trunk_m: NDArray[Any]  # The rise of the echo that moves most.
    is_new_target: bool = False
    range_m: float = math.nan
    radar_is_still: bool = False  # The scene shows it.
    radar_moves: bool = False  # Likewise. An empty background shows neither.
    signed: bool = True  # False when rise and fall may be swapped.
    undersampled: bool = False  # The phase turns too far from one frame to the next.
    nearer_still_body: bool = False

    # (antenna, gate, sample); the newest part, less the phase of `guide_m`. None for CW.
    echoes: NDArray[Any] | None = None
    gate_offsets_m: NDArray[Any] | None = None
    guide_m: NDArray[Any] | None = None
    noise_power: float = math.nan


@dataclass(frozen=True)
class Platform:
    """The aircraft's motion at the breath rate, and what it may have left in the breath."""

    climb_m_s: NDArray[Any]
    sideways_m_s: NDArray[Any]  # (2, sample)
    slant_m_s: NDArray[Any]  # What was taken out of the breath for the trunk's bearing,
    curvature_m_s: NDArray[Any]  # and for the change of that bearing.
    noise_m_s: NDArray[Any]  # (coefficient,); RMS error of the breath's cosine transform.
    ground_used: bool
    imu_used: bool
    is_flat: bool = False  # Nothing stands over the ground.


@dataclass(frozen=True)
class BodyMotion:
    """The newest window with the radar's own motion taken out."""

    chest: ChestTrace
    rise_m_s: NDArray[Any]  # Of all that breathes together, at the breath rate.
    valid: NDArray[np.bool_]  # At the breath rate.
    platform: Platform | None = None  # None when the radar stands still.
    other_m_s: NDArray[Any] | None = None  # The most rhythmic motion at another range.
    nearer_still_body: bool = False
    signed: bool = True
    shares_its_gate: bool = False  # With a second mover.


def at_breath_rate(signal: NDArray[Any]) -> NDArray[Any]:
    """Means along the last axis, counted back from the newest sample."""
    start = signal.shape[-1] % STRIDE
    total = signal[..., start::STRIDE] + signal[..., start + 1 :: STRIDE] * np.float32(1)
    for k in range(2, STRIDE):
        total += signal[..., start + k :: STRIDE]
    return np.asarray(total / STRIDE)


def velocity_m_s(position_m: NDArray[Any]) -> NDArray[Any]:
    """At the trace's own samples, so that it lines up with the bands and the IMU."""
    return np.asarray(np.gradient(position_m, axis=-1) * TRACE_RATE_HZ)
