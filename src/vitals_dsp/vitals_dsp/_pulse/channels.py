"""Turns each view of the chest into the signals in which a beat may show.

A view is one range gate of one antenna, or all that a CW radar hears. Nothing here reaches much
more than a second from a sample, so the newest seconds can be worked on alone.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from vitals_dsp._network import quick_arcsinh
from vitals_dsp._pulse.focus import focus
from vitals_dsp.averaging import same_type_mean
from vitals_dsp.estimator.signals import TINY, Array, samples

CHANNELS, GATED_CHANNELS = 17, 19
ACCELERATION, BEND, SHAKE, JOLT = 2, slice(4, 6), slice(6, 8), 9  # Their places.
_TREND = samples(0.5)
_LEVEL = samples(1.5)
_BEAT_M_S, _BREATH_M_S = 1e-3, 4e-3
_SLOW_DRIFT_M_S = 0.015
_FAINTEST = 1e-7  # Of the strongest echo.
_LEAST_STEP_M_S = 2e-6  # Smaller changes are no heartbeat, however clean the signal.
_LEAST_TURN = 1e-4  # Likewise, as a share of the echo.


@dataclass(frozen=True)
class Views:
    velocity_m_s: Array  # (view, sample); toward the radar.
    echo: Array  # (view, sample); its phase rises with that motion.
    valid: Array  # (sample,)
    depths_m: Array  # (view,); behind the nearest surface.
    drift_m_s: Array  # (sample,); the radar's sideways speed, as far as it is known.
    to_scale: bool = True

    def last(self, count: int, before: int = 0) -> Views:
        """Up to `count` samples, which end `before` samples from the newest."""
        end = len(self.valid) - before
        part = slice(max(0, end - count), end)
        rows = self.velocity_m_s[:, part], self.echo[:, part], self.valid[part]
        return Views(*rows, self.depths_m, self.drift_m_s[part], self.to_scale)


def channels(views: Views) -> Array:
    """(view, sample, channel), each of about unit size."""
    velocity = views.velocity_m_s.astype(np.float32)
    echo = (views.echo * (1 / (np.abs(views.echo).max() + TINY))).astype(np.complex64)
    size, trend = np.abs(echo) + _FAINTEST, same_type_mean(velocity, _TREND)
    acceleration = _centred(velocity[:, 1:] - velocity[:, :-1], velocity.shape[1])
    # Differences of the echo itself, unlike those of its phase, stay small through a fade.
    steady = echo * _unturning(echo)
    bend = _second_difference(steady)
    shake = _second_difference(bend)
    heading = steady.conj() * (1 / size)
    jolt = np.abs(shake)
    levels = same_type_mean(np.array([size, np.abs(acceleration), np.abs(bend), jolt]), _LEVEL)
    usual_size, usual_acceleration, usual_bend, usual_jolt = np.abs(levels) + TINY
    least = _LEAST_TURN * usual_size
    usual_acceleration += _LEAST_STEP_M_S
    usual_jolt += least
    bend *= heading * (1 / (usual_bend + least))
    shake *= heading * (1 / usual_jolt)

    gated = len(velocity) > 1
    found = np.empty((GATED_CHANNELS if gated else CHANNELS, *velocity.shape), np.float32)
    found[0], found[1] = (velocity - trend) / _BEAT_M_S, trend / _BREATH_M_S
    found[2] = acceleration / usual_acceleration
    found[3] = 3 * (size / usual_size - 1)
    found[4], found[5], found[6], found[7] = bend.real, bend.imag, shake.real, shake.imag
    found[:8] = quick_arcsinh(found[:8])
    found[8] = np.log((jolt + least) / usual_size) / 2 + 1.5
    found[9] = np.log(jolt / usual_jolt + 0.5) * 2 - 0.6
    found[10] = np.log(usual_size / usual_size.max(axis=0) + 0.01)
    found[11] = not views.to_scale
    # How restless a view has lately been, and how much its echo ripples: both lower its trust.
    found[12] = np.log(usual_acceleration / _BEAT_M_S) / 1.5 + 0.5
    found[13] = 2 * same_type_mean(np.abs(found[3]), 2 * _LEVEL) - 1
    found[14] = 8 * views.depths_m[:, None]
    found[15] = np.log1p(views.drift_m_s / _SLOW_DRIFT_M_S)
    found[16] = _weighed_velocity(velocity, size)
    if gated:
        found[CHANNELS:] = focus(steady)
    found[..., ~views.valid] = 0
    return found.transpose(1, 2, 0)


def _weighed_velocity(velocity_m_s: Array, size: Array) -> Array:
    """Less its trend, and counted for little in a fade. Unlike the others, it stays linear."""
    power = size * size
    trend = same_type_mean(np.array([velocity_m_s * power, power]), _TREND + _TREND // 2)
    quick = velocity_m_s - trend[0] / (np.abs(trend[1]) + _FAINTEST**2)
    unrest = np.abs(same_type_mean(quick * quick, _TREND)) + _LEAST_STEP_M_S**2
    usual = same_type_mean(np.sqrt(unrest), 2 * _LEVEL)
    return np.asarray(2 * quick * usual / (unrest + 0.6 * usual * usual))


def _unturning(echo: Array) -> Array:
    """Takes out the breath's Doppler shift, which would carry slow changes up among the beats."""
    turns = same_type_mean(same_type_mean(echo[:, :-1] * echo[:, 1:].conj(), _TREND), _TREND // 2)
    turns += _FAINTEST**2
    unturning = np.ones_like(echo)
    np.cumprod(turns * (1 / (np.abs(turns) + TINY)), axis=1, out=unturning[:, 1:])
    return unturning


def _second_difference(signal: Array) -> Array:
    return _centred(signal[:, 2:] + signal[:, :-2] - 2 * signal[:, 1:-1], signal.shape[1])


def _centred(signal: Array, count: int) -> Array:
    """Brought back to its length by holding its ends."""
    ends = [signal[:, :1]] * (count - signal.shape[1] - 1)
    return np.concatenate([*ends, signal, signal[:, -1:]], axis=1)
