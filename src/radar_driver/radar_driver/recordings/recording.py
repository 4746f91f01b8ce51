"""An opened recording, whatever its format."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from vitals_core.frames import Waveform
from vitals_core.inputs import PipelineInput


@dataclass(frozen=True)
class Recording:
    """Each call of `inputs()` streams the file from its start, in the order of the stamps."""

    waveform: Waveform  # Of the first frames; a bag's may change later.
    description: str
    inputs: Callable[[], Iterator[PipelineInput]]
    start_s: float  # The first frame's stamp.
    duration_s: float | None  # None if only reading it all would tell.
    mount_m: tuple[float, float, float] | None = None  # As its setup file or its bag says.
    airborne: bool = False  # Whether the radar was on an aircraft, likewise.
    warnings: tuple[str, ...] = ()  # What was assumed or left out. Show them to the user.
    notes: tuple[str, ...] = ()  # Which files were used unasked. Show these too.
    files: tuple[Path, ...] = ()  # The data, then the setup file and IMU table that go with it.
    simulated: bool = False  # As its setup file says.
