"""How the autopilot's idea of its place differs from the truth."""

from __future__ import annotations

import math
import random

from vitals_sim.multicopter.airframe import STEP_S
from vitals_sim.multicopter.settings import Faults

_BAROMETER_WANDER_M = 0.015
_BAROMETER_TIME_S = 10.0
_WANDER_KICK_M = _BAROMETER_WANDER_M * math.sqrt(2 * STEP_S / _BAROMETER_TIME_S)
_HEIGHT_FOLLOWING_S = 5.0  # These two are about as in ArduCopter's own simulator.
_FIX_FOLLOWING_S = 3.0
_COASTING_M_S = 0.05


class Estimator:
    """Without GPS it coasts for `coasting_s`, and all that while calls itself healthy."""

    def __init__(self, faults: Faults, coasting_s: float, chance: random.Random) -> None:
        self.east_error_m = self.up_error_m = 0.0
        self._faults, self._coasting_s, self._chance = faults, coasting_s, chance
        self._offset_m = self._wander_m = self._barometer_m = self._coasted_s = 0.0

    @property
    def lost_for_s(self) -> float:
        """Since it gave the position up; negative until then."""
        return self._coasted_s - self._coasting_s

    @property
    def healthy(self) -> bool:
        return self.lost_for_s < 0 and not self._faults.estimate_unhealthy

    def reset_height(self, jump_m: float) -> None:
        self._offset_m += jump_m
        self.up_error_m += jump_m

    def step(self) -> None:
        faults = self._faults
        pull_m = -self._wander_m * STEP_S / _BAROMETER_TIME_S
        self._wander_m += self._chance.gauss(pull_m, _WANDER_KICK_M)
        self._offset_m += faults.height_drift_m_s * STEP_S
        untaken_m = faults.barometer_error_m - self._barometer_m
        self._barometer_m += untaken_m * STEP_S / _HEIGHT_FOLLOWING_S
        self.up_error_m = self._offset_m + self._wander_m + self._barometer_m
        if faults.gps_lost:
            self._coasted_s += STEP_S
            self.east_error_m += _COASTING_M_S * STEP_S
        else:
            self._coasted_s = 0.0
            untaken_m = faults.gps_shift_east_m - self.east_error_m
            self.east_error_m += untaken_m * STEP_S / _FIX_FOLLOWING_S
