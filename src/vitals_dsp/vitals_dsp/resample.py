"""Brings a stream of any rate to a fixed one, without aliasing."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vitals_dsp.trace import TRACE_RATE_HZ

_REACH = 6  # Samples of the slower rate that the kernel spans on each side.
_DECIMATION_CUTOFF = 0.85  # Of the output's Nyquist frequency.
_NEAR_STRIDE = 0.7
_WIDE_COLUMNS, _LONG_SAMPLES = 8, 600


class Resampler:
    """Output sample k lies exactly k output periods after the first input sample.

    The output trails the input by six samples of the slower rate: 0.15 s on the way down to 40 Hz.
    From a little under the output rate, it trails by twelve.
    """

    def __init__(self, input_period_s: float, output_rate_hz: float = TRACE_RATE_HZ) -> None:
        self._input_period_s = input_period_s
        self._stride = 1 / (output_rate_hz * input_period_s)
        self._reach = math.ceil(_REACH * max(1.0, self._stride) - 1e-6)
        self._cutoff = _DECIMATION_CUTOFF / self._stride if self._stride > 1.001 else 1.0
        if _NEAR_STRIDE < self._stride < 0.999 and output_rate_hz <= TRACE_RATE_HZ:
            # Any image that got through would make noise throb at the difference of the two rates.
            self._reach, self._cutoff = 2 * _REACH, _DECIMATION_CUTOFF
        self._kept: NDArray[Any] | None = None
        self._kept_valid = np.ones(self._reach, bool)
        self._kernels: tuple[NDArray[Any], NDArray[Any]] = (
            np.zeros(0),
            np.zeros((0, 2 * self._reach)),
        )
        self._inputs = 0
        self._outputs = 0

    @property
    def lag_s(self) -> float:
        """From the last output sample to the last input sample."""
        return (self._inputs - 1 - (self._outputs - 1) * self._stride) * self._input_period_s

    def push(
        self, samples: NDArray[Any], valid: NDArray[np.bool_] | None = None
    ) -> tuple[NDArray[Any], NDArray[np.bool_]]:
        """New output samples, and which are valid. Time is the first axis; gaps are bridged."""
        valid = np.ones(len(samples), bool) if valid is None else valid
        if self._kept is None:
            self._kept = np.repeat(samples[[np.argmax(valid)]], self._reach, axis=0)
        known = np.concatenate([np.ones(len(self._kept), bool), valid])
        signal = bridged(np.concatenate([self._kept, samples]), known)
        valid = np.concatenate([self._kept_valid, valid])
        self._inputs += len(samples)

        end = max(self._outputs, math.ceil((self._inputs - self._reach) / self._stride - 1e-6))
        positions = np.arange(self._outputs, end) * self._stride - (self._inputs - len(signal))
        self._outputs = end
        self._kept, self._kept_valid = signal[-2 * self._reach :], valid[-2 * self._reach :]
        return self._interpolated(signal, positions), self._mostly_valid(valid, positions)

    def _interpolated(self, signal: NDArray[Any], positions: NDArray[Any]) -> NDArray[Any]:
        whole, fraction = np.divmod(np.round(positions, 6), 1)
        taps = np.arange(1 - self._reach, self._reach + 1)
        if not np.array_equal(fraction, self._kernels[0]):  # Most rates repeat every second.
            fractions, kernel_of = np.unique(np.round(fraction, 6), return_inverse=True)
            kernels = windowed_sinc(taps - fractions[:, None], self._cutoff, self._reach)
            self._kernels = fraction, kernels[kernel_of]
        rows = np.minimum(whole.astype(int)[:, None] + taps, len(signal) - 1)
        columns = signal.reshape(len(signal), -1)
        if (
            columns.shape[1] < _WIDE_COLUMNS
            or len(signal) > _LONG_SAMPLES
            or signal.dtype.kind != "c"
        ):
            sums = self._kernels[1][:, None, :] @ columns[rows]
        else:  # One dense product is quicker than gathering each output's rows.
            places = rows + len(signal) * np.arange(len(rows))[:, None]
            dense = np.bincount(places.ravel(), self._kernels[1].ravel(), len(rows) * len(signal))
            parts = np.ascontiguousarray(columns).view(columns.real.dtype)
            sums = (dense.reshape(-1, len(signal)).astype(parts.dtype) @ parts).view(columns.dtype)
        return np.asarray(sums.reshape(len(rows), *signal.shape[1:]))

    def _mostly_valid(self, valid: NDArray[np.bool_], positions: NDArray[Any]) -> NDArray[np.bool_]:
        half = math.floor(self._stride / 2)
        nearby = np.round(positions).astype(int)[:, None] + np.arange(-half, half + 1)
        return np.asarray(valid[nearby].mean(axis=1) >= 0.5)


def windowed_sinc(offsets: NDArray[Any], cutoff: float, reach: float) -> NDArray[Any]:
    """A low-pass kernel of unit gain along the last axis; `cutoff` is a share of Nyquist."""
    angle = np.pi * offsets / reach
    blackman = 0.42 + 0.5 * np.cos(angle) + 0.08 * np.cos(2 * angle)
    kernel = np.sinc(cutoff * offsets) * blackman
    return np.asarray(kernel / kernel.sum(axis=-1, keepdims=True))


def bridged(signal: NDArray[Any], known: NDArray[np.bool_]) -> NDArray[Any]:
    """Straight lines across the unknown samples of the first axis; the ends are held."""
    if known.all() or not known.any():
        return signal
    rows = np.flatnonzero(known)
    place = np.interp(np.arange(len(known)), rows, np.arange(len(rows)))
    before = place.astype(int)
    after = np.minimum(before + 1, len(rows) - 1)
    share = (place - before).reshape(-1, *[1] * (signal.ndim - 1))
    return np.asarray(signal[rows[before]] * (1 - share) + signal[rows[after]] * share)
