"""Lines the IMU up with the radar, and checks that the two saw the same motion."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vitals_dsp.motion.filters import STEP_S, density, moving_mean, side_by_side, spectrum
from vitals_dsp.motion.fusion import CROSSOVER_BAND_HZ
from vitals_dsp.motion.ground import GroundMotion
from vitals_dsp.motion.inertial import InertialMotion

_DELAYS_S = np.arange(-0.13, 0.131, 0.005)  # A little more than the 0.1 s that is allowed.
_BAND_HZ = (0.2, 3.0)
_QUIET_DENSITY = 1e-5  # (m/s2)^2/Hz; an IMU on a bench may show this much.
_MOVING_PROMINENCE = 12.0  # In power, over the IMU's noise.
_UNEXPLAINED_SHARE = 0.4  # Of the power that the radar saw,
_NOISE_MARGIN = 4.0  # beyond this many times the noise.
_LEAST_AGREEING_SHARE = 0.4
_FADE_SAMPLES = round(0.5 / STEP_S)


def imu_delay_and_sign(
    range_rate_m_s: NDArray[Any], climb_m_s: NDArray[Any], signed: bool
) -> tuple[float, float]:
    """How late the IMU's stamps are, and -1 if the radar counts range the other way round."""
    hz, spectra = spectrum(np.diff(side_by_side([range_rate_m_s, climb_m_s]), axis=0), _BAND_HZ)
    radar, imu = spectra.T
    # Where the radar sees much more than the IMU, it sees the chest.
    radar_power, imu_power = (moving_mean(np.abs(s) ** 2, 3) + 1e-20 for s in (radar, imu))
    cross = imu * radar.conj() * np.minimum(1, imu_power / radar_power) ** 2
    match = (_delay_turns(len(hz), hz[0], hz[-1]) @ cross).real
    best = int(np.argmax(match if signed else np.abs(match)))
    return float(_DELAYS_S[best]), 1.0 if signed or match[best] >= 0 else -1.0


@functools.lru_cache(maxsize=1)
def _delay_turns(count: int, low_hz: float, high_hz: float) -> NDArray[Any]:
    return np.exp(2j * np.pi * np.outer(_DELAYS_S, np.linspace(low_hz, high_hz, count)))


def shows_motion(imu: InertialMotion) -> bool:
    velocities = side_by_side([imu.climb_m_s, imu.sideways_m_s])
    _, spectra = spectrum(np.diff(velocities, axis=0), _BAND_HZ)
    power = moving_mean(np.abs(spectra / STEP_S) ** 2, 3)
    return bool(power.max() > _MOVING_PROMINENCE * max(imu.noise_density, _QUIET_DENSITY))


def is_shaken(imu: InertialMotion) -> bool:
    """Rotors shake an IMU however still the hover. One on a bench, or stuck, is quieter."""
    return bool(imu.noise_density > _QUIET_DENSITY)


def agrees_with_ground(imu: InertialMotion, ground: GroundMotion) -> bool:
    """False for an IMU that is stuck, or on a clock of its own."""
    hz, seen, unexplained = _powers(ground.climb_m_s, imu)
    noise = density(ground.errors_m_s, CROSSOVER_BAND_HZ) + imu.velocity_density(hz)
    return bool(unexplained.sum() < _UNEXPLAINED_SHARE * seen.sum() + _NOISE_MARGIN * noise.sum())


def agrees_with_chest(imu: InertialMotion, range_rate_m_s: NDArray[Any]) -> bool:
    """Likewise, but at most frequencies only, as a breath takes up some."""
    hz, seen, unexplained = _powers(range_rate_m_s, imu)
    allowed = _UNEXPLAINED_SHARE * seen + _NOISE_MARGIN * imu.velocity_density(hz)
    return bool(np.mean(unexplained < allowed) > _LEAST_AGREEING_SHARE)


def _powers(
    climb_m_s: NDArray[Any], imu: InertialMotion
) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """Frequencies, the density of the radar's climb, and of what the IMU leaves of it."""
    climbs = side_by_side([climb_m_s, climb_m_s - imu.climb_m_s])
    # Gaps are faded out, as a sharp edge would spread fast noise over the band.
    covered = moving_mean(moving_mean(~imu.covered, _FADE_SAMPLES) == 0, _FADE_SAMPLES)[1:]
    hz, spectra = spectrum(np.diff(climbs, axis=0) * covered[:, None], CROSSOVER_BAND_HZ)
    seen, unexplained = (np.abs(spectra) ** 2).T / (2 * np.pi * hz * STEP_S) ** 2
    return hz, seen, unexplained
