"""Takes a hover out of a window of the bands, and pools the breath that is left."""

from __future__ import annotations

import functools
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vitals_dsp._body.factors import (
    BREATH,
    CLIMB,
    CURVATURE,
    SIDEWAYS,
    Fit,
    Inertial,
    fit_factors,
    frequencies_hz,
    restored,
    transformed,
)
from vitals_dsp._body.imu import ImuWindow
from vitals_dsp._body.others import most_rhythmic
from vitals_dsp._body.seen import (
    BREATH_RATE_HZ,
    STRIDE,
    BodyMotion,
    Platform,
    Seen,
    at_breath_rate,
    velocity_m_s,
)
from vitals_dsp._body.steadied import Steadier
from vitals_dsp._body.trunk import Trunk

_USUAL_RANGE_M = 1.0
_TRIM_BAND_HZ = (0.7, 5.0)
_TRIM_SPREADS = np.array([0.03, 0.01, 0.04, 0.04, 0.1, 0.1])  # Scale, delay, mount, bearing.
_NEW_SHARE = 0.1  # Of a window. Until this much is new, the amounts that it gave still serve.


class HoverCanceller:
    """For one target. Who moves how much changes slowly, so it is not fitted anew every second."""

    def __init__(self) -> None:
        self._known: tuple[Fit, Trunk] | None = None
        self._fitted_s = -math.inf
        self._imu_sign = 0.0  # 0 without an IMU.
        self._trim = np.zeros(4)

    def cancel(self, seen: Seen, imu: ImuWindow | None) -> BodyMotion:
        bands, sign = seen.bands, imu.sign if imu else 1.0
        rates = transformed(sign * bands.range_rate_m_s)
        count = rates.shape[1]
        new_s = round(seen.chest.end_stamp_s - self._fitted_s, 3)
        if self._imu_sign != sign * bool(imu) or not new_s < _NEW_SHARE * count / BREATH_RATE_HZ:
            self._known, self._imu_sign = None, sign * bool(imu)
            self._fitted_s = seen.chest.end_stamp_s
        chest_m = sign * seen.chest.displacement_m[-STRIDE * count :]
        fast, inertial = None, None
        if imu is not None:
            fast = self._trimmed(imu, chest_m)
            inertial = Inertial(transformed(at_breath_rate(fast)), imu.variances(count))
        range_m = seen.range_m if math.isfinite(seen.range_m) else _USUAL_RANGE_M
        fit = fit_factors(bands, rates, inertial, range_m, self._known[0] if self._known else None)
        self._known = self._known or (fit, Trunk.of(bands, fit, range_m))
        trunk = self._known[1]

        left = rates[:, : fit.factors.shape[1]] - fit.amounts @ fit.factors
        slow = restored(fit.factors[:BREATH], count)
        breath, breath_variance = fit.breath()
        platform = Platform(
            slow[CLIMB],
            slow[SIDEWAYS],
            trunk.amounts[SIDEWAYS] @ slow[SIDEWAYS],
            slow[CURVATURE],
            trunk.size * np.sqrt(breath_variance),
            trunk.size * trunk.halves @ left,
            trunk.clues,
            ground_used=bands.has_ground,
            imu_used=imu is not None,
            is_flat=trunk.is_flat,
        )
        return BodyMotion(
            seen.chest,
            restored(trunk.size * breath, count),
            at_breath_rate(seen.chest.valid) > 0.5,
            Steadier(seen, chest_m, rates, fit, fast, inertial),
            platform,
            functools.partial(most_rhythmic, left, bands, trunk.offset_m, count),
            trunk.is_behind_a_still_body,
        )

    def _trimmed(self, imu: ImuWindow, chest_m: NDArray[Any]) -> NDArray[Any]:
        """The velocities, with the climb's scale, delay and lever arm fitted to the radar's."""
        velocities = imu.velocities_m_s[:, -len(chest_m) :].copy()
        climb, spin = velocities[0], imu.spin_rad_s[:, -len(chest_m) :]
        terms = np.vstack([climb, velocity_m_s(climb), spin])
        if self._known is None:
            self._trim = _trim(np.vstack([-velocity_m_s(chest_m) - climb, terms, velocities[1:]]))
        climb += self._trim @ terms
        return velocities


def _trim(rows: NDArray[Any]) -> NDArray[Any]:
    """How much of the climb's four terms explains the first row's fast motion."""
    spectra = transformed(at_breath_rate(rows))
    spectra = spectra[:, slice(*np.searchsorted(frequencies_hz(spectra.shape[1]), _TRIM_BAND_HZ))]
    wanted, design = spectra[0], spectra[1:] * _TRIM_SPREADS[:, None]
    left = wanted
    for _ in range(2):  # A pulse is a line that no term explains, and so counts for little.
        weighted = design / (np.convolve(left**2, np.full(7, 1 / 7), "same") + 1e-14)
        amounts = np.linalg.solve(weighted @ design.T + np.eye(len(design)), weighted @ wanted)
        left = wanted - amounts @ design
    amounts = amounts * _TRIM_SPREADS
    amounts[0] = max(amounts[0], -0.02)  # The rest is the chest's bearing, not the IMU's scale.
    return np.asarray(amounts[:4])
