"""What carries the radar. The world is east-north-up, with its origin under the chest."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.spatial.transform import Rotation

from vitals_core.imu import GRAVITY_M_S2
from vitals_sim.settings import HoverSettings
from vitals_sim.wander import Floats, Wander

DIFFERENCE_STEP_S = 1e-3
_YAW_SWAY_RAD = 0.01


@dataclass(frozen=True)
class Poses:
    position_m: Floats  # (time, axis), of the IMU.
    attitude: Rotation  # From the body's forward-left-up to the world.


class Platform(Protocol):
    @property
    def is_aircraft(self) -> bool: ...

    def poses(self, times_s: Floats) -> Poses: ...


class Stand:
    is_aircraft = False

    def __init__(self, radar_m: Floats, mount_m: Sequence[float]) -> None:
        self._position_m = radar_m - mount_m

    def poses(self, times_s: Floats) -> Poses:
        count = len(times_s)
        return Poses(np.tile(self._position_m, (count, 1)), Rotation.identity(count))


class Hover:
    """Sways and bobs about one point, and tilts as a multicopter must to move sideways."""

    is_aircraft = True

    def __init__(
        self,
        settings: HoverSettings,
        radar_m: Floats,
        mount_m: Sequence[float],
        rng: np.random.Generator,
    ) -> None:
        self._settings = settings
        self._heading_rad, self._bob_phase_rad = rng.uniform(-np.pi, np.pi, 2)
        self._centre_m = radar_m - Rotation.from_euler("z", self._heading_rad).apply(mount_m)
        # By default the heart band has a tenth of the breathing band's motion, as in real hovers.
        corner_hz, slope = settings.corner_hz, settings.slope
        self._up = Wander.draw(rng, 1, corner_hz, slope, knots_per_corner=80, length=32768)
        level_hz = settings.sideways_corner_hz or 0.7 * corner_hz
        self._level = Wander.draw(rng, 3, level_hz, slope + 1, 80, length=32768)

    def poses(self, times_s: Floats) -> Poses:
        thrust = self.specific_force_m_s2(times_s)
        halfway = thrust / np.linalg.norm(thrust, axis=1, keepdims=True) + (0, 0, 1)
        tilt = np.column_stack([-halfway[:, 1], halfway[:, 0], 0 * times_s, halfway[:, 2]])
        yaw_rad = self._heading_rad + _YAW_SWAY_RAD * self._level(times_s)[:, 2]
        attitude = Rotation.from_quat(tilt) * Rotation.from_rotvec(np.outer(yaw_rad, (0, 0, 1)))
        return Poses(self._position_m(times_s), attitude)

    def specific_force_m_s2(self, times_s: Floats) -> Floats:
        """(time, axis), in the world's axes."""
        around_s = np.add.outer((-DIFFERENCE_STEP_S, 0, DIFFERENCE_STEP_S), times_s)
        before, now, after = self._position_m(around_s.ravel()).reshape(3, -1, 3)
        return (before - 2 * now + after) / DIFFERENCE_STEP_S**2 + np.array([0, 0, GRAVITY_M_S2])

    def _position_m(self, times_s: Floats) -> Floats:
        s = self._settings
        sway = np.hstack([s.sideways_ratio * self._level(times_s)[:, :2], self._up(times_s)])
        bob = np.sin(2 * np.pi * s.bob_hz * times_s + self._bob_phase_rad)
        return self._centre_m + s.sway_m * sway + np.outer(bob, s.bob_m)


class Flown:
    """An aircraft that is simulated elsewhere. `path` gives its positions and quaternions."""

    is_aircraft = True

    def __init__(self, path: Callable[[Floats], tuple[Floats, Floats]]) -> None:
        self._path = path

    def poses(self, times_s: Floats) -> Poses:
        position_m, attitude_xyzw = self._path(times_s)
        return Poses(position_m, Rotation.from_quat(attitude_xyzw))
