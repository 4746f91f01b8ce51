"""The IMU's velocities at the radar's stamps, if the two saw the same motion."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vitals_core.imu import ImuSamples
from vitals_dsp._body.factors import frequencies_hz
from vitals_dsp._body.seen import BREATH_RATE_HZ
from vitals_dsp.motion import timing
from vitals_dsp.motion.inertial import InertialHistory
from vitals_dsp.trace import TRACE_RATE_HZ

_LEAST_SHARE = 0.6  # Of the window.
_CURRENT_SAMPLES = round(1.5 * TRACE_RATE_HZ)
_YOUNG_SAMPLES = round(12.0 * TRACE_RATE_HZ)
_CHECK_SECONDS = 7  # How often an old window is lined up and checked again.
_BIAS_HZ = 0.04  # Under this, an accelerometer's wandering bias outweighs its noise.
_TILT_HZ = 0.09  # Likewise sideways, where a tilt error leaks gravity.
_TREND_M_S = 0.2  # A trend was taken out with that leak, and spoils the first coefficients.


@dataclass(frozen=True)
class ImuWindow:
    velocities_m_s: NDArray[Any]  # (3, sample) at the trace rate; the climb, then sideways.
    spin_rad_s: NDArray[Any]  # (2, sample)
    noise_density: float  # Of the acceleration, in (m/s2)^2/Hz.
    sign: float  # -1 if the radar counts range the other way round.

    def variances(self, count: int) -> NDArray[Any]:
        """(3, coefficient); of the errors of their cosine transforms at the breath rate."""
        hz = frequencies_hz(count)
        white = self.noise_density / (2 * np.pi * hz) ** 2 * BREATH_RATE_HZ / 2
        sideways = white * (1 + (_TILT_HZ / hz) ** 2) + (_TREND_M_S * (hz[1] / hz) ** 2) ** 2
        return np.array([white * (1 + (_BIAS_HZ / hz) ** 4), sideways, sideways])


class ImuWatch:
    def __init__(self, mount_m: tuple[float, float, float], airborne: bool) -> None:
        self.saw_motion = False  # When it was last heard from.
        self._airborne = airborne
        self._history = InertialHistory(mount_m)
        self._seconds = 0
        self._delay_s, self._sign, self._agrees = 0.0, 1.0, False
        self._density = 0.0

    def add(self, imu: ImuSamples) -> None:
        self._history.extend(imu)

    def window(
        self, range_rate_m_s: NDArray[Any], end_stamp_s: float, signed: bool
    ) -> ImuWindow | None:
        """None for an IMU that is missing, at rest, stuck or on a clock of its own."""
        count = len(range_rate_m_s)
        stamps_s = end_stamp_s - np.arange(count)[::-1] / TRACE_RATE_HZ
        covered = self._history.covers(stamps_s + self._delay_s)
        if covered.mean() < _LEAST_SHARE or not covered[-_CURRENT_SAMPLES:].any():
            return None
        self._seconds += 1
        if count < _YOUNG_SAMPLES or not self._agrees or not self._seconds % _CHECK_SECONDS:
            self._check(range_rate_m_s, stamps_s, signed)
        if not (self.saw_motion and self._agrees):
            return None
        history, stamps_s = self._history, stamps_s + self._delay_s
        climb_m_s = history.climb_m_s(stamps_s)
        if not covered.all():  # In a gap, the radar's own view of the climb stands in.
            missed_m_s = np.diff(self._sign * range_rate_m_s - climb_m_s) * ~covered[1:]
            climb_m_s[1:] += np.cumsum(missed_m_s)
        velocities_m_s = np.vstack([climb_m_s, history.sideways_m_s(stamps_s, covered).T])
        return ImuWindow(velocities_m_s, history.spin_rad_s(stamps_s).T, self._density, self._sign)

    def _check(self, range_rate_m_s: NDArray[Any], stamps_s: NDArray[Any], signed: bool) -> None:
        climb_m_s = self._history.climb_m_s(stamps_s)
        self._delay_s, self._sign = timing.imu_delay_and_sign(range_rate_m_s, climb_m_s, signed)
        imu = self._history.motion(stamps_s + self._delay_s)
        # The steadiest hovers move by less than an IMU's noise, and that is worth knowing too.
        self.saw_motion = (self._airborne and timing.is_shaken(imu)) or timing.shows_motion(imu)
        self._agrees = timing.agrees_with_chest(imu, self._sign * range_rate_m_s)
        self._density = 2 * TRACE_RATE_HZ * float(np.mean(imu.step_variance[imu.covered[1:]]))
