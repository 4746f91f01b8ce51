"""The echo of a still scene by range, against the receiver's noise."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from radar_driver._bench.capture import Capture

NEAREST_M = 0.3  # Nearer echoes are the transmitter's leak and the cover.
_CHART_ROWS = 16
_DB_PER_MARK = 2.0
_TINY = 1e-12


def frame_noise(values: NDArray[Any]) -> NDArray[np.float64]:
    """The rms of what changes from frame to frame, along the first axis.

    Third differences leave out breathing, and their median leaves out gaps and jolts.
    """
    power = np.abs(np.diff(values, 3, axis=0)) ** 2 / 20
    median_over_mean = math.log(2) if np.iscomplexobj(values) else 0.455  # Of Gaussian noise.
    return np.asarray(np.sqrt(np.median(power, axis=0) / median_over_mean))


class RangeProfile:
    def __init__(self, heard: Capture) -> None:
        waveform, chirps = heard.waveform, heard.signal
        count = waveform.samples_per_chirp
        chirps = (chirps - chirps.mean(axis=2, keepdims=True)) * np.hanning(count)
        echoes = np.fft.fft(chirps)[..., : count // 2 * waveform.components]
        self.range_m = np.arange(echoes.shape[2]) * waveform.range_bin_m
        self._level = np.sqrt((np.abs(echoes) ** 2).mean(axis=(0, 1)))
        self._noise = np.sqrt((frame_noise(echoes) ** 2).mean(axis=0))
        self.is_dead = not self._noise.any()
        self.over_noise_db = 20 * np.log10((self._level + _TINY) / (np.median(self._noise) + _TINY))

    def peaks(self) -> list[int]:
        """The cells beyond the leak that stand over both neighbours, strongest first."""
        level = self._level
        inner = np.flatnonzero((level[1:-1] > level[:-2]) & (level[1:-1] >= level[2:])) + 1
        return sorted(inner[self.range_m[inner] >= NEAREST_M].tolist(), key=lambda at: -level[at])

    def phase_noise_rad(self, cell: int) -> float:
        return float(self._noise[cell] / self._level[cell] / math.sqrt(2))

    def chart(self) -> str:
        lines = ["Echo over the noise, by range"]
        for cells in np.array_split(np.arange(len(self.range_m)), _CHART_ROWS):
            if len(cells):
                level_db = 0.0 if self.is_dead else max(0.0, self.over_noise_db[cells].max())
                span = f"{self.range_m[cells[0]]:.2f}-{self.range_m[cells[-1]]:.2f} m"
                lines.append(f"{span} {level_db:3.0f} dB {'#' * round(level_db / _DB_PER_MARK)}")
        return "\n".join(line.rstrip() for line in lines)

    def as_json(self) -> dict[str, list[float]]:
        return {
            "range_m": self.range_m.round(3).tolist(),
            "over_noise_db": self.over_noise_db.round(1).tolist(),
        }
