"""True rates over time. 0 means that the sign is absent, and NaN that it is not known."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from radar_driver.recordings import cells
from radar_driver.recordings.layout import split
from radar_driver.recordings.table import Table
from vitals_core.errors import InputError
from vitals_station.evaluation._headers import Header, find_header
from vitals_station.evaluation.signs import Floats, Sign

MOST_PER_MIN = 400.0
_SLACK_S = 1.0  # A table vouches for this long beyond its first and last rows.
_MOST_TITLE_LINES = 1000


@dataclass(frozen=True)
class Reference:
    times_s: Floats  # From the recording's first sample. A single row holds throughout.
    rates_per_min: Mapping[str, Floats]  # By the sign's column.
    warnings: tuple[str, ...] = ()  # About columns that were not used.

    @classmethod
    def constant(cls, rates_per_min: Mapping[str, float]) -> Reference:
        for column, rate in rates_per_min.items():
            if not 0 <= rate <= MOST_PER_MIN:
                raise InputError(f"{column} is {rate:g}; it must be from 0 to {MOST_PER_MIN:g}")
        return cls(np.zeros(1), {name: np.array([rate]) for name, rate in rates_per_min.items()})

    def at(self, sign: Sign, times_s: Floats) -> Floats:
        rates = self.rates_per_min.get(sign.column, np.full(len(self.times_s), np.nan))
        true = np.interp(times_s, self.times_s, rates)
        # Halfway between a rate and no breathing is not slow breathing.
        present = np.interp(times_s, self.times_s, rates > 0)
        unknown = (present > 0) & (present < 1)
        if len(self.times_s) > 1:
            unknown |= np.abs(times_s - np.clip(times_s, *self.times_s[[0, -1]])) > _SLACK_S
        return np.where(unknown, np.nan, true)


def read_reference(path: Path) -> Reference:
    try:
        table = Table(path)
        header, rows = _read_rows(table)
        times_s, rates = rows[:, 0], rows[:, 1:]
        if not (np.isfinite(times_s).all() and (np.diff(times_s) >= 0).all()):
            raise InputError("every row needs a time, and the times must rise")
        if ((rates < 0) | (rates > MOST_PER_MIN)).any():
            raise InputError(f"rates must be from 0 to {MOST_PER_MIN:g} a minute, or nan")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    warnings = (*table.warnings, *(f"{path.name}: {warning}" for warning in header.warnings))
    return Reference(times_s, dict(zip(header.signs, rates.T, strict=True)), warnings)


def _read_rows(table: Table) -> tuple[Header, Floats]:
    """Time, then rates. Cell by cell, because a column may be mostly blank but never mistyped."""
    separator, mark = table.layout.separator, table.layout.decimal_mark
    lines = itertools.chain.from_iterable(table.line_chunks())
    top = list(itertools.islice(lines, _MOST_TITLE_LINES))
    header = find_header([split(line.lstrip("#% "), separator) for line in top])
    rows = []
    for number, line in enumerate(itertools.chain(top, lines), 1):
        row = split(line, separator)
        if number > header.last_line and any(map(str.isalnum, line)) and not line.startswith("#"):
            time, *rates = (row[at] if at < len(row) else "" for at in header.columns)
            is_clock = cells.is_clock(time)
            time_s = (
                cells.clock_s(time) if is_clock else _number(time, mark, number) * header.unit_s
            )
            rows.append([time_s, *(_number(cell, mark, number) for cell in rates)])
    if not rows:
        raise InputError("it needs rows under its header")
    return header, np.array(rows) * [1.0, *header.to_per_min]


def _number(cell: str, decimal_mark: str, line_number: int) -> float:
    if cells.is_missing(cell):
        return math.nan
    if math.isnan(value := cells.number(cell, decimal_mark)):
        raise InputError(f"line {line_number} has {cell[:20]!r} where a number or nan belongs")
    return value
