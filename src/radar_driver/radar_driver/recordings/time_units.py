"""The unit of a time column that does not state one."""

from __future__ import annotations

import math

from radar_driver.recordings import limits
from radar_driver.recordings.options import TIME_UNITS_S
from radar_driver.recordings.stamps import Floats, rough_pace
from vitals_core.errors import InputError


def infer_time_unit(stamps: Floats, expected_hz: float | None = None) -> str:
    """The only unit that makes a usable recording of these stamps."""
    step = rough_pace(stamps).period
    # Minutes and hours are never guessed: they would make most tables ambiguous.
    rates_hz = {unit: 1 / (step * scale) for unit, scale in TIME_UNITS_S.items() if scale <= 1}
    if expected_hz:
        return min(rates_hz, key=lambda unit: abs(math.log(rates_hz[unit] / expected_hz)))
    if step == 1:
        raise InputError(
            "the time column rises by 1 a row, so it may count samples or milliseconds"
        )
    low, high = limits.FRAME_RATE_HZ
    units = [unit for unit, rate_hz in rates_hz.items() if low <= rate_hz <= high] or ["s"]
    if any(len(stamps) / rates_hz[unit] >= limits.SHORTEST_FOR_RATES_S for unit in units[1:]):
        raise InputError(f"the time column may be in {units[0]} or in {units[1]}")
    return units[0]
