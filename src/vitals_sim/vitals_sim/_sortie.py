"""Several casualties, metres apart, and a pilot who flies from one to the next."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

from vitals_core.settings import with_values
from vitals_sim._found.settings import FoundSettings
from vitals_sim.multicopter import Multicopter
from vitals_sim.multicopter.firmware import Behaviour
from vitals_sim.settings import CasualtySettings, NodeSettings

_PAUSE_S = 1.0  # The pilot reads the result before moving on.


class Place(NamedTuple):
    east_m: float
    north_m: float
    story: str = ""
    values: dict[str, Any] | None = None  # None is the casualty whom the settings describe.


def _person(breaths: float, beats: float, **found: Any) -> dict[str, Any]:
    rates = {"casualty.breaths_per_min": breaths, "casualty.beats_per_min": beats}
    return rates | {f"found.{name}": value for name, value in found.items()}


# Each has 1.5 m of ground around them, and none is in the beam over another.
PLACES = (
    Place(0.0, 0.0),
    Place(4.0, 1.5, "breathing fast, on grass", _person(36, 124, ground="grass", aside_m=0.1)),
    Place(
        5.5,
        -2.5,
        "gasping, on paving",
        _person(6, 52, breathing="gasping", ground="paving", aside_m=0.08),
    ),
    Place(1.5, -4.0, "a mannequin", {"casualty.kind": "mannequin"}),
    Place(
        -2.5,
        -4.5,
        "on their side in rubble, with an irregular pulse",
        _person(20, 105, pose="side", ground="rubble", rhythm="fibrillation"),
    ),
    Place(-4.0, -0.5, "a pulse, and no breath", _person(0, 88)),
)


def scenes_of(settings: NodeSettings) -> list[NodeSettings]:
    """Each casualty's scene, about an origin at their own place."""
    fresh = replace(settings, casualty=CasualtySettings(), found=FoundSettings(enabled=True))
    return [
        with_values(fresh, place.values | {"seed": settings.seed ^ index})
        if place.values
        else settings
        for index, place in enumerate(PLACES[: settings.casualties])
    ]


def nearest(count: int, east_m: float, north_m: float) -> int:
    """Which of the first `count` places."""
    spot_m = complex(east_m, north_m)
    return min(range(count), key=lambda index: abs(complex(*PLACES[index][:2]) - spot_m))


class Pilot:
    """Moves on each time the aircraft is handed back, and after the last casualty to the first."""

    def __init__(self, copter: Multicopter, count: int) -> None:
        self._copter, self._count = copter, count
        self._visits = 0

    def fly(self) -> None:
        """The companion leaves the aircraft parked, in a mode that the pilot must switch out of."""
        autopilot = self._copter.autopilot
        if not autopilot.mode_changes:
            return
        change, firmware = autopilot.mode_changes[-1], autopilot.firmware
        guided = firmware.modes[change.mode].behaviour is Behaviour.SETPOINTS
        parked = change.by == "companion" and not guided
        if parked and autopilot.time_s - change.time_s > _PAUSE_S:
            self._visits += 1
            autopilot.set_mode(firmware.pilot_mode)
            autopilot.pilot_flies_to(*PLACES[self._visits % self._count][:2])
