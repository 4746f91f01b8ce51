"""A radar recorded through a sound card: I and Q in stereo, or one channel."""

from __future__ import annotations

import math
import struct
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from radar_driver.recordings import text
from radar_driver.recordings._faults import as_damage, optional_library
from radar_driver.recordings.columns import Roles, given_roles
from radar_driver.recordings.cw import CwColumns, open_cw
from radar_driver.recordings.options import RecordingOptions
from radar_driver.recordings.recording import Recording
from radar_driver.recordings.stamps import Floats
from vitals_core.errors import InputError

OPTIONS = ("carrier_hz", "columns")
_KEPT_RATE_HZ = 500  # At least. It follows 0.3 m/s at 77 GHz.
_REACH = 8  # Of the filter, in kept samples on each side.
_CUTOFF = 0.7  # Of the kept Nyquist frequency, so that the stop band begins there.
_KAISER_BETA = 8.0
_BLOCK_VALUES = 2**18
_MOST_RATE_HZ = 1_000_000
_MOST_CHANNELS = 64
_JUDGED_S = 20.0
_LEAST_OFFSET = 0.1  # Of the signal's deviation.


def open_sound(path: Path, options: RecordingOptions) -> Recording:
    soundfile = optional_library("soundfile", "a sound file")
    with as_damage("sound file"), path.open("rb") as raw, soundfile.SoundFile(raw) as file:
        rate_hz, channels, frames, subtype = file.samplerate, file.channels, len(file), file.subtype
    if rate_hz > _MOST_RATE_HZ or channels > _MOST_CHANNELS:
        raise InputError(f"it claims {channels} channel(s) at {rate_hz} Hz, which is no sound card")
    if not frames:
        raise InputError("it is too short: it holds no samples")
    factor = _decimation(rate_hz)
    # Whole numbers are scaled to ±1 and end there. Floating-point samples have no such limit.
    rail = math.inf if subtype in ("FLOAT", "DOUBLE") else 0.99 if "8" in subtype else 0.999

    def blocks(chosen: list[int]) -> Iterator[Floats]:
        size = factor * max(1, _BLOCK_VALUES // (factor * channels))
        with as_damage("sound file"), path.open("rb") as raw, soundfile.SoundFile(raw) as file:
            while len(block := file.read(size, always_2d=True)):
                yield block[:, chosen]

    source = CwColumns(
        f"sound file at {rate_hz / 1000:g} kHz",
        _roles(channels, options),
        lambda chosen: _decimated(blocks(chosen), factor, rail),
        rate_hz=rate_hz / factor,
        clip_levels=(-rail, rail),
        rows=math.ceil(frames / factor),
    )
    recording = open_cw(source, replace(options, rate_hz=None))
    opening = source.chunks(list(source.roles.channels))
    warnings = (*_cut_off(path), *_blocked_dc(opening, rate_hz / factor), *recording.warnings)
    return replace(recording, warnings=warnings)


def _roles(channels: int, options: RecordingOptions) -> Roles:
    if options.columns:
        names = ["left", "right"] if channels == 2 else [""] * channels
        roles = given_roles(options.columns, names, range(1, channels + 1))
        return replace(roles, time=None)
    if channels > 2:
        raise InputError(f"it has {channels} channels; choose as in --columns i=1,q=2")
    return Roles(None, tuple(range(channels)))


def _cut_off(path: Path) -> list[str]:
    kind, claimed = struct.unpack_from("<4sI", text.read_head(path))
    is_cut = kind == b"RIFF" and path.stat().st_size < claimed < 2**32 - 1
    return [f"{path.name} is cut off; it was read up to the cut"] * is_cut


def _blocked_dc(chunks: Iterator[Floats], rate_hz: float) -> list[str]:
    """A radar's mixer always has an offset, so a signal with none has passed a capacitor."""
    values = next(chunks)
    while len(values) < _JUDGED_S * rate_hz and (more := next(chunks, None)) is not None:
        values = np.vstack([values, more])
    is_blocked = np.all(np.abs(values.mean(axis=0)) < _LEAST_OFFSET * values.std(axis=0))
    warning = (
        "it has no DC, so the input was probably AC-coupled: that weakens shallow breathing, "
        "and the pulse may then be read as the breathing rate"
    )
    return [warning] if is_blocked else []


def _decimation(rate_hz: int) -> int:
    """A divisor of the rate where one is near, so that each second has as many samples."""
    most = max(1, rate_hz // _KEPT_RATE_HZ)
    return next((factor for factor in range(most, most // 2, -1) if not rate_hz % factor), most)


def _decimated(blocks: Iterator[Floats], factor: int, rail: float) -> Iterator[Floats]:
    """Every `factor`-th sample from the first, low-passed so that hum and whine cannot alias."""
    if factor == 1:
        yield from blocks
        return
    reach = _REACH * factor
    kernel = np.sinc(_CUTOFF / factor * np.arange(-reach, reach + 1))
    kernel *= np.kaiser(len(kernel), _KAISER_BETA)
    kernel /= kernel.sum()
    held = None
    for block in _with_held_ends(blocks, reach):
        held = block if held is None else np.vstack([held, block])
        if len(held) >= len(kernel):
            windows = np.lib.stride_tricks.sliding_window_view(held, len(kernel), 0)[::factor]
            # Filtering would round off a clipped sample, and so hide that the input was too loud.
            middles, smooth = windows[..., reach], np.einsum("oct,t->oc", windows, kernel)
            yield np.where(np.abs(middles) >= rail, middles, smooth)
            held = held[len(windows) * factor :]


def _with_held_ends(blocks: Iterator[Floats], count: int) -> Iterator[Floats]:
    last = None
    for block in blocks:
        if last is None:
            yield np.repeat(block[:1], count, 0)
        yield block
        last = block[-1:]
    if last is not None:
        yield np.repeat(last, count, 0)
