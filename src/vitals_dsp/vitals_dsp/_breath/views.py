"""A window of the body's motion as the breath detector sees it: a few traces, free of scale."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vitals_dsp._body.factors import frequencies_hz, restored, transformed
from vitals_dsp._body.seen import BREATH_RATE_HZ, WINDOW_S, BodyMotion, at_breath_rate
from vitals_dsp._body.trunk import CLUES
from vitals_dsp._network import quick_arcsinh
from vitals_dsp.averaging import running_mean

SAMPLES = round(WINDOW_S * BREATH_RATE_HZ)
TRACES, FACTS = 13, 12 + CLUES
_USUAL_BREATH = 8e-5  # (m/s)^2 in a coefficient. Where noise is larger, a frequency counts less.
_DRIFT_HZ = (0.015, 0.06)  # On a stand, and in flight.
_LINE_BINS = 5
_NOISE_AT_HZ = (0.15, 0.35, 0.9)
_STEADY_RIPPLE = 0.6
_AXIS_SAMPLES = round(12 * BREATH_RATE_HZ)
_MM = 1e-3


@dataclass(frozen=True)
class Views:
    traces: NDArray[np.float32]  # (trace, sample)
    facts: NDArray[np.float32]  # Of the whole window.
    rise_m: NDArray[Any]
    power: NDArray[Any]  # Of the rise's velocity, at `frequencies_hz`.
    plainest: NDArray[Any]  # The velocity in which a rhythm shows best, at unit size.

    @property
    def is_flying(self) -> bool:
        return bool(self.facts[0])

    @property
    def is_signed(self) -> bool:
        return bool(self.facts[3])

    @property
    def is_one_reflector(self) -> bool:
        """So that the size of its motion can be trusted."""
        return bool(self.facts[11] < _STEADY_RIPPLE)

    def inputs(self) -> NDArray[np.float32]:
        """(sample, trace); a short window is padded in front."""
        inputs = np.zeros((SAMPLES, TRACES), np.float32)
        inputs[-self.traces.shape[1] :] = self.traces.T
        return inputs


def views_of(motion: BodyMotion) -> Views:
    platform, count = motion.platform, len(motion.rise_m_s)
    hz, velocity = frequencies_hz(count), transformed(motion.rise_m_s)
    noise, discord = np.full(count, 1e-6), np.zeros(count)
    if platform is not None:
        noise = np.interp(hz, hz[: len(platform.noise_m_s)], platform.noise_m_s)
        gain = _USUAL_BREATH / (_USUAL_BREATH + noise**2)
        discord[: len(platform.discord_m_s)] = platform.discord_m_s
        velocity, discord = velocity * gain, discord * gain
    velocity = velocity / (1 + ((_DRIFT_HZ[platform is not None] / hz) ** 2) ** 2)
    smooth = velocity / (1 + ((hz / 1.2) ** 2) ** 2)
    power = running_mean(smooth**2, _LINE_BINS) + 1e-20
    whitened = smooth / np.sqrt(noise**2 + (2 * _MM) ** 2)
    line = running_mean(whitened**2, _LINE_BINS)
    slow = velocity / (1 + ((hz / 0.3) ** 2) ** 2)
    shapes = restored(np.array([velocity, smooth, whitened, whitened * line, slow, discord]), count)
    rise_m = np.cumsum(shapes[0]) / BREATH_RATE_HZ
    rise_m -= rise_m.mean()
    size_m_s = _size(shapes[1])

    traces = np.zeros((TRACES, count), np.float32)
    traces[0] = shapes[0] / size_m_s
    traces[1:4] = shapes[2:5] / _size(shapes[2:5])[:, None]
    traces[4] = rise_m / _size(rise_m)
    traces[5] = shapes[1] / _MM * motion.chest.to_scale
    if platform is not None:
        speed_m_s = np.hypot(*platform.sideways_m_s)
        leaks = [
            platform.slant_m_s,
            platform.curvature_m_s,
            platform.climb_m_s / 20,
            speed_m_s / 10,
        ]
        traces[6:10], traces[11] = np.array(leaks) / size_m_s, shapes[5] / size_m_s
    elif not motion.signed and motion.chest.echo is not None:
        traces[10:12] = _along_the_cloud(motion.chest.echo, shapes[1])
    traces = quick_arcsinh(traces)
    traces[-1] = motion.valid
    plainest = traces[1]
    if not motion.signed:
        plainest = _peakiness(traces[[1, 10]]) ** 2 @ traces[[1, 10]]

    sizes = np.array([size_m_s, _size(rise_m)]) / _MM if motion.chest.to_scale else np.ones(2)
    flying = platform is not None
    facts = [
        flying,
        platform is not None and platform.imu_used,
        platform is not None and platform.ground_used,
        motion.signed,
        motion.chest.to_scale,
        *np.log(sizes + 0.01) / 2,
        *flying * np.log(np.interp(_NOISE_AT_HZ, hz, noise) / size_m_s + 0.01).clip(max=5) / 2,
        np.log(min(motion.chest.frame_rate_hz, 40.0) / 40),
        0.0 if flying or motion.chest.echo is None else _ripple(motion.chest.echo),
        *(np.zeros(CLUES) if platform is None else platform.clues),
    ]
    plainest = plainest / (plainest.std() + 1e-9)
    return Views(traces, np.array(facts, np.float32), rise_m, power, plainest)


def _peakiness(signals: NDArray[Any]) -> NDArray[Any]:
    """The share of each one's power that its strongest line has."""
    power = running_mean(transformed(signals) ** 2, _LINE_BINS)
    return np.asarray(_LINE_BINS * power.max(axis=1) / (power.sum(axis=1) + 1e-12))


def _size(signals: NDArray[Any]) -> NDArray[Any]:
    """Like the RMS, but one lurch does not dwarf the breaths."""
    return np.asarray(1.25 * np.abs(signals).sum(axis=-1) / signals.shape[-1] + 1e-12)


def _ripple(echo: NDArray[Any]) -> float:
    """Small for one reflector, whose phase can be trusted."""
    amplitudes = np.abs(echo[::4])
    return 2 * float(amplitudes.std() / (amplitudes.mean() + 1e-30))


def _along_the_cloud(echo: NDArray[Any], like: NDArray[Any]) -> NDArray[Any]:
    """The velocity of a CW echo along its long axis and across it, which needs no centre."""
    points = np.pad(at_breath_rate(echo), 2, "edge")
    five = np.lib.stride_tricks.sliding_window_view(points, 5)
    points = np.sort(five.real)[:, 2] + 1j * np.sort(five.imag)[:, 2]  # Glitches go.
    velocity = np.gradient(running_mean(points, 3))
    usual = 4 * np.median(np.abs(velocity)) + 0.5 * np.abs(velocity).mean() + 1e-30
    velocity = running_mean(velocity / np.hypot(1, np.abs(velocity) / usual), 3)
    # The axis turns as the body or the carrier drifts.
    axes = running_mean(running_mean(velocity**2, _AXIS_SAMPLES), _AXIS_SAMPLES)
    velocity = velocity * np.exp(-0.5j * np.unwrap(np.angle(axes)))
    velocity *= np.copysign(1 / _size(velocity.real), velocity.real @ like)
    return np.array([velocity.real, velocity.imag])
