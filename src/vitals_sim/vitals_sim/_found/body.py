"""A body as rounded segments between joints, covered in glints from skin and from cloth.

Joints are east, north and up from under the chest, for an adult whose head is to the east.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from vitals_sim._found.glints import Glints, Thing, flutter, upward
from vitals_sim._found.physiology import FoundCasualty, log_uniform
from vitals_sim._found.settings import FoundSettings
from vitals_sim.wander import Floats, Wander

_HEAD, _NECK, _RIBS, _WAIST, _HIPS, _KNEE, _FOOT, _HAND = range(8)
# fmt: off
_JOINTS_M = {
    "supine": [(.36, 0, .1), (.1, 0, .11), (-.1, 0, .11), (-.3, 0, .1), (-.46, 0, .09),
               (-.85, 0, .07), (-1.27, 0, .06), (-.4, 0, .04)],
    "prone": [(.36, .03, .09), (.1, 0, .11), (-.1, 0, .11), (-.3, 0, .08), (-.48, 0, .13),
              (-.87, 0, .06), (-1.28, 0, .08), (.45, 0, .04)],
    "side": [(.35, .06, .11), (.1, 0, .2), (-.1, 0, .16), (-.3, 0, .13), (-.48, 0, .19),
             (-.75, .28, .1), (-1.15, .1, .07), (.15, .4, .06)],
    "knees_up": [(.36, 0, .1), (.1, 0, .11), (-.1, 0, .11), (-.3, 0, .1), (-.45, 0, .09),
                 (-.68, 0, .42), (-.95, 0, .06), (-.3, 0, .1)],
    "curled": [(.27, .17, .11), (.09, .02, .2), (-.1, -.02, .17), (-.28, 0, .14), (-.42, .07, .19),
               (-.2, .42, .15), (-.6, .45, .08), (.15, .33, .14)],
    "slumped": [(.17, .04, .62), (.07, 0, .43), (-.06, 0, .3), (-.2, 0, .18), (-.34, 0, .1),
                (-.75, 0, .1), (-1.16, 0, .06), (-.3, 0, .1)],
    "kneeling": [(-.18, 0, 1.0), (-.07, 0, .82), (.03, 0, .66), (.12, 0, .5), (.2, 0, .36),
                 (-.15, 0, .08), (.3, 0, .06), (-.3, 0, .4)],
    "standing": [(0, 0, 1.62), (0, 0, 1.38), (0, 0, 1.2), (0, 0, 1.04), (0, 0, .9),
                 (-.03, 0, .5), (-.05, 0, .07), (-.05, 0, .8)],
}
# fmt: on
_ON_A_SIDE = ("side", "curled")
_UPRIGHT = ("kneeling", "standing")
# How much of the breath and of the beat shows on the side that is uppermost.
_SHOWING = {"prone": (0.45, 0.35), "side": (0.55, 0.45), "curled": (0.45, 0.35)}
_GHOSTS = 6


@dataclass(frozen=True)
class _Part:
    name: str
    joints: tuple[int, int]
    half_width_m: float
    half_height_m: float
    echo: float
    ribs: float = 0.0  # Its shares of the ribs' rise, the belly's, and the heartbeat.
    belly: float = 0.0
    beat: float = 0.0
    apart_m: tuple[float, float] = (0.0, 0.0)  # From the midline, at each end.


_PARTS = (
    _Part("chest", (_NECK, _RIBS), 0.17, 0.11, 0.85, ribs=0.9, belly=0.1, beat=1.0),
    _Part("belly", (_RIBS, _WAIST), 0.15, 0.11, 0.75, ribs=0.15, belly=0.85, beat=0.5),
    _Part("hips", (_WAIST, _HIPS), 0.17, 0.1, 0.45, belly=0.15, beat=0.08),
    _Part("head", (_HEAD, _HEAD), 0.08, 0.1, 0.3, ribs=0.06, beat=0.08),
    *(
        part
        for s in (-1, 1)
        for part in (
            _Part("legs", (_HIPS, _KNEE), 0.075, 0.075, 0.55, beat=0.02, apart_m=(s * 0.09,) * 2),
            _Part("legs", (_KNEE, _FOOT), 0.05, 0.05, 0.4, apart_m=(s * 0.09, s * 0.13)),
            _Part("arms", (_NECK, _HAND), 0.045, 0.045, 0.28, 0.08, apart_m=(s * 0.2, s * 0.28)),
        )
    ),
)
_TRUNK = 2  # The first parts.


class Figure:
    """Where a body's parts lie."""

    def __init__(
        self, pose: str, size: float, chest_m: complex, heading_rad: float, rng: np.random.Generator
    ) -> None:
        self.pose = pose
        joints_m = np.array(_JOINTS_M[pose], float) + rng.normal(0, 0.012, (8, 3))
        ends_m = np.array([joints_m[list(part.joints)] for part in _PARTS])
        apart_m = np.array([part.apart_m for part in _PARTS])
        halves_m = np.array([(part.half_width_m, part.half_height_m) for part in _PARTS])
        if pose in _ON_A_SIDE:  # One limb lies on the other, and the trunk is on edge.
            ends_m[..., 2] = np.maximum(ends_m[..., 2] + apart_m * (0.6, 0.3), 0.04)
            halves_m = halves_m[:, ::-1]
        else:
            ends_m[..., 1] += apart_m
        for index, part in enumerate(_PARTS):
            if part.name == "arms":
                ends_m[index, 1, :2] += rng.normal(0, 0.1, 2)
        flat_m = ends_m[..., 0] + 1j * rng.choice((-1, 1)) * ends_m[..., 1]
        flat_m = chest_m + size * flat_m * np.exp(1j * heading_rad)
        self.ends_m = np.stack([flat_m.real, flat_m.imag, size * ends_m[..., 2]], axis=-1)
        self.halves_m = size * rng.uniform(0.88, 1.15) * halves_m
        self.chest_top_m = float(self.ends_m[0, :, 2].mean() + self.halves_m[0, 1])
        self._hips_m = flat_m[2, 1]
        self._headward = np.exp(1j * heading_rad)

    def top_m(self, places_m: np.ndarray) -> Floats:
        """The body's height over each place (east + 1j * north), or 0 beside it."""
        start_m, end_m = (self.ends_m[..., 0] + 1j * self.ends_m[..., 1]).T
        span_m, offset_m = end_m - start_m, places_m[:, None] - start_m
        along = ((offset_m * span_m.conj()).real / (np.abs(span_m) ** 2 + 1e-9)).clip(0, 1)
        inside = 1 - (np.abs(offset_m - along * span_m) / self.halves_m[:, 0]) ** 2
        axis_m = self.ends_m[:, 0, 2] + along * (self.ends_m[:, 1, 2] - self.ends_m[:, 0, 2])
        tops_m = axis_m + self.halves_m[:, 1] * np.sqrt(np.maximum(inside, 0))
        return np.where(inside > 0, tops_m, 0.0).max(axis=1)

    def above_hips_m(self, places_m: np.ndarray) -> Floats:
        """How far toward the head: sitting up lifts a place by this times the angle's sine."""
        return np.maximum(((places_m - self._hips_m) / self._headward).real, 0)


def dressed(
    figure: Figure, life: FoundCasualty, found: FoundSettings, rng: np.random.Generator
) -> Thing:
    """The first glint is the one on top of the chest."""
    glints, part_of, is_cloth = _glints(figure, found, rng)
    count = len(glints)
    loose = is_cloth * (rng.random(count) < rng.uniform(0.3, 0.9))
    flutter_m, flutter_shares = flutter(rng, found.flutter_m * loose * rng.lognormal(0, 0.4, count))
    names = np.array([part.name for part in _PARTS])[part_of]
    fidgets = (names == found.fidget_part) | (found.fidget_part == "body")
    belly_lag_s = rng.normal(0, 0.12)
    sway_m = rng.uniform(0.002, 0.012) * (figure.pose in _UPRIGHT)
    sway = Wander.draw(rng, 3, corner_hz=0.25, length=2048)

    def waves_m(times_s: Floats) -> Floats:
        moved_m = life.fidget_m(times_s) + (sway_m * sway(times_s) if sway_m else 0.0)
        breaths_m = (life.breath_m(times_s), life.breath_m(times_s - belly_lag_s))
        others = (life.shiver_m(times_s), np.sin(life.sitting_rad(times_s)), flutter_m(times_s))
        return np.column_stack([*breaths_m, life.beat_waves_m(times_s), moved_m, *others])

    shares = [
        _life_shares(figure, glints, part_of, is_cloth, rng),
        glints.normal.T * fidgets * rng.uniform(0.5, 1.2, len(_PARTS))[part_of],
        rng.normal(0, 1, len(_PARTS))[part_of],
        figure.above_hips_m(glints.point_m[:, 0] + 1j * glints.point_m[:, 1]),
        flutter_shares,
    ]
    return _with_ghosts(Thing(glints, waves_m, np.vstack(shares)), part_of < _TRUNK, rng)


def _glints(
    figure: Figure, found: FoundSettings, rng: np.random.Generator
) -> tuple[Glints, np.ndarray, np.ndarray]:
    """With each one's part, and whether it is cloth."""
    groups, part_of, is_cloth = [], [], []
    on_trunk, sharpness = int(rng.integers(4, 15)), log_uniform(rng, 5, 30)
    crown, spread = log_uniform(rng, 0.3, 8), rng.uniform(0.25, 0.55)
    for index, part in enumerate(_PARTS):
        strength = found.body_echo * found.size * part.echo * rng.lognormal(0, 0.3)
        (start_m, end_m), (wide_m, high_m) = figure.ends_m[index], figure.halves_m[index]
        for cloth in (False, True):
            count = (12 if cloth else on_trunk) if index < _TRUNK else 3 - cloth
            along = rng.random((count, 1))
            normal = upward(rng, count, spread * (1 + 2 * (figure.pose in _UPRIGHT)))
            power = rng.exponential(size=count)
            if not cloth:
                along[0], normal[0], power[0] = 0.5, (0, 0, 1), power[0] + crown
            point_m = start_m + along * (end_m - start_m) + normal * (wide_m, wide_m, high_m)
            point_m += cloth * normal * rng.uniform(0.002, 0.03, (count, 1))
            radius_m = rng.uniform(0, 0.03, count) if cloth else wide_m * rng.uniform(0.2, 2, count)
            sharp = (2.5 if cloth else sharpness) * rng.lognormal(0, 0.4, count)
            from_above = power @ np.exp(2 * sharp * (normal[:, 2] - 1))
            level = strength * 10 ** (cloth * found.cloth_db / 20)
            echo = level * np.sqrt(power / max(from_above, 0.1 * power.sum()))
            groups.append(Glints(point_m, normal, radius_m, sharp, echo))
            part_of += [index] * count
            is_cloth += [cloth] * count
    return Glints.joined(groups), np.array(part_of), np.array(is_cloth)


def _life_shares(
    figure: Figure,
    glints: Glints,
    part_of: np.ndarray,
    is_cloth: np.ndarray,
    rng: np.random.Generator,
) -> Floats:
    """(wave, glint) for the ribs, the belly, and the three waves of a beat."""
    count = len(glints)
    ribs, belly, beat = np.array([(p.ribs, p.belly, p.beat) for p in _PARTS])[part_of].T
    breath_shown, beat_shown = _SHOWING.get(figure.pose, (1.0, 1.0))
    by_belly = rng.uniform(0.25, 0.75)
    # With a blocked airway or a flail chest, the ribs sink as the belly rises.
    ribs = ribs * min(1.0, 2 - 2 * by_belly) * (-0.5 if rng.random() < 0.06 else 1.0)
    belly = belly * min(1.0, 2 * by_belly)
    breath = breath_shown * glints.normal[:, 2] * rng.uniform(rng.uniform(0.4, 0.9), 1.15, count)
    beat = beat * beat_shown * np.where(is_cloth, rng.uniform(0.1, 0.8, count), 1.0)
    main = rng.choice((-1, 1), p=(0.25, 0.75)) * rng.normal(0.85, rng.uniform(0.1, 0.5), count)
    beats = (main, rng.normal(0.3, 0.9, count), rng.normal(0.7, 0.6, count))
    return np.vstack([ribs * breath, belly * breath, *(beat * share for share in beats)])


def _with_ghosts(body: Thing, on_trunk: np.ndarray, rng: np.random.Generator) -> Thing:
    """Some of the trunk's echo returns by way of the ground, so far gates breathe a little too."""
    of, g = rng.choice(np.flatnonzero(on_trunk), _GHOSTS), body.glints
    point_m = g.point_m[of] - np.outer(rng.uniform(0.1, 0.7, _GHOSTS), (0, 0, 1))
    echo = g.echo[of] * log_uniform(rng, 0.02, 0.25)
    ghosts = Glints(point_m, g.normal[of], g.radius_m[of], g.sharpness[of] / 4, echo)
    shares = np.hstack([body.shares, body.shares[:, of]])
    return Thing(Glints.joined([g, ghosts]), body.waves_m, shares)
