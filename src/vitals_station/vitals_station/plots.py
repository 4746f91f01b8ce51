"""How each series of `VitalWaveforms` is scaled and named, on the page and in the report."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from vitals_core.readings import Series

_MM_PER_M = 1000.0
_DEPTH_DB = 70.0  # Deeper nulls would flatten the peaks.
_AIR = 0.05  # Share of the span left free above and below.


@dataclass(frozen=True)
class Plot:
    title: str
    x_unit: str
    sign: str = ""  # The sign whose rate is drawn from it.
    scale: float = 1.0
    least_span: float = 0.0  # So that noise is not stretched until it looks like a rhythm.
    most_span: float = math.inf
    window_s: float = math.inf  # Of a trace, so that single beats stay apart on a phone.

    @property
    def is_spectrum(self) -> bool:
        return self.x_unit == "/min"

    def drawn(self, series: Series) -> Series:
        """The part that is shown, in the unit of the title."""
        first = int(np.searchsorted(series.x, -self.window_s))
        values = np.asarray(series.values[first:], float) * self.scale
        return Series(series.x_start + first * series.x_step, series.x_step, values)

    def limits(self, drawn: Series) -> tuple[float, float] | None:
        """Of the y axis; None if there is nothing to draw."""
        known = drawn.values[np.isfinite(drawn.values)]
        if not len(known):
            return None
        high = float(known.max())
        return padded(max(float(known.min()), high - self.most_span), high, self.least_span)


def padded(low: float, high: float, least_span: float) -> tuple[float, float]:
    middle, half = (low + high) / 2, (0.5 + _AIR) * (max(high - low, least_span) or 1.0)
    return (middle - half, middle + half)


PLOTS = {
    "breath": Plot("Breath, mm", "s", "respiration", _MM_PER_M, least_span=2.0),
    "pulse": Plot("Pulse, mm", "s", "heart", _MM_PER_M, least_span=0.2, window_s=10.0),
    "breath_spectrum": Plot("Breath spectrum, dB", "/min", "respiration", most_span=_DEPTH_DB),
    "pulse_spectrum": Plot("Pulse spectrum, dB", "/min", "heart", most_span=_DEPTH_DB),
    "range_profile": Plot("Echo by range, dB", "m", most_span=_DEPTH_DB),
    "raw_i": Plot("Raw I", "s"),
    "raw_q": Plot("Raw Q", "s"),
}
