"""The simulator's casualties, made straight into range gates.

The front end takes most of a scene's time, and a finder learns a few thousand scenes by heart.
Here one casualty serves many times over, with a new path, new speckle and other moments of life.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.signal import resample
from simulated_scenes import beat_shape, faint_kind

from pulse_fitting.bodies import noise, spread
from pulse_fitting.echoes import Example, gate_depths_m, gated_views, hann_gains, left_of_hover
from vitals_core.frames import SPEED_OF_LIGHT_M_S
from vitals_dsp.estimator.signals import Array
from vitals_dsp.trace import TRACE_RATE_HZ
from vitals_sim._found.glints import Glints, Thing
from vitals_sim._found.physiology import FoundCasualty
from vitals_sim._found.sampling import random_settings
from vitals_sim._found.world import Moments, Reflectors, Site

_FASTER = 2  # Than the trace, so that fluttering cloth does not all fold down into it.
_SPARE_S = 20.0
_DEEPEST_M = 0.45  # Behind the first echo; no view hears what lies farther.
_FIRST_ECHO_SHARE = 0.01  # Of the strongest power, as the front end has it.
_HISS = 0.02  # In a gate, against a chest at 1 m.


def redrawn(
    seed: int, seconds: float, copies: int, flying: bool = True, **wanted: Any
) -> Iterator[Example]:
    rng = np.random.default_rng([seed, 3])
    given = faint_kind(rng) | {"bystander": "none", "clutter": "none"}
    given["beat_shape"] = beat_shape(rng)
    given |= {} if flying else _on_a_stand(rng)
    settings = random_settings(seed, **given | wanted)
    casualty = FoundCasualty(settings.casualty, settings.found, rng)
    site, radar = Site(settings, casualty, flying, rng), settings.radar
    things, bin_m = site.things, SPEED_OF_LIGHT_M_S / (2 * radar.bandwidth_hz)
    glints = Glints.joined([thing.glints for thing in things])
    radar_m = np.array([[0, 0, site.figure.chest_top_m + settings.height_m]])
    still = Reflectors([Thing.still(glints)], rng.uniform(2.5, 5))
    at_rest = Moments(radar_m, np.eye(3)[None], np.zeros(1), still.waves_m(np.zeros(1)))
    ranges_m, sizes = (part[0] for part in still.seen(at_rest, bearings=False))
    kept = ranges_m < _surface_m(ranges_m, sizes, bin_m) + _DEEPEST_M
    towards = radar_m - glints.point_m + glints.normal * glints.radius_m[:, None]
    towards = (towards / np.linalg.norm(towards, axis=1, keepdims=True))[kept]
    ranges_m, sizes = ranges_m[kept], sizes[kept]

    times_s = np.arange(0, seconds + _SPARE_S, 1 / (_FASTER * TRACE_RATE_HZ))
    parts = np.split(kept, np.cumsum([len(thing.glints) for thing in things])[:-1])
    rises_m = np.vstack(
        [
            (thing.waves_m(times_s) @ thing.shares[:, part]).T.astype(np.float32)
            for thing, part in zip(things, parts, strict=True)
        ]
    )
    beats_s = casualty.beat_times_s(times_s[-1] + 3)
    wavenumber = 4 * np.pi * radar.start_frequency_hz / SPEED_OF_LIGHT_M_S
    count, depths_m = round(seconds * TRACE_RATE_HZ), gate_depths_m(bin_m)
    hissing = hann_gains(depths_m[:, None] / bin_m - np.arange(-2, depths_m[-1] / bin_m + 2))
    for start in rng.integers(len(times_s) - _FASTER * count, size=copies):
        gains = sizes * rng.lognormal(0, 0.3, len(sizes))
        surface_m = _surface_m(ranges_m, gains, bin_m) + rng.normal(0, 0.006)
        gains = gains * hann_gains((surface_m + depths_m[:, None] - ranges_m) / bin_m)
        rise_m = rises_m[:, start : start + _FASTER * count]
        echo, drift_m = _received(rng, gains, towards, rise_m, wavenumber, flying)
        hiss = rng.standard_normal((hissing.shape[1], 2 * count)).view(complex) * radar.noise
        echo += _HISS / 2 * hissing @ hiss
        views = gated_views(rng, echo, wavenumber, depths_m, drift_m)
        own_s = beats_s - times_s[start] if len(beats_s) else None
        yield Example(views, own_s, settings.found.rhythm != "sinus", flying)


def _on_a_stand(rng: Generator) -> dict[str, Any]:
    """There it is the breath that hides a beat, and most uneven beats can be counted."""
    rhythm = str(rng.choice(["sinus", "fibrillation", "ectopic"], p=[0.62, 0.3, 0.08]))
    breathes = rng.random() < 0.9
    beats_per_min = spread(rng, 32, 200) if rhythm == "sinus" else rng.uniform(50, 180)
    return {
        "rhythm": rhythm,
        "flutter_m": spread(rng, 2e-6, 2e-4),
        "breaths_per_min": rng.uniform(6, 50 if rhythm == "sinus" else 36) * breathes,
        "beats_per_min": beats_per_min * (rng.random() < 0.9),
    }


def _received(
    rng: Generator, gains: Array, towards: Array, rise_m: Array, wavenumber: float, flying: bool
) -> tuple[Array, Array]:
    """Each gate's echo less the motion that the canceller would find, and the sideways drift."""
    count, sway_m = rise_m.shape[1], rng.uniform(0.008, 0.03) * flying
    corner_hz, slope = spread(rng, 0.08, 0.3) / _FASTER, rng.uniform(1.9, 3)
    drift_m = sway_m * rng.uniform(0.8, 2.6) * noise(rng, 2, count, 0.7 * corner_hz, slope + 1)
    path_m = np.vstack([drift_m, sway_m * noise(rng, 1, count, corner_hz, slope)], dtype=np.float32)
    turns = np.float32(wavenumber) * (rise_m - towards.astype(np.float32) @ path_m)
    phased = (gains * np.exp(2j * np.pi * rng.random(len(towards)))).astype(np.complex64)
    parts = np.vstack([phased.real, phased.imag])
    along, across = ((parts @ wave(turns)).reshape(2, len(gains), -1) for wave in (np.cos, np.sin))
    seen = gains**2 @ towards / (gains**2).sum(axis=1, keepdims=True)
    seen[:, :2] += spread(rng, 0.01, 0.06) * rng.normal(size=(len(seen), 2)).cumsum(axis=0) / 3
    back = (wavenumber * seen @ path_m).astype(np.float32)
    echo = (along[0] - across[1] + 1j * (along[1] + across[0])) * (np.cos(back) + 1j * np.sin(back))
    echo = resample(echo, count // _FASTER, axis=1, window=_passed)
    left_m = 0.8 * flying * left_of_hover(rng, np.arange(echo.shape[1]) / TRACE_RATE_HZ)
    return echo * np.exp(1j * wavenumber * left_m), drift_m[:, ::_FASTER]


def _passed(turns: Array) -> Array:
    """The gain of the front end's resampling, at so many turns a sample."""
    return 1 / (1 + (turns * _FASTER / 0.45) ** 24)


def _surface_m(ranges_m: Array, sizes: Array, bin_m: float) -> float:
    """One bin behind the half height of the first echo's leading edge."""
    cells_m = ranges_m.min() + bin_m * np.arange(-2, 10, 0.25)
    heights = np.sqrt(hann_gains((cells_m[:, None] - ranges_m) / bin_m) ** 2 @ sizes**2)
    first = int(np.argmax(heights**2 > _FIRST_ECHO_SHARE * heights.max() ** 2))
    peak = first + int(np.argmax(np.append(np.diff(heights[first : first + 9]), -1) < 0))
    flank = np.maximum.accumulate(heights[: peak + 1])
    return float(np.interp(flank[-1] / 2, flank, cells_m[: peak + 1]) + bin_m)
