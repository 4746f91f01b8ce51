"""Random scenes, made directly as the echoes that a front end hands over.

One takes a few milliseconds, so the networks can see tens of thousands of them.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator
from scipy import fft

from pulse_fitting.bodies import (
    Heart,
    bench_heart,
    breathing,
    heart,
    noise,
    spread,
    uneven_heart,
    upset_heart,
)
from vitals_dsp._pulse.channels import Views
from vitals_dsp._pulse.follower import FIRST, SPAN, STEP
from vitals_dsp._pulse.views import velocity_of, views_of
from vitals_dsp.estimator.signals import Array
from vitals_dsp.trace import TRACE_RATE_HZ, ChestTrace

Step = tuple[Views, int, float]  # What the follower is given, how much of it is new, and the time.

_BIN_M = 0.054
_HEIGHT_M = 1.05
_STOPPED_S = 3.5
_GATE_BINS = np.array([-1.5, -1.0, -0.5, 0.0, 0.75, 1.25, 1.75, 2.75, 3.75, 4.75, 5.75])


@dataclass(frozen=True)
class Example:
    views: Views
    beats_s: Array | None  # None: no heartbeat.
    irregular: bool = False
    flying: bool = False
    kind: str = ""

    def steps(self) -> list[Step]:
        length = len(self.views.valid)
        ends = np.arange(FIRST + (length - FIRST) % STEP, length + 1, STEP)
        return [
            (self.views.last(SPAN, length - end), new, end / TRACE_RATE_HZ)
            for end, new in zip(ends, np.diff(ends, prepend=0), strict=True)
        ]

    def rates_per_min(self, times_s: Array) -> Array:
        """Over the cycles that end in the past 15 s; 0 with no heartbeat."""
        if self.beats_s is None:
            return np.zeros(len(times_s))
        first, last = (np.searchsorted(self.beats_s, times_s - ago_s) - 1 for ago_s in (15, 0))
        first = np.maximum(first, 0)
        rates = 60 * (last - first) / (self.beats_s[last] - self.beats_s[first] + 1e-9)
        return np.asarray(rates * (times_s < self.beats_s[-1] + _STOPPED_S))


def example(
    seed: int, seconds: float, gated: bool, twist: str = "", uneven: bool = False
) -> Example:
    """The twist `upset` stops the heart or makes it jump; `lively` sways it with a slow breath;
    `plain` leaves one bright glint; `lifelike` gives the beat any shape; `stand` ends the hover;
    `paired` is bigeminy. `uneven` gives a clothed body an irregular heart, if it has one."""
    rng = np.random.default_rng([seed, gated])
    times_s = np.arange(round(seconds * TRACE_RATE_HZ)) / TRACE_RATE_HZ
    shares = [0.18, 0.63, 0.15, 0.04] if gated else [0.3, 0.06, 0.55, 0.09]
    kind = str(rng.choice(["plain", "clothed", "lifelike", "thing"], p=shares))
    kind = {"lively": "lifelike", "lifelike": "lifelike", "plain": "plain"}.get(twist, kind)
    kind = "clothed" if uneven else kind
    flying = kind != "thing" and rng.random() < (0.66 if gated else 0.1) and twist != "stand"
    carrier_hz = 61e9 if gated else rng.choice([2.4e9, 24e9, 61e9, 77e9], p=[0.04, 0.16, 0.6, 0.2])
    wavenumber = 4 * np.pi * carrier_hz / 3e8
    drift_m = _drift_m(rng, len(times_s)) if flying else np.zeros((2, len(times_s)))
    if kind == "thing":
        echo, beating = _thing(rng, times_s, wavenumber, len(_GATE_BINS) if gated else 1), None
    else:
        echo, beating = _body(rng, times_s, wavenumber, kind, gated, drift_m, twist, uneven)
    views = _received(rng, echo, wavenumber, kind, gated)
    if gated:
        views = replace(views, drift_m_s=_known_drift_m_s(rng, drift_m))
    if beating is None:
        return Example(views, None, False, flying, kind)
    return Example(views, beating.beats_s, beating.irregular, flying, kind)


def bench_example(seed: int, seconds: float) -> Example:
    """One clean reflector on a stand: a chest emulator, or a bare chest."""
    rng = np.random.default_rng([seed, 2])
    times_s = np.arange(round(seconds * TRACE_RATE_HZ)) / TRACE_RATE_HZ
    per_min, style = spread(rng, 6, 50), rng.random()
    breath = np.sin(np.pi * per_min / 60 * times_s + seed) ** 2
    breath = (breath if style < 0.3 else breathing(rng, times_s, per_min)) * (style < 0.9)
    rise_m, beating = spread(rng, 2e-3, 10e-3) * min(1, 18 / per_min) ** 0.7 * breath, None
    if rng.random() < 0.85:
        beating = bench_heart(rng, times_s, spread(rng, 24, 250), breath)
        rise_m = rise_m + spread(rng, 0.15e-3, 0.6e-3) * beating.shapes[0]
    rise_m += spread(rng, 0.3e-6, 15e-6) * rng.normal(size=len(times_s))
    wavenumber = rng.choice([1010.0, 2570.0])
    echo = np.exp(1j * wavenumber * rise_m)
    if rng.random() < 0.6:
        echo += spread(rng, 5e-4, 0.01) * rng.normal(size=2 * len(echo)).view(complex)
    trace = ChestTrace(np.unwrap(np.angle(echo)) / wavenumber, times_s >= 0, echo=echo)
    views = views_of(trace, len(times_s))
    return Example(views, beating and beating.beats_s, bool(beating and beating.irregular))


def gate_depths_m(bin_m: float) -> Array:
    return np.asarray(_GATE_BINS * np.where(_GATE_BINS < 0, bin_m, _BIN_M))


def gated_views(
    rng: Generator, echo: Array, wavenumber: float, depths_m: Array, drift_m: Array
) -> Views:
    echo = _with_own_view(echo).astype(np.complex64)
    velocity_m_s = velocity_of(np.angle(echo[:, 1:] * echo[:, :-1].conj()) / wavenumber)
    valid = np.ones(echo.shape[1], bool)
    return Views(velocity_m_s, echo, valid, np.append(0, depths_m), _known_drift_m_s(rng, drift_m))


def _with_own_view(echo: Array) -> Array:
    """The first view is the front end's own choice: the steadiest gate on the flank."""
    sizes = np.abs(echo[:4])
    return np.vstack([echo[np.argmin(sizes.std(axis=1) / sizes.mean(axis=1))], echo])


def _known_drift_m_s(rng: Generator, drift_m: Array) -> Array:
    known_m_s = np.gradient(drift_m, axis=1) * TRACE_RATE_HZ * rng.lognormal(0, 0.2)
    known_m_s += (
        drift_m.any() * spread(rng, 0.002, 0.012) * noise(rng, 2, drift_m.shape[1], 0.08, 2)
    )
    return np.asarray(np.hypot(*known_m_s))


def _drift_m(rng: Generator, count: int) -> Array:
    """Sideways, in calm air or in gusts."""
    corner_hz = spread(rng, 0.08, 0.18) if rng.random() < 0.75 else spread(rng, 0.2, 0.5)
    return spread(rng, 0.012, 0.07) * noise(rng, 2, count, corner_hz, 3)


def _body(
    rng: Generator,
    times_s: Array,
    wavenumber: float,
    kind: str,
    gated: bool,
    drift_m: Array,
    twist: str,
    uneven: bool,
) -> tuple[Array, Heart | None]:
    count, lifelike, flying = len(times_s), kind == "lifelike", bool(drift_m.any())
    skin, still, cloth = rng.integers(3, 16), rng.integers(1, 6), 14 * (kind == "clothed")
    still += 8 * gated  # The ground.
    glints = skin + still + cloth
    is_still, is_cloth = np.arange(glints) >= skin + cloth, np.zeros(glints, bool)
    is_cloth[skin : skin + cloth] = True
    places_m = rng.normal(0, spread(rng, 0.04, 0.13), (glints, 2)) * (1 + is_still)[:, None]
    places_m[0] *= 0.3
    places_m[2:skin:2, 0] -= rng.uniform(0, 0.3)  # The belly.
    places_m[glints - 8 * gated :] = rng.normal(0, 0.35, (8 * gated, 2))
    aside_m = rng.normal(0, spread(rng, 0.02, 0.22), 2)
    bearings = (places_m - aside_m) / _HEIGHT_M
    depths_m = _HEIGHT_M * (bearings**2).sum(axis=1) / 2 + rng.exponential(0.015, glints)
    depths_m += is_still * rng.uniform(-0.06, 0.15) - is_cloth * 0.012
    depths_m[glints - 8 * gated :] = rng.uniform(0.2, 0.4, 8 * gated)
    depths_m[2:skin:2] += rng.uniform(0, 0.04)
    depths_m[skin + cloth] -= rng.uniform(0, 0.3) * (rng.random() < 0.3)  # A knee or a shoulder.
    sizes = np.sqrt(rng.exponential(1, glints))
    sizes *= np.where(is_cloth, spread(rng, 0.1, 0.6), np.where(is_still, spread(rng, 0.1, 1), 1))
    sizes[0] = spread(rng, 4, 40) if kind == "plain" else spread(rng, 0.8, 4)
    sizes[0] *= 0.6 if lifelike else 1
    sizes[skin + cloth] = (
        spread(rng, 0.2, 1) * sizes[0] if kind == "clothed" else sizes[skin + cloth]
    )
    if kind == "plain":
        depths_m[0] = depths_m.min() - 0.01 * rng.random()
        sizes[0] = spread(rng, 3, 15) if gated else sizes[0]

    rise_m, breath = np.zeros((glints, count), np.float32), np.zeros(count)
    if rng.random() < 0.85:
        per_min = spread(rng, 5, 30) if lifelike or rng.random() < 0.3 else rng.uniform(6, 48)
        per_min = rng.uniform(1, 76) if kind == "plain" and rng.random() < 0.6 else per_min
        per_min = spread(rng, 5, 16) if twist == "lively" else per_min
        breath = breathing(rng, times_s, per_min)
        depth_m = (
            spread(rng, 3 if kind == "plain" else 1.3, 13) * 1e-3 * min(1, 18 / per_min) ** 0.7
        )
        depth_m = spread(rng, 0.3e-3, 1.3e-3) if rng.random() < 0.06 else depth_m
        lagging = np.array([breath, np.gradient(breath) * rng.uniform(0, 4)])
        shares = np.c_[rng.uniform(rng.uniform(0.3, 0.9), 1, glints), rng.normal(size=glints)]
        rise_m += (depth_m * shares * ~is_still[:, None]) @ lagging
    beating = None
    if rng.random() < 0.82 or twist == "lively":
        usual = rng.random() < (0.65 if lifelike else 0.2)
        per_min = rng.lognormal(np.log(78), 0.22) if usual else rng.uniform(38, 190)
        per_min = spread(rng, 21, 290) if rng.random() < 0.12 + 0.4 * (kind == "plain") else per_min
        beating = heart(rng, times_s, per_min, breath, lifelike, twist == "lively")
        if gated and not (flying or beating.irregular):  # Only on a stand can most be counted.
            beating = heart(rng, times_s, per_min, breath, lifelike)
        if twist == "paired":
            beating = heart(rng, times_s, rng.uniform(55, 150), breath, lifelike, paired=True)
        if uneven:
            beating = uneven_heart(rng, times_s, breath)
        if twist == "upset":
            beating = upset_heart(rng, beating, times_s, breath, lifelike)
        size_m = spread(rng, 0.04, 0.35) if lifelike else spread(rng, 0.06, 0.5)
        size_m = spread(rng, 0.13, 0.6) if kind == "plain" else size_m
        variety = 0.03 if kind == "plain" else rng.uniform(0.2, 0.8 if lifelike else 0.6)
        shares = rng.normal([0.9, 0, 0], variety * np.array([0.8, 1, 0.5]), (glints, 3))
        shares *= np.where(is_still, 0.03, np.where(is_cloth, 0.5, 1))[:, None]
        shares[2:skin:2] *= rng.uniform(0.4, 1)
        rise_m += 1e-3 * size_m * shares @ beating.shapes
    if lifelike:
        rise_m += _restlessness(rng, times_s, glints) * ~is_still[:, None]
    if cloth and flying and rng.random() < 0.7:
        loose = skin + np.arange(rng.integers(4, 12))
        flutter = noise(rng, len(loose), count, spread(rng, 1.5, 6), rng.uniform(1.4, 2.6))
        rise_m[loose] += spread(rng, 0.1e-3, 3e-3) * flutter

    gains = sizes[None] / np.linalg.norm(sizes)
    if gated:
        gains = gains * _gate_gains(rng, depths_m, sizes)
    if flying:
        shared = lifelike and rng.random() < 0.4  # A small patch of chest makes all of the echo.
        bearings[:skin] = bearings[0] if shared else bearings[:skin]
        rise_m += bearings @ drift_m
    turns = np.float32(wavenumber) * rise_m + rng.uniform(0, 7, (glints, 1)).astype(np.float32)
    echo = gains @ np.cos(turns) + 1j * (gains @ np.sin(turns))
    if flying:
        seen = gains**2 @ bearings / (gains**2).sum(axis=1, keepdims=True)
        seen += rng.normal(0, spread(rng, 0.005, 0.05), seen.shape)
        echo *= np.exp(1j * wavenumber * (left_of_hover(rng, times_s) - seen @ drift_m))
    return echo, beating


def _gate_gains(rng: Generator, depths_m: Array, sizes: Array) -> Array:
    """(gate, glint), from the leading flank of the echo inward, through a Hann window."""
    surface_m = depths_m[sizes > 0.4 * sizes.max()].min() + rng.normal(0, 0.012)
    bin_m = _BIN_M * (1 if rng.random() < 0.8 else spread(rng, 0.5, 3))
    return hann_gains(_GATE_BINS[:, None] + (surface_m - depths_m) / bin_m)


def hann_gains(bins: Array) -> Array:
    return np.asarray(np.sinc(bins) + (np.sinc(bins - 1) + np.sinc(bins + 1)) / 2)


def _restlessness(rng: Generator, times_s: Array, glints: int) -> Array:
    """A living body sways, trembles and now and then shifts."""
    count = len(times_s)
    sway_m = spread(rng, 0.1e-3, 3e-3) * noise(rng, 3, count, 0.1, rng.uniform(1.6, 2.6))
    unrest = np.exp(rng.uniform(0.1, 0.8) * noise(rng, 1, count, spread(rng, 0.1, 1), 2))
    tremor = noise(rng, 3, count, spread(rng, 0.4, 3), rng.uniform(0.8, 2.2)) * unrest
    moved_m = sway_m + spread(rng, 0.15e-3, 1.3e-3) * np.cumsum(tremor, axis=1) / TRACE_RATE_HZ
    for _ in range(rng.poisson(times_s[-1] / 40)):
        during = np.exp(-(((times_s - rng.uniform(0, times_s[-1])) / spread(rng, 0.2, 2.5)) ** 2))
        moved_m += spread(rng, 0.1e-3, 4e-3) * during * noise(rng, 3, count, 0.8, 2.2)
    return np.asarray(rng.normal([1, 0, 0], spread(rng, 0.1, 0.6), (glints, 3)) @ moved_m)


def left_of_hover(rng: Generator, times_s: Array) -> Array:
    """An accelerometer's noise, integrated twice, down to where the ground takes over."""
    count, crossing_hz = len(times_s), spread(rng, 0.15, 1.2)
    density_m_s2 = spread(rng, 0.002, 0.012) * (spread(rng, 1, 8) if rng.random() < 0.15 else 1)
    speed_m_s = density_m_s2 / (2 * np.pi) * np.sqrt(np.pi / 2 / crossing_hz)
    velocity = speed_m_s * noise(rng, 1, count, crossing_hz, 1)[0]
    velocity += spread(rng, 0.05e-3, 1.5e-3) * noise(rng, 1, count, spread(rng, 0.3, 1.5), 2)[0]
    velocity += spread(rng, 0.01e-3, 0.4e-3) * noise(rng, 1, count, spread(rng, 2, 8), 2)[0]
    velocity *= np.exp(0.6 * rng.random() ** 3 * noise(rng, 1, count, 0.2, 2)[0])  # Gusts.
    return np.asarray(np.cumsum(velocity) / TRACE_RATE_HZ)


def _thing(rng: Generator, times_s: Array, wavenumber: float, gates: int) -> Array:
    """Nobody: still things, a shaking machine folded down by the frame rate, or interference."""
    count, style = len(times_s), rng.random()
    echo = np.exp(1j * wavenumber * spread(rng, 1e-7, 1e-4) * noise(rng, 1, count, 0.05, 1.5)[0])
    if style < 0.55:
        hz = rng.uniform(0.3, rng.choice([5, 20]))
        turns = hz * times_s + spread(rng, 1e-3, 0.3) * noise(rng, 1, count, 0.05, 2)[0]
        shake_m = spread(rng, 5e-6, 5e-5 if hz < 5 else 2e-4)
        echo = echo * np.exp(1j * wavenumber * shake_m * np.sin(2 * np.pi * turns))
        blades_hz = hz + rng.choice([-1, 1]) * rng.uniform(0.3, 6)
        flashes = 1 + np.sin(2 * np.pi * blades_hz * times_s)
        echo = echo + spread(rng, 0.003, 0.3) * flashes * np.exp(1j * rng.uniform(0, 7))
    elif style < 0.8:
        gaps = rng.gamma(spread(rng, 0.5, 2), 1, 200)
        at = np.cumsum(gaps / gaps.mean() * spread(rng, 15, 200)).astype(int)
        at = at[at < count]
        echo[at] += spread(rng, 0.02, 2) * rng.normal(size=2 * len(at)).view(complex)
    return np.asarray(np.outer(rng.uniform(0.2, 1, gates), echo))


def _received(rng: Generator, echo: Array, wavenumber: float, kind: str, gated: bool) -> Views:
    """With noise, a limited frame rate, and the ways in which recordings are made."""
    count, to_scale = echo.shape[1], True
    hiss = spread(rng, 0.001, 0.04) * (0.4 if kind == "lifelike" and not gated else 1)
    hiss *= min(1, wavenumber / 600)
    echo = echo + hiss * rng.standard_normal((len(echo), 2 * count)).view(complex)
    hz = np.abs(fft.fftfreq(count, 1 / TRACE_RATE_HZ))
    slow = rng.random() < (0.4 if kind == "thing" else 0.06)
    highest_hz = rng.uniform(4, 12) if slow else rng.uniform(15.5, 20)
    response = 1 / (1 + (hz / highest_hz) ** 16)
    style = 1.0 if gated else rng.random()
    if kind == "lifelike" and style < 0.3:  # Only the phase was kept.
        echo = echo / np.abs(echo)
    elif kind == "lifelike" and style < 0.45:  # AC coupling.
        response = response / (1 + spread(rng, 0.1, 3) / (1j * fft.fftfreq(count, 0.025) + 1e-9))
    elif style < 0.8:  # The centre of the arc is misjudged.
        miss = spread(rng, 0.02, 0.5) if kind == "lifelike" else 0.01
        echo = echo + miss * complex(*rng.normal(size=2))
    padded = fft.fft(echo - np.linspace(echo[:, 0], echo[:, -1], count, axis=1)) * response
    echo = fft.ifft(padded) + np.linspace(echo[:, 0], echo[:, -1], count, axis=1) * abs(response[0])
    if not gated and kind == "thing" and rng.random() < 0.5:
        echo = echo - echo.mean()
    echo = echo.conj() if rng.random() < (0.12 if gated else 0.5) else echo
    if gated:
        echo = _with_own_view(echo)
    pairs = echo[:, 1:] * echo[:, :-1].conj()
    steps_m = np.angle(pairs) / wavenumber
    if not gated:
        steps_m *= np.minimum(1, np.abs(pairs) / (0.25 * np.median(np.abs(pairs))))
        if rng.random() < {"thing": 0.3, "plain": 0.14}.get(
            kind, 0.05
        ):  # One channel, or too short an arc.
            along = echo.real * 1.5e-3 / echo.real.std()
            steps_m, to_scale = np.diff(along), False
            echo = np.exp(1j * along / 1.5e-3) if rng.random() < 0.5 else echo - echo.mean()
    valid = np.ones(count, bool)
    if rng.random() < 0.05:
        for start in rng.integers(count, size=rng.integers(1, 6)):
            valid[start : start + rng.integers(2, 40)] = False
    depths_m = np.append(0, _GATE_BINS * _BIN_M)[: len(echo)]
    return Views(velocity_of(steps_m), echo, valid, depths_m, np.zeros(count), to_scale)
