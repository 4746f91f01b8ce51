"""The heart rates that are weighed, and where their overtones lie in a spectrum."""

from __future__ import annotations

import numpy as np

from vitals_dsp.estimator.signals import Array
from vitals_dsp.trace import TRACE_RATE_HZ

RATES_AN_OCTAVE = 34
# Wide enough to tell on which side a rate left the range.
RATES_PER_MIN = 20.0 * 2 ** (np.arange(133) / RATES_AN_OCTAVE)
RATES_HZ = RATES_PER_MIN / 60

SPECTRUM_SIZE = 1024  # At the trace's rate.
STEP_HZ = TRACE_RATE_HZ / SPECTRUM_SIZE
BINS = SPECTRUM_SIZE // 4  # Up to 10 Hz. The last stands for every overtone beyond it.
FLOOR_BINS = round(1.1 / STEP_HZ)  # A line is judged against the frequencies this near.


def spreading(kept: float, to_next: float, to_next_but_one: float) -> Array:
    """The share of what speaks for a rate that passes to each other one, as a heart wanders."""
    apart = np.abs(np.subtract.outer(*2 * [np.arange(len(RATES_HZ))]))
    return np.array([kept, to_next, to_next_but_one, 0], np.float32)[np.minimum(apart, 3)]


SPREADING = spreading(0.58, 0.19, 0.02)  # In a step.


def bins_of(multiples: tuple[float, ...]) -> Array:
    """(rate, multiple)"""
    return np.minimum(np.rint(np.outer(RATES_HZ, multiples) / STEP_HZ), BINS - 1).astype(int)
