"""Text tables of I and Q, or of one channel."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from radar_driver.recordings import cells
from radar_driver.recordings.columns import (
    Roles,
    channel_of,
    find_roles,
    given_roles,
    is_time_name,
    words,
)
from radar_driver.recordings.cw import CwColumns, open_cw
from radar_driver.recordings.layout import Layout
from radar_driver.recordings.options import RecordingOptions
from radar_driver.recordings.recording import Recording
from radar_driver.recordings.stamps import Floats
from radar_driver.recordings.table import Table
from vitals_core.errors import InputError

OPTIONS = ("carrier_hz", "rate_hz", "columns", "time_unit", "decimal_mark", "sheet")

# The curves of a plotting GUI for 60 GHz Doppler modules, whose export states no frequency.
_DOPPLER_GUI_CURVES = [["dds", "data", "i", "y"], ["dds", "data", "q", "y"]]
_DOPPLER_GUI_CARRIER_HZ = 60e9
_STATED_CARRIER = re.compile(
    r"carrier(?:[ _]frequency)?(?:_hz\W+(?P<hz>[\d.]+(?:e\+?\d+)?)|\W+(?P<ghz>[\d.]+) ?GHz)", re.I
)


def open_table(path: Path, options: RecordingOptions) -> Recording:
    table = Table(path, options.decimal_mark, options.sheet)
    layout, columns = table.layout, table.layout.value_columns
    names, numbers = [layout.names[k] for k in columns], [k + 1 for k in columns]
    clocks = [at for at, k in enumerate(columns) if k in layout.clock_cycles_s]
    if options.columns:
        roles = given_roles(options.columns, names, numbers)
    else:
        if len(columns) == 1 and is_time_name(names[0]) and (unread := _unread_names(layout)):
            raise InputError(f"the column {unread[0][:30]!r} holds no plain numbers; mend it")
        roles = find_roles(names, numbers, next(table.chunks(columns)), clocks)

    def chunks(chosen: list[int]) -> Iterator[Floats]:
        return table.chunks([columns[at] for at in chosen])

    time_name = (
        "" if roles.time is None else "seconds" if roles.time in clocks else names[roles.time]
    )
    carrier_hz = _stated_carrier_hz(layout)
    warnings = [] if options.columns else _check_unread_columns(layout, roles, options)
    is_gui_export = [words(names[at]) for at in roles.channels] == _DOPPLER_GUI_CURVES
    if is_gui_export and not (carrier_hz or options.carrier_hz):
        carrier_hz = _DOPPLER_GUI_CARRIER_HZ
        warnings.append(
            "the column names are those of a 60 GHz Doppler module's GUI, so 60 GHz is assumed; "
            "for another radar give --carrier-hz"
        )
    source = CwColumns(table.kind, roles, chunks, time_name, _stated_rate_hz(layout), carrier_hz)
    recording = open_cw(source, options)
    return replace(recording, warnings=(*warnings, *recording.warnings, *table.warnings))


def _unread_names(layout: Layout) -> list[str]:
    return [name for k, name in enumerate(layout.names) if name and k not in layout.value_columns]


def _check_unread_columns(layout: Layout, roles: Roles, options: RecordingOptions) -> list[str]:
    """About columns that the header promises, but that hold no numbers."""
    unread = _unread_names(layout)
    times = [name for name in unread if is_time_name(name)]
    if times and roles.time is None and not options.rate_hz:
        raise InputError(
            f"the column {times[0]!r} holds neither plain numbers nor clock times; "
            "mend it, or give --rate-hz to take the rows as evenly spaced"
        )
    channels = [name for name in unread if channel_of(name) and len(roles.channels) == 1]
    return [f"the column {name!r} holds no numbers, so one channel is read" for name in channels]


def _stated_carrier_hz(layout: Layout) -> float | None:
    """From a title such as "carrier_hz: 24.125e9" or "Carrier 24.125 GHz"."""
    for row in layout.title_rows:
        if match := _STATED_CARRIER.search(" ".join(row)):
            return cells.number(match["hz"] or match["ghz"] + "e9", ".")
    return None


def _stated_rate_hz(layout: Layout) -> float | None:
    """Some oscilloscopes number their samples, and put the time step under "Increment"."""
    for names, values in zip(layout.title_rows, layout.title_rows[1:], strict=False):
        for name, value in zip(names, values, strict=False):
            if name.lower() == "increment" and (step_s := cells.number(value, ".")) > 0:
                return 1 / step_s
    return None
