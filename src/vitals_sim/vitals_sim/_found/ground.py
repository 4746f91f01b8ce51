"""What the casualty lies on, and things nearby that move but do not live."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from vitals_sim._found.body import Figure
from vitals_sim._found.glints import Glints, Thing, flutter, upward
from vitals_sim._found.physiology import log_uniform
from vitals_sim.settings import SceneSettings
from vitals_sim.wander import Floats, Wander

GROUND_RADIUS_M = 1.5
_PATCHES = 200
_SLABS = 12
_CLUTTER_GLINTS = 8


def ground(
    settings: SceneSettings, figures: Sequence[Figure], downwash: bool, rng: np.random.Generator
) -> Thing:
    kind, count = settings.found.ground, _PATCHES
    places_m = GROUND_RADIUS_M * np.sqrt(rng.random(count)) * np.exp(2j * np.pi * rng.random(count))
    echo = settings.ground.echo * np.sqrt(rng.exponential(size=count))
    height_m = rng.normal(0, rng.uniform(0.004, 0.02), count)
    height_m += (places_m * complex(*rng.normal(0, 0.03, 2))).real  # A slope.
    normal, radius_m, sharpness = upward(rng, count, 0.2), np.zeros(count), rng.uniform(0, 1, count)
    rms_m: Floats = np.zeros(count)
    if kind == "grass":
        blades = rng.random(count) < max(settings.ground.grass_share, rng.uniform(0.3, 0.9))
        height_m += blades * rng.uniform(0, rng.uniform(0.03, 0.2), count)
        rms_m[blades] = settings.ground.flutter_m * (1.0 if downwash else 0.03)
    elif kind == "rubble":
        height_m += np.minimum(rng.exponential(rng.uniform(0.04, 0.15), count), 0.5)
        echo *= rng.lognormal(0, 0.45, count)
        normal, radius_m = upward(rng, count, 0.6), rng.uniform(0, 0.08, count)
        sharpness = rng.uniform(0, 5, count)
    elif kind == "paving":  # A mirror: bright straight below, and dark elsewhere.
        slabs = np.arange(count) < _SLABS
        places_m[slabs] *= 0.5
        height_m *= 0.15
        echo *= np.where(slabs, log_uniform(rng, 2, 8), log_uniform(rng, 0.05, 0.35))
        normal, radius_m = upward(rng, count, 0.02), slabs * rng.uniform(0.3, 2, count)
        sharpness = slabs * rng.uniform(15, 60, count)
    lit = np.full(count, kind != "none" and settings.ground.echo > 0)
    for figure in figures:  # A body shades a little more than it covers.
        lit &= (figure.top_m(places_m) == 0) & (figure.top_m(0.85 * places_m) == 0)
    point_m = np.column_stack([places_m.real, places_m.imag, height_m])
    glints = Glints(point_m[lit], normal[lit], radius_m[lit], sharpness[lit], echo[lit])
    return Thing(glints, *flutter(rng, rms_m[lit]))


def clutter(kind: str, rng: np.random.Generator) -> Thing:
    count = _CLUTTER_GLINTS
    place_m = rng.uniform(0.3, 0.9) * np.exp(2j * np.pi * rng.random())
    centre_m = (place_m.real, place_m.imag, rng.uniform(0.15, 0.45))
    glints = Glints(
        centre_m + rng.normal(0, 0.06, (count, 3)),
        upward(rng, count, 0.5),
        np.zeros(count),
        np.ones(count),
        log_uniform(rng, 0.08, 0.4) * np.sqrt(rng.exponential(size=count)),
    )
    if kind == "plant":  # A stem rings at its own frequency, driven by gusts.
        hz, size_m, unsteady = log_uniform(rng, 0.3, 2.5), log_uniform(rng, 5e-4, 8e-3), 1.0
    else:
        hz, size_m, unsteady = log_uniform(rng, 2, 60), log_uniform(rng, 2e-5, 5e-4), 0.02
    drive = Wander.draw(rng, 2, corner_hz=min(hz / 4, 0.4), length=2048)

    def waves_m(times_s: Floats) -> Floats:
        swing = 1 - unsteady + unsteady * (drive(times_s) @ np.array([1, 1j]))
        swing *= size_m * np.exp(2j * np.pi * hz * times_s)
        return np.column_stack([swing.real, swing.imag])

    return Thing(glints, waves_m, rng.normal(((0.8,), (0.0,)), 0.3, (2, count)))
