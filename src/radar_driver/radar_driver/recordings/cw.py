"""A continuous-wave recording from columns of numbers, whichever file they come from."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from radar_driver.recordings import limits
from radar_driver.recordings._chest import conversion
from radar_driver.recordings.columns import Roles, stated_time_unit
from radar_driver.recordings.grid import Grid
from radar_driver.recordings.options import TIME_UNITS_S, RecordingOptions
from radar_driver.recordings.recording import Recording
from radar_driver.recordings.stamps import WINDOW_ROWS, Floats, fit_grid
from radar_driver.recordings.time_units import infer_time_unit
from vitals_core.errors import InputError
from vitals_core.frames import RadarKind, Waveform

# One channel gives no displacement, so nothing is scaled by this; a waveform must just have one.
_SINGLE_CHANNEL_CARRIER_HZ = 24.125e9
_SAME_RATE = 0.02


@dataclass(frozen=True)
class CwColumns:
    container: str  # The kind of file, for the description.
    roles: Roles
    chunks: Callable[[list[int]], Iterator[Floats]]  # Of (row, chosen column).
    time_name: str = ""  # It may state the unit.
    rate_hz: float | None = None  # Where the file states it.
    carrier_hz: float | None = None
    clip_levels: tuple[float, float] = (-math.inf, math.inf)
    rows: int | None = None  # Where the file states it, which saves counting them.


def open_cw(source: CwColumns, options: RecordingOptions) -> Recording:
    channels, quantity = list(source.roles.channels), source.roles.quantity
    carrier_hz = _carrier_hz(source, options)
    grid, timed, warnings = _timing(source, options)
    components, clip_levels, chest = len(channels), source.clip_levels, None
    if quantity:
        first = next(source.chunks(channels))[:, 0]
        chest = conversion(quantity, first, carrier_hz, grid.period_s)
        carrier_hz, clip_levels = chest.carrier_hz or carrier_hz, (-math.inf, math.inf)
        components, warnings = 2 if chest.carrier_hz else 1, [*warnings, *chest.warnings]
    waveform = Waveform(
        RadarKind.CW,
        carrier_hz or _SINGLE_CHANNEL_CARRIER_HZ,
        grid.period_s,
        components=components,
        clip_low=clip_levels[0],
        clip_high=clip_levels[1],
    )

    def samples() -> Iterator[Floats]:
        chunks = (rows[:, 1:] for rows in _timed_rows(source)) if timed else source.chunks(channels)
        return chest.convert(chunks) if chest else chunks

    content = quantity.kind if quantity else "I/Q" if components == 2 else "single-channel"
    return Recording(
        waveform,
        f"{content} {source.container}",
        lambda: grid.batches(waveform, samples()),
        grid.start_s,
        grid.duration_s,
        warnings=(*source.roles.warnings, *warnings, *grid.warnings),
    )


def _carrier_hz(source: CwColumns, options: RecordingOptions) -> float | None:
    low, high = limits.CARRIER_HZ
    if options.carrier_hz:
        return options.carrier_hz
    if source.carrier_hz and low <= source.carrier_hz <= high:
        return source.carrier_hz
    if len(source.roles.channels) == 1:
        return None
    raise InputError(
        "it does not state the radar's frequency, which turns I and Q into millimetres; "
        "give --carrier-hz, such as --carrier-hz 24.125e9"
    )


def _timing(source: CwColumns, options: RecordingOptions) -> tuple[Grid, bool, list[str]]:
    """The grid, whether it came from the time column, and warnings."""
    rate_hz = options.rate_hz or source.rate_hz
    if source.roles.time is None or (source.roles.counts_samples and not rate_hz):
        if not rate_hz:
            raise InputError("it has no time column; give the samples a second with --rate-hz")
        return _even_grid(source, rate_hz), False, []
    try:
        grid, warnings = _stamped_grid(source, options.time_unit, rate_hz)
    except _UnusableTimes as error:
        if not options.rate_hz:
            raise
        return _even_grid(source, options.rate_hz), False, [f"{error.cause}; used --rate-hz"]
    if options.rate_hz and abs(grid.period_s * options.rate_hz - 1) > _SAME_RATE:
        warning = f"the time column gives {1 / grid.period_s:.4g} Hz; used --rate-hz instead"
        return _even_grid(source, options.rate_hz), False, [warning]
    low, high = limits.FRAME_RATE_HZ
    if not low <= 1 / grid.period_s <= high:
        raise InputError(
            f"its time column gives {1 / grid.period_s:.4g} samples a second, outside {low:g} to "
            f"{high:g}; if that is wrong, give --time-unit or --rate-hz"
        )
    return grid, True, warnings


class _UnusableTimes(InputError):
    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(f"{cause}; {remedy}")
        self.cause = cause


def _stamped_grid(
    source: CwColumns, unit: str | None, rate_hz: float | None
) -> tuple[Grid, list[str]]:
    first, warnings = _first_stamps(source), []
    unit = unit or stated_time_unit(source.time_name)
    remedy = "mend the file, or give --rate-hz to take the rows as evenly spaced"
    try:
        if source.roles.counts_samples and rate_hz:
            scale = 1 / rate_hz
        elif unit:
            scale = TIME_UNITS_S[unit]
        else:
            scale = TIME_UNITS_S[unit := infer_time_unit(first, rate_hz)]
            if unit != "s":
                warnings.append(f"took the time column to be in {unit}; --time-unit says otherwise")
    except InputError as error:
        raise _UnusableTimes(str(error), "give --time-unit or --rate-hz") from None
    try:
        return fit_grid(rows[:, 0] * scale for rows in _timed_rows(source)), warnings
    except InputError as error:
        raise _UnusableTimes(str(error), remedy) from None


def _first_stamps(source: CwColumns) -> Floats:
    stamps = np.empty(0)
    for rows in _timed_rows(source):
        stamps = np.concatenate([stamps, rows[:, 0]])
        if len(stamps) >= WINDOW_ROWS:
            break
    if len(stamps) < 2:
        raise InputError(f"it is too short: it holds {len(stamps)} sample(s)")
    return stamps


def _timed_rows(source: CwColumns) -> Iterator[Floats]:
    """Time, then the channels. A row without a time is left out, and so shows as a gap."""
    assert source.roles.time is not None
    for rows in source.chunks([source.roles.time, *source.roles.channels]):
        yield rows[np.isfinite(rows[:, 0])]


def _even_grid(source: CwColumns, rate_hz: float) -> Grid:
    rows = source.rows or sum(map(len, source.chunks(list(source.roles.channels))))
    return Grid(1 / rate_hz, rows)
