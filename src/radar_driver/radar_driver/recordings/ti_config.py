"""The .cfg file of a TI mmWave radar, as far as it describes the captured samples."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from pathlib import Path

from radar_driver.recordings import limits, text
from vitals_core.errors import InputError
from vitals_core.frames import RadarKind, Waveform

_ADC_BITS = {0: 12, 1: 14, 2: 16}
_MOST_CHIRP_NUMBER = 511
_PLATFORM = re.compile(r"\b[xai]wr(\d\d)", re.IGNORECASE)
_FOUR_LANE_FAMILIES = ("12", "14")


@dataclass(frozen=True)
class TiConfig:
    waveform: Waveform
    receiver_lanes: list[int]  # Of the receivers in use, when each has a lane of its own.
    adc_bits: int
    frames: int  # 0 for a capture that ran until it was stopped.
    q_first: bool | None  # None where the file does not say.
    lanes: int | None
    loops: int = 1  # How often a frame runs through its list of chirps.

    @property
    def receivers(self) -> int:
        return len(self.receiver_lanes)


class _Commands:
    def __init__(self, path: Path) -> None:
        self.name = path.name
        self.content = text.decode(limits.read_config_bytes(path))
        self._lines = [re.split("[%#]", line)[0].split() for line in self.content.splitlines()]

    def every(self, command: str, count: int) -> list[list[float]]:
        """The first `count` arguments of each line with this command."""
        found = []
        for line in self._lines:
            if line and line[0].lower() == command.lower():
                try:
                    found.append([float(word) for word in line[1 : count + 1]])
                except ValueError:
                    found.append([])
                if len(found[-1]) < count or not all(abs(value) < 1e9 for value in found[-1]):
                    raise InputError(f"{command} in {self.name} must have {count} numbers or more")
        return found

    def last(self, command: str, count: int) -> list[float]:
        if not (found := self.every(command, count)):
            raise InputError(
                f"{self.name} has no {command} line; name the right file with --config"
            )
        return found[-1]


def read_config(path: Path) -> TiConfig:
    commands = _Commands(path)
    mask = int(commands.last("channelCfg", 1)[0])
    receivers = [number for number in range(4) if mask >> number & 1]
    bits_code, sample_format = commands.last("adcCfg", 2)
    first, last, loops, frames, period_ms = commands.last("frameCfg", 5)
    if bits_code not in _ADC_BITS or not 0 < mask < 16:
        raise InputError(f"{path.name} must set 1 to 4 receivers, and 12, 14 or 16 bits")
    if any(has_header for _, has_header in commands.every("lvdsStreamCfg", 2)):
        raise InputError(f"{path.name} turns LVDS headers on; capture without them")
    profile, transmitters = _chirp_loop(commands, int(first), int(last))
    _, start_ghz, idle_us, adc_start_us, ramp_us, _, _, slope_mhz_us, _, samples, ksps = profile
    if min(slope_mhz_us, ksps) <= 0:
        raise InputError(f"profileCfg in {path.name} must have a slope and a sample rate over 0")
    turns, bits = _turns(transmitters), _ADC_BITS[int(bits_code)]
    waveform = Waveform(
        RadarKind.FMCW,
        start_ghz * 1e9 + slope_mhz_us * 1e6 * adc_start_us,
        period_ms * 1e-3,
        bandwidth_hz=slope_mhz_us * 1e12 * samples / (ksps * 1e3),
        chirp_period_s=turns * (idle_us + ramp_us) * 1e-6,
        antennas=turns * len(receivers),
        chirps_per_frame=int(loops) * len(transmitters) // turns,
        samples_per_chirp=int(samples),
        components=2 if sample_format else 1,
        clip_low=-(2.0 ** (bits - 1)),
        clip_high=2.0 ** (bits - 1) - 1,
    )
    frame_bytes = math.prod(waveform.frame_shape) * limits.SAMPLE_BYTES
    limits.check_size(f"one frame of {path.name}", frame_bytes, limits.FRAME_BYTES)
    swaps = [bool(line[2]) for line in commands.every("adcbufCfg", 3)]
    platform = _PLATFORM.search(commands.content)
    lanes = None if not platform else 4 if platform[1] in _FOUR_LANE_FAMILIES else 2
    q_first = swaps[-1] if swaps else None
    return TiConfig(waveform, receivers, bits, int(frames), q_first, lanes, int(loops))


def _chirp_loop(commands: _Commands, first: int, last: int) -> tuple[list[float], list[float]]:
    """The profile that the loop's chirps share, and each chirp's transmitter mask."""
    if not 0 <= first <= last <= _MOST_CHIRP_NUMBER:
        raise InputError(f"frameCfg in {commands.name} has the chirps {first} to {last}")
    lines, chirps = commands.every("chirpCfg", 8)[::-1], []
    for number in range(first, last + 1):
        chirps.append(next((line for line in lines if line[0] <= number <= line[1]), []))
        if not chirps[-1]:
            raise InputError(f"{commands.name} has no chirpCfg line for chirp {number}")
    if len({tuple(chirp[2:7]) for chirp in chirps}) > 1:
        raise InputError(
            f"the chirps in {commands.name} differ in their sweep; only one can be read"
        )
    profiles = {line[0]: line for line in commands.every("profileCfg", 11)}
    if (profile := profiles.get(chirps[0][2])) is None:
        raise InputError(f"{commands.name} has no profileCfg line for profile {chirps[0][2]:g}")
    return profile, [chirp[7] for chirp in chirps]


def _turns(transmitters: list[float]) -> int:
    """After how many chirps the order of transmitters repeats."""
    count = len(transmitters)
    return next(n for n in range(1, count + 1) if transmitters == transmitters[:n] * (count // n))
