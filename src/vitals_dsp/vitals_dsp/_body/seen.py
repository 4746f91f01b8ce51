"""What either kind of radar hands to the canceller, and what the canceller hands on."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vitals_dsp.trace import TRACE_RATE_HZ, ChestTrace

WINDOW_S = 36
WINDOW_SAMPLES = round(WINDOW_S * TRACE_RATE_HZ)
GATED_SAMPLES = round(5.2 * TRACE_RATE_HZ)  # Of every gate: what one step of the pulse reads.
BREATH_RATE_HZ = 10.0  # Of everything that serves the breath alone.
STRIDE = round(TRACE_RATE_HZ / BREATH_RATE_HZ)
_EVENLY = np.full(STRIDE, 1 / STRIDE, np.float32)
BODY_DEPTH_M = 0.5  # A trunk lies no farther behind a raised knee. The rest is ground.
GROUND_FROM_M = 0.25  # Behind the nearest surface, ground may begin here.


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
class GateEchoes:
    """Of the body and the ground behind it, nearest first, at the trace rate."""

    echoes: NDArray[Any]  # (antenna, gate, sample); the newest part, less the guide's phase.
    offsets_m: NDArray[Any]
    guide_m: NDArray[Any]
    guide_turn: NDArray[Any]  # Its phasor.
    noise_power: float

    @property
    def body(self) -> slice:
        return body_gates(self.offsets_m)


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
    gates: GateEchoes | None = None  # None for CW.


@dataclass(frozen=True)
class Platform:
    """The aircraft's motion at the breath rate, and what it may have left in the breath."""

    climb_m_s: NDArray[Any]
    sideways_m_s: NDArray[Any]  # (2, sample)
    slant_m_s: NDArray[Any]  # What was taken out of the breath for the trunk's bearing,
    curvature_m_s: NDArray[Any]  # and for the change of that bearing.
    noise_m_s: NDArray[Any]  # (coefficient,); RMS error of the breath's cosine transform.
    discord_m_s: NDArray[Any]  # Likewise; the breath of its nearer bands less that of its farther.
    clues: NDArray[Any]  # To how well a trunk is heard.
    ground_used: bool
    imu_used: bool
    is_flat: bool = False  # Nothing stands over the ground.


@dataclass(frozen=True)
class BodyMotion:
    """The newest window with the radar's own motion taken out."""

    chest: ChestTrace  # As it was seen, with that motion.
    rise_m_s: NDArray[Any]  # Of all that breathes together, at the breath rate.
    valid: NDArray[np.bool_]  # At the breath rate.
    steadied: Callable[[], ChestTrace]  # Without it, and with its gates. Ask within the second.
    platform: Platform | None  # None when the radar stands still.
    other_m_s: Callable[[], NDArray[Any] | None]  # The most rhythmic motion at another range.
    nearer_still_body: bool = False
    signed: bool = True


def body_gates(offsets_m: NDArray[Any]) -> slice:
    return slice(0, int(np.searchsorted(offsets_m, BODY_DEPTH_M)))


def at_breath_rate(signal: NDArray[Any]) -> NDArray[Any]:
    """Means along the last axis, counted back from the newest sample."""
    whole = signal[..., signal.shape[-1] % STRIDE :]
    return np.asarray(whole.reshape(*signal.shape[:-1], -1, STRIDE) @ _EVENLY)


def velocity_m_s(position_m: NDArray[Any]) -> NDArray[Any]:
    """At the trace's own samples, so that it lines up with the bands and the IMU."""
    steps_m = np.empty(len(position_m))
    np.subtract(position_m[2:], position_m[:-2], out=steps_m[1:-1])
    steps_m[0], steps_m[-1] = (2 * (position_m[k + 1] - position_m[k]) for k in (0, -2))
    return steps_m * (TRACE_RATE_HZ / 2)
