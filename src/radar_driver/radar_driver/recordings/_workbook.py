"""A sheet of an Excel workbook, as lines of text."""

from __future__ import annotations

import datetime
import itertools
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from radar_driver.recordings import _archive, limits
from radar_driver.recordings._faults import as_damage, optional_library
from vitals_core.errors import InputError

_MOST_ROWS = 2**20  # Excel's own limit.
_MOST_COLUMNS = 256
_JUDGED_ROWS = 1000
_FEW_ROWS = 20  # A sheet with no more than this holds notes or settings.
_SHARED_BYTES = 32 * limits.MIB  # Strings and styles are loaded whole.


def is_workbook(path: Path) -> bool:
    parts = _archive.members(path)
    if "xl/workbook.bin" in parts or {"mimetype", "content.xml"} <= parts.keys():
        raise InputError("it is a binary or OpenDocument workbook; save it as .xlsx or CSV")
    return "xl/workbook.xml" in parts


def write_sheet(path: Path, name: str | None, file: IO[bytes]) -> list[str]:
    """As UTF-8 with tabs, which is many times quicker to read again. Returns warnings."""
    openpyxl = optional_library("openpyxl", "a workbook")
    parts = _archive.members(path)
    shared = [part for n, part in parts.items() if n.endswith(".xml") and "/worksheets/" not in n]
    limits.check_size("its text", sum(part.file_size for part in shared), _SHARED_BYTES)
    with as_damage("workbook"), warnings.catch_warnings(), path.open("rb") as source:
        warnings.simplefilter("ignore")
        book = openpyxl.load_workbook(source, read_only=True, data_only=True, keep_links=False)
        sheet, notes = _chosen({sheet.title: sheet for sheet in book.worksheets}, name)
        file.writelines(f"{line}\n".encode() for line in _lines(sheet))
    return notes


def _chosen(sheets: dict[str, Any], name: str | None) -> tuple[Any, list[str]]:
    if name and name not in sheets:
        raise InputError(f"--sheet names {name!r}, but its sheets are {', '.join(sheets)}")
    if name or len(sheets) == 1:
        return sheets[name or next(iter(sheets))], []
    rows = {title: _rows_with_digits(sheet) for title, sheet in sheets.items()}
    name = max(rows, key=lambda title: rows[title])
    others = ", ".join(repr(n) for n, count in rows.items() if n != name and count > _FEW_ROWS)
    note = f"read the sheet {name!r}, not {others}; --sheet chooses another"
    return sheets[name], [note] if others else []


def _rows_with_digits(sheet: Any) -> int:
    lines = itertools.islice(_lines(sheet), 2 * _JUDGED_ROWS)
    return min(_JUDGED_ROWS, sum(any(map(str.isdigit, line)) for line in lines))


def _lines(sheet: Any) -> Iterator[str]:
    sheet.reset_dimensions()  # Some programs state a size of one cell.
    for number, row in enumerate(sheet.iter_rows(values_only=True)):
        if number >= _MOST_ROWS:
            raise InputError(f"a sheet has over {_MOST_ROWS:,} rows; save it as CSV")
        yield "\t".join(map(_cell_text, row[:_MOST_COLUMNS])).rstrip("\t")


def _cell_text(value: object) -> str:
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 6), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return "" if value is None else " ".join(str(value).split())
