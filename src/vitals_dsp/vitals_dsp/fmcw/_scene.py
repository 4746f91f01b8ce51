"""What the range profiles show of the whole scene: whether the radar stands still, and plots."""

from __future__ import annotations

from collections import deque
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vitals_core.readings import Series, VitalWaveforms
from vitals_dsp.fmcw.spectrum import CELLS_PER_BIN, RangeTransform, power_of
from vitals_dsp.trace import TRACE_RATE_HZ

_MOVING_SHARE = 0.02  # Of an echo's power: about 0.05 mm RMS at 60 GHz.
_STILL_SHARE = 0.7  # Of the seconds. The rest may be spoilt by someone walking past.
_LATELY_S = 3
_LEAST_SNR = 10.0
_NOISE_MARGIN = 1.5
_PLOT_SAMPLES = round(10.0 * TRACE_RATE_HZ)


class Background:
    def __init__(self, transform: RangeTransform, watched_s: int) -> None:
        self._transform = transform
        self._still_seconds: deque[bool] = deque(maxlen=watched_s)

    @property
    def is_still(self) -> bool:
        """Whether something behind the target has kept its phase."""
        seconds = list(self._still_seconds)
        return any(seconds[-_LATELY_S:]) and sum(seconds) > _STILL_SHARE * len(seconds)

    def forget(self) -> None:
        self._still_seconds.clear()

    def watch(
        self, profiles: NDArray[Any], power: NDArray[Any], noise_power: float, target_m: float
    ) -> None:
        """Take a second's (frame, antenna, cell), whose mean power is `power`."""
        first = self._transform.ranges_m.searchsorted(target_m + 2 * self._transform.bin_m, "right")
        power = power[first:]
        moving = power - power_of(profiles[..., first:].mean(axis=0)).mean(axis=0)
        allowed = _MOVING_SHARE * power + _NOISE_MARGIN * noise_power
        still = (power > _LEAST_SNR * noise_power) & (moving < allowed)
        self._still_seconds.append(int(np.count_nonzero(still)) >= CELLS_PER_BIN)


def raw_plots(transform: RangeTransform, power: NDArray[Any], echo: NDArray[Any]) -> VitalWaveforms:
    step, echo = CELLS_PER_BIN // 2, echo[-_PLOT_SAMPLES:]
    step_m = step * transform.cell_m
    return VitalWaveforms(
        range_profile=Series(step_m, step_m, 10 * np.log10(power[step::step] + 1e-12)),
        raw_i=Series.ending_now(echo.real, 1 / TRACE_RATE_HZ),
        raw_q=Series.ending_now(echo.imag, 1 / TRACE_RATE_HZ),
    )
