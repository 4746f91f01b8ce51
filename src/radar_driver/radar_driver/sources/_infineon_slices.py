"""Chooses what to ask of an Infineon chip, so that `ifxradarsdk` 3.5.0 returns every frame.

Samples cross USB in slices. The SDK keeps its place in a slice after cutting one frame from it,
but loses it after cutting a second: it then repeats a frame, or joins pieces of two, and raises
no error. Larger frames avoid that, so the chip takes extra chirps and the driver averages them.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from radar_driver.settings import InfineonSettings
from radar_driver.sources.drone_band import drone_band_warning

FULL_SCALE = 4095  # The ADC has 12 bits.
_LARGEST_SLICE = {"BGT60UTR11AIP": 2048}  # In samples: half the chip's FIFO.
_USUAL_LARGEST_SLICE = 8192
_ANTENNAS = {"BGT60TR13C": 3}
_SLICES_PER_S = 20.0  # What the SDK aims for.
_RATE_ROUNDING = 1.01
_CHIRP_GAP_S = 12e-6  # The chip needs about 8 µs from one chirp's samples to the next's.
_MOST_CHIRPS = 256


def acquisitions(asked: InfineonSettings, chip: str) -> Iterator[InfineonSettings]:
    """Those that come through whole and can be reduced to `asked`, with the least data first.

    None of them leaves the drone band, unless `asked` does.
    """
    largest = _LARGEST_SLICE.get(chip, _USUAL_LARGEST_SLICE)
    choices = [
        _enlarged(asked, chirps, used)
        for chirps in range(asked.chirps_per_frame, _MOST_CHIRPS + 1, asked.chirps_per_frame)
        for used in range(asked.antennas, max(asked.antennas, _ANTENNAS.get(chip, 1)) + 1)
    ]
    for choice in sorted(choices, key=_frame_samples):
        fits = choice.chirps_per_frame * choice.chirp_period_s < 1 / choice.frame_rate_hz
        lawful = bool(drone_band_warning(asked)) or not drone_band_warning(choice)
        if fits and lawful and _comes_whole(choice, largest):
            yield choice


def reduced(codes: NDArray[Any], antennas: int, chirps: int) -> NDArray[np.uint16]:
    """(frame, antenna, chirp, sample), with neighbouring chirps averaged. Clipping still shows."""
    groups = codes[:, :antennas].reshape(len(codes), antennas, chirps, -1, codes.shape[-1])
    mean = np.rint(groups.mean(axis=3)).astype(np.uint16)
    mean[groups.min(axis=3) <= 0] = 0
    mean[groups.max(axis=3) >= FULL_SCALE] = FULL_SCALE
    return np.asarray(mean)


def _enlarged(asked: InfineonSettings, chirps: int, antennas: int) -> InfineonSettings:
    shortest_s = asked.samples_per_chirp / asked.sample_rate_hz + _CHIRP_GAP_S
    shared_s = asked.chirp_period_s * asked.chirps_per_frame / chirps
    period_s = min(asked.chirp_period_s, max(shortest_s, shared_s))
    return replace(asked, chirps_per_frame=chirps, chirp_period_s=period_s, antennas=antennas)


def _frame_samples(settings: InfineonSettings) -> int:
    return settings.antennas * settings.chirps_per_frame * settings.samples_per_chirp


def _comes_whole(settings: InfineonSettings, largest_slice: int) -> bool:
    """A slice's first cut falls as early as gcd(frame, slice), and no second may follow."""
    frame, rate_hz = _frame_samples(settings), settings.frame_rate_hz
    if frame >= largest_slice:
        return True
    # The rate that the chip applies decides, and it is only near the one asked for.
    packings = (rate_hz / _RATE_ROUNDING / _SLICES_PER_S, rate_hz * _RATE_ROUNDING / _SLICES_PER_S)
    slices = (min(frame * max(1, int(packing)), largest_slice) for packing in packings)
    return all(size <= frame + math.gcd(frame, size) for size in slices)
