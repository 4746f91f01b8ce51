"""The pulse's trace and spectrum, for people to look at. No rate is taken from them."""

from __future__ import annotations

import numpy as np

from vitals_core.readings import Series
from vitals_dsp.estimator import plots
from vitals_dsp.estimator.signals import Array, line_power, taper
from vitals_dsp.estimator.spectrogram import HZ, STEP_HZ
from vitals_dsp.trace import TRACE_RATE_HZ


def pulse_plots(pulse_m_s: Array) -> tuple[Series, Series]:
    trace = plots.pulse_trace(pulse_m_s)
    power = line_power(trace.values, taper(len(pulse_m_s), 0.5), round(TRACE_RATE_HZ / STEP_HZ))
    return trace, plots.pulse_spectrum(power[: len(HZ)])


def snr_db(spectrum: Series, rate_per_min: float) -> float:
    """Of the line at this rate, over the median of the spectrum."""
    median_db = np.sort(spectrum.values)[len(spectrum.values) // 2]
    return float(np.interp(rate_per_min, spectrum.x, spectrum.values) - median_db)
