"""Which columns of a reference table hold the time and the two rates, and in what units."""

from __future__ import annotations

import itertools
from dataclasses import dataclass

from radar_driver.recordings import cells
from radar_driver.recordings.columns import is_time_name, stated_time_unit, words
from radar_driver.recordings.options import TIME_UNITS_S
from vitals_core.errors import InputError
from vitals_station.evaluation.signs import SIGNS

_BREATH, _HEART = (sign.column for sign in SIGNS)
_SIGN_WORDS = {
    _BREATH: "breath breaths breathing breathrate resp respiration respiratory rr br brpm rpm",
    _HEART: "heart heartrate heartbeat beats pulse pulserate hr pr bpm",
}
# Any other word may change the meaning, as in "RR (ms)" or "heart rate confidence".
_NEUTRAL_WORDS = (
    "rate frequency freq per min minute bpm hz true truth ground gt ref reference "
    "mean avg average ecg ppg belt monitor 1"
)
_USUAL = ",".join(["time_s", _BREATH, _HEART])


@dataclass(frozen=True)
class Header:
    last_line: int  # Counted from 1. It is the row of units, if there is one.
    columns: list[int]  # The time, then the rates.
    unit_s: float
    signs: list[str]  # Each rate's usual column name.
    to_per_min: list[float]
    warnings: list[str]


def find_header(rows: list[list[str]]) -> Header:
    """The first row that names a time and a rate, with the row of units below it."""
    filled = [(number, row) for number, row in enumerate(rows, 1) if any(row)]
    nearest: list[str] = []
    for (number, row), (below_number, below) in itertools.pairwise([*filled, (0, [])]):
        if not any(map(is_time_name, row)):
            continue
        if _is_units(below):
            both = itertools.zip_longest(row, below, fillvalue="")
            number, row = below_number, [f"{name} {unit}".strip() for name, unit in both]
        if header := _header(number, row):
            return header
        nearest = row
    found = f"none of {_listed(nearest)} is known as a rate; " if nearest else ""
    raise InputError(f"{found}it needs rows under the header {_USUAL}; one rate may be left out")


def _is_units(row: list[str]) -> bool:
    """Rather than data, or the real header under a title."""
    has_time_unit = any(stated_time_unit(cell) or cell.lower().count(":") for cell in row)
    names_time = any("time" in words(cell) for cell in row)
    return has_time_unit and not names_time and not any(map(cells.is_value, row))


def _header(last_line: int, names: list[str]) -> Header | None:
    rates: dict[str, int] = {}
    for at in sorted(range(len(names)), key=lambda at: names[at] not in _SIGN_WORDS):
        if sign := _sign_of(names[at]):
            rates.setdefault(sign, at)
    times = [at for at, name in enumerate(names) if is_time_name(name) and at not in rates.values()]
    if not (times and rates):
        return None
    columns = [times[0], *rates.values()]
    unused = [name for at, name in enumerate(names) if name and at not in columns]
    warning = f"not using the column(s) {_listed(unused)}; the usual header is {_USUAL}"
    return Header(
        last_line,
        columns,
        TIME_UNITS_S[stated_time_unit(names[times[0]]) or "s"],
        list(rates),
        [60.0 if "hz" in words(names[at]) else 1.0 for at in rates.values()],
        [warning] if unused else [],
    )


def _sign_of(name: str) -> str | None:
    said = set(words(name))
    for sign, text in _SIGN_WORDS.items():
        own = set(text.split())
        if said & own and said <= own | set(_NEUTRAL_WORDS.split()):
            return sign
    return None


def _listed(names: list[str]) -> str:
    return ", ".join(repr(name[:30]) for name in names[:12] if name)
