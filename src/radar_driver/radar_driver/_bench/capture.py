"""Listens to a source for a while, and keeps what came and when."""

from __future__ import annotations

import time
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from radar_driver.source import FrameSource, SourceError
from vitals_core.frames import FrameBatch, Waveform
from vitals_core.health import Health, Level

_STARTING_S = 8.0  # A serial radar's rate is measured for 3 s before its first frame.
_LEAST_BATCHES = 6


@dataclass
class Capture:
    device: str = ""
    batches: list[FrameBatch] = field(default_factory=list)
    arrivals_s: list[float] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)  # The source's own.
    problem: str = ""  # Why there is nothing to judge.

    @property
    def waveform(self) -> Waveform:
        return self.batches[0].waveform

    @cached_property
    def signal(self) -> NDArray[Any]:
        """(frame, antenna, sample), averaged over the chirps; complex for I and Q."""
        values = np.concatenate([batch.samples.mean(axis=2) for batch in self.batches])
        return values[..., 0] + 1j * values[..., 1] if values.shape[-1] == 2 else values[..., 0]


def capture(source: FrameSource, seconds: float) -> Capture:
    heard = Capture()
    try:
        source.open()
        _listen(source, seconds, heard)
    except SourceError as error:
        heard.problem = str(error)
    finally:
        source.close()
    heard.device = source.hardware_id
    if len(heard.batches) < _LEAST_BATCHES and not heard.problem:
        remedy = "; ".join(heard.warnings[-1:]) or "check its cable and power"
        heard.problem = f"too few frames came from the {heard.device}: {remedy}"
    return heard


def _listen(source: FrameSource, seconds: float, heard: Capture) -> None:
    end_s = time.monotonic() + _STARTING_S
    while time.monotonic() < end_s:
        for batch in (item for item in source.read() or () if isinstance(item, FrameBatch)):
            if not heard.batches:
                end_s, heard.warnings = time.monotonic() + seconds, []
            elif batch.waveform != heard.waveform:
                raise SourceError("the frame rate changed: the radar must sample on a timer")
            heard.batches.append(batch)
            heard.arrivals_s.append(time.monotonic())
        _note(source.health(), heard)


def _note(health: Health, heard: Capture) -> None:
    if health.level != Level.OK and health.message not in heard.warnings:
        heard.warnings.append(health.message)
