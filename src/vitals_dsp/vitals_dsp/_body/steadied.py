"""Takes a hover out of each gate's own echo, for the pulse."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vitals_dsp._body.factors import BREATH, CLIMB, Fit, Inertial, frequencies_hz, restored
from vitals_dsp._body.seen import GROUND_FROM_M, STRIDE, Bands, Seen
from vitals_dsp.trace import TRACE_RATE_HZ, ChestTrace, GateTraces

_PULSE_FROM_HZ = (0.4, 0.6)  # Above this the body's own bands hold the pulse.
_GROUND_OVERLAP = 2.0
_UNCANCELLED_SHARE = 0.03
_SCALE = STRIDE**0.5  # Of a cosine transform at the trace rate, over one at the breath rate.


def steadied_chest(
    seen: Seen,
    chest_m: NDArray[Any],
    rates: NDArray[Any],
    fit: Fit,
    fast_m_s: NDArray[Any] | None,
    imu: Inertial | None,
) -> ChestTrace:
    """`rates` is the bands' transform, and `fast_m_s` the IMU's velocities at the trace rate."""
    count, bands = len(chest_m), seen.bands
    references = restored(_SCALE * _beyond_the_imu(bands, rates, fit, imu), count)
    if fast_m_s is not None:
        references[:3] += fast_m_s
    amounts = fit.amounts[bands.usable, :BREATH]
    moved_m = (np.cumsum(references, axis=1) - references / 2) / TRACE_RATE_HZ
    rise_m = chest_m + amounts[0] @ moved_m
    amplitude = np.ones(count) if seen.chest.echo is None else np.abs(seen.chest.echo[-count:])
    gates = None
    if seen.echoes is not None and seen.gate_offsets_m is not None and seen.guide_m is not None:
        recent, offsets_m = slice(-min(seen.echoes.shape[-1], count), None), bands.offsets_m
        each = [np.interp(seen.gate_offsets_m, offsets_m[bands.usable], part) for part in amounts.T]
        turn_m = seen.guide_m[recent] - np.transpose(each) @ moved_m[:, recent]
        gates = GateTraces(
            seen.echoes[..., recent] * _turns(seen.wavenumber * (turn_m - turn_m[:, -1:])),
            seen.gate_offsets_m,
            seen.wavenumber,
            seen.noise_power,
            references[[1, 2, 0], recent],
        )
    return replace(
        seen.chest,
        displacement_m=rise_m - rise_m[0],
        valid=seen.chest.valid[-count:],
        residual_motion_m=_UNCANCELLED_SHARE * moved_m[:3],
        echo=amplitude * _turns(seen.wavenumber * (rise_m[-1] - rise_m)),
        target_confirmed=False,
        gates=gates,
    )


def _turns(angles_rad: NDArray[Any]) -> NDArray[Any]:
    """In single precision, which is many times quicker."""
    turns, angles_rad = np.empty(angles_rad.shape, np.complex64), angles_rad.astype(np.float32)
    turns.real, turns.imag = np.cos(angles_rad), np.sin(angles_rad)
    return turns


def _beyond_the_imu(
    bands: Bands, rates: NDArray[Any], fit: Fit, imu: Inertial | None
) -> NDArray[Any]:
    """The transform of the aircraft's four factors, less what the IMU measured of them."""
    count, fitted = rates.shape[1], fit.factors.shape[1]
    amounts = fit.amounts
    is_ground = (bands.offsets_m > GROUND_FROM_M) & (amounts[:, BREATH] > -0.05)
    weights = is_ground * amounts[:, CLIMB] / (_GROUND_OVERLAP * fit.noise)
    precision = np.full(count, weights @ amounts[:, CLIMB] + 1e-6)
    climb = weights @ rates
    climb[:fitted] -= weights @ amounts[:, 1:BREATH] @ fit.factors[1:BREATH]
    measured = np.zeros((BREATH, count))
    if imu is not None:
        measured[:3] = imu.velocities
        precision += 1 / imu.variances[0]
        climb += imu.velocities[0] / imu.variances[0]
    wanted = measured.copy()
    wanted[CLIMB] = climb / precision
    slow_share = np.interp(frequencies_hz(count)[:fitted], _PULSE_FROM_HZ, [1, 0])
    wanted[:, :fitted] += slow_share * (fit.factors[:BREATH] - wanted[:, :fitted])
    return np.asarray(wanted - measured)
