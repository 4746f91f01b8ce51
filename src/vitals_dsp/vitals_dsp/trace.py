"""The chest's recent motion: what a front end hands to the estimator."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

TRACE_RATE_HZ = 40.0
LONGEST_TRACE_S = 200.0  # Three breaths at the slowest rate, and a margin.


@dataclass(frozen=True)
class GateTraces:
    """The newest samples of every range gate on the body, ending with the chest trace's last."""

    # (antenna, gate, sample); the phase is -wavenumber times the rise, with the aircraft's motion
    # taken out. On a stand it is as received.
    echoes: NDArray[np.complexfloating]
    offsets_m: NDArray[np.float64]  # (gate,); behind the nearest surface.
    wavenumber: float  # Radians of phase for a metre of range.
    noise_power: float
    platform_m_s: NDArray[np.float64] | None = None  # (axis, sample); sideways twice, then up.


@dataclass(frozen=True)
class ChestTrace:
    """Evenly sampled at `TRACE_RATE_HZ`, oldest first, for as long as this target has been tracked.

    A front end may revise the past from one second to the next, as its calibration improves.
    """

    displacement_m: NDArray[np.float64]  # (sample,); toward the radar, where the sign is known.
    valid: NDArray[np.bool_]  # (sample,); False where frames were lost and the trace is bridged.

    # (sample,) or (source, sample); signals whose power spectra add up to about that of the
    # platform motion still in `displacement_m`. None when the radar is known to stand still.
    residual_motion_m: NDArray[np.float64] | None = None

    # (sample,); the chest's complex echo, of any scale, from a radar that stands still. A real
    # chest is many reflectors, and its beats show here even where the phase slips.
    echo: NDArray[np.complex128] | None = None

    end_stamp_s: float = math.nan  # Of the last sample.

    # False when an empty scene would give the same trace: a CW radar cannot see a still body.
    target_confirmed: bool = True

    # False when the size is a guess, as from a single channel; the shape alone then counts.
    to_scale: bool = True

    frame_rate_hz: float = math.inf  # Of the radar: nothing over half of it is in the trace.

    gates: GateTraces | None = None  # None for a CW radar.
