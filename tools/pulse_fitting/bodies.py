"""Random breaths and heartbeats, far more varied than any one model of a chest."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy import fft

from vitals_dsp.estimator.signals import Array
from vitals_dsp.trace import TRACE_RATE_HZ

_SHAPE_S = np.arange(0, 1.6, 0.004)  # The time since a beat began.


def spread(rng: Generator, low: float, high: float) -> float:
    """Even in the logarithm."""
    return float(low * (high / low) ** rng.random())


def noise(rng: Generator, rows: int, count: int, corner_hz: float, order: float) -> Array:
    """Of unit RMS. Past the corner, its amplitude falls with this power of the frequency."""
    hz = fft.rfftfreq(count, 1 / TRACE_RATE_HZ)
    gain = ((1 + (hz / corner_hz) ** 2) ** (-order / 2) * (hz > 0)).astype(np.float32)
    white = rng.standard_normal((rows, 2 * len(hz)), np.float32).view(np.complex64)
    return np.asarray(fft.irfft(white * (gain * count / 2 / np.linalg.norm(gain)), count))


def breathing(rng: Generator, times_s: Array, per_min: float) -> Array:
    """The rise of the chest, about 1 deep: smooth, cornered, ventilated or gasping."""
    unevenness = rng.choice(
        [0, 0.02, 0.05, 0.08, 0.15, 0.25], p=[0.08, 0.17, 0.25, 0.2, 0.15, 0.15]
    )
    periods_s = 60 / per_min * rng.lognormal(0, unevenness, int(per_min * times_s[-1] / 30) + 8)
    starts_s = np.cumsum(periods_s) - periods_s[0] - rng.random() * periods_s[1]
    which = np.searchsorted(starts_s, times_s, "right") - 1
    age_s, period_s = times_s - starts_s[which], np.diff(starts_s)[which]
    rising, style = rng.uniform(0.25, 0.5), rng.random()
    falling = min(1 - rising, rng.uniform(0.38, 0.8))
    longest_s = rng.uniform(0.9, 2) if per_min < 12 and rng.random() < 0.5 else spread(rng, 5, 60)
    share = age_s / np.minimum(period_s, longest_s)
    if style < 0.1:
        rising, falling = 0.5, 0.5
    up, down = np.clip(share / rising, 0, 1), np.clip((share - rising) / falling, 0, 1)
    if style > 0.93:
        shape = up * (np.exp(-5 * down) - np.exp(-5)) / (1 - np.exp(-5))
    else:
        skew = 1.0 if style < 0.45 else rng.uniform(0.7, 1.1)
        shape = np.sin(np.pi / 2 * (up + down**skew)) ** 2
        shape = shape ** (rng.uniform(0.8, 1.5) if style > 0.75 else 1)
    depths = rng.lognormal(0, rng.uniform(0.5, 1.5) * unevenness, len(starts_s))
    rough = spread(rng, 1e-3, 0.04) * (rng.random() < 0.3)
    return np.asarray(shape * depths[which] + rough * noise(rng, 1, len(times_s), 1.0, 2.5)[0])


@dataclass(frozen=True)
class Heart:
    beats_s: Array  # From well before the scene until after it.
    shapes: Array  # (3, sample); the first is common to the chest, and about 1 high.
    irregular: bool


def heart(
    rng: Generator,
    times_s: Array,
    per_min: float,
    breath: Array,
    lifelike: bool,
    lively: bool = False,
    paired: bool = False,
) -> Heart:
    period_s = 60 / per_min
    rhythm = rng.choice(["sinus", "fibrillation", "ectopic"], p=[0.72, 0.16, 0.12])
    rhythm = "bigeminy" if paired else rhythm
    rhythm = rhythm if 45 < per_min < 185 else "sinus"
    swing = (breath - breath.mean()) / (breath.std() + 1e-9)
    beats_s = _beats_s(rng, times_s, period_s, str(rhythm), swing, lifelike)
    if lively:  # A young heart follows a slow breath by up to a sixth, and slows fast after effort.
        change = np.tanh((times_s - rng.uniform(0, times_s[-1])) / spread(rng, 2, 10))
        pace = rng.uniform(0.03, 0.11) * min(1, period_s / 0.6) * np.roll(swing, rng.integers(40))
        pace += rng.uniform(-0.14, 0.08) * change * (rng.random() < 0.35)
        beats_s = beats_s - np.interp(beats_s, times_s, np.cumsum(pace) * times_s[1])
    if not lifelike and rhythm == "sinus" and rng.random() < 0.2:
        return Heart(beats_s, _tones(rng, times_s, beats_s), False)
    filling = np.clip(np.diff(beats_s, prepend=beats_s[0] - period_s) / period_s, 0.3, 1.4)
    sizes = filling ** rng.uniform(0.3, 1.2) * rng.lognormal(0, 0.15 * rng.random(), len(beats_s))
    sizes *= 1 + rng.uniform(-0.2, 0.2) * np.interp(beats_s, times_s, swing)
    forms = (_lifelike_forms if lifelike else _smooth_forms)(rng, period_s)
    newest = np.searchsorted(beats_s, times_s) - 1
    shapes = np.zeros((3, len(times_s)))
    for which in (newest, newest - 1, newest - 2):
        age = ((times_s - beats_s[which]) / _SHAPE_S[1]).astype(int)
        shapes += sizes[which] * forms[:, np.minimum(age, len(_SHAPE_S) - 1)]
    return Heart(beats_s, shapes, rhythm != "sinus")


def uneven_heart(rng: Generator, times_s: Array, breath: Array) -> Heart:
    per_min = rng.uniform(55, 175)
    while not (drawn := heart(rng, times_s, per_min, breath, False)).irregular:
        pass
    return drawn


def bench_heart(rng: Generator, times_s: Array, per_min: float, breath: Array) -> Heart:
    """Mostly the rare ones: a few pure tones, at an exact pace or not, or an uneven rhythm."""
    if rng.random() < 0.4:
        hearts = [heart(rng, times_s, rng.uniform(50, 170), breath, False) for _ in range(4)]
        return max(hearts, key=lambda each: each.irregular)
    beats_s = _beats_s(rng, times_s, 60 / per_min, "sinus", 0 * breath, False)
    if rng.random() < 0.5:
        beats_s = np.linspace(beats_s[0], beats_s[-1], len(beats_s))
    angle = 2 * np.pi * np.interp(times_s, beats_s, np.arange(len(beats_s)))
    overtone = spread(rng, 0.5, 5) * (rng.random() < 0.55)
    wave = np.sin(angle) + overtone * np.sin(2 * angle + rng.uniform(0, 7))
    return Heart(beats_s, np.outer([1, 0, 0], wave / np.ptp(wave)), False)


def upset_heart(rng: Generator, old: Heart, times_s: Array, breath: Array, lifelike: bool) -> Heart:
    """From some moment on, it stops or takes up another rate."""
    at_s = rng.uniform(0.3, 0.8) * times_s[-1]
    before = old.beats_s[old.beats_s < at_s]
    new = heart(rng, times_s, rng.uniform(35, 200), breath, lifelike)
    later = np.clip((times_s - at_s) / 0.3, 0, 1)
    if rng.random() < 0.5:
        return Heart(before, old.shapes * (1 - later), old.irregular)
    shapes = old.shapes * (1 - later) + new.shapes * later
    return Heart(np.append(before, new.beats_s[new.beats_s > at_s]), shapes, old.irregular)


def _beats_s(
    rng: Generator, times_s: Array, period_s: float, rhythm: str, swing: Array, lifelike: bool
) -> Array:
    count = len(times_s)
    wander = spread(rng, 0.004, 0.05) * noise(rng, 1, count, spread(rng, 0.03, 0.12), 2)[0]
    sinus = spread(rng, 0.005, 0.08 if lifelike else 0.04) * min(1, period_s / 0.7) ** 2
    pace = 1 + wander + sinus * np.roll(swing, rng.integers(40))
    if rng.random() < 0.1:
        change = np.tanh((times_s - rng.uniform(0, times_s[-1])) / spread(rng, 1, 15))
        pace *= 1 + rng.uniform(-0.15, 0.15) * change
    steps = 1 + rng.normal(0, spread(rng, 0.002, 0.02), int((times_s[-1] + 60) / period_s) + 20)
    if not lifelike and rng.random() < 0.06:  # A pacemaker, or an emulator.
        pace, steps = np.ones(count), np.ones(len(steps))
    if rhythm == "fibrillation":
        steps = rng.lognormal(0, rng.uniform(0.12, 0.26), len(steps))
    elif rhythm != "sinus":
        draws, share = rng.random(len(steps) // 2), rng.uniform(0.1, 0.4)
        early = 2 * np.flatnonzero((draws < share) | (rhythm == "bigeminy"))
        lead = rng.uniform(0.22, 0.42)
        steps[early] -= lead
        steps[early + 1] += lead * rng.choice([1, 1, 0.5])
    even_s = np.cumsum(steps) * period_s - 25 - rng.random() * period_s
    return np.asarray(even_s - np.interp(even_s, times_s, np.cumsum(pace - 1) * times_s[1]))


def _smooth_forms(rng: Generator, period_s: float) -> Array:
    """A push, and the recoil and second wave that differ from place to place."""
    peak_s = rng.uniform(0.13, 0.42) * period_s**0.5
    age = _SHAPE_S / peak_s
    if rng.random() < 0.6:
        power = rng.uniform(1.8, 5)
        push = (age * np.exp(1 - age)) ** power
    else:
        width_s = min(rng.uniform(0.04, 0.1), 0.16 * period_s)
        later_s = rng.uniform(0.25, 0.42) * min(period_s, 1.8)
        push = _bell(3 * width_s, width_s) + 0.5 * rng.random() * _bell(
            3 * width_s + later_s, width_s
        )
    age = age * rng.uniform(0.9, 1.6)
    onset = 1 - np.exp(-age * spread(rng, 2, 8))
    recoil = 2 * np.sin(np.pi * age) * np.exp(-age * rng.uniform(0.8, 1.6)) * onset
    forms = np.array([push, recoil, 0.5 * _bell(1.8 * peak_s, 0.3 * peak_s)])
    return np.asarray(forms * np.minimum(1, (_SHAPE_S[-1] - _SHAPE_S) / 0.3))


def _lifelike_forms(rng: Generator, period_s: float) -> Array:
    """Any wavering shape, with a tremble as the valves shut at each end of the systole."""
    systole_s = rng.uniform(0.28, 0.4) * period_s**0.5
    hz = np.arange(0.6, 16, 0.7)
    gains = (1 + (hz / spread(rng, 1.5, 5)) ** 2) ** -rng.uniform(0.9, 1.6)
    gains *= 1 + spread(rng, 0.2, 5) * np.exp(-((hz - spread(rng, 2, 7)) ** 2))  # The body rings.
    waves = np.exp(2j * np.pi * np.outer(hz, _SHAPE_S).astype(np.float32))
    forms = ((rng.normal(size=(3, 2 * len(hz))).view(complex) * gains) @ waves).real
    age = _SHAPE_S / (systole_s * rng.uniform(0.4, 1.3))
    forms *= (age * np.exp(1 - age)) ** rng.uniform(1, 2.5)
    forms /= np.ptp(forms, axis=1)[:, None]
    forms[0] += rng.normal(0, 0.7) * _smooth_forms(rng, period_s)[0]
    tremble = spread(rng, 0.01, 0.15)
    for at_s, size in ((0.1, 1.0), (0.1 + systole_s, spread(rng, 0.15, 1.3))):
        turns = rng.uniform(6, 17, (3, 1)) * _SHAPE_S + rng.random((3, 1))
        forms += tremble * size * _bell(at_s, rng.uniform(0.025, 0.07)) * np.sin(2 * np.pi * turns)
    return np.asarray(forms * np.minimum(1, (_SHAPE_S[-1] - _SHAPE_S) / 0.3))


def _tones(rng: Generator, times_s: Array, beats_s: Array) -> Array:
    """An emulator's sine wave, or a chest in which an overtone may outweigh the beat itself."""
    angle = 2 * np.pi * np.interp(times_s, beats_s, np.arange(len(beats_s)))
    sizes = [1, spread(rng, 0.2, 6), spread(rng, 0.02, 1.5)] if rng.random() < 0.6 else [1]
    wave = sum(a * np.sin(k * angle + rng.uniform(0, 7)) for k, a in enumerate(sizes, 1))
    return np.asarray(np.outer([1, 0, 0], wave / np.ptp(wave)))


def _bell(centre_s: float, width_s: float) -> Array:
    return np.asarray(np.exp(-0.5 * ((_SHAPE_S - centre_s) / width_s) ** 2))
