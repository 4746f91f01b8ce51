"""Chooses the references that can be trusted, and takes out the motion that they show.

Kept for programs that call it. The pipeline uses `_body.canceller`.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vitals_core.imu import ImuSamples
from vitals_dsp.motion import fusion, timing, witness
from vitals_dsp.motion.filters import STEP_S
from vitals_dsp.motion.ground import GroundMotion
from vitals_dsp.motion.inertial import InertialHistory, InertialMotion
from vitals_dsp.resample import bridged

_LEAST_SAMPLES = round(1.5 / STEP_S)
_LEAST_IMU_SHARE = 0.3  # Of the window.
_PLATFORM_MOTION_SAMPLES = round(10.0 / STEP_S)
_USUAL_RANGE_M = 1.0


@dataclass(frozen=True)
class Observation:
    """A radar's window. Each sample is the mean velocity over one step of the chest trace."""

    range_rate_m_s: NDArray[Any]
    valid: NDArray[np.bool_]
    end_stamp_s: float  # Of the last step's end.
    amplitude: NDArray[Any]  # Of the echo, at the ends of the steps: one sample more.
    wavenumber: float  # Radians of phase for a metre of range.
    ground: GroundMotion | None = None
    range_m: float = _USUAL_RANGE_M
    radar_is_still: bool = False  # The scene shows it.
    radar_moves: bool = False  # Likewise. An empty background shows neither.
    signed: bool = True  # False when the range rate may have the wrong sign.
    to_scale: bool = True  # False when its size is a guess, so that nothing can be subtracted.


@dataclass(frozen=True)
class Cancellation:
    rise_m_s: NDArray[Any]  # Of the chest.
    valid: NDArray[np.bool_]
    witness_m_s: NDArray[Any] | None = None  # (sample, source); None if the radar stands still.
    platform_motion_m: float = math.nan
    ground_used: bool = False
    imu_used: bool = False
    blind: bool = False  # The radar moves, and nothing says how.


class MotionCanceller:
    def __init__(self, mount_m: tuple[float, float, float], airborne: bool) -> None:
        self._airborne = airborne
        self._imu = InertialHistory(mount_m)
        self._imu_saw_motion = False  # When it was last heard from.

    def add_imu(self, imu: ImuSamples) -> None:
        self._imu.extend(imu)

    def cancel(self, seen: Observation) -> Cancellation:
        unchanged = Cancellation(-seen.range_rate_m_s, seen.valid)
        if seen.radar_is_still and not self._airborne:
            return replace(unchanged, platform_motion_m=0.0)
        if len(seen.valid) < _LEAST_SAMPLES:
            return unchanged
        seen, imu = self._lined_up(seen)
        if seen.ground is not None:
            return _with_ground(seen, seen.ground, imu)
        if imu is not None:
            self._imu_saw_motion = timing.shows_motion(imu)
            if self._imu_saw_motion and _can_stand_alone(imu, seen):
                seen = replace(seen, valid=seen.valid & imu.covered)
                prediction = fusion.from_imu(seen.range_rate_m_s, imu, seen.valid, seen.range_m)
                return replace(_cancelled(seen, prediction), imu_used=True)
        flying = self._airborne or seen.radar_moves or self._imu_saw_motion
        if flying or witness.too_large_for_a_chest(seen.range_rate_m_s):
            return replace(unchanged, witness_m_s=seen.range_rate_m_s[:, None], blind=True)
        return unchanged

    def _lined_up(self, seen: Observation) -> tuple[Observation, InertialMotion | None]:
        """The observation with range counted the right way round, and the IMU at its stamps."""
        stamps_s = seen.end_stamp_s - (np.arange(len(seen.valid))[::-1] + 0.5) * STEP_S
        if self._imu.covers(stamps_s).mean() < _LEAST_IMU_SHARE:
            return seen, None
        delay_s, sign = timing.imu_delay_and_sign(
            seen.range_rate_m_s, self._imu.climb_m_s(stamps_s), seen.signed
        )
        seen = replace(seen, range_rate_m_s=sign * seen.range_rate_m_s)
        return seen, self._imu.motion(stamps_s + delay_s)


def _with_ground(
    seen: Observation, ground: GroundMotion, imu: InertialMotion | None
) -> Cancellation:
    if imu is None or not timing.agrees_with_ground(imu, ground):
        return replace(_cancelled(seen, fusion.from_ground(ground)), ground_used=True)
    prediction = fusion.from_both(ground, imu, seen.valid, seen.range_m)
    return replace(_cancelled(seen, prediction), ground_used=True, imu_used=True)


def _can_stand_alone(imu: InertialMotion, seen: Observation) -> bool:
    is_current = imu.covered[-_LEAST_SAMPLES:].any()
    return bool(is_current and seen.to_scale and timing.agrees_with_chest(imu, seen.range_rate_m_s))


def _cancelled(seen: Observation, prediction: fusion.Prediction) -> Cancellation:
    excess_m_s = bridged(seen.range_rate_m_s - prediction.expected, seen.valid)
    prediction = fusion.fitted(prediction, excess_m_s)
    rise_m_s = bridged(prediction.expected - seen.range_rate_m_s, seen.valid)
    platform_m = np.cumsum(prediction.expected[-_PLATFORM_MOTION_SAMPLES:]) * STEP_S
    sources = [
        witness.of_cancelling(rise_m_s, prediction),
        witness.of_fading(rise_m_s, seen.amplitude, seen.wavenumber),
    ]
    return Cancellation(rise_m_s, seen.valid, np.hstack(sources), float(platform_m.std()))
