"""Turns a column of displacement or phase back into the I and Q of a radar that saw it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from radar_driver.recordings._quantities import DISPLACEMENT, PHASE, Quantity
from radar_driver.recordings.stamps import Floats
from vitals_core.frames import SPEED_OF_LIGHT_M_S

_USUAL_CARRIER_HZ = 24.125e9
_FAST_CHEST_M_S = 0.1  # The stand-in radar's phase turns by a radian a sample at this speed.
_UNIT_EXAMPLES = {DISPLACEMENT: "displacement_mm", PHASE: "phase_rad or phase_deg"}

Chunks = Iterator[Floats]  # Of (row, channel).


@dataclass(frozen=True)
class Conversion:
    convert: Callable[[Chunks], Chunks]
    carrier_hz: float | None = None  # None if the result is one channel with no scale.
    warnings: tuple[str, ...] = ()


def conversion(
    quantity: Quantity, first: Floats, carrier_hz: float | None, period_s: float
) -> Conversion:
    """`first` are the column's first values."""
    scale = quantity.si_per_unit or (_scale_from_wraps(first) if quantity.kind == PHASE else None)
    if scale is None:
        warning = (
            f"the {quantity.kind} states no unit, so it is read without a scale; "
            f"name it like {_UNIT_EXAMPLES[quantity.kind]}, in the file or with --columns"
        )
        return Conversion(lambda chunks: chunks, warnings=(warning,))
    if quantity.kind == DISPLACEMENT:
        # Any carrier gives the same metres back, as long as the samples can follow its phase.
        carrier_hz = min(
            _USUAL_CARRIER_HZ, SPEED_OF_LIGHT_M_S / (4 * math.pi * _FAST_CHEST_M_S * period_s)
        )
        scale *= 4 * math.pi * carrier_hz / SPEED_OF_LIGHT_M_S
    elif carrier_hz is None:
        warning = "the phase is read without a scale; --carrier-hz turns it into millimetres"
        return Conversion(lambda chunks: _unwrapped(chunks, scale), warnings=(warning,))
    return Conversion(lambda chunks: (_as_iq(rows * scale) for rows in chunks), carrier_hz)


def _scale_from_wraps(values: Floats) -> float | None:
    """A wrapped phase shows its unit: it jumps by nearly a turn, and spans no more."""
    values = values[np.isfinite(values)]
    for turn in (2 * math.pi, 360.0) if len(values) > 1 else ():
        if np.ptp(values) <= 1.001 * turn and np.abs(np.diff(values)).max() > 0.9 * turn:
            return 2 * math.pi / turn
    return None


def _as_iq(phase_rad: Floats) -> Floats:
    phase_rad = np.where(np.isfinite(phase_rad), phase_rad, np.nan)
    return np.hstack([np.cos(phase_rad), np.sin(phase_rad)])


def _unwrapped(chunks: Chunks, rad_per_unit: float) -> Chunks:
    last = np.empty(0)
    for rows in chunks:
        phase_rad = rows * rad_per_unit
        known = np.isfinite(phase_rad)
        joined = np.unwrap(np.r_[last, phase_rad[known]])
        phase_rad[known], last = joined[len(last) :], joined[-1:]
        yield phase_rad
