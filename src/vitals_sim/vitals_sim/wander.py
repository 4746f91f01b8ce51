"""Smooth random signals that can be read at any time, in any order, from a fixed table."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# Row p weighs six neighbouring knots by the p-th power of the position between the middle two.
# A quintic B-spline, so that a position's acceleration, and the tilt it needs, are smooth too.
_SPLINE = (
    np.array(
        [
            [1, 26, 66, 26, 1, 0],
            [-5, -50, 0, 50, 5, 0],
            [10, 20, -60, 20, 10, 0],
            [-10, 20, 0, -20, 10, 0],
            [5, -20, 30, -20, 5, 0],
            [-1, 5, -10, 10, -5, 1],
        ]
    )
    / 120
)
_NEIGHBOURS = np.arange(len(_SPLINE))


@dataclass(frozen=True)
class Wander:
    """Zero-mean, unit-RMS noise. It repeats after its last knot, long after any reading ends."""

    knots: Floats  # (knot, channel)
    knot_hz: float

    @classmethod
    def draw(
        cls,
        rng: np.random.Generator,
        channels: int,
        corner_hz: float,
        slope: float = 2.0,
        knots_per_corner: float = 12.0,
        length: int = 8192,
    ) -> Wander:
        """Flat up to `corner_hz`; past it the amplitude falls as frequency ** -`slope`."""
        per_knot = np.fft.rfftfreq(length)
        gain = np.hypot(1, per_knot * knots_per_corner) ** -slope
        gain[0] = 0.0
        spline_gain = np.sinc(per_knot) ** len(_SPLINE)
        gain /= np.sqrt(np.mean((gain * spline_gain) ** 2))
        white = np.fft.rfft(rng.standard_normal((length, channels)), axis=0)
        knots = np.ascontiguousarray(np.fft.irfft(white * gain[:, None], axis=0))
        return cls(knots, corner_hz * knots_per_corner)

    def integral(self) -> Wander:
        return Wander(np.cumsum(self.knots, axis=0) / self.knot_hz, self.knot_hz)

    def __call__(self, times_s: Floats) -> Floats:
        """(time, channel)"""
        knot = np.floor(position := times_s * self.knot_hz)
        between = position - knot
        powers = np.ones((len(_SPLINE), len(between)))
        for power in _NEIGHBOURS[1:]:
            powers[power] = powers[power - 1] * between
        first = knot.astype(int) % len(self.knots)
        around = self.knots.take(first + _NEIGHBOURS[:, None], axis=0, mode="wrap")
        return np.einsum("nt,ntc->tc", _SPLINE.T @ powers, around)


def smooth_step(share: Floats) -> Floats:
    """From 0 to 1 as `share` does, with no jump in speed at either end."""
    return (1 - np.cos(np.pi * np.clip(share, 0, 1))) / 2
