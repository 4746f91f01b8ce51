"""Distances over a scene, for which the Earth is round enough."""

from __future__ import annotations

import math

Place = tuple[float, float]  # Latitude and longitude in degrees.

_EARTH_RADIUS_M = 6_371_000.0


def earth_centred_m(place: Place) -> tuple[float, float, float]:
    latitude, longitude = map(math.radians, place)
    across_m, up_m = _EARTH_RADIUS_M * math.cos(latitude), _EARTH_RADIUS_M * math.sin(latitude)
    return across_m * math.cos(longitude), across_m * math.sin(longitude), up_m


def distance_m(one: Place, other: Place) -> float:
    return math.dist(earth_centred_m(one), earth_centred_m(other))


def moved(place: Place, east_m: float, north_m: float) -> Place:
    across_m = _EARTH_RADIUS_M * math.cos(math.radians(place[0]))
    north_deg, east_deg = math.degrees(north_m / _EARTH_RADIUS_M), math.degrees(east_m / across_m)
    return place[0] + north_deg, place[1] + east_deg
