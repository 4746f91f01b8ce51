"""Turns each view of the chest into the signals in which a beat may show.

A view is one range gate of one antenna, or all that a CW radar hears. Nothing here reaches much
more than a second from a sample, so the newest seconds can be worked on alone.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from vitals_dsp.averaging import running_mean
from vitals_dsp.estimator.signals import TINY, Array, samples

CHANNELS = 14
ACCELERATION, BEND, SHAKE, JOLT = 2, slice(4, 6), slice(6, 8), 9  # Their places.
_TREND = samples(0.5)
_LEVEL = samples(1.5)
_BEAT_M_S, _BREATH_M_S = 1e-3, 4e-3
_LEAST_STEP_M_S = 2e-6  # Smaller changes are no heartbeat, however clean the signal.
_LEAST_TURN = 1e-4  # Likewise, as a share of the echo.


@dataclass(frozen=True)
class Views:
    velocity_m_s: Array  # (view, sample); toward the radar.
    echo: Array  # (view, sample); its phase rises with that motion.
    valid: Array  # (sample,)
    to_scale: bool = True

    def last(self, count: int, before: int = 0) -> Views:
        """Up to `count` samples, which end `before` samples from the newest."""
        end = len(self.valid) - before
        part = slice(max(0, end - count), end)
        return Views(
            self.velocity_m_s[:, part], self.echo[:, part], self.valid[part], self.to_scale
        )


def channels(views: Views) -> Array:
    """(view, sample, channel), each of about unit size."""
    velocity, size = views.velocity_m_s, np.abs(views.echo) + TINY
    trend = running_mean(velocity, _TREND)
    acceleration = _centred(np.diff(velocity), velocity.shape[1])
    # Differences of the echo itself, unlike those of its phase, stay small through a fade.
    steady = views.echo * _unturning(views.echo)
    bend = _second_difference(steady)
    shake = _second_difference(bend)
    heading = steady.conj() / size
    jolt = np.abs(shake)
    levels = running_mean(np.array([size, np.abs(acceleration), np.abs(bend), jolt]), _LEVEL)
    usual_size, usual_acceleration, usual_bend, usual_jolt = np.abs(levels) + TINY
    least = _LEAST_TURN * usual_size
    bend = bend * heading / (usual_bend + least)
    shake = shake * heading / (usual_jolt + least)

    found = np.empty((CHANNELS, *velocity.shape), np.float32)
    found[0], found[1] = (velocity - trend) / _BEAT_M_S, trend / _BREATH_M_S
    found[2] = acceleration / (usual_acceleration + _LEAST_STEP_M_S)
    found[3] = 3 * (size / usual_size - 1)
    found[4], found[5], found[6], found[7] = bend.real, bend.imag, shake.real, shake.imag
    found[8] = (jolt + least) / usual_size
    found[9] = jolt / (usual_jolt + least) + 0.5
    found[10] = usual_size / usual_size.max(axis=0) + 0.01
    np.arcsinh(found[:8], out=found[:8])
    np.log(found[8:11], out=found[8:11])
    found[8] = found[8] / 2 + 1.5
    found[9] = found[9] * 2 - 0.6
    found[11] = not views.to_scale
    # How restless a view has lately been, and how much its echo ripples: both lower its trust.
    found[12] = np.log((usual_acceleration + _LEAST_STEP_M_S) / _BEAT_M_S) / 1.5 + 0.5
    found[13] = 2 * running_mean(np.abs(found[3]), 2 * _LEVEL) - 1
    return np.asarray((found * views.valid).transpose(1, 2, 0))


def _unturning(echo: Array) -> Array:
    """Takes out the breath's Doppler shift, which would carry slow changes up among the beats."""
    turns = running_mean(running_mean(echo[:, 1:] * echo[:, :-1].conj(), _TREND), _TREND // 2)
    phase = np.zeros(echo.shape)
    np.cumsum(np.angle(turns), axis=1, out=phase[:, 1:])
    return np.asarray(np.exp(-1j * phase))


def _second_difference(signal: Array) -> Array:
    return _centred(signal[:, 2:] + signal[:, :-2] - 2 * signal[:, 1:-1], signal.shape[1])


def _centred(signal: Array, count: int) -> Array:
    """Brought back to its length by holding its ends."""
    ends = [signal[:, :1]] * (count - signal.shape[1] - 1)
    return np.concatenate([*ends, signal, signal[:, -1:]], axis=1)
