"""The range transform, chirps in and echoes by range out, and its clutter filter."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vitals_core.frames import Waveform

CELLS_PER_BIN = 4  # Fine enough to interpolate linearly between cells.
CLUTTER_TIME_CONSTANT_S = 1.0
_ALL = slice(None)


class RangeTransform:
    """A Hann-windowed, zero-padded range FFT, computed only for the cells in use.

    The window is centred, so an echo has the same phase in every cell of its main lobe: 4 pi
    range / wavelength at the middle of the sweep. Its amplitude is in sample units.
    """

    def __init__(self, waveform: Waveform, farthest_m: float) -> None:
        count = waveform.samples_per_chirp
        self.bin_m = waveform.range_bin_m
        self.cell_m = self.bin_m / CELLS_PER_BIN
        bins = min(count * waveform.components / 2, farthest_m / self.bin_m + 2)
        self.ranges_m = np.arange(max(2, math.floor(bins * CELLS_PER_BIN))) * self.cell_m
        window = np.hanning(count + 2)[1:-1, None]
        place = (np.arange(count) - (count - 1) / 2) / count
        kernel = window * np.exp(-2j * np.pi * np.outer(place, self.ranges_m / self.bin_m))
        kernel -= window * kernel.sum(axis=0) / window.sum()  # Blind to the ADC's offset.
        self._kernel = (kernel * 2 / waveform.components / window.sum()).astype(np.complex64)

    def __call__(self, chirps: NDArray[Any], cells: slice = _ALL) -> NDArray[np.complex64]:
        """(..., sample) to (..., cell)."""
        rows = chirps.reshape(-1, chirps.shape[-1])
        kernel = np.ascontiguousarray(self._kernel[:, cells])
        if np.iscomplexobj(rows):
            echoes = rows.astype(np.complex64) @ kernel
        else:
            echoes = (rows.astype(np.float32, copy=False) @ kernel.view(np.float32)).view(
                np.complex64
            )
        return np.asarray(echoes.reshape(*chirps.shape[:-1], -1))

    def gates(self, profiles: NDArray[Any], ranges_m: NDArray[Any]) -> NDArray[Any]:
        """(frame, antenna, gate) of (frame, antenna, cell) at the ranges (frame, gate).

        A gate outside the profile reads zero.
        """
        return _between_cells(profiles, ranges_m / self.cell_m)

    def gates_of_chirps(
        self, chirps: NDArray[Any], ranges_m: NDArray[Any], offsets_m: NDArray[Any]
    ) -> NDArray[Any]:
        """As `gates`, at offsets from each frame's range. Only their own cells are computed."""
        places = (ranges_m[:, None] + offsets_m).astype(np.float32) / np.float32(self.cell_m)
        first = min(max(int(places.min()), 0), len(self.ranges_m) - 2)
        cells = slice(first, max(int(places.max()), first) + 2)
        return _between_cells(self(chirps, cells), places - first)


def _between_cells(profiles: NDArray[Any], places: NDArray[Any]) -> NDArray[Any]:
    places = places[:, None, :]
    cells = np.minimum(np.maximum(np.floor(places), 0), profiles.shape[-1] - 2)
    shares = places - cells
    near = cells.astype(int) + _row_starts(profiles)
    lower = profiles.take(near)
    echoes = lower + shares * (profiles.take(near + 1) - lower)
    if not 0 <= shares.min() <= shares.max() <= 1:
        echoes *= (shares >= 0) & (shares <= 1)
    return np.asarray(echoes)


def _row_starts(profiles: NDArray[Any]) -> NDArray[Any]:
    return np.arange(0, profiles.size, profiles.shape[-1]).reshape(*profiles.shape[:-1], 1)


class ClutterFilter:
    """Moving-target indication: takes a first-order IIR average over slow time from each cell.

    It would bend a slow breath, so its output is used for detection and never for phase.
    """

    def __init__(self, frame_period_s: float) -> None:
        self._decay = math.exp(-frame_period_s / CLUTTER_TIME_CONSTANT_S)
        self._longest_run = math.ceil(2 * CLUTTER_TIME_CONSTANT_S / frame_period_s)
        self._clutter: NDArray[Any] | None = None

    def __call__(self, profiles: NDArray[Any]) -> NDArray[Any]:
        """What moves in (frame, antenna, cell)."""
        starts = range(0, len(profiles), self._longest_run)
        return np.concatenate([self._run(profiles[at : at + self._longest_run]) for at in starts])

    def _run(self, profiles: NDArray[Any]) -> NDArray[Any]:
        """The recursion unrolled into a running sum, which is exact for a few time constants."""
        if self._clutter is None:
            self._clutter = profiles.mean(axis=0)
        left = (self._decay ** np.arange(1, len(profiles) + 1, dtype=np.float32))[:, None, None]
        change = profiles - self._clutter
        drift = np.cumsum(change * ((1 - self._decay) / left), axis=0) * left
        self._clutter = self._clutter + drift[-1]
        return np.asarray(change - drift)


def cells_of(profiles: NDArray[Any], cells: NDArray[Any]) -> NDArray[Any]:
    """`np.take_along_axis` on the last axis, which one flat index makes several times quicker."""
    return np.asarray(profiles.take(_row_starts(profiles) + cells))


def power_of(echoes: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(echoes.real**2 + echoes.imag**2)
