"""The two signs, and how near the truth a rate must be."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from vitals_core._tolerance import BREATH_LIMITS_PER_MIN, HEART_PER_MIN, TOLERATED_SHARE

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Sign:
    name: str  # As in `VitalSigns`.
    column: str  # In a reference table.
    unit: str
    tolerance_limits_per_min: tuple[float, float]
    band_edges_per_min: tuple[float, ...]

    def tolerance_per_min(self, true_per_min: Floats) -> Floats:
        return np.clip(TOLERATED_SHARE * true_per_min, *self.tolerance_limits_per_min)


SIGNS = (
    Sign(
        "respiration", "breaths_per_min", "breaths/min", BREATH_LIMITS_PER_MIN, (6, 12, 20, 30, 45)
    ),
    Sign("heart", "beats_per_min", "beats/min", (HEART_PER_MIN,) * 2, (50, 70, 100, 130, 160)),
)
