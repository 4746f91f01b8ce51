"""Sorts readings into casualties, and finds those who lie close enough to be one person."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence

from vitals_station._incident.casualty import Casualty
from vitals_station._incident.entries import Change, Entry
from vitals_station._places import Place, distance_m, earth_centred_m

NEAR_M = 2.0


def casualties_of(entries: Sequence[Entry], changes: Sequence[Change]) -> list[Casualty]:
    """Worst first. Readings join by their id, or by a medic's merge, and never by their place."""
    roots = _roots(changes)
    numbers = {key: n for n, key in enumerate(dict.fromkeys(e.key for e in entries), start=1)}
    casualties: dict[str, Casualty] = {}
    for entry in sorted(entries, key=lambda e: e.taken_s or e.reading.stamp_s):
        key = roots.get(entry.key, entry.key)
        casualties.setdefault(key, Casualty(key, numbers.get(key, 0), [])).entries.append(entry)
    for change in changes:
        if casualty := casualties.get(roots.get(change.key, change.key)):
            casualty.changes.append(change)
    apart = {
        frozenset(roots.get(key, key) for key in (change.key, change.value))
        for change in changes
        if change.field == "apart"
    }
    _note_neighbours([c for c in casualties.values() if not c.evacuated], apart)
    return sorted(casualties.values(), key=lambda casualty: casualty.urgency)


def _roots(changes: Sequence[Change]) -> dict[str, str]:
    """The key that each merged key now goes by."""
    roots: dict[str, str] = {}
    for change in changes:
        root = roots.get(change.key, change.key)
        if change.field == "merge":
            absorbed = roots.get(change.value, change.value)
            roots = {key: root if old == absorbed else old for key, old in roots.items()}
            roots[absorbed] = root
        elif change.field == "split":
            roots = {key: old for key, old in roots.items() if old != root}
    return roots


def _note_neighbours(casualties: Sequence[Casualty], apart: set[frozenset[str]]) -> None:
    cells: dict[tuple[object, ...], list[tuple[Casualty, Sequence[float]]]] = defaultdict(list)
    for casualty in casualties:
        if not (found := _frame_and_point_m(casualty)):
            continue
        frame, point_m = found
        cell = [math.floor(value / NEAR_M) for value in point_m]
        for near in itertools.product([frame], *((i - 1, i, i + 1) for i in cell)):
            for other, other_m in cells.get(near, ()):
                gap_m = math.dist(point_m, other_m)
                if gap_m <= NEAR_M and frozenset((casualty.key, other.key)) not in apart:
                    casualty.neighbours.append((gap_m, other))
                    other.neighbours.append((gap_m, casualty))
        cells[(frame, *cell)].append((casualty, point_m))
    for casualty in casualties:
        casualty.neighbours.sort(key=lambda neighbour: neighbour[0])


def _frame_and_point_m(casualty: Casualty) -> tuple[object, Sequence[float]] | None:
    """Without a place on the Earth, only readings in one drone's own map can be compared."""
    if casualty.placed_by and casualty.placed_by.place_deg:
        return casualty.simulated, earth_centred_m(casualty.placed_by.place_deg)
    for entry in reversed(casualty.entries):
        if entry.drone and all(map(math.isfinite, entry.reading.position_m[:2])):
            return (casualty.simulated, entry.drone), entry.reading.position_m[:2]
    return None


def spread_m(casualty: Casualty) -> float:
    """How far its other good readings lie from its place: far, if two people share one id."""
    places: list[Place] = [
        e.place_deg for e in casualty.entries if e.place_deg and casualty.tells_something(e)
    ]
    return max((distance_m(place, places[-1]) for place in places[:-1]), default=0.0)
