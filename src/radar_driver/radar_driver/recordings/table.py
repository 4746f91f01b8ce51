"""Streams the numbers of a text table."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from radar_driver.recordings import _labelled, cells
from radar_driver.recordings._lines import Lines
from radar_driver.recordings.layout import ONE_COLUMN, SPACES, find_layout, split
from radar_driver.recordings.options import DECIMAL_MARKS
from vitals_core.errors import InputError

# More garbled lines than both of these mean that the table is written in a way not understood.
_FEW_LINES = 50
_MOST_GARBLED_SHARE = 0.3


class Table:
    def __init__(
        self, path: Path, decimal_mark: str | None = None, sheet: str | None = None
    ) -> None:
        self.path = path
        self._lines = Lines(path, sheet)
        self._form = _labelled.form_of(next(self._lines.chunks(), []))
        self.kind = (
            "serial log" if self._form else "workbook" if self._lines.is_workbook else "table"
        )
        mark = DECIMAL_MARKS.get(decimal_mark or "") or (None if self.kind == "table" else ".")
        self.layout = find_layout(next(self.line_chunks(), []), mark, self.kind != "table")
        if self._form:
            self.layout = replace(self.layout, names=self._form)
        self._unreadable: dict[int, str] = {}  # The first such line, by its number.
        self._unreadable_count = 0

    @property
    def warnings(self) -> list[str]:
        """About the latest pass of `chunks`."""
        return self._lines.warnings + [
            f"{self._unreadable_count} line(s) of {self.path.name} could not be read and count as "
            f"lost, starting with line {number}: {line[:40]!r}"
            for number, line in self._unreadable.items()
        ]

    def line_chunks(self) -> Iterator[list[str]]:
        """The text that `layout` describes."""
        for lines in self._lines.chunks():
            yield (
                [_labelled.unlabelled(line, self._form) for line in lines] if self._form else lines
            )

    def chunks(self, columns: Sequence[int]) -> Iterator[NDArray[np.float64]]:
        """Arrays of (row, column), with NaN for what cannot be read. Clock times are in seconds."""
        self._unreadable, self._unreadable_count = {}, 0
        cycles_s = self.layout.clock_cycles_s
        clocks = {at: _Clock(cycles_s[k]) for at, k in enumerate(columns) if k in cycles_s}
        lines_before = 0
        for lines in self.line_chunks():
            skipped = max(0, self.layout.first_line - lines_before)
            values = None if clocks else self._read_plain(lines[skipped:], columns)
            if values is None:
                values = self._read_each(lines[skipped:], columns, lines_before + skipped + 1)
            for at, clock in clocks.items():
                clock.unwrap(values[:, at])
            lines_before += len(lines)
            if len(values):
                yield values

    def _read_plain(self, lines: list[str], columns: Sequence[int]) -> NDArray[np.float64] | None:
        """The quick way, for lines that hold nothing but equally many finite numbers."""
        separator, joined = self.layout.separator, "".join(lines)
        if not joined.strip():
            return None
        if self.layout.decimal_mark == ",":
            if "." in joined or separator == ",":
                return None
            lines = [line.replace(",", ".") for line in lines]
        with suppress(ValueError):
            delimiter = None if separator in (SPACES, ONE_COLUMN) else separator
            values = np.loadtxt(lines, delimiter=delimiter, comments=None, ndmin=2)
            if values.shape[1] == self.layout.width and np.isfinite(values).all():
                return values[:, columns]
        return None

    def _read_each(
        self, lines: list[str], columns: Sequence[int], first_number: int
    ) -> NDArray[np.float64]:
        rows, garbled = [], []
        for number, line in enumerate(lines, first_number):
            row = split(line, self.layout.separator)
            if not any(map(str.isalnum, line)) or line.lstrip().startswith(("# ", "%", "//")):
                continue
            # More values than columns means that two lines ran together.
            if any(map(cells.is_value, filter(None, row[self.layout.width :]))):
                row = []
            rows.append([self._value(row, column) for column in columns])
            if math.isnan(sum(rows[-1])):
                self._unreadable = self._unreadable or {number: line}
                self._unreadable_count += 1
                if not row or not any(cells.is_missing(row[k]) for k in columns if k < len(row)):
                    garbled.append(f"line {number}: {line[:40]!r}")
        if len(garbled) > max(_FEW_LINES, _MOST_GARBLED_SHARE * len(rows)):
            raise InputError(f"too many lines are not plain numbers, starting with {garbled[0]}")
        return np.array(rows, float).reshape(-1, len(columns))

    def _value(self, row: list[str], column: int) -> float:
        if column >= len(row):
            return math.nan
        if column in self.layout.clock_cycles_s:
            return cells.clock_s(row[column])
        value = cells.number(row[column], self.layout.decimal_mark)
        return value if math.isfinite(value) else math.nan


class _Clock:
    """Keeps a time of day rising through midnight."""

    def __init__(self, cycle_s: float) -> None:
        self._cycle_s = cycle_s
        self._last_s: float | None = None

    def unwrap(self, times_s: NDArray[np.float64]) -> None:
        known = np.isfinite(times_s)
        if not known.any():
            return
        before_s = times_s[known][0] if self._last_s is None else self._last_s
        turns = np.round(-np.diff(times_s[known], prepend=before_s) / self._cycle_s)
        times_s[known] += self._cycle_s * np.cumsum(np.maximum(turns, 0))
        self._last_s = times_s[known][-1]
