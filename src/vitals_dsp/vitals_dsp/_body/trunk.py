"""What a fit of the bands tells of the trunk: where it lies, and how well it is heard."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vitals_dsp._body.factors import BREATH, CLIMB, SIDEWAYS, Fit
from vitals_dsp._body.seen import BODY_DEPTH_M, GROUND_FROM_M, Bands

CLUES = 7
_APART_M = 0.22
_LEAST_BODY_HEIGHT_M = 0.145  # The usual amounts pull bare ground up to about 0.12.
_STILL_BODY_RATIO = 20.0  # In power. A raised knee outshines the chest behind it by less.


@dataclass(frozen=True)
class Trunk:
    amounts: NDArray[Any]  # (factor,); of the bands that breathe, pooled.
    size: float  # Of its breath, against the factor's.
    offset_m: float  # Behind the nearest surface.
    halves: NDArray[Any]  # (band,); weights that set the breath's nearer bands against its farther.
    clues: NDArray[Any]  # Of about unit size, for the fitted models.
    is_flat: bool  # Nothing stands over the ground.
    is_behind_a_still_body: bool

    @classmethod
    def of(cls, bands: Bands, fit: Fit, range_m: float) -> Trunk:
        breathing = -fit.amounts[:, BREATH]
        clarity = breathing**2 / fit.noise + 1e-12 * bands.usable
        shares = clarity / clarity.sum()
        amounts, offset_m = shares @ fit.amounts, float(shares @ bands.offsets_m)
        size = max(-amounts[BREATH], 1e-3)
        nearer = np.clip((0.5 - np.cumsum(shares)) / (shares + 1e-12) + 1, 0, 1)
        height_m = _height_m(bands, fit, range_m) if bands.has_ground else 0.25
        clues = [
            2 * size - 1,
            5 * offset_m,
            8 * min(max(height_m, 0), 0.6) - 2,
            5 * math.hypot(*amounts[SIDEWAYS]),
            -math.log(shares @ shares) - 1,
            math.log(fit.noise.min() / 1e-6) / 2,
            math.log(shares @ bands.power / bands.power.max() + 1e-3) / 2,
        ]
        still = (bands.offsets_m < min(offset_m, BODY_DEPTH_M) - _APART_M) & bands.usable
        still &= (breathing < 0.15 * size) & (
            bands.power > _STILL_BODY_RATIO * shares @ bands.power
        )
        return cls(
            amounts,
            size,
            offset_m,
            (2 * nearer - 1) * shares / np.maximum(breathing, 0.02),
            np.array(clues),
            height_m < _LEAST_BODY_HEIGHT_M,
            bool(still.any()),
        )


def _height_m(bands: Bands, fit: Fit, range_m: float) -> float:
    """Of the nearest surface: ground sees a climb times the aircraft's height over its range."""
    heights_m = fit.amounts[:, CLIMB] * (range_m + bands.offsets_m) - range_m
    weights = (bands.offsets_m > GROUND_FROM_M) / fit.noise
    return float(weights @ heights_m / weights.sum())
