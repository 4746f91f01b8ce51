"""What the newest seconds say for each heart rate: lines, overtones and self-likeness."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy import fft

from vitals_dsp._network import quick_arcsinh
from vitals_dsp._pulse.channels import ACCELERATION, BEND, JOLT, SHAKE, Views
from vitals_dsp._pulse.finder import Found
from vitals_dsp._pulse.rates import BINS, FLOOR_BINS, RATES_HZ, SPECTRUM_SIZE, STEP_HZ, bins_of
from vitals_dsp.averaging import same_type_mean
from vitals_dsp.estimator.breath_shape import BreathCycle
from vitals_dsp.estimator.signals import TINY, Array, samples, taper
from vitals_dsp.trace import TRACE_RATE_HZ

KEPT = samples(20.0)
COUNTED_S = 15.0

# The rows of `signals`. The first six are channels, pooled over the trusted views.
WAVES, JOLTS, VELOCITY, SEEN, ONCE, TWICE = slice(0, 5), 5, 6, 7, slice(8, 10), slice(10, 12)
UNEVENNESS, PACE, DRIFT = 12, 13, 14
SIGNALS = 15

_STRETCH, _LATEST = samples(10.0), samples(4.0)  # A real heart holds its rate for about 10 s.
_LAGS = samples(3.1)
_SLOPED = 0.5
_BREATHS = samples(16.0)
_BREATH_BINS = np.arange(3, round(1.35 / STEP_HZ))
_LARGEST_PULSE_M = 0.3e-3  # The fundamental of a 0.5 mm beat is under 0.25 mm.
_LEAST_CYCLES = 2.5
# A slower breath reaches the pulse with faint overtones only, and a rough fit will do.
_FAST_HZ = 18 / 60
_LOG_RATE = np.log(RATES_HZ / 1.3)
_POOLED = np.r_[ACCELERATION, BEND, SHAKE, JOLT]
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
    pooled = np.einsum("vt,cvt->ct", trust, channels.transpose(2, 0, 1)[_POOLED])
    lasting = same_type_mean(trust, samples(4.0)) ** 2
    velocity = (lasting * views.velocity_m_s).sum(axis=0) / lasting.sum(axis=0)
    marks = np.vstack([found.phasors.view(float).T, found.unevenness, found.pace_hz])
    rows = [pooled, velocity, views.valid, np.repeat(marks, 2, axis=1), views.drift_m_s]
    return np.asarray(np.vstack(rows) * views.valid, np.float32)


def phasor(kept: Array, rows: slice = ONCE) -> Array:
    """At half of the trace's rate."""
    return np.asarray(kept[rows.start, ::2] + 1j * kept[rows.start + 1, ::2])


def counted_phasor(kept: Array) -> Array:
    """Over the time that a rate is the mean of."""
    return phasor(kept)[-samples(COUNTED_S / 2) :]


def advances_rad(once: Array) -> Array:
    """From each of a phasor's marks to the next. A heart never runs backward."""
    steps = np.angle(once[1:] * once[:-1].conj())
    steps += 2 * np.pi * (steps < -np.pi / 2)
    return np.asarray(steps)


def counted_hz(once: Array) -> Array:
    """A phasor's mean turns a second; with all its marks alike, and ever less of the doubtful."""
    sizes = np.abs(once[1:] * once[:-1])
    weights = np.array([sizes != 0, np.minimum(sizes, 0.05), sizes]) + TINY
    mean_rad = weights @ advances_rad(once) / weights.sum(axis=-1)
    return np.asarray(mean_rad * TRACE_RATE_HZ / (4 * np.pi))


@dataclass(frozen=True)
class Evidence:
    features: Array  # (rate, feature)
    velocity_m_s: Array  # The chest's, in the newest 16 s.
    pulse_m_s: Array  # The same, less the breath.
    has_breath: bool  # Whether anything moves it by more than a beat can.


def evidence(kept: Array, faint: Array, tracked: Array | None, views: Views) -> Evidence:
    """From (signal, `KEPT` samples), with zeros where nothing was seen. `faint` and `tracked`
    are (feature, rate)."""
    velocity, seen = kept[[VELOCITY, SEEN], -_BREATHS:].astype(float)
    sizes_m = _sizes_m(velocity)
    # The largest slow line is the breath's, if there is one. Its overtones must not pass for beats.
    breath = _BREATH_BINS[np.argmax(sizes_m[_BREATH_BINS] ** 2 * _BREATH_BINS)]
    pulse_m_s, sharp = velocity, np.diff(velocity, prepend=velocity[0])
    if has_breath := bool(sizes_m[breath] > _LARGEST_PULSE_M):
        pulse_m_s, sharp = _without_breath(velocity, seen, breath * STEP_HZ)
    sharp = np.tanh(sharp / (3 * np.abs(sharp).mean() + 1e-5))
    sizes = np.log(np.array([sizes_m, _sizes_m(pulse_m_s)]) / 1e-4 + 0.01) / 2
    tables = [_lines(kept, sharp), _cycles(kept), _likeness(kept), sizes]

    multiple = RATES_HZ / (breath * STEP_HZ)
    facts = [sizes[0, breath] - 1, not views.to_scale, len(views.echo) > 1]
    facts += [seen[-_STRETCH:].mean(), kept[SEEN].mean(), np.log1p(60 * kept[DRIFT].mean())]
    rows: list[Any] = [
        np.concatenate([table.ravel() for table in tables], dtype=np.float32)[_places()],
        faint,
        _counted(kept),
        [np.log(multiple) / 2, np.cos(2 * np.pi * multiple) * np.exp(-multiple / 6)],
        [_LOG_RATE, _LOG_RATE**2],
        np.array(facts)[:, None] * np.ones(len(RATES_HZ)),
        _paced(kept),
    ]
    rows += [] if tracked is None else [tracked]
    return Evidence(np.concatenate(rows, dtype=np.float32).T, velocity, pulse_m_s, has_breath)


def unevenness(kept: Array) -> float:
    """The finder's log odds that the rhythm is irregular, from where it saw the beats best."""
    weights = np.abs(phasor(kept)) ** 2
    return float(weights @ kept[UNEVENNESS, ::2] / (weights.sum() + 0.02 * len(weights)))


def _counted(kept: Array) -> Array:
    """(feature, rate); how near each is to a count of the phasor's turns, and how sure that is."""
    once = counted_phasor(kept)
    seen, sizes = once[1:] * once[:-1] != 0, np.abs(once)
    off_hz, clarity = RATES_HZ - counted_hz(once)[:, None], sizes.sum() / (seen.sum() + 1)
    facts = [clarity, np.mean(seen & (sizes[1:] < 0.15)), sizes[-samples(1.5) :].mean()]
    return np.vstack(
        [
            2 * clarity / (1 + (off_hz / 0.05) ** 2),
            2 * clarity / (1 + (off_hz[1] / RATES_HZ / 0.12) ** 2),
            clarity * np.tanh(off_hz[1] / 0.1),
            np.repeat(2 * np.array([*facts, unevenness(kept) / 4])[:, None], len(RATES_HZ), axis=1),
        ]
    )


def _paced(kept: Array) -> Array:
    """(feature, rate); how near each is to the finder's mean pace, and how sure that is."""
    pace_hz, seen = kept[[PACE, SEEN], -samples(COUNTED_S) :: 2]
    doubt = np.maximum(seen - np.abs(phasor(kept)[-len(seen) :]), 0)
    count = seen.sum() + 1e-3
    off_hz = RATES_HZ - pace_hz.sum() / count
    spread_hz = 0.02 + 0.2 * (doubt @ doubt) / count
    nearness = 2 / (1 + (off_hz / np.array([[0.04], [0.15], [spread_hz]])) ** 2)
    return np.vstack([nearness, nearness[1] * np.tanh(off_hz / 0.08), 0.03 / spread_hz * nearness])


def _without_breath(velocity: Array, seen: Array, breath_hz: float) -> tuple[Array, Array]:
    """The velocity, and its steps less all that recurs with the breath, such as sharp corners."""
    part = slice(int(np.argmax(seen)), None)
    rest, steps = velocity.copy(), np.diff(velocity, prepend=velocity[0])
    if breath_hz * len(seen[part]) / TRACE_RATE_HZ >= _LEAST_CYCLES:
        cycle = BreathCycle(velocity[part], seen[part], breath_hz, 2 * (breath_hz > _FAST_HZ))
        rest[part] = (velocity[part] - cycle.locked_part(velocity[part])) * seen[part]
        steps = np.diff(rest, prepend=rest[0])
        steps[part] -= cycle.recurring_part(steps[part])
    return rest, steps


def _lines(kept: Array, sharp: Array) -> Array:
    """(row, bin); power over that of the frequencies around, which lines barely raise."""
    parts = np.zeros((len(_LINE_ROWS) + 2, _BREATHS), np.float32)
    parts[:-2, -_STRETCH:] = kept[_LINE_ROWS, -_STRETCH:]
    parts[-2, -_STRETCH:] = sharp[-_STRETCH:]
    newest = parts[:-1, -_STRETCH:]
    newest -= newest.mean(axis=1, keepdims=True)
    newest *= taper(_STRETCH, _SLOPED)
    parts[-1] = sharp * taper(_BREATHS, _SLOPED)
    sizes = np.abs(fft.rfft(parts, SPECTRUM_SIZE)[:, :BINS])
    lines = np.log(1 + (sizes / (same_type_mean(sizes, FLOOR_BINS) + 1e-3)) ** 2)
    lines[:, -1] = 0
    return np.asarray(lines)


def _cycles(kept: Array) -> Array:
    """(span, bin); how well the phasors keep each pace. Last, their power near that pace."""
    both = np.array([phasor(kept), phasor(kept, TWICE)])
    parts = both[[row for row, _ in _CYCLE_SPANS]] * _cycle_windows()
    sizes = np.abs(fft.fft(parts, SPECTRUM_SIZE // 2)[:, :BINS])
    near = np.abs(same_type_mean(sizes[1] ** 2, 9)) ** 0.5
    return np.asarray(quick_arcsinh(8 * np.vstack([sizes, near])))


@cache
def _cycle_windows() -> Array:
    windows = np.zeros((len(_CYCLE_SPANS), KEPT // 2), np.float32)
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
    spectrum = np.fft.rfft(velocity_m_s * window, SPECTRUM_SIZE)[:BINS]
    hz = np.maximum(np.arange(BINS), _BREATH_BINS[0]) * STEP_HZ
    return np.asarray(np.abs(spectrum) / (np.pi * hz * window.sum()))


@cache
def _places() -> Array:
    """(feature, rate); where each is found in the tables, laid end to end."""
    lags = np.minimum(np.outer(2 * TRACE_RATE_HZ / RATES_HZ, (0.5, 1, 2)), 2 * _LAGS)
    cycles = ((1,), (0.5, 1, 2), (1,), (2,), (1, 2), (1,))
    sizes = ((1 / 3, 0.5, 1, 2), (0.5, 1, 1.5, 2, 3))
    rows = [(bins_of(multiples), BINS) for multiples in (*_OVERTONES, *cycles)]
    rows += [(np.rint(lags).astype(int), 2 * _LAGS + 1)] * 3
    rows += [(bins_of(multiples), BINS) for multiples in sizes]
    starts = np.cumsum([0, *(length for _, length in rows)])
    return np.vstack([at.T + starts[k] for k, (at, _) in enumerate(rows)])
