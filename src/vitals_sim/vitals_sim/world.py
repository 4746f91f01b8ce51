"""The ground, the body and the aircraft's legs as point reflectors, and their echoes.

The body lies along the east axis with its head to the east. Reflectivities are plausible guesses,
in units of the echo from the top of the chest at 1 m.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from vitals_sim._airframe import LEG_RANGE_M, LEG_SHAKE, LEGS_M, Mounting
from vitals_sim.casualty import Casualty
from vitals_sim.platforms import Platform
from vitals_sim.settings import SceneSettings
from vitals_sim.wander import Floats, Wander

CHEST_HEIGHT_M = 0.22
_HIPS_EAST_M = -0.45  # Sitting up turns all that lies east of here about this line.
_BEAM_POWER = 3  # Of the cosine off boresight: the two-way echo halves at 37 degrees.
_NEAREST_M = 0.15  # Nearer than this, an echo grows no further.
_GROUND_RADIUS_M = 1.5
_GROUND_PATCHES = 240
_GROUND_ROUGHNESS_M = 0.01
_SKIN_ECHO = 0.17
_HEART_M = (0.0, 0.03)
_HEART_REACH_M = 0.2
_BREATH_REACH_M = (0.6, 0.25)  # Along and across the body.
_OUTLINE_STEP_M = 0.01
_OUTLINE_EAST_M = np.arange(-1.4, 0.6, _OUTLINE_STEP_M)  # From the feet to the head.


@dataclass(frozen=True)
class _Part:
    """The upper half of an ellipsoid that lies on the ground."""

    east_m: float
    half_length_m: float
    half_width_m: float
    height_m: float
    reflectors: int

    def top_m(self, east_m: Floats | float, north_m: Floats | float) -> Floats:
        along, across = (east_m - self.east_m) / self.half_length_m, north_m / self.half_width_m
        return self.height_m * np.sqrt(np.maximum(1 - along**2 - across**2, 0))

    def scatter(self, rng: np.random.Generator) -> Floats:
        """Points on the crown: the steep sides send nothing back up."""
        east_m, north_m = 0.75 * _disc(rng, self.reflectors).T
        east_m, north_m = self.east_m + east_m * self.half_length_m, north_m * self.half_width_m
        return np.column_stack([east_m, north_m, self.top_m(east_m, north_m)])


_TORSO = _Part(-0.08, 0.42, 0.23, CHEST_HEIGHT_M + 0.004, 20)
_PARTS = (_TORSO, _Part(0.42, 0.12, 0.09, 0.19, 3), _Part(-0.85, 0.5, 0.19, 0.15, 12))


@dataclass(frozen=True)
class Echoes:
    """Each is (time, reflector)."""

    range_m: Floats
    amplitude: Floats
    leftward: Floats  # Sine of the angle off boresight, toward the body's left.


class World:
    def __init__(
        self,
        settings: SceneSettings,
        casualty: Casualty,
        platform: Platform,
        rng: np.random.Generator,
    ) -> None:
        self._settings, self._casualty, self._platform = settings, casualty, platform
        self._has_body = settings.casualty.kind != "nobody"
        body_m, body_echo = _body(rng)
        ground_m, ground_echo = _ground(rng, settings.ground.echo, self._has_body)
        if not self._has_body:
            body_m, body_echo = body_m[:0], body_echo[:0]
        self._body_m, self._ground_m = body_m, ground_m
        self._echo = np.concatenate([body_echo, ground_echo])
        on_torso = np.arange(len(body_m)) <= _TORSO.reflectors
        self._breath_share = on_torso * _bell(body_m[:, :2] / _BREATH_REACH_M)
        self._beat_share = on_torso * _bell((body_m[:, :2] - _HEART_M) / _HEART_REACH_M)
        blades = round(settings.ground.grass_share * len(ground_m)) * platform.is_aircraft
        self._grass = slice(len(body_m), len(body_m) + blades)
        self._mounting = Mounting(settings, platform, rng)
        self._flutter = Wander.draw(rng, blades, corner_hz=2.0, length=4096)

    def echoes(self, times_s: Floats) -> Echoes:
        radar_m, axes, shake_m = self._mounting.at(times_s)
        ground_m = np.broadcast_to(self._ground_m, (len(times_s), *self._ground_m.shape))
        points_m = np.concatenate([self._moved_body_m(times_s), ground_m], axis=1)
        seen_m = (points_m - radar_m[:, None]) @ axes
        range_m = np.sqrt(np.einsum("tpa,tpa->tp", seen_m, seen_m))
        beam = np.maximum(-seen_m[..., 2] / range_m, 0) ** _BEAM_POWER
        amplitude = self._echo * beam / np.maximum(range_m, _NEAREST_M) ** 2
        echoes = Echoes(range_m, amplitude, seen_m[..., 1] / range_m)
        if not self._platform.is_aircraft:
            return echoes
        range_m[:, self._grass] += self._settings.ground.flutter_m * self._flutter(times_s)
        return self._with_legs(echoes, shake_m)

    def radar_m(self, times_s: Floats) -> Floats:
        return self._mounting.at(times_s)[0]

    def surface_height_m(self, east_m: float, north_m: float, time_s: float) -> float:
        """What a rangefinder above this point sees: the top of the body, or the ground."""
        if not self._has_body:
            return 0.0
        sitting_rad = self._casualty.sitting_rad(np.array([time_s]))
        if not sitting_rad.any():
            return float(max(part.top_m(east_m, north_m) for part in _PARTS))
        top_m = np.max([part.top_m(_OUTLINE_EAST_M, north_m) for part in _PARTS], axis=0)
        outline_m = np.column_stack([_OUTLINE_EAST_M, 0 * top_m, top_m])[None, top_m > 0]
        outline_m = _sat_up(outline_m, sitting_rad)[0]
        below = np.abs(outline_m[:, 0] - east_m) <= _OUTLINE_STEP_M
        return float(outline_m[below, 2].max(initial=0.0))

    def _moved_body_m(self, times_s: Floats) -> Floats:
        body_m = self._body_m + self._casualty.fidget_m(times_s)[:, None]
        breath_m, beat_m = self._casualty.chest_m(times_s)
        body_m[..., 2] += np.outer(breath_m, self._breath_share) + np.outer(
            beat_m, self._beat_share
        )
        return _sat_up(body_m, self._casualty.sitting_rad(times_s))

    def _with_legs(self, echoes: Echoes, shake_m: Floats) -> Echoes:
        range_m = LEG_RANGE_M + LEG_SHAKE * shake_m[:, None]
        each = np.ones_like(range_m)
        return Echoes(
            np.hstack([echoes.range_m, range_m]),
            np.hstack([echoes.amplitude, each * self._settings.airframe.leg_echo]),
            np.hstack([echoes.leftward, each * LEGS_M[:, 1] / LEG_RANGE_M]),
        )


def _disc(rng: np.random.Generator, count: int) -> Floats:
    points = np.sqrt(rng.random(count)) * np.exp(2j * np.pi * rng.random(count))
    return np.column_stack([points.real, points.imag])


def _bell(offsets: Floats) -> Floats:
    return np.exp(-np.sum(offsets**2, axis=1))


def _body(rng: np.random.Generator) -> tuple[Floats, Floats]:
    """The glint from the top of the chest comes first, and then the torso."""
    skin_m = np.vstack([part.scatter(rng) for part in _PARTS])
    echo = _SKIN_ECHO * np.sqrt(rng.exponential(size=len(skin_m)))
    return np.vstack([(0, 0, CHEST_HEIGHT_M), skin_m]), np.append(1.0, echo)


def _ground(rng: np.random.Generator, echo: float, has_body: bool) -> tuple[Floats, Floats]:
    east_m, north_m = _GROUND_RADIUS_M * _disc(rng, _GROUND_PATCHES).T
    points_m = np.column_stack([east_m, north_m, rng.normal(0, _GROUND_ROUGHNESS_M, len(east_m))])
    echoes = echo * rng.rayleigh(size=len(points_m))
    shaded = has_body & np.any([part.top_m(east_m, north_m) > 0 for part in _PARTS], axis=0)
    return points_m[~shaded], echoes[~shaded]


def _sat_up(points_m: Floats, angles_rad: Floats) -> Floats:
    """(time, point, axis) with the upper body turned about the hips."""
    if not angles_rad.any():
        return points_m
    from_hips = points_m[..., 0] - _HIPS_EAST_M + 1j * points_m[..., 2]
    from_hips = from_hips * np.exp(1j * angles_rad[:, None] * (from_hips.real > 0))
    return np.stack([from_hips.real + _HIPS_EAST_M, points_m[..., 1], from_hips.imag], axis=-1)
