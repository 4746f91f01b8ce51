"""What the newest seconds say for each heart rate: lines, overtones and self-likeness."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np

from vitals_dsp._pulse.channels import ACCELERATION, BEND, JOLT, SHAKE, Views
from vitals_dsp._pulse.finder import Found
from vitals_dsp.averaging import running_mean
from vitals_dsp.estimator.breath_shape import BreathCycle
from vitals_dsp.estimator.signals import TINY, Array, samples, taper
from vitals_dsp.trace import TRACE_RATE_HZ

RATES_PER_MIN = np.geomspace(20.0, 300.0, 132)  # Wide enough to tell on which side a rate left.
KEPT = samples(20.0)
COUNTED_S = 15.0

# The rows of `signals`. The first six are channels, pooled over the trusted views.
WAVES, JOLTS, VELOCITY, SEEN, ONCE, TWICE = slice(0, 5), 5, 6, 7, slice(8, 10), slice(10, 12)
SIGNALS = 12

_HZ = RATES_PER_MIN / 60
_STRETCH, _LATEST = samples(10.0), samples(4.0)  # A real heart holds its rate for about 10 s.
_SIZE = 1024
_STEP_HZ = TRACE_RATE_HZ / _SIZE
_BINS = _SIZE // 4  # Up to 10 Hz.
_LAGS = samples(3.1)
_FLOOR_BINS = round(1.1 / _STEP_HZ)
_SLOPED = 0.5
_BREATHS = samples(16.0)
_BREATH_BINS = np.arange(3, round(1.35 / _STEP_HZ))
_LARGEST_PULSE_M = 0.3e-3  # The fundamental of a 0.5 mm beat is under 0.25 mm.
_LEAST_CYCLES = 2.5
_LOG_RATE = np.log(RATES_PER_MIN / 80)
_LINE_ROWS = [0, 1, 2, JOLTS]
_OVERTONES = (  # The multiples of a rate that are looked at in each of the rows of `_lines`.
    (1, 2, 3),
    (1, 2, 3, 4),
    (0.5, 1, 1.5, 2, 3, 4, 5, 6),
    (0.5, 1, 2, 3, 4),
    (0.5, 1, 2, 3, 4, 5),
    (1, 2, 3),
)
_CYCLE_SPANS = ((0, 4.0), (0, 10.0), (0, 20.0), (1, 4.0), (1, 10.0))  # Phasor, and seconds.


def signals(views: Views, channels: Array, found: Found) -> Array:
    """(signal, sample); all that is remembered of the views."""
    trust = np.repeat(found.trust, 2, axis=1)
    pooled = np.einsum("vt,vtc->ct", trust, channels)
    lasting = running_mean(trust, samples(4.0)) ** 2
    velocity = lasting / lasting.sum(axis=0) * views.velocity_m_s
    phasors = np.repeat(found.phasors.view(float), 2, axis=0).T
    rows = [pooled[ACCELERATION], pooled[BEND], pooled[SHAKE], pooled[JOLT], velocity.sum(axis=0)]
    return np.asarray(np.vstack([*rows, views.valid, phasors]) * views.valid, np.float32)


def phasor(kept: Array, rows: slice = ONCE) -> Array:
    """At half of the trace's rate."""
    return np.asarray(kept[rows.start, ::2] + 1j * kept[rows.start + 1, ::2])


@dataclass(frozen=True)
class Evidence:
    features: Array  # (rate, feature)
    velocity_m_s: Array  # The chest's, in the newest 16 s.
    pulse_m_s: Array  # The same, less the breath.
    has_breath: bool  # Whether anything moves it by more than a beat can.


def evidence(kept: Array, to_scale: bool) -> Evidence:
    """From (signal, `KEPT` samples), which are zeros where nothing was seen."""
    velocity, seen = kept[[VELOCITY, SEEN], -_BREATHS:].astype(float)
    sizes_m = _sizes_m(velocity)
    # The largest slow line is the breath's, if there is one. Its overtones must not pass for beats.
    breath = _BREATH_BINS[np.argmax(sizes_m[_BREATH_BINS] ** 2 * _BREATH_BINS)]
    pulse_m_s, sharp = velocity, np.diff(velocity, prepend=velocity[0])
    if has_breath := bool(sizes_m[breath] > _LARGEST_PULSE_M):
        pulse_m_s, sharp = _without_breath(velocity, seen, breath * _STEP_HZ)
    sharp = np.tanh(sharp / (3 * np.abs(sharp).mean() + 1e-5))
    sizes = np.log(np.array([sizes_m, _sizes_m(pulse_m_s)]) / 1e-4 + 0.01) / 2
    tables = [_lines(kept, sharp), _cycles(kept), _likeness(kept), sizes]

    once = phasor(kept)[-samples(COUNTED_S / 2) :]
    turns = once[1:] * once[:-1].conj()
    weights = np.minimum(np.abs(turns), 0.05) + TINY
    counted_hz = np.angle(turns) @ weights / weights.sum() * TRACE_RATE_HZ / (4 * np.pi)
    clarity, multiple = 2 * np.abs(once).mean(), _HZ / (breath * _STEP_HZ)
    found = np.empty((len(_HZ), _places().shape[1] + 10), np.float32)
    found[:, :-10] = np.concatenate([table.ravel() for table in tables])[_places()]
    found[:, -10] = clarity / (1 + ((_HZ - counted_hz) / 0.06) ** 2)
    found[:, -9] = clarity / (1 + ((1 - counted_hz / _HZ) / 0.12) ** 2)
    found[:, -8] = np.log(multiple) / 2
    found[:, -7] = np.cos(2 * np.pi * multiple) * np.exp(-multiple / 6)
    found[:, -6], found[:, -5] = _LOG_RATE, _LOG_RATE**2
    found[:, -4:] = sizes[0, breath] - 1, clarity, seen[-_STRETCH:].mean(), not to_scale
    return Evidence(found, velocity, pulse_m_s, has_breath)


def _without_breath(velocity: Array, seen: Array, breath_hz: float) -> tuple[Array, Array]:
    """The velocity, and its steps less all that recurs with the breath, such as sharp corners."""
    part = slice(int(np.argmax(seen)), None)
    rest, steps = velocity.copy(), np.diff(velocity, prepend=velocity[0])
    if breath_hz * len(seen[part]) / TRACE_RATE_HZ >= _LEAST_CYCLES:
        cycle = BreathCycle(velocity[part], seen[part], breath_hz)
        rest[part] = (velocity[part] - cycle.locked_part(velocity[part])) * seen[part]
        steps = np.diff(rest, prepend=rest[0])
        steps[part] -= cycle.recurring_part(steps[part])
    return rest, steps


def _lines(kept: Array, sharp: Array) -> Array:
    """(row, bin); power over that of the frequencies around, which lines barely raise."""
    parts = np.zeros((len(_LINE_ROWS) + 2, _BREATHS))
    parts[:-2, -_STRETCH:] = kept[_LINE_ROWS, -_STRETCH:]
    parts[-2, -_STRETCH:] = sharp[-_STRETCH:]
    newest = parts[:-1, -_STRETCH:]
    newest -= newest.mean(axis=1, keepdims=True)
    newest *= taper(_STRETCH, _SLOPED)
    parts[-1] = sharp * taper(_BREATHS, _SLOPED)
    sizes = np.abs(np.fft.rfft(parts, _SIZE)[:, :_BINS])
    lines = np.log1p((sizes / (running_mean(sizes, _FLOOR_BINS) + 1e-3)) ** 2)
    lines[:, -1] = 0  # Stands for every overtone beyond it.
    return np.asarray(lines)


def _cycles(kept: Array) -> Array:
    """(span, bin); how well the phasors keep each pace. Last, their power near that pace."""
    both = np.array([phasor(kept), phasor(kept, TWICE)])
    parts = both[[row for row, _ in _CYCLE_SPANS]] * _cycle_windows()
    sizes = np.abs(np.fft.fft(parts, _SIZE // 2)[:, :_BINS])
    near = np.abs(running_mean(sizes[1] ** 2, 9)) ** 0.5
    return np.asarray(np.arcsinh(8 * np.vstack([sizes, near])))


@cache
def _cycle_windows() -> Array:
    windows = np.zeros((len(_CYCLE_SPANS), KEPT // 2))
    for window, (_, seconds) in zip(windows, _CYCLE_SPANS, strict=True):
        shape = taper(samples(seconds / 2), _SLOPED)
        window[-len(shape) :] = shape / shape.sum()
    return windows


def _likeness(kept: Array) -> Array:
    """(row, lag in half samples); of the latest seconds to those before: the person's own beat."""
    part = kept[1 : JOLTS + 1, -_LATEST - _LAGS :]
    part = part - part.mean(axis=1, keepdims=True)
    cross = np.fft.rfft(part, 320) * np.fft.rfft(part[:, _LAGS:], 320).conj()
    sums = np.fft.irfft(np.add.reduceat(cross, [0, 2, 4]), 640)[:, 2 * _LAGS :: -1]
    sums = 4 * sums / (np.abs(sums[:, :1]) + 1e-3)
    best = np.zeros(sums.shape)
    best[:, 1:-1] = np.maximum(np.maximum(sums[:, :-2], sums[:, 2:]), sums[:, 1:-1])
    return best


def _sizes_m(velocity_m_s: Array) -> Array:
    """(bin,); the amplitude of the motion."""
    window = taper(len(velocity_m_s))
    spectrum = np.fft.rfft(velocity_m_s * window, _SIZE)[:_BINS]
    hz = np.maximum(np.arange(_BINS), _BREATH_BINS[0]) * _STEP_HZ
    return np.asarray(np.abs(spectrum) / (np.pi * hz * window.sum()))


@cache
def _places() -> Array:
    """(rate, feature); where each is found in the tables, laid end to end."""

    def bins(multiples: tuple[float, ...]) -> Array:
        return np.minimum(np.outer(_HZ, multiples) / _STEP_HZ, _BINS - 1)

    lags = np.minimum(np.outer(2 * TRACE_RATE_HZ / _HZ, (0.5, 1, 2)), 2 * _LAGS)
    cycles = ((1,), (0.5, 1, 2), (1,), (2,), (1, 2), (1,))
    rows = [(bins(multiples), _BINS) for multiples in (*_OVERTONES, *cycles)]
    rows += [(lags, 2 * _LAGS + 1)] * 3 + [(bins((1 / 3, 0.5, 1, 2)), _BINS), (bins((1, 2)), _BINS)]
    starts = np.cumsum([0, *(length for _, length in rows)])
    return np.hstack([np.round(at).astype(int) + starts[k] for k, (at, _) in enumerate(rows)])
