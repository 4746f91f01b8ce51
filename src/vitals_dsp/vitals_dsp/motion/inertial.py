"""The radar's velocity as the IMU has it: levelled, integrated, and moved along the lever arm."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from vitals_core.imu import GRAVITY_M_S2, ImuSamples
from vitals_dsp.imu_queue import STAMP_ROUNDING_S
from vitals_dsp.motion.filters import DRAWS, STEP_S, WINDOW_S, density

UP = np.array([0.0, 0.0, 1.0])
LONGEST_GAP_S = 0.2  # The IMU says nothing about a longer wait between two samples.
_FULL_SCALE = 200.0  # In m/s2 or rad/s.
_MOST_MEAN_ACCELERATION_M_S2 = 3.0
_LEVELLING_RATE_HZ = 0.05  # How fast a gyro-only attitude is pulled toward gravity.
_UNSEEN_JERK_M_S3 = 0.5  # How fast a hover's acceleration strays between two samples,
_UNSEEN_ACCELERATION_M_S2 = 0.3  # and how far.
_LEAST_NOISE_DENSITY = 1e-7  # (m/s2)^2/Hz; better than any autopilot's accelerometer.
_NOISE_BAND_HZ = (14.0, 20.0)  # Over the aircraft's dynamics, under an autopilot's filter.

_LEAK_SIGNS = np.array([[1.0], [-1.0]])
_RIDGE = 1e-9 * np.eye(3)

# Columns of the history.
_STAMP = 0
_VELOCITY = slice(1, 4)  # The integral of the levelled acceleration.
_TILT_DOUBT = slice(4, 6)  # The gyro's integral less the change of the attitude.
_LEVER = slice(6, 9)  # The radar's velocity about the IMU.
_SPIN = slice(9, 11)
_JITTER = 11  # The squared change of the upward acceleration from the sample before.
_ELAPSED = 12  # The time that the integrals cover, which leaves out the gaps.
_COLUMNS = 13


@dataclass(frozen=True)
class InertialMotion:
    """At given stamps. Velocities are in level axes and drift with the IMU's errors."""

    climb_m_s: NDArray[Any]
    sideways_m_s: NDArray[Any]  # (sample, 2)
    spin_rad_s: NDArray[Any]  # (sample, 2); the climb that each metre of mounting error adds.
    step_variance: NDArray[Any]  # (sample - 1,); of the climb's error, from one stamp to the next.
    errors_m_s: NDArray[Any]  # (sample, draw); each is like the climb's error.
    covered: NDArray[np.bool_]
    noise_density: float  # Of the acceleration, in (m/s2)^2/Hz.

    def velocity_density(self, frequency_hz: Any) -> Any:
        return self.noise_density / (2 * math.pi * frequency_hz) ** 2


class InertialHistory:
    def __init__(self, mount_m: tuple[float, float, float]) -> None:
        self._mount_m = np.array(mount_m)
        self._rows = np.zeros((0, _COLUMNS))
        self._last_sample = ImuSamples().rows
        self._attitude: NDArray[Any] | None = None
        self._levelling_rad_s = np.zeros(3)
        self._rng = np.random.default_rng(0)  # Seeded, so that a replay gives the same readings.

    def extend(self, imu: ImuSamples) -> None:
        """Each sample is paired with the one before, so the very first only starts the history."""
        possible = (np.abs(imu.rows[:, 1:]) < _FULL_SCALE).all(axis=1)
        imu = ImuSamples(np.concatenate([self._last_sample, imu.rows[possible]]))
        self._last_sample = imu.rows[-1:]
        if len(imu) < 2:
            return
        periods_s = np.diff(imu.stamps_s)
        spans_s = np.where(periods_s > LONGEST_GAP_S, 0.0, periods_s)[:, None]
        to_world = self._attitudes(imu, spans_s)
        gyro, mount = imu.angular_velocity_rad_s, self._mount_m
        in_body = np.stack([imu.specific_force_m_s2, gyro, gyro @ _cross_matrix(mount)], axis=2)
        force, spin, lever = (to_world @ in_body).transpose(2, 0, 1)
        acceleration = force - GRAVITY_M_S2 * UP
        if abs(acceleration[:, 2].mean()) > _MOST_MEAN_ACCELERATION_M_S2:
            return  # Not in m/s2, upside down, or without gravity.
        steps = to_world[1:] @ to_world[:-1].transpose(0, 2, 1)  # Small, so their skew is the turn.
        turns = (steps[:, [2, 0], [1, 2]] - steps[:, [1, 2], [2, 0]]) / 2 * (spans_s > 0)

        rows = np.zeros((len(periods_s), _COLUMNS))
        rows[:, _VELOCITY] = _midpoints(acceleration) * spans_s
        rows[:, _TILT_DOUBT] = _midpoints(spin)[:, :2] * spans_s - turns
        rows[:, _ELAPSED] = spans_s[:, 0]
        rows = np.cumsum(rows, axis=0) + (self._rows[-1] if len(self._rows) else 0)
        rows[:, _STAMP] = imu.stamps_s[1:]
        rows[:, _LEVER] = lever[1:]
        rows[:, _SPIN] = imu.angular_velocity_rad_s[1:, :2]
        rows[:, _JITTER] = np.diff(acceleration[:, 2]) ** 2
        kept = self._rows[np.searchsorted(self._rows[:, _STAMP], imu.stamps_s[-1] - WINDOW_S - 1) :]
        self._rows = np.concatenate([kept.T, rows.T], axis=1).T  # Each column in one piece.

    def covers(self, stamps_s: NDArray[Any]) -> NDArray[np.bool_]:
        known_s = self._rows[:, _STAMP]
        if len(known_s) > 1 and (known_s[1:] - known_s[:-1]).max() <= LONGEST_GAP_S:
            stamps_s = stamps_s - STAMP_ROUNDING_S
            return np.asarray((stamps_s > known_s[0]) & (stamps_s <= known_s[-1]))
        return np.asarray(self._gaps_s(stamps_s) <= LONGEST_GAP_S)

    def climb_m_s(self, stamps_s: NDArray[Any]) -> NDArray[Any]:
        """Less its mean acceleration, a bias that would otherwise pause in every gap."""
        climb = self._rows[:, _VELOCITY][:, 2] + self._rows[:, _LEVER][:, 2]
        elapsed_s = self._rows[:, _ELAPSED] - self._rows[0, _ELAPSED]
        climb -= climb[0] + (climb[-1] - climb[0]) * elapsed_s / max(elapsed_s[-1], STEP_S)
        return np.interp(stamps_s, self._rows[:, _STAMP], climb)

    def sideways_m_s(self, stamps_s: NDArray[Any], covered: NDArray[np.bool_]) -> NDArray[Any]:
        """(sample, 2)"""
        velocity, doubt, lever = (self._at(stamps_s, c) for c in (_VELOCITY, _TILT_DOUBT, _LEVER))
        return np.asarray(_steadiest(velocity, doubt, covered) + lever)

    def spin_rad_s(self, stamps_s: NDArray[Any]) -> NDArray[Any]:
        """(sample, 2)"""
        return self._at(stamps_s, _SPIN)

    def _at(self, stamps_s: NDArray[Any], columns: slice) -> NDArray[Any]:
        """The first two of these columns, interpolated as one complex number."""
        first, second = self._rows.T[columns][:2]
        both = np.interp(stamps_s, self._rows[:, _STAMP], first + 1j * second)
        return np.array([both.real, both.imag]).T

    def motion(self, stamps_s: NDArray[Any]) -> InertialMotion:
        known_s = self._rows[:, _STAMP]
        covered = self.covers(stamps_s)
        climb_m_s = self.climb_m_s(stamps_s)
        # Samples that follow each other closely understate the noise if the IMU filters them.
        noise = max(
            float(np.mean(self._rows[:, _JITTER]) * np.median(np.diff(known_s))),
            density(np.diff(climb_m_s)[covered[1:]] / STEP_S, _NOISE_BAND_HZ),
            _LEAST_NOISE_DENSITY,
        )
        gaps_s = np.minimum(self._gaps_s(_midpoints(stamps_s)), 1.0)
        unseen = np.minimum(_UNSEEN_JERK_M_S3 * gaps_s, _UNSEEN_ACCELERATION_M_S2)
        step_variance = (noise / 2 + unseen**2 * gaps_s) * STEP_S
        steps = (
            self._rng.standard_normal((DRAWS, len(stamps_s))) * np.append(0, step_variance) ** 0.5
        )
        return InertialMotion(
            climb_m_s=climb_m_s,
            sideways_m_s=self.sideways_m_s(stamps_s, covered),
            spin_rad_s=self.spin_rad_s(stamps_s),
            step_variance=step_variance,
            errors_m_s=np.cumsum(steps, axis=1).T,
            covered=covered,
            noise_density=noise,
        )

    def _gaps_s(self, stamps_s: NDArray[Any]) -> NDArray[Any]:
        """Between the samples on either side of each stamp."""
        known_s = np.concatenate([[-math.inf], self._rows[:, _STAMP], [math.inf]])
        return np.asarray(
            np.diff(known_s)[np.searchsorted(known_s, stamps_s - STAMP_ROUNDING_S) - 1]
        )

    def _attitudes(self, imu: ImuSamples, spans_s: NDArray[Any]) -> NDArray[Any]:
        """(sample, 3, 3); the IMU's own where it gives one, or else from its gyro and gravity."""
        if (np.abs(np.linalg.norm(imu.orientation_xyzw, axis=1) - 1) < 0.1).all():
            attitude = Rotation.from_quat(imu.orientation_xyzw)
        else:
            force = imu.specific_force_m_s2
            last = Rotation.from_rotvec(_turn_to_level(force.mean(axis=0)))
            last = last if self._attitude is None else Rotation.from_matrix(self._attitude)
            spin = _midpoints(imu.angular_velocity_rad_s) + self._levelling_rad_s
            turned = np.cumsum(np.concatenate([np.zeros((1, 3)), spin * spans_s]), axis=0)
            attitude = last * Rotation.from_rotvec(turned)
            error = _turn_to_level(attitude.apply(force).mean(axis=0))
            self._levelling_rad_s = _LEVELLING_RATE_HZ * attitude[-1].inv().apply(error)
        matrices = np.asarray(attitude.as_matrix())
        self._attitude = matrices[-1]
        return matrices


def _cross_matrix(vector: NDArray[Any]) -> NDArray[Any]:
    """A row times this is the row crossed with `vector`."""
    x, y, z = vector
    return np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])


def _midpoints(values: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(values[1:] + values[:-1]) / 2


def _turn_to_level(force: NDArray[Any]) -> NDArray[Any]:
    """The rotation vector that would point `force` straight up."""
    axis = np.cross(force, UP)
    sine = float(np.linalg.norm(axis))
    if sine == 0:
        return np.array([math.pi * (force[2] < 0), 0.0, 0.0])
    return np.asarray(axis / sine * math.atan2(sine, force[2]))


@functools.lru_cache(maxsize=1)
def _trends(covered: bytes) -> tuple[NDArray[Any], NDArray[Any]]:
    """An accelerometer's bias leaves a ramp, and a gyro's a parabola. With what fits them."""
    elapsed = np.frombuffer(covered, bool).cumsum() / len(covered) - 0.5
    powers = np.array([np.ones(len(covered)), elapsed, elapsed**2])
    return powers, np.linalg.solve(powers @ powers.T + _RIDGE, powers).T


def _steadiest(
    sideways_m_s: NDArray[Any], tilt_doubt_rad: NDArray[Any], covered: NDArray[np.bool_]
) -> NDArray[Any]:
    """Tilt by the gyro, by the reported attitude or between them: whichever drifts least.

    A tilt error leaks gravity into the sideways axes, and is by far their largest error.
    """
    powers, fitting = _trends(covered.tobytes())
    leak = (tilt_doubt_rad.T[::-1] * covered).cumsum(axis=1)
    both = np.concatenate([sideways_m_s.T, leak * (GRAVITY_M_S2 * STEP_S * _LEAK_SIGNS)])
    both -= both @ fitting @ powers
    reported, correction = both[:2], both[2:]
    share = -np.vdot(reported, correction) / (np.vdot(correction, correction) + 1e-12)
    return np.asarray(reported + min(max(share, 0), 1) * correction).T
