"""What the station has heard from each drone, and when."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

from vitals_core.health import Health
from vitals_core.hover import CasualtyReading, HoverStatus, Phase
from vitals_core.readings import Status, VitalSign, VitalSigns, VitalWaveforms
from vitals_station._concerns import label_of
from vitals_station._incident.incident import Incident
from vitals_station._places import Place, moved

STALE_S = 1.8  # Readings come once a second, and an old one must show as old within two.
LOST_S = 3.0  # Two diagnostics in a row have been missed.

# A namespace in which one of these is published is a drone.
_DRONE_TOPICS = {
    "/radar/frames": "vitals_msgs/msg/RadarFrames",
    "/vitals": "vitals_msgs/msg/VitalSigns",
    "/hover": "vitals_msgs/msg/HoverStatus",
    "/casualties": "vitals_msgs/msg/CasualtyReading",
    "/casualty_reports": "vitals_msgs/msg/CasualtyReport",
}

T = TypeVar("T")


@dataclass(frozen=True)
class Arrival(Generic[T]):
    """Age counts from arrival, because a drone's clock need not agree with the station's."""

    value: T
    at_s: float


@dataclass(frozen=True)
class Drone:
    namespace: str
    vitals: Arrival[VitalSigns] | None = None
    waveforms: Arrival[VitalWaveforms] | None = None
    hover: Arrival[HoverStatus] | None = None
    casualties: tuple[CasualtyReading, ...] = ()  # Heard since the station started.
    position_m: Arrival[tuple[float, float]] | None = None  # East and north in its own map.
    fix: Arrival[Place] | None = None
    behind_s: float = 0.0  # Its clock, behind the station's.
    settled_s: float = 0.0  # By its clock: when it was last doing anything but measuring.

    def shown_vitals(self) -> Arrival[VitalSigns] | None:
        """Until the radar has started afresh over a casualty, its rates may be somebody else's."""
        if not (self.vitals and self.hover):
            return self.vitals
        vitals, phase = self.vitals.value, self.hover.value.phase
        too_early = phase == Phase.MEASURING and vitals.stamp_s < self.settled_s
        if phase != Phase.SETTLING and not too_early:
            return self.vitals
        waiting = VitalSign(Status.WARMING_UP)
        blank = VitalSigns(respiration=waiting, heart=waiting, trunk_view=vitals.trunk_view)
        return Arrival(replace(blank, method=vitals.method), self.vitals.at_s)

    def place(self) -> Arrival[Place] | None:
        """Without a fix, a reading that has both kinds of position ties its map to the Earth."""
        if self.fix or not self.position_m:
            return self.fix
        for reading in reversed(self.casualties):
            place, read_m = (reading.latitude_deg, reading.longitude_deg), reading.position_m
            east_m, north_m = (self.position_m.value[axis] - read_m[axis] for axis in (0, 1))
            if all(map(math.isfinite, (*place, east_m, north_m))):
                return Arrival(moved(place, east_m, north_m), self.position_m.at_s)
        return None


@dataclass(frozen=True)
class Check:
    namespace: str
    node: str
    name: str
    health: Health


class Fleet:
    """One thread writes. It swaps whole values, so readers need no lock and cannot block it."""

    def __init__(
        self, clock: Callable[[], float] = time.monotonic, incident: Incident | None = None
    ) -> None:
        self.clock = clock
        self.incident = incident or Incident()
        self.drones: Mapping[str, Drone] = {}
        self.checks: Mapping[tuple[str, str], Arrival[Check]] = {}
        self.casualties_changed_s = clock()

    def add_drone(self, namespace: str) -> None:
        self.drones = {namespace: Drone(namespace), **self.drones}

    def note_vitals(self, namespace: str, vitals: VitalSigns) -> None:
        self._change(namespace, vitals=Arrival(vitals, self.clock()))

    def note_waveforms(self, namespace: str, waveforms: VitalWaveforms) -> None:
        self._change(namespace, waveforms=Arrival(waveforms, self.clock()))

    def note_hover(self, namespace: str, hover: HoverStatus) -> None:
        behind_s = self.incident.clock() - hover.stamp_s if hover.stamp_s else 0.0
        settled = {} if hover.phase == Phase.MEASURING else {"settled_s": hover.stamp_s}
        self._change(namespace, hover=Arrival(hover, self.clock()), behind_s=behind_s, **settled)

    def note_position(self, namespace: str, east_m: float, north_m: float) -> None:
        self._change(namespace, position_m=Arrival((east_m, north_m), self.clock()))

    def note_fix(self, namespace: str, latitude_deg: float, longitude_deg: float) -> None:
        if math.isfinite(latitude_deg) and math.isfinite(longitude_deg):
            self._change(namespace, fix=Arrival((latitude_deg, longitude_deg), self.clock()))

    def note_casualty(
        self,
        namespace: str,
        reading: CasualtyReading,
        *,
        has_alerts: bool = False,
        simulated: bool = False,
    ) -> None:
        """A drone sends a result with and without its alerts, and again when back in range."""
        drone, identity = self.drones[namespace], (reading.stamp_s, reading.casualty_id)
        known = {(c.stamp_s, c.casualty_id): c for c in drone.casualties}
        if identity not in known or reading.vitals.alerts:
            self._change(namespace, casualties=tuple((known | {identity: reading}).values()))
            self.casualties_changed_s = self.clock()
        entry = self.incident.entry(
            reading,
            namespace,
            has_alerts=has_alerts,
            simulated=simulated,
            drone_behind_s=drone.behind_s,
        )
        self.incident.add([entry])

    def note_check(self, namespace: str, status_name: str, health: Health) -> None:
        """`status_name` is "node: check", followed by any namespace in brackets."""
        node, _, name = status_name.removesuffix(f" ({namespace})").partition(": ")
        arrival = Arrival(Check(namespace, node, name, health), self.clock())
        self.checks = {**self.checks, (namespace, status_name): arrival}

    def casualties(self) -> list[tuple[str, CasualtyReading]]:
        """Every result with its drone's namespace, most urgent first, then newest first."""
        found = [
            (entry.drone, replace(entry.reading, vitals=entry.vitals))
            for casualty in self.incident.casualties()
            for entry in casualty.entries
        ]
        return sorted(found, key=lambda item: (label_of(item[1].vitals).rank, -item[1].stamp_s))

    def _change(self, namespace: str, **changes: Any) -> None:
        self.drones = {**self.drones, namespace: replace(self.drones[namespace], **changes)}


def drone_namespaces(
    topics: Iterable[tuple[str, Sequence[str]]], count_publishers: Callable[[str], int]
) -> set[str]:
    """From the graph's topics, each with its types."""
    return {
        topic.removesuffix(ending) or "/"
        for topic, types in topics
        for ending, type_name in _DRONE_TOPICS.items()
        if topic.endswith(ending) and type_name in types and count_publishers(topic)
    }


def topic_in(namespace: str, name: str) -> str:
    return f"{namespace.rstrip('/')}/{name}"


def frame_in(namespace: str, name: str) -> str:
    return topic_in(namespace, name).lstrip("/")


def drone_name(namespace: str) -> str:
    return namespace.strip("/") or "drone"
