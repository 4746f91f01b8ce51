"""Takes a hover out of a window: out of the pooled breath, and out of each gate for the pulse."""

from __future__ import annotations

import functools
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vitals_dsp._body.factors import (
    BREATH,
    CLIMB,
    CURVATURE,
    SIDEWAYS,
    Fit,
    Inertial,
    fit_factors,
    frequencies_hz,
    restored,
    transformed,
)
from vitals_dsp._body.imu import ImuWindow
from vitals_dsp._body.others import most_rhythmic
from vitals_dsp._body.seen import (
    BODY_DEPTH_M,
    STRIDE,
    Bands,
    BodyMotion,
    Platform,
    Seen,
    at_breath_rate,
    velocity_m_s,
)
from vitals_dsp.motion.witness import of_fading
from vitals_dsp.trace import TRACE_RATE_HZ, ChestTrace, GateTraces

_USUAL_RANGE_M = 1.0
_PULSE_FROM_HZ = (
    0.4,
    0.6,
)  # Above this the body's own bands hold the pulse.
_TRIM_BAND_HZ = (0.7, 5.0)
_TRIM_SPREADS = np.array([0.03, 0.01, 0.04, 0.04, 0.1, 0.1])  # Scale, delay, mount, bearing.
_GROUND_FROM_M = 0.25
_GROUND_OVERLAP = 2.0
_UNCANCELLED_SHARE = 0.03
_APART_M = 0.22
_LEAST_BODY_HEIGHT_M = 0.145  # The usual amounts pull bare ground up to about 0.12.
_STILL_BODY_RATIO = 20.0  # In power. A raised knee outshines the chest behind it by less.
_SCALE = STRIDE**0.5  # Of a cosine transform at the trace rate, over one at the breath rate.


def without_hover(seen: Seen, imu: ImuWindow | None) -> BodyMotion:
    bands, sign = seen.bands, imu.sign if imu else 1.0
    rates = transformed(sign * bands.range_rate_m_s)
    count = rates.shape[1]
    hz, samples = frequencies_hz(count), STRIDE * count
    chest_m = sign * seen.chest.displacement_m[-samples:]
    fast, inertial = None, None
    if imu is not None:
        fast = _trimmed(imu, -velocity_m_s(chest_m), hz)
        inertial = Inertial(transformed(at_breath_rate(fast)), imu.variances(count))
    range_m = seen.range_m if np.isfinite(seen.range_m) else _USUAL_RANGE_M
    fit = fit_factors(bands, rates, inertial, range_m)

    shares = fit.amounts[:, BREATH] ** 2 / fit.noise + 1e-12 * bands.usable
    shares /= shares.sum()
    trunk = shares @ fit.amounts
    size = max(-trunk[BREATH], 1e-3)
    slow = restored(fit.factors, count)
    platform = Platform(
        slow[CLIMB],
        slow[SIDEWAYS],
        trunk[SIDEWAYS] @ slow[SIDEWAYS],
        slow[CURVATURE],
        size * np.sqrt(fit.breath_variance),
        ground_used=bands.has_ground,
        imu_used=imu is not None,
        is_flat=bands.has_ground and _height_m(bands, fit, range_m) < _LEAST_BODY_HEIGHT_M,
    )
    fitted = fit.factors.shape[1]
    left = rates[:, :fitted] - fit.amounts @ fit.factors
    trunk_offset_m = float(shares @ bands.offsets_m)
    return BodyMotion(
        _chest(seen, chest_m, fit, *_references(bands, rates, fit, fast, inertial)),
        restored(size * fit.breath, count),
        at_breath_rate(seen.chest.valid) > 0.5,
        platform,
        most_rhythmic(left, bands, trunk_offset_m, count),
        _still_body_in_front(bands, fit, shares, trunk_offset_m),
    )


def _trimmed(imu: ImuWindow, range_rate_m_s: NDArray[Any], hz: NDArray[Any]) -> NDArray[Any]:
    """The velocities with the climb's scale, delay and lever arm fitted to the fast range rate."""
    velocities = imu.velocities_m_s[:, -len(range_rate_m_s) :]
    climb, spin = velocities[0], imu.spin_rad_s[:, -len(range_rate_m_s) :]
    terms = np.vstack([climb, velocity_m_s(climb), spin, velocities[1:]])
    band = slice(*np.searchsorted(hz, _TRIM_BAND_HZ))
    spectra = transformed(at_breath_rate(np.vstack([range_rate_m_s - climb, terms])))[:, band]
    wanted, design = spectra[0], spectra[1:] * _TRIM_SPREADS[:, None]
    left = wanted
    for _ in range(2):  # A pulse is a line that no term explains, and so counts for little.
        weighted = design / (np.convolve(left**2, np.full(7, 1 / 7), "same") + 1e-14)
        amounts = np.linalg.solve(weighted @ design.T + np.eye(len(design)), weighted @ wanted)
        left = wanted - amounts @ design
    amounts = amounts * _TRIM_SPREADS
    amounts[0] = max(amounts[0], -0.02)  # The rest is the chest's bearing, not the IMU's scale.
    return np.vstack([climb + amounts[:4] @ terms[:4], velocities[1:]])


def _references(
    bands: Bands,
    rates: NDArray[Any],
    fit: Fit,
    fast: NDArray[Any] | None,
    imu: Inertial | None,
) -> tuple[NDArray[Any], NDArray[Any]]:
    """The aircraft's four factors at the trace rate, and the variance of the climb's error."""
    count, fitted = rates.shape[1], fit.factors.shape[1]
    amounts = fit.amounts
    is_ground = (bands.offsets_m > _GROUND_FROM_M) & (amounts[:, BREATH] > -0.05)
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
    references = restored(_SCALE * (wanted - measured), STRIDE * count)
    if fast is not None:
        references[:3] += fast
    return references, 1 / precision


def _chest(
    seen: Seen, chest_m: NDArray[Any], fit: Fit, references: NDArray[Any], variance: NDArray[Any]
) -> ChestTrace:
    count, bands = len(chest_m), seen.bands
    amounts = fit.amounts[bands.usable, :BREATH]
    offsets_m = bands.offsets_m[bands.usable]
    steps = (references[:, 1:] + references[:, :-1]) / (2 * TRACE_RATE_HZ)
    moved_m = np.concatenate([np.zeros((BREATH, 1)), np.cumsum(steps, axis=1)], axis=1)
    platform_m = amounts[0] @ moved_m
    rise_m = chest_m + platform_m
    echo = seen.chest.echo
    amplitude = np.ones(count) if echo is None else np.abs(echo[-count:])
    doubt_m_s = restored(_SCALE * np.sqrt(variance) * _signs(len(variance)), count)
    fading_m_s = of_fading(np.diff(rise_m) * TRACE_RATE_HZ, amplitude, seen.wavenumber).T
    doubts_m_s = np.vstack([doubt_m_s[1:], _UNCANCELLED_SHARE * references[CLIMB, 1:], fading_m_s])
    gates = None
    if seen.echoes is not None and seen.gate_offsets_m is not None and seen.guide_m is not None:
        recent = slice(-min(seen.echoes.shape[-1], count), None)
        each = np.array([np.interp(seen.gate_offsets_m, offsets_m, part) for part in amounts.T]).T
        turn_m = seen.guide_m[recent] - each @ moved_m[:, recent]
        turn_rad = (seen.wavenumber * (turn_m - turn_m[:, -1:])).astype(np.float32)
        gates = GateTraces(
            seen.echoes[..., recent] * (np.cos(turn_rad) + 1j * np.sin(turn_rad)),
            seen.gate_offsets_m,
            seen.wavenumber,
            seen.noise_power,
            references[[1, 2, 0], recent],
        )
    return replace(
        seen.chest,
        displacement_m=rise_m - rise_m[0],
        valid=seen.chest.valid[-count:],
        residual_motion_m=np.pad(np.cumsum(doubts_m_s, axis=1) / TRACE_RATE_HZ, ((0, 0), (1, 0))),
        echo=amplitude * np.exp(-1j * seen.wavenumber * rise_m),
        target_confirmed=False,
        gates=gates,
    )


@functools.lru_cache(maxsize=1)
def _signs(count: int) -> NDArray[Any]:
    return np.asarray(np.random.default_rng(0).choice([-1.0, 1.0], count))


def _height_m(bands: Bands, fit: Fit, range_m: float) -> float:
    """Of the nearest surface: ground sees a climb times the aircraft's height over its range."""
    heights_m = fit.amounts[:, CLIMB] * (range_m + bands.offsets_m) - range_m
    weights = (bands.offsets_m > _GROUND_FROM_M) / fit.noise
    return float(weights @ heights_m / weights.sum())


def _still_body_in_front(
    bands: Bands, fit: Fit, shares: NDArray[Any], trunk_offset_m: float
) -> bool:
    """Whether what breathes lies well behind an echo that is stronger and does not."""
    breathing = -fit.amounts[:, BREATH]
    still = (bands.offsets_m < min(trunk_offset_m, BODY_DEPTH_M) - _APART_M) & bands.usable
    still &= breathing < 0.15 * (shares @ breathing)
    return bool(
        still.any() and bands.power[still].max() > _STILL_BODY_RATIO * (shares @ bands.power)
    )
