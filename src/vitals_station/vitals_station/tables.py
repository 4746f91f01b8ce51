"""Readings as CSV rows, in which text stays text when a spreadsheet opens them."""

from __future__ import annotations

import csv
import io
import unicodedata
from collections.abc import Iterable, Mapping
from datetime import datetime, timezone
from typing import Any

from vitals_core.hover import CasualtyReading, Outcome
from vitals_core.records import number, vitals_record
from vitals_station.fleet import drone_name

_FORMULA_STARTS = ("=", "+", "-", "@")
_LAST_STAMP_S = 2.0**32  # A damaged log must not keep the other rows from being written.


def flat_row(record: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """A nested record as one row: `heart.per_min` becomes the column `heart_per_min`.

    A list becomes one cell, with a space between its items.
    """
    row: dict[str, Any] = {}
    for key, value in record.items():
        if isinstance(value, Mapping):
            row |= flat_row(value, f"{prefix}{key}_")
        elif isinstance(value, list | tuple):
            row[prefix + key] = _as_text(" ".join(map(str, value)))
        else:
            row[prefix + key] = _as_text(value) if isinstance(value, str) else value
    return row


def _as_text(text: str) -> str:
    # Spreadsheets skip leading blanks, and some take full-width signs as a formula's start.
    visible = unicodedata.normalize("NFKC", text).lstrip()
    return f"'{text}" if visible.startswith(_FORMULA_STARTS) else text


def casualties_csv(casualties: Iterable[tuple[str, CasualtyReading]]) -> bytes:
    return readings_csv(((namespace, reading, {}) for namespace, reading in casualties), ())


def readings_csv(
    rows: Iterable[tuple[str, CasualtyReading, Mapping[str, Any]]], more_columns: Iterable[str]
) -> bytes:
    """Each row is a drone's namespace, its reading and the values of `more_columns`.

    With a byte-order mark, without which Excel garbles names that are not ASCII.
    """
    columns = [*_casualty_row("", CasualtyReading(0.0, "", Outcome.UNKNOWN)), *more_columns]
    table = io.StringIO()
    writer = csv.DictWriter(table, columns, quoting=csv.QUOTE_NONNUMERIC)
    writer.writeheader()
    writer.writerows(
        _casualty_row(drone, reading) | flat_row(more) for drone, reading, more in rows
    )
    return table.getvalue().encode("utf-8-sig")


def _casualty_row(namespace: str, reading: CasualtyReading) -> dict[str, Any]:
    ended = datetime.fromtimestamp(min(max(reading.stamp_s, 0.0), _LAST_STAMP_S), timezone.utc)
    east_m, north_m, up_m = reading.position_m
    return flat_row(
        {
            "casualty_id": reading.casualty_id,
            "drone": namespace and drone_name(namespace),
            "time_utc": ended.strftime("%Y-%m-%dT%H:%M:%SZ"),
            "outcome": reading.outcome.label,
            "detail": reading.detail,
            **vitals_record(reading.vitals),
            "latitude_deg": number(reading.latitude_deg, 7),
            "longitude_deg": number(reading.longitude_deg, 7),
            "east_m": number(east_m, 2),
            "north_m": number(north_m, 2),
            "up_m": number(up_m, 2),
            "duration_s": number(reading.duration_s, 1),
            "closest_range_m": number(reading.closest_range_m, 2),
        }
    )
