"""Markers for the casualty under a drone and for those that it read earlier."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Iterable, Sequence

from vitals_core.hover import CasualtyReading
from vitals_core.messages import Fields, header_fields, time_fields
from vitals_core.readings import Status, VitalSigns
from vitals_station._concerns import label_of
from vitals_station._incident.cards import card_of, sign_line
from vitals_station._incident.casualty import Casualty, Rechecks
from vitals_station._incident.entries import SAME_STAMP_S, Entry
from vitals_station._incident.grouping import casualties_of
from vitals_station._tones import TONE_RGB
from vitals_station.fleet import STALE_S, frame_in
from vitals_station.rviz.transforms import NOMINAL_RANGE_M, Point, point_fields
from vitals_station.wording import reading_lines

_SPHERE, _TEXT_VIEW_FACING = 2, 9  # Types of visualization_msgs/Marker.
_ADD, _DELETE = 0, 2  # Its actions.

_WHITE = (1.0, 1.0, 1.0)
_BALL_M = 0.3
_LETTER_M = 0.1
_LIVE_LABEL_HEIGHT_M = 0.5
_EARLIER_LABEL_HEIGHT_M = -0.45  # Under the ball, clear of the live label.
_LONGEST_LINE = 60


def live_markers(namespace: str, vitals: VitalSigns) -> list[Fields]:
    """They expire in rviz itself, so they go whichever node or link has failed."""
    known = math.isfinite(vitals.target_range_m)
    range_m = vitals.target_range_m if known else NOMINAL_RANGE_M
    seen = vitals.respiration.status not in (Status.NO_DATA, Status.NO_TARGET)
    seen = seen or bool(vitals.alerts)
    shared = _placed("live", frame_in(namespace, "radar")) | {"lifetime": time_fields(STALE_S)}
    return [
        shared
        | _ball(0, (range_m, 0, 0), label_of(vitals).tone)
        | {"action": _ADD if seen else _DELETE},
        shared | _label(1, (range_m - _LIVE_LABEL_HEIGHT_M, 0, 0), reading_lines(vitals)),
    ]


def casualty_markers(namespace: str, readings: Iterable[CasualtyReading]) -> list[Fields]:
    """From one drone's readings alone."""
    heard = list(readings)
    entries = [Entry(reading, namespace) for reading in heard]
    return board_markers(namespace, casualties_of(entries, []), heard)


def board_markers(
    namespace: str, casualties: Iterable[Casualty], heard: Sequence[CasualtyReading]
) -> list[Fields]:
    """Placed only by what was `heard` from the running drone, as its map moves when it restarts."""
    stamps_s: dict[str, list[float]] = {}
    for reading in heard:
        stamps_s.setdefault(reading.casualty_id, []).append(reading.stamp_s)

    def is_in_map(reading: CasualtyReading) -> bool:
        gaps_s = (abs(reading.stamp_s - one) for one in stamps_s.get(reading.casualty_id, ()))
        return any(gap < SAME_STAMP_S for gap in gaps_s) and math.isfinite(sum(reading.position_m))

    shared, markers = _placed("casualties", frame_in(namespace, "map")), list[Fields]()
    for casualty in casualties:
        placed = [entry for entry in casualty.entries if is_in_map(entry.reading)]
        if casualty.evacuated or not placed:
            continue
        # A reading that failed may have been anywhere.
        best = max(reversed(placed), key=casualty.tells_something)
        east_m, north_m, up_m = position_m = best.reading.position_m
        label_m = (east_m, north_m, up_m + _EARLIER_LABEL_HEIGHT_M)
        markers += [
            shared | _ball(len(markers), position_m, casualty.label.tone),
            shared | _label(len(markers) + 1, label_m, _casualty_lines(casualty)),
        ]
    return markers


def deleted_markers(namespace: str, marker_ids: Iterable[int]) -> list[Fields]:
    shared = _placed("casualties", frame_in(namespace, "map"))
    return [shared | {"id": marker_id, "action": _DELETE} for marker_id in marker_ids]


def _casualty_lines(casualty: Casualty) -> list[str]:
    card = card_of(casualty, Rechecks())
    lines = [f"{card['name']} (earlier reading)", card["label"]]
    lines += [f"ALERT: {alert}" for alert in card["alerts"]]
    return lines + [sign_line(sign) for sign in card["signs"].values()]


def _placed(group: str, frame_id: str) -> Fields:
    # A stamp of zero takes the newest transform, whatever the drone's clock says.
    return {"header": header_fields(0.0, frame_id), "ns": group, "frame_locked": True}


def _shape(marker_id: int, kind: int, position_m: Point, colour: Point) -> Fields:
    return {
        "id": marker_id,
        "type": kind,
        "pose": {"position": point_fields(position_m)},
        "color": dict(zip("rgba", (*colour, 1.0), strict=True)),
    }


def _ball(marker_id: int, position_m: Point, tone: str) -> Fields:
    red, green, blue = (part / 255 for part in TONE_RGB[tone])
    shape = _shape(marker_id, _SPHERE, position_m, (red, green, blue))
    return shape | {"scale": dict.fromkeys("xyz", _BALL_M)}


def _label(marker_id: int, position_m: Point, lines: list[str]) -> Fields:
    return _shape(marker_id, _TEXT_VIEW_FACING, position_m, _WHITE) | {
        "text": "\n".join(map(_drawable, lines)),
        "scale": {"x": _LETTER_M / 2, "z": _LETTER_M},  # x is the width of a space.
    }


def _drawable(line: str) -> str:
    """rviz looks glyphs up byte by byte, so it can draw only ASCII."""
    letters = unicodedata.normalize("NFKD", line.replace("±", "+/-"))
    plain = "".join(c if " " <= c <= "~" else "?" for c in letters if not unicodedata.combining(c))
    return plain if len(plain) <= _LONGEST_LINE else plain[:_LONGEST_LINE] + "..."
