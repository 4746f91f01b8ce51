"""The one kind of reflector that everything in a found scene is made of."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from vitals_sim.wander import Floats, Wander

_FLUTTER_WAVES = 12


@dataclass(frozen=True)
class Glints:
    """Curved patches. An echo slides over its patch, and fades as the view leaves the normal."""

    point_m: Floats  # (glint, axis)
    normal: Floats  # (glint, axis)
    radius_m: Floats  # Of curvature; 0 is a corner or a crease, whose echo stays put.
    sharpness: Floats  # The echo falls as exp(sharpness * (cosine off the normal - 1)).
    echo: Floats  # Seen along the normal, against a chest's at 1 m.

    def __len__(self) -> int:
        return len(self.echo)

    @classmethod
    def joined(cls, groups: Sequence[Glints]) -> Glints:
        return cls(*map(np.concatenate, zip(*(vars(g).values() for g in groups), strict=True)))


@dataclass(frozen=True)
class Thing:
    """Glints that move as mixtures of a few waves, so that all move by one matrix product."""

    glints: Glints
    waves_m: Callable[[Floats], Floats]  # (time, wave)
    shares: Floats  # (wave, glint): how much of each wave brings each glint nearer.

    @classmethod
    def still(cls, glints: Glints) -> Thing:
        return cls(glints, lambda times_s: np.empty((len(times_s), 0)), np.empty((0, len(glints))))


def upward(rng: np.random.Generator, count: int, spread: float) -> Floats:
    """Unit vectors whose slopes from the vertical have the standard deviation `spread`."""
    vectors = np.column_stack([rng.normal(0, spread, (count, 2)), np.ones(count)])
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def flutter(rng: np.random.Generator, rms_m: Floats) -> tuple[Callable[[Floats], Floats], Floats]:
    """Waves and shares that shake each glint by its `rms_m`, in gusts."""
    if not rms_m.any():
        return lambda times_s: np.empty((len(times_s), 0)), np.empty((0, len(rms_m)))
    corner_hz, slope, gustiness = rng.uniform((1.0, 1.0, 0.0), (5.0, 2.5, 0.4))
    waves = Wander.draw(rng, _FLUTTER_WAVES, corner_hz, slope, knots_per_corner=8, length=4096)
    gusts = Wander.draw(rng, 1, corner_hz=0.15, length=1024)
    shares = rng.standard_normal((_FLUTTER_WAVES, len(rms_m))) ** 3  # Each follows a few waves.
    shares *= rms_m / np.linalg.norm(shares, axis=0)
    return lambda t: waves(t) * np.exp(gustiness * (gusts(t) - gustiness)), shares
