"""Whether a TI capture is what its .cfg says.

The capture is bare words. A wrong count in the .cfg cuts them into frames of the wrong size, and
every rate is then off by that factor. But the samples show where frames end: the loops of chirps
within a frame are microseconds apart and so all but equal, and the scene moves between frames.
"""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from radar_driver.recordings.stamps import Floats
from radar_driver.recordings.ti_config import TiConfig
from vitals_core.errors import InputError

WORD = np.dtype("<i2")
_OPENING_WORDS = 2**17
_WINDOW_WORDS = 2**21
_WINDOW_LOOPS = (4096, 16384)
_LEAST_FRAMES = 12
_MOST_LOOPS = 512  # In a frame.
_MOVING_BINS = 8
_SIGMAS = 6.0
_SHORTEST_CHIRP_WORDS = 32
_PIECE_WORDS = 64
_PARTS = (2, 3, 4)  # By which a wrong count of antennas or samples tends to be off.
# Mismatch is 0 between equal signals, and 1 between unrelated ones.
_UNRELATED = 0.8
_UNLIKE = 0.05
_CLEARLY = 4.0  # As a ratio of powers.
_FULL_RANGE_RMS = 0.25  # Of full scale. Random words give 0.58, and a receiver's noise under 0.05.
_CHECK_COUNTS = (
    "check the counts in frameCfg, profileCfg, channelCfg, adcCfg and chirpCfg, "
    "or name the right file with --config"
)
_TOO_LONG = f"its frames are shorter than its .cfg says; {_CHECK_COUNTS}"


def signed(words: NDArray[Any], adc_bits: int) -> NDArray[Any]:
    spare_bits = 16 - adc_bits
    return (words << spare_bits) >> spare_bits if spare_bits else words


def refuse_random_bytes(path: Path, config: TiConfig) -> None:
    words = _opening_words(path, config)
    is_loud = len(words) and words.std() > _FULL_RANGE_RMS * config.waveform.clip_high
    if is_loud and _mismatches(words).mean() > _UNRELATED:
        raise InputError("it is no radar capture: its bytes are random, and no chirp shows in them")


def check_frame_size(path: Path, config: TiConfig, frame_words: int) -> None:
    """Refuses on evidence only. A scene in which nothing moves gives none, and no rate either."""
    loops = config.loops
    total = path.stat().st_size // (frame_words * WORD.itemsize) * loops
    count = min(total, int(np.clip(48 * loops, *_WINDOW_LOOPS))) // loops * loops
    if count < _LEAST_FRAMES * loops:
        return
    for first in sorted({(total - count) * half // 2 // loops * loops for half in range(3)}):
        heads = _loop_heads(path, config, frame_words // loops, range(first, first + count))
        if _loops_differ(heads, loops, path, config):
            raise InputError(f"its chirps do not repeat as its .cfg says; {_CHECK_COUNTS}")
        motion = _moving_part(heads, loops)
        found = _frame_length(motion, first, loops)
        if loops > 1 and found in (None, loops) and _has_no_pauses(motion, loops, config):
            if found:
                raise InputError(_TOO_LONG)
            found = 1
        if loops == 1 and not found and _holds_several_frames(path, config, frame_words, first):
            raise InputError(_TOO_LONG)
        if found == loops:
            return
        if found:
            raise InputError(
                f"its samples show {found} chirp loop(s) in a frame, but its .cfg has {loops}, "
                f"so rates would be {loops / found:.3g} times the truth; "
                "mend frameCfg, or name the right file with --config"
            )


def _opening_words(path: Path, config: TiConfig) -> Floats:
    return signed(np.fromfile(path, WORD, _OPENING_WORDS), config.adc_bits).astype(float)


def _mismatches(words: Floats) -> Floats:
    """Of each piece of the words with a later one, at whichever shift suits them best."""
    shifts = np.arange(_SHORTEST_CHIRP_WORDS, len(words) // 2)
    if len(shifts) < _PIECE_WORDS or not words.std():
        return np.zeros(1)
    power = np.abs(np.fft.rfft(words - words.mean(), 2 * _OPENING_WORDS)) ** 2
    shift = shifts[np.argmax(np.fft.irfft(power)[shifts] / (len(words) - shifts))]
    misses = (words[shift:] - words[:-shift]) ** 2 / (2 * words.var())
    return np.asarray(misses[len(misses) % _PIECE_WORDS :].reshape(-1, _PIECE_WORDS).mean(axis=1))


def _loop_heads(path: Path, config: TiConfig, loop_words: int, numbers: range) -> NDArray[Any]:
    """The first words of each loop, in whatever order the lanes put them."""
    heads = np.empty((len(numbers), min(loop_words, _WINDOW_WORDS // len(numbers))), WORD)
    with path.open("rb", buffering=0) as file:
        for head, number in zip(heads, numbers, strict=True):
            file.seek(number * loop_words * WORD.itemsize)
            file.readinto(head.data)
    return signed(heads, config.adc_bits).astype(np.float32)


def _loops_differ(heads: NDArray[Any], loops: int, path: Path, config: TiConfig) -> bool:
    """Far more than noise explains, as they do when they are cut at the wrong places."""
    power = 2 * heads.var(axis=1).mean() + 1e-9

    def steps(lag: int) -> Floats:
        return np.asarray(((heads[lag:] - heads[:-lag]) ** 2).mean(axis=1) / power)

    if loops > 1:
        mismatch = np.median(steps(1)[np.arange(1, len(heads)) % loops != 0])
    else:  # Even frames are alike at the moments when the motion turns.
        mismatch = np.quantile(steps(1), 0.02)
    if mismatch < _UNLIKE:
        return False
    floors = _mismatches(_opening_words(path, config))
    if loops > 1:
        return bool(mismatch > _CLEARLY * np.quantile(floors, 0.25))
    if any(mismatch > 2 * np.median(steps(lag)) for lag in _PARTS):  # Antennas take turns.
        return True
    # Motion that never turns changes the echoes' phase, but not their strength.
    strengths = np.abs(np.fft.rfft(heads - heads.mean()))
    reshaped = np.median((np.diff(strengths, axis=0) ** 2).mean(axis=1)) / np.mean(strengths**2)
    return bool(mismatch > 2 * _CLEARLY * floors.mean() and reshaped > _UNLIKE)


def _holds_several_frames(path: Path, config: TiConfig, frame_words: int, first: int) -> bool:
    """Whether what the .cfg takes for further antennas or samples is really later in time."""
    frames = min(
        path.stat().st_size // (frame_words * WORD.itemsize) - first, _WINDOW_LOOPS[0] // 4
    )
    for parts in (parts for parts in _PARTS if not frame_words % parts):
        numbers = range(first * parts, (first + frames) * parts)
        heads = _loop_heads(path, config, frame_words // parts, numbers)
        motion = _moving_part(heads, parts)
        # A vibration that turns at every frame can pass for the phase between antennas.
        is_slow = _changes(motion, 2 * parts).mean() > _changes(motion, parts).mean()
        if is_slow and _has_no_pauses(motion, parts, config):
            return True
    return False


def _moving_part(heads: NDArray[Any], loops: int) -> NDArray[Any]:
    """(loop, range bin), without what stands still or comes at the same place in every frame."""
    by_frame = heads.reshape(-1, loops, heads.shape[1])
    spectra = np.fft.rfft((by_frame - by_frame.mean(axis=0)).reshape(heads.shape))
    return spectra[:, np.argsort(spectra.var(axis=0))[-_MOVING_BINS:]]


def _changes(motion: NDArray[Any], lag: int) -> Floats:
    return np.asarray((np.abs(motion[lag:] - motion[:-lag]) ** 2).sum(axis=1) + 1e-6)


def _sigmas(values: Floats) -> float:
    return float(values.mean() * math.sqrt(len(values)) / (values.std() + 1e-9))


def _frame_length(motion: NDArray[Any], first: int, loops: int) -> int | None:
    """After how many loops the scene jumps, again and again. `first` numbers the first loop."""
    steps = np.log(_changes(motion, 1))
    peaks = steps[1:-1] - (steps[:-2] + steps[2:]) / 2  # peaks[k] is of the step into loop k + 2.

    def at_starts(length: int, shift: int = 0) -> Floats:
        return peaks[(shift - first - 2) % length :: length]

    def strength(values: Floats) -> float:
        """Greatest for the true length: its multiples have fewer jumps, and its divisors misses."""
        return float(values.mean() * math.sqrt(len(values)))

    longest = min(_MOST_LOOPS, len(peaks) // _LEAST_FRAMES)
    jumps = {length: at_starts(length) for length in range(2, longest + 1)}
    if loops in jumps:  # The later files of a split capture begin within a frame.
        jumps[loops] = max((at_starts(loops, shift) for shift in range(loops)), key=strength)
    length = max(jumps, key=lambda length: strength(jumps[length]), default=None)
    if length is None or _sigmas(jumps[length]) < _SIGMAS:
        return None
    if length > loops and not length % loops:
        # A chip that calibrates itself every second jumps too, but the scene moves on in between.
        start = -first % length
        within = np.median(_changes(motion, length - 1)[start::length])
        if within > _CLEARLY * np.median(_changes(motion, 1)[start + length - 1 :: length]):
            return None
    return length


def _has_no_pauses(motion: NDArray[Any], loops: int, config: TiConfig) -> bool:
    """Whether the scene moves, but no more across the pause after a frame than within one."""
    waveform = config.waveform
    loop_share = waveform.chirp_period_s * waveform.chirps_per_frame / loops
    loop_share /= waveform.frame_period_s
    pause_share = 1 - (loops - 1) * loop_share
    if pause_share < _CLEARLY * loop_share:
        return False
    steps = _changes(motion, 1)[: len(motion) - loops].reshape(-1, loops)
    pause = int(np.argmax(steps.mean(axis=0))) if loops == config.loops else loops - 1
    within, across = np.delete(steps, pause, axis=1).mean(axis=1), steps[:, pause]
    over_frame = _changes(motion, loops).reshape(-1, loops).mean(axis=1)
    expected = pause_share**2 * (over_frame - within)  # Change grows with the square of time.
    # Antennas differ in phase, which steady motion can offset, but not frame after frame.
    jumps = across - within if loops == config.loops else np.abs(across - within) / 2
    return min(_sigmas(expected), _sigmas(expected - _CLEARLY * jumps)) > _SIGMAS / 2
