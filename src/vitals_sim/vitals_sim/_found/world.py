"""A found scene's echoes. The origin is the point on the ground at which the radar is aimed."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from vitals_sim._airframe import LEG_RANGE_M, LEG_SHAKE, LEGS_M, Mounting
from vitals_sim._found.body import Figure, dressed
from vitals_sim._found.glints import Glints, Thing
from vitals_sim._found.ground import clutter, ground
from vitals_sim._found.physiology import FoundCasualty
from vitals_sim._found.settings import FoundSettings
from vitals_sim.platforms import Platform
from vitals_sim.settings import CasualtySettings, SceneSettings
from vitals_sim.wander import Floats
from vitals_sim.world import Echoes

Singles = NDArray[np.float32]
_NEAREST_M = 0.3  # Nearer than this, an echo grows no further.
_BEAM_SHARPNESS = (2.5, 5.0)  # The two-way echo halves 44 to 30 degrees off boresight.
_TOWARD_RAD = {"head": 0.0, "side": np.pi / 2, "legs": np.pi}


class Site:
    """A casualty and what lies around them."""

    def __init__(
        self,
        settings: SceneSettings,
        casualty: FoundCasualty,
        downwash: bool,
        rng: np.random.Generator,
    ) -> None:
        found, self.casualty = settings.found, casualty
        of_body, of_other, of_ground, of_clutter = map(
            np.random.default_rng, rng.integers(2**62, size=4)
        )
        toward_rad = _TOWARD_RAD.get(found.toward, rng.uniform(-np.pi, np.pi))
        chest_m = -found.aside_m * np.exp(1j * toward_rad)
        self.figure = Figure(found.pose, found.size, chest_m, 0.0, of_body)
        self.has_body = settings.casualty.kind != "nobody"
        self.figures = [self.figure] * self.has_body
        self.things = [dressed(self.figure, casualty, found, of_body)] if self.has_body else []
        self.bystander: FoundCasualty | None = None
        if found.bystander != "none":
            self._add_bystander(found, chest_m, of_other)
        if found.clutter != "none":
            self.things.append(clutter(found.clutter, of_clutter))
        self.things.append(ground(settings, self.figures, downwash, of_ground))

    def surface_height_m(self, east_m: float, north_m: float, time_s: float) -> float:
        place_m = np.array([complex(east_m, north_m)])
        tops_m = [float(figure.top_m(place_m)[0]) for figure in self.figures]
        if self.has_body and tops_m[0]:
            lift = np.sin(self.casualty.sitting_rad(np.array([time_s])))
            tops_m[0] += float((lift * self.figure.above_hips_m(place_m))[0])
        return max(tops_m, default=0.0)

    def _add_bystander(
        self, found: FoundSettings, chest_m: complex, rng: np.random.Generator
    ) -> None:
        side, lying = rng.choice((-1, 1)), found.bystander in ("lying", "lifeless")
        place_m = chest_m + found.bystander_m * np.exp(1j * (side * np.pi / 2 + rng.normal(0, 0.3)))
        pose = str(rng.choice(("supine", "side", "prone"))) if lying else found.bystander
        heading_rad = rng.normal(0, 0.15) + (0.0 if lying else side * np.pi / 2)
        life = CasualtySettings(
            "mannequin" if found.bystander == "lifeless" else "person",
            breaths_per_min=rng.uniform(10, 28),
            beats_per_min=rng.uniform(55, 125),
        )
        clothes = replace(FoundSettings(), cloth_db=found.cloth_db, flutter_m=found.flutter_m)
        self.bystander = FoundCasualty(life, clothes, rng)
        self.figures.append(Figure(pose, 1.0, place_m, heading_rad, rng))
        self.things.append(dressed(self.figures[-1], self.bystander, clothes, rng))


@dataclass(frozen=True)
class Moments:
    """All that changes in a scene, a row for each time. It is small beside the echoes."""

    radar_m: Floats
    axes: Floats
    shake_m: Floats
    waves_m: Singles

    def __getitem__(self, rows: slice) -> Moments:
        return Moments(self.radar_m[rows], self.axes[rows], self.shake_m[rows], self.waves_m[rows])


class Reflectors:
    """Things laid out so that each step from a radar's pose to their echoes is one product."""

    def __init__(self, things: list[Thing], beam_sharpness: float) -> None:
        self._things, self._beam = things, beam_sharpness
        g = Glints.joined([thing.glints for thing in things])
        # A curved patch echoes as from its centre of curvature, but nearer by its radius.
        centre_m = g.point_m - g.normal * g.radius_m[:, None]
        ones = np.ones(len(g))
        self._centre_m = _singles(np.vstack([centre_m.T, ones]))
        self._squares = _singles(np.vstack([-2 * centre_m.T, ones, np.sum(centre_m**2, axis=1)]))
        lobe = g.normal.T * g.sharpness
        self._lobes = _singles(
            np.vstack([lobe, -np.sum(lobe * centre_m.T, axis=0), centre_m.T, ones])
        )
        self._level = _singles(np.log(g.echo + 1e-12) - g.sharpness - beam_sharpness)
        self._radius_m = _singles(g.radius_m)
        self._shares = np.zeros((sum(len(t.shares) for t in things), len(g)), np.float32)
        row = column = 0
        for thing in things:
            rows, columns = thing.shares.shape
            self._shares[row : row + rows, column : column + columns] = thing.shares
            row, column = row + rows, column + columns

    def waves_m(self, times_s: Floats) -> Singles:
        return _singles(np.hstack([thing.waves_m(times_s) for thing in self._things]))

    def seen(self, at: Moments, bearings: bool) -> list[Singles]:
        """Range and amplitude, then the sines forward and leftward if asked; (time, glint)."""
        ones = np.ones(len(at.radar_m))

        def along(axis: Floats) -> Floats:
            return np.column_stack([axis, -np.sum(axis * at.radar_m, axis=1)])

        powers = np.column_stack([at.radar_m, np.sum(at.radar_m**2, axis=1), ones])
        distance_m = np.sqrt(np.maximum(_singles(powers) @ self._squares, 1e-6))
        views = np.column_stack([at.radar_m, ones, self._beam * along(-at.axes[:, :, 2])])
        amplitude = np.exp(_singles(views) @ self._lobes / distance_m + self._level)
        range_m = np.abs(distance_m - self._radius_m - at.waves_m @ self._shares)
        amplitude /= np.square(np.maximum(range_m, _NEAREST_M))
        sines = [
            _singles(along(at.axes[:, :, axis])) @ self._centre_m / distance_m
            for axis in range(2 * bearings)
        ]
        return [range_m, amplitude, *sines]


class FoundWorld:
    def __init__(
        self, settings: SceneSettings, site: Site, platform: Platform, rng: np.random.Generator
    ) -> None:
        self.site = site
        self._leg_echo = settings.airframe.leg_echo * platform.is_aircraft
        self._mounting = Mounting(settings, platform, rng)
        self._reflectors = Reflectors(site.things, rng.uniform(*_BEAM_SHARPNESS))

    def moments(self, times_s: Floats) -> Moments:
        return Moments(*self._mounting.at(times_s), self._reflectors.waves_m(times_s))

    def seen(self, at: Moments, bearings: bool = False) -> list[Singles]:
        """As `Reflectors.seen`, with the aircraft's legs last."""
        range_m = LEG_RANGE_M + LEG_SHAKE * at.shake_m[:, None]
        legs = (range_m, self._leg_echo, *(LEGS_M[:, :2].T / LEG_RANGE_M))
        return [
            np.hstack([values, np.full(range_m.shape, of_legs, np.float32)])
            for values, of_legs in zip(self._reflectors.seen(at, bearings), legs, strict=False)
        ]

    def echoes(self, times_s: Floats) -> Echoes:
        range_m, amplitude, _, leftward = self.seen(self.moments(times_s), bearings=True)
        return Echoes(range_m.astype(float), amplitude.astype(float), leftward.astype(float))

    def radar_m(self, times_s: Floats) -> Floats:
        return self._mounting.at(times_s)[0]

    def surface_height_m(self, east_m: float, north_m: float, time_s: float) -> float:
        """What a rangefinder above this point sees: the top of a body, or the ground."""
        return self.site.surface_height_m(east_m, north_m, time_s)


def _singles(values: Floats) -> Singles:
    return np.ascontiguousarray(values, np.float32)
