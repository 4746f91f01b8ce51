"""Explains every band's range rate by five shared motions, each in an amount of the band's own.

They are the aircraft's climb, its two sideways velocities, the curvature that straying sideways
adds, and the breath. Still limbs, rubble and ground hold no breath, so they become references
unasked, and the bands that breathe are pooled by how clean they are. It is a factor analysis on
cosine transforms, in which an IMU's drift and a breath's line are each one variance a coefficient.
"""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.fftpack import dct, idct  # As scipy.fft, without its slow dispatch.

from vitals_dsp._body.seen import BODY_DEPTH_M, BREATH_RATE_HZ, Bands
from vitals_dsp.averaging import running_mean

CLIMB, SIDEWAYS, CURVATURE, BREATH = 0, slice(1, 3), 3, 4
FITTED_HZ = 1.6  # Faster motion is not used to find the amounts.
_FACTORS = 5
_EYE = np.eye(_FACTORS)
_ROUNDS = 3
_CHEST_HEIGHT_M = 0.2
_OVERLAP = 1.5  # Neighbouring bands share some of their noise.
_SPECKLE_HZ, _SLOW_SPECKLE = 0.3, 2.0  # A band's bearing wanders, which adds slow noise.
_LINE_BINS = 5
_FRAME_STIFFNESS = 30.0  # Keeps a factor that nothing measures from being redefined at will.
_TINY = 1e-16


@dataclass(frozen=True)
class Inertial:
    """Cosine transforms of the IMU's velocities, with the variance of each coefficient's error."""

    velocities: NDArray[Any]  # (3, coefficient); the climb, then sideways.
    variances: NDArray[Any]  # (3, coefficient)


@dataclass(frozen=True)
class _Pooling:
    """How the bands and what is measured apart from them add up to the factors."""

    weighted: NDArray[Any]  # (factor, band)
    shape: NDArray[Any]  # (coefficient,); of the bands' noise.
    trust: NDArray[Any]  # (coefficient, factor); in what is measured, as precisions.
    sideways_gains: NDArray[Any]  # (coefficient, 2)
    covariance: NDArray[Any]  # (coefficient, factor, factor)

    def factors(self, rates: NDArray[Any], measured: NDArray[Any]) -> NDArray[Any]:
        """(coefficient, factor)"""
        evidence = (self.weighted @ rates / self.shape).T + measured * self.trust
        return np.asarray(np.einsum("cfg,cg->cf", self.covariance, evidence))


@dataclass(frozen=True)
class Fit:
    amounts: NDArray[Any]  # (band, factor)
    noise: NDArray[Any]  # (band,); the variance of a fast coefficient. Infinite if unusable.
    factors: NDArray[Any]  # (factor, coefficient), up to `FITTED_HZ`.
    breath_power: NDArray[Any]
    pooling: _Pooling

    def breath(self) -> tuple[NDArray[Any], NDArray[Any]]:
        """(coefficient,); favouring no rhythm, as `factors` does. With its variance."""
        left = self.pooling.covariance[:, BREATH, BREATH]
        kept = np.maximum(1 - left / self.breath_power, 1e-9)
        return self.factors[BREATH] / kept, left / kept


@functools.lru_cache(maxsize=2)
def frequencies_hz(count: int) -> NDArray[Any]:
    """Of a window's coefficients. The mean counts as half a step, to keep it finite."""
    return np.asarray(np.maximum(np.arange(count), 0.5) * BREATH_RATE_HZ / (2 * count))


def transformed(signals: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(dct(signals, norm="ortho"))


def restored(coefficients: NDArray[Any], count: int) -> NDArray[Any]:
    return np.asarray(idct(coefficients, n=count, norm="ortho"))


def fit_factors(
    bands: Bands, rates: NDArray[Any], imu: Inertial | None, range_m: float, known: Fit | None
) -> Fit:
    """`rates` is the bands' range rate, transformed. The amounts of a `known` fit are kept.

    Otherwise they start from the usual ones: a fit carried on from window to window strays.
    """
    count = rates.shape[1]
    fitted = slice(0, round(2 * count * FITTED_HZ / BREATH_RATE_HZ))
    hz, rates = frequencies_hz(count)[fitted], rates[:, fitted]
    # (coefficient, factor); what is known of the factors apart from the bands, as precisions.
    measured, trust, expected = np.zeros((3, len(hz), _FACTORS))
    if imu is not None:
        measured[:, :3], trust[:, :3] = imu.velocities.T[fitted], 1 / imu.variances.T[fitted]
    if known and len(known.breath_power) == len(hz):
        sideways = (measured[:, SIDEWAYS] * known.pooling.sideways_gains).T
        measured[:, CURVATURE] = _curvature(sideways, count, range_m)
        fit = replace(known, factors=known.pooling.factors(rates, measured).T)
        return _recurved(fit, measured, count, range_m)
    shape = 1 + _SLOW_SPECKLE * np.minimum(1, (_SPECKLE_HZ / hz) ** 2)
    expected[:, CLIMB] = 1.0
    expected[:, SIDEWAYS] = 1 / _sideways_power(measured, trust, hz)[:, None]
    gains = (trust / (trust + expected + _TINY))[:, SIDEWAYS]
    sideways = (measured[:, SIDEWAYS] * gains).T

    if known is None:
        usual, stiffness = _priors(bands.offsets_m, range_m)
        amounts, noise, power = _first_guess(usual, rates, hz, imu is None)
    else:
        amounts, noise, power = known.amounts, known.noise, known.breath_power
        power = np.interp(hz, np.linspace(0, FITTED_HZ, len(power), endpoint=False), power)
    for rounds_left in reversed(range(1 if known else _ROUNDS + 1)):
        measured[:, CURVATURE] = curvature = _curvature(sideways, count, range_m)
        trust[:, CURVATURE] = 2 / (running_mean(curvature**2, 9) + 1e-10)
        expected[:, BREATH] = 1 / power
        weighted = amounts.T * (bands.usable / (_OVERLAP * noise))
        precision = (weighted @ amounts) / shape[:, None, None]
        covariance = np.linalg.inv(precision + (trust + expected)[:, :, None] * _EYE)
        pooling = _Pooling(weighted, shape, trust, gains, covariance)
        means = pooling.factors(rates, measured)
        if not rounds_left:
            break
        moments = means[:, :, None] * means[:, None, :] + covariance
        frame = _frame(means, moments, measured, trust, power)
        means, covariance = means @ frame.T, frame @ covariance @ frame.T
        sideways = means[:, SIDEWAYS].T
        amounts, noise = _amounts(rates, means, covariance, shape, usual, stiffness, noise)
        power = means[:, BREATH] ** 2 + covariance[:, BREATH, BREATH]
        power = running_mean(power, _LINE_BINS) + _TINY
    fit = Fit(amounts, np.where(bands.usable, noise, np.inf), means.T, power, pooling)
    return _recurved(fit, measured, count, range_m) if known else fit


def _recurved(fit: Fit, measured: NDArray[Any], count: int, range_m: float) -> Fit:
    """With the curvature of its own way sideways, which the bands know better than the IMU."""
    change = _curvature(fit.factors[SIDEWAYS], count, range_m) - measured[:, CURVATURE]
    change *= fit.pooling.trust[:, CURVATURE]
    return replace(fit, factors=fit.factors + fit.pooling.covariance[:, :, CURVATURE].T * change)


def _priors(offsets_m: NDArray[Any], range_m: float) -> tuple[NDArray[Any], NDArray[Any]]:
    """(band, factor); the usual amounts, and one over the variance about them."""
    body = offsets_m < BODY_DEPTH_M
    usual, spread = np.zeros((2, len(offsets_m), _FACTORS))
    usual[:, CLIMB] = np.minimum(0.97, (range_m + _CHEST_HEIGHT_M) / (range_m + offsets_m.clip(0)))
    usual[:, CURVATURE] = np.where(offsets_m < 0.3, 1.0, 0.4)
    usual[:, BREATH] = np.interp(offsets_m, [0.1, 0.35], [-0.7, 0.0])
    spread[:, CLIMB] = np.where(body, 0.025, 0.06)
    spread[:, SIDEWAYS] = np.where(body, 0.25, 0.16)[:, None]
    spread[:, CURVATURE] = 0.5
    spread[:, BREATH] = np.where(body, 0.4, 1e-3)
    return usual, spread**-2


def _sideways_power(measured: NDArray[Any], trust: NDArray[Any], hz: NDArray[Any]) -> NDArray[Any]:
    """What the IMU shows of it where the IMU is good, and otherwise a usual hover's."""
    if not trust[:, SIDEWAYS].any():
        return np.asarray(0.01 * (hz / 0.1) ** 2 / (1 + (hz / 0.13) ** 2) ** 3 + 1e-7)
    power = running_mean((measured[:, SIDEWAYS] ** 2).mean(axis=1), 9)
    slow = int(np.searchsorted(hz, 0.1))
    power[:slow] = power[slow]
    return np.asarray(np.maximum(power - 1 / trust[:, 1], 0.3 * power) + _TINY)


def _first_guess(
    usual: NDArray[Any], rates: NDArray[Any], hz: NDArray[Any], no_imu: bool
) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """Amounts, the bands' noise and the breath's power."""
    cosines, amounts = usual[:, CLIMB, None], usual.copy()
    left = rates - cosines * np.median(rates / cosines, axis=0)
    noise = (left[:, hz > 0.5] ** 2).mean(axis=1) + 1e-8
    if no_imu and len(usual) > 2:  # Nothing else would say which way is sideways.
        ways = np.linalg.svd(left[:, hz < 0.2] / np.sqrt(noise + np.median(noise))[:, None])[0]
        amounts[:, SIDEWAYS] = 0.3 * ways[:, :2]
    return amounts, noise, 3e-4 / (1 + (hz / 0.6) ** 4)


def _curvature(sideways: NDArray[Any], count: int, range_m: float) -> NDArray[Any]:
    """Any way off from over a reflector lengthens the range to it."""
    velocities = restored(sideways, count)
    offsets = np.cumsum(velocities, axis=1) / BREATH_RATE_HZ
    offsets -= offsets.mean(axis=1, keepdims=True)
    return transformed((offsets * velocities).sum(axis=0) / range_m)[: sideways.shape[1]]


def _frame(
    means: NDArray[Any],
    moments: NDArray[Any],
    measured: NDArray[Any],
    trust: NDArray[Any],
    power: NDArray[Any],
) -> NDArray[Any]:
    """The mix of factors that agrees with the IMU and leaves the breath clear of the rest.

    The bands fit any mix equally well, so without this step the rounds would only creep to it.
    """
    weights = np.column_stack([trust[:, :3], 1 / power]).T
    normal = (weights @ moments.reshape(len(means), -1)).reshape(-1, _FACTORS, _FACTORS)
    normal += _FRAME_STIFFNESS * _EYE
    wanted = (measured * trust)[:, :3].T @ means + _FRAME_STIFFNESS * _EYE[:3]
    frame = _EYE.copy()
    frame[:3] = np.linalg.solve(normal[:3], wanted[:, :, None])[:, :, 0]
    frame[BREATH, :BREATH] = -np.linalg.solve(normal[3, :BREATH, :BREATH], normal[3, :BREATH, -1])
    return frame


def _amounts(
    rates: NDArray[Any],
    means: NDArray[Any],
    covariance: NDArray[Any],
    shape: NDArray[Any],
    usual: NDArray[Any],
    stiffness: NDArray[Any],
    noise: NDArray[Any],
) -> tuple[NDArray[Any], NDArray[Any]]:
    """Each band's likeliest amounts, and the noise that they leave."""
    weighted = means / shape[:, None]
    normal = means.T @ weighted + (covariance.T @ (1 / shape))
    shared, pull = rates @ weighted, _OVERLAP * noise[:, None] * stiffness
    amounts = np.linalg.solve(normal + pull[:, :, None] * _EYE, (shared + pull * usual)[..., None])
    amounts = amounts[..., 0]
    amounts[:, BREATH] = np.minimum(amounts[:, BREATH], 0)  # A breath lifts what it moves.
    left = rates**2 @ (1 / shape) - ((2 * shared - amounts @ normal) * amounts).sum(axis=1)
    return amounts, np.maximum(left / len(shape), 1e-10)
