"""Works out how a table is written from its first lines."""

from __future__ import annotations

import csv
import re
from collections import Counter
from dataclasses import dataclass

from radar_driver.recordings import cells
from radar_driver.recordings.columns import is_time_name
from vitals_core.errors import InputError

SPACES = " "  # As a separator: any run of white space.
ONE_COLUMN = "\n"
_SEPARATORS = ("\t", ";", "|", ",", SPACES)
_JUDGED_LINES = 60
_MOST_TITLE_LINES = 1000
_COMMENT_MARKS = "#%/ \ufeff"
_SPACED_CELL = re.compile(rf'"[^"]*"|(?:{cells.DATE} )?\S+(?: [(\[][^)\]]*[)\]]| [AP]M\b)?')
_UNIT = re.compile(
    r"[(\[].*[)\]]|[mnuµμ]?(s|v)|(milli|micro)?(sec(ond)?s?|volts?)|sequence|counts?|a\.?u\.?"
    r"|g|m/s.*|(rad|deg|°)(/s)?|radians?|degrees?|[cmuµμ]?m|min(ute)?s?|h|-",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Layout:
    separator: str
    decimal_mark: str
    first_line: int  # Of the data, counted from 0.
    width: int  # Cells in a row, up to the last that holds values.
    value_columns: tuple[int, ...]
    clock_cycles_s: dict[int, float]  # For each column of clock times.
    names: tuple[str, ...]  # One for each cell, with its unit; empty if it has none.
    title_rows: tuple[list[str], ...]  # All that stands above the data, the header included.


def split(line: str, separator: str) -> list[str]:
    line = line.replace(" -> ", separator)  # The Arduino serial monitor puts it after its stamp.
    if separator == SPACES:
        found = _SPACED_CELL.findall(line)
    elif '"' in line and separator != ONE_COLUMN:
        found = next(
            csv.reader([line.replace("\0", "")], delimiter=separator, skipinitialspace=True)
        )
    else:
        found = line.split(separator)
    return [cell.strip().strip("\"'").strip() for cell in found]


def find_layout(lines: list[str], decimal_mark: str | None, known_tabs: bool = False) -> Layout:
    """`decimal_mark` settles what the lines leave open. With `known_tabs`, a tab ends a cell."""
    filled = [line for line in lines if any(map(str.isalnum, line[:200]))]
    late = filled[len(filled) // 2 :]  # Titles are behind us here, and slow signals have moved.
    judged = late[:: 1 + len(late) // _JUDGED_LINES]
    has_tabs = known_tabs and sum("\t" in line for line in judged) > len(judged) / 2
    separator = "\t" if has_tabs else _separator(judged)
    if separator == "," and _is_one_column_of_decimals(filled, decimal_mark):
        separator = ONE_COLUMN
    rows = [split(line, separator) for line in judged]
    counts = Counter(k for row in rows for k, cell in enumerate(row) if cells.is_value(cell))
    columns = sorted(k for k, count in counts.items() if count > len(rows) / 2)
    if not columns:
        raise InputError("found no rows of numbers in it")
    first_line = _first_data_line(lines, separator, columns)
    titles = [split(line.lstrip(_COMMENT_MARKS), separator) for line in lines[:first_line]]
    titles = [row for row in titles if any(map(str.isalnum, "".join(row)))]
    values = [(k, row[k]) for row in rows for k in columns if k < len(row)]
    clocks = Counter(k for k, cell in values if cells.is_clock(cell))
    return Layout(
        separator,
        _decimal_mark(values, decimal_mark),
        first_line,
        max(counts) + 1,
        tuple(columns),
        {k: cells.clock_cycle_s(cell) for k, cell in values if clocks[k] > len(rows) / 2},
        _names(titles, columns),
        tuple(titles),
    )


def _separator(lines: list[str]) -> str:
    """The one that leaves the least of the text outside values."""

    def score(separator: str) -> tuple[float, bool]:
        rows = [[cell for cell in split(line, separator) if cell] for line in lines]
        unread = [sum(sum(map(str.isdigit, c)) for c in r if not cells.is_value(c)) for r in rows]
        return -sorted(unread)[len(unread) // 2], sum(map(len, rows)) > 1.5 * len(rows)

    present = [s for s in _SEPARATORS if sum(s in line for line in lines) > len(lines) / 2]
    if any(" -> " in line for line in lines):
        present.append(",")
    return max([*present, ONE_COLUMN], key=score) if present else ONE_COLUMN


def _is_one_column_of_decimals(lines: list[str], decimal_mark: str | None) -> bool:
    """Tells 512,498 (I and Q) from 1,650 (volts)."""
    pair = re.compile(r"\s*[+-]?\d+(,\d+([eE][+-]?\d+)?)?\s*")
    late = lines[len(lines) // 2 :]
    if not all(pair.fullmatch(line) for line in late[:-1] or late):
        return False
    if decimal_mark:
        return decimal_mark == ","
    if any(re.search(r",0\d|[eE]|-0,", line) for line in late):
        return True
    above = [line for line in lines[: len(lines) // 2] if re.search("[A-Za-z]", line)]
    if above and "," not in above[-1] and len(split(above[-1], SPACES)) == 1:
        raise InputError(
            f"{late[0].strip()!r} may be one number or two; give --decimal-mark comma or point"
        )
    return False


def _first_data_line(lines: list[str], separator: str, columns: list[int]) -> int:
    has_header = False
    for number, line in enumerate(lines[:_MOST_TITLE_LINES]):
        row = split(line.lstrip(_COMMENT_MARKS), separator)
        held = [row[k] for k in columns if k < len(row) and not cells.is_missing(row[k])]
        if 2 * len(held) <= len(columns):
            continue
        values = sum(map(cells.is_value, held))
        # Below a header, a row with one spoilt cell is data. Above, "Time,1,2" is a header.
        is_data = values == len(held) or (has_header and values == len(held) - 1 > 1)
        if is_data and (has_header or not line.lstrip().startswith(("#", "%"))):
            return number
        has_header = not values and is_time_name(held[0])
    raise InputError(f"found no row of numbers in its first {_MOST_TITLE_LINES} lines")


def _decimal_mark(values: list[tuple[int, str]], given: str | None) -> str:
    """`values` are cells with their columns."""
    votes = Counter(m.pop() for _, cell in values if len(m := cells.possible_marks(cell)) == 1)
    if votes:
        return votes.most_common(1)[0][0]
    # A point is taken as decimal, unless 1.020 shares a column with 980.
    hundreds = {k for k, cell in values if re.fullmatch(r"-?\d{3}", cell)}
    for k, cell in values:
        is_doubtful = "," in cell or ("." in cell and k in hundreds)
        if is_doubtful and not given and not cells.is_clock(cell):
            raise InputError(
                f"the mark in {cell!r} may set off decimals or thousands; "
                "give --decimal-mark comma or point"
            )
    return given or "."


def _names(titles: list[list[str]], columns: list[int]) -> tuple[str, ...]:
    """From the last row that labels the columns, and the one above if that holds only units."""
    width = columns[-1] + 1

    def labels(row: list[str]) -> list[str]:
        return [row[k] for k in columns if k < len(row) and row[k]]

    def names_time(row: list[str]) -> bool:
        return any(map(is_time_name, labels(row)))

    def is_spoilt_data(row: list[str]) -> bool:
        texts = [label for label in labels(row) if not cells.is_value(label)]
        return 0 < len(texts) < len(labels(row)) and not any(
            is_time_name(text) and not text[0].isdigit() for text in texts
        )

    headers = [row for row in titles if len(row) >= width and 2 * len(labels(row)) > len(columns)]
    # A first row of data that is spoilt must not pass for the header, whose units would be lost.
    while any(map(names_time, headers[:-1])) and is_spoilt_data(headers[-1]):
        headers.pop()
    if not headers:
        return ("",) * width
    if len(headers) > 1 and all(map(_UNIT.fullmatch, labels(headers[-1]))):
        return tuple(f"{headers[-2][k]} {headers[-1][k]}".strip() for k in range(width))
    return tuple(headers[-1])
