"""Captures of TI's DCA1000: bare 16-bit words, whose layout the .cfg file only partly gives."""

from __future__ import annotations

import math
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from radar_driver.recordings import text
from radar_driver.recordings._ti_fit import WORD, check_frame_size, refuse_random_bytes, signed
from radar_driver.recordings.grid import Grid
from radar_driver.recordings.npy import RawArray
from radar_driver.recordings.options import RecordingOptions
from radar_driver.recordings.recording import Recording
from radar_driver.recordings.ti_config import TiConfig, read_config
from vitals_core.errors import InputError

OPTIONS = ("config", "lanes", "iq_order")
_PACKET_BYTES = (1466, 1470)  # Data with either length of packet header.
_TWO_LANES_ONLY_UNDER_HZ = 70e9  # Every four-lane device works at 77 GHz.
_CLEARLY_SHARPER = 1.3  # How many times fewer range bins the right layout fills.
_CLEARLY_MIRRORED = 2.0  # Power at far ranges over that at near ones.


def open_capture(path: Path, options: RecordingOptions) -> Recording:
    _refuse_packet_dump(text.read_head(path))
    config = read_config(Path(options.config or _config_beside(path)))
    refuse_random_bytes(path, config)
    lanes, warnings = (options.lanes, []) if options.lanes else _find_lanes(path, config)
    words = _words(path, config, lanes)
    if not words.shape[0]:
        raise InputError("it is too short: it does not hold one whole frame")
    check_frame_size(path, config, words.shape[1])
    q_first = options.iq_order == "qi"
    if not options.iq_order and config.waveform.components == 2:
        q_first, notes = _find_iq_order(_range_power(words, config, lanes), config)
        warnings += notes

    def frames() -> Iterator[NDArray[Any]]:
        for chunk in words.chunks():
            yield np.ascontiguousarray(_unpack(chunk, config, lanes)[..., :: -1 if q_first else 1])

    grid = Grid(config.waveform.frame_period_s, words.shape[0])
    return Recording(
        config.waveform,
        f"TI DCA1000 capture, {lanes} lanes",
        lambda: grid.batches(config.waveform, frames()),
        grid.start_s,
        grid.duration_s,
        warnings=(*warnings, *_size_warnings(words, config)),
    )


def _config_beside(path: Path) -> Path:
    beside = sorted(p for p in path.parent.iterdir() if p.suffix.lower() == ".cfg")
    fitting = [config for config in beside if config.stem == path.stem] or beside
    if len(fitting) != 1:
        raise InputError(
            f"a TI capture needs its .cfg, and there are {len(fitting) or 'none'} beside it; "
            "name one with --config"
        )
    return fitting[0]


def _refuse_packet_dump(head: bytes) -> None:
    for size in _PACKET_BYTES:
        if [head[k * size :][:4] for k in range(3)] == [struct.pack("<I", n) for n in (1, 2, 3)]:
            raise InputError(
                "it still has the DCA1000's packet headers; "
                "strip them with TI's Packet_Reorder_Zerofill tool"
            )


def _words(path: Path, config: TiConfig, lanes: int) -> RawArray:
    """One row for each whole frame. Four lanes carry four receivers, used or not."""
    count = math.prod(config.waveform.frame_shape)
    if lanes == 4:
        count = count // config.receivers * 4
    elif config.waveform.components == 2 and count % 4:
        raise InputError("two lanes carry samples in pairs, but a frame has an odd number")
    return RawArray(path, WORD, (path.stat().st_size // (count * WORD.itemsize), count))


def _unpack(words: NDArray[Any], config: TiConfig, lanes: int) -> NDArray[Any]:
    """To (frame, antenna, chirp, sample, component)."""
    antennas, chirps, samples, components = config.waveform.frame_shape
    frames, turns = len(words), antennas // config.receivers
    words = signed(words, config.adc_bits)
    if lanes == 4:
        by_lane = words.reshape(frames, chirps, turns, samples, components, 4)
        ordered = by_lane[..., config.receiver_lanes].transpose(0, 1, 2, 5, 3, 4)
    else:
        ordered = words.reshape(-1, 2, 2).transpose(0, 2, 1) if components == 2 else words
    return ordered.reshape(frames, chirps, antennas, samples, components).swapaxes(1, 2)


def _range_power(words: RawArray, config: TiConfig, lanes: int) -> NDArray[np.float64]:
    """The mean spectrum of the first chirps."""
    parts = _unpack(next(words.chunks())[:16], config, lanes)[:, :, :8].astype(float)
    chirps = parts[..., 0] + 1j * parts[..., 1] if parts.shape[-1] == 2 else parts[..., 0]
    chirps = (chirps - chirps.mean(axis=-1, keepdims=True)) * np.hanning(chirps.shape[-1])
    return np.asarray((np.abs(np.fft.fft(chirps)) ** 2).mean(axis=(0, 1, 2)) + 1e-12)


def _filled_bins(power: NDArray[np.float64]) -> float:
    """How many bins of equal power would be as spread out."""
    shares = power / power.sum()
    return float(np.exp(-shares @ np.log(shares)))


def _find_lanes(path: Path, config: TiConfig) -> tuple[int, list[str]]:
    """The wrong layout smears every echo over many ranges, which shows the right one."""
    if config.lanes:
        return config.lanes, []
    two, four = _words(path, config, 2), _words(path, config, 4)
    if not four.shape[0]:
        return 2, []
    unused = sorted(set(range(4)) - set(config.receiver_lanes))
    if unused:
        by_lane = next(four.chunks()).reshape(-1, 4)
        return 2 if by_lane[:, unused].any() else 4, []
    is_two_lane_band = config.waveform.start_frequency_hz < _TWO_LANES_ONLY_UNDER_HZ
    on_two = _filled_bins(_range_power(two, config, 2))
    on_four = _filled_bins(_range_power(four, config, 4))
    if on_two > _CLEARLY_SHARPER * on_four:
        lanes = 4
    elif is_two_lane_band:
        return 2, []
    elif on_four > _CLEARLY_SHARPER * on_two:
        lanes = 2
    else:
        raise InputError("give --lanes 4 for an xWR12xx or 14xx and --lanes 2 for a later device")
    return lanes, [f"its echoes are sharp only on {lanes} lanes; --lanes overrides that"]


def _find_iq_order(power: NDArray[np.float64], config: TiConfig) -> tuple[bool, list[str]]:
    """Whether Q comes first. The wrong order mirrors the strong, near echoes to the far end."""
    half = len(power) // 2
    near, far = power[1:half].sum(), power[:-half:-1].sum()
    looks_swapped = far > _CLEARLY_MIRRORED * near
    if config.q_first is None:
        note = "its ranges are mirrored, so Q was taken to come first; --iq-order overrides that"
        return looks_swapped, [note] if looks_swapped else []
    looks_wrong = near > _CLEARLY_MIRRORED * far if config.q_first else looks_swapped
    other = "iq" if config.q_first else "qi"
    note = f"its ranges look mirrored in the order that adcbufCfg gives; try --iq-order {other}"
    return config.q_first, [note] if looks_wrong else []


def _size_warnings(words: RawArray, config: TiConfig) -> list[str]:
    frames, frame_bytes = words.shape[0], words.shape[1] * WORD.itemsize
    warnings = []
    if spare := words.path.stat().st_size - frames * frame_bytes:
        warnings.append(f"left out a cut-off last frame ({spare} of {frame_bytes} bytes)")
    if config.frames and abs(frames - config.frames) > 1:
        warnings.append(
            f"it holds {frames} frames, but the .cfg asks for {config.frames}: "
            "check that they belong together"
        )
    return warnings
