"""Casualties as they are found: in any pose, clothed, on any ground, and seldom breathing well."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from vitals_sim._found.sampling import RandomScene


def random_scene(seed: int, seconds: float = 45.0, **overrides: Any) -> RandomScene:
    """A widely randomised scene, with its truth. `sampling.random_settings` explains overrides."""
    # Imported late, because `vitals_sim.scene` is built from this package's other modules.
    from vitals_sim._found.sampling import random_settings, render

    return render(random_settings(seed, **overrides), seconds)
