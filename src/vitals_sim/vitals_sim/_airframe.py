"""What an aircraft adds to any scene: its rotors' vibration and the echoes of its legs."""

from __future__ import annotations

import numpy as np

from vitals_sim.platforms import Platform
from vitals_sim.settings import SceneSettings
from vitals_sim.wander import Floats, Wander

LEGS_M = np.array([[0.12, 0.17, -0.14], [0.12, -0.19, -0.14], [-0.26, 0.18, -0.14]])  # From radar.
LEG_RANGE_M = np.linalg.norm(LEGS_M, axis=1)
LEG_SHAKE = 4.0  # A leg's tip shakes this many times as far as the radar.
_ROTORS = 4
_ROTOR_SPREAD = 0.02


class Mounting:
    def __init__(
        self, settings: SceneSettings, platform: Platform, rng: np.random.Generator
    ) -> None:
        self._settings, self._platform = settings, platform
        self._rotor_hz = settings.airframe.rotor_hz * rng.normal(1, _ROTOR_SPREAD, _ROTORS)
        self._rotor_lead_s = Wander.draw(rng, _ROTORS, corner_hz=0.5).integral()

    def at(self, times_s: Floats) -> tuple[Floats, Floats, Floats]:
        """The radar's position, the body's axes as columns, and the vibration in that position."""
        poses = self._platform.poses(times_s)
        axes = poses.attitude.as_matrix()
        shake_m = self._vibration_m(times_s) if self._platform.is_aircraft else 0 * times_s
        lever_m = axes @ self._settings.mount_m + axes[:, :, 2] * shake_m[:, None]
        return poses.position_m + lever_m, axes, shake_m

    def _vibration_m(self, times_s: Floats) -> Floats:
        turns = self._rotor_hz * (times_s[:, None] + _ROTOR_SPREAD * self._rotor_lead_s(times_s))
        return self._settings.airframe.vibration_m * np.sin(2 * np.pi * turns).sum(axis=1)
