"""Applies a recording's setup file and IMU table, where the options leave a matter open."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from radar_driver.recordings._faults import blaming
from radar_driver.recordings._folders import Located
from radar_driver.recordings.imu_table import ImuTable, with_imu
from radar_driver.recordings.options import NO_IMU, RecordingOptions
from radar_driver.recordings.recording import Recording
from vitals_core.errors import InputError
from vitals_core.imu import ImuSamples
from vitals_core.inputs import PipelineInput

_SHOWN_KEYS = ("carrier_hz", "rate_hz", "mount_m", "airborne")


def completed_options(options: RecordingOptions, found: Located) -> RecordingOptions:
    return replace(
        options,
        carrier_hz=options.carrier_hz or found.setup.get("carrier_hz"),
        rate_hz=options.rate_hz or found.setup.get("rate_hz"),
    )


def with_companions(recording: Recording, found: Located, options: RecordingOptions) -> Recording:
    """`options` are the user's own."""
    setup = found.setup
    recording = replace(
        recording,
        mount_m=tuple(map(float, setup["mount_m"])) if "mount_m" in setup else recording.mount_m,  # type: ignore[arg-type]
        airborne=setup.get("airborne", recording.airborne),
        simulated="simulated" in setup,
        files=tuple(filter(None, (found.data, found.setup_path, found.imu))),
    )
    if taken := [key for key in _SHOWN_KEYS if key in setup and not getattr(options, key, None)]:
        recording = _noted(recording, f"using {found.setup_path} for {', '.join(taken)}")
    if found.doubtful and not options.imu:
        names = " and ".join(path.name for path in found.doubtful)
        own = " and ".join(f"{found.data.stem}.{path.name}" for path in found.doubtful)
        warning = f"not using {names}, which may be another recording's; if not, rename to {own}"
        recording = _warned(recording, warning)
    if options.imu and Path(options.imu) == NO_IMU:
        return _without_imu(recording)
    if options.imu:
        with blaming(f"the IMU table {options.imu}"):
            return with_imu(recording, ImuTable(Path(options.imu), options))
    return _with_found_table(recording, found, options) if found.imu else recording


def _with_found_table(recording: Recording, found: Located, options: RecordingOptions) -> Recording:
    assert found.imu is not None
    try:
        with blaming(f"the IMU table {found.imu}"):
            recording = with_imu(recording, ImuTable(found.imu, options))
    except InputError as error:
        if "imu" in found.setup:
            raise InputError(f"{error} (--no-imu reads the recording without it)") from None
        # Nobody asked for this file, so it stops nothing. But it hints that the radar moved.
        warning = f"not using {error}. The radar is taken to be airborne unless --no-imu is given"
        return _warned(replace(recording, airborne=True), warning)
    return _noted(recording, f"using the IMU table {found.imu}; --no-imu leaves it out")


def _without_imu(recording: Recording) -> Recording:
    def inputs() -> Iterator[PipelineInput]:
        return (item for item in recording.inputs() if not isinstance(item, ImuSamples))

    return replace(recording, inputs=inputs)


def _noted(recording: Recording, note: str) -> Recording:
    return replace(recording, notes=(*recording.notes, note))


def _warned(recording: Recording, warning: str) -> Recording:
    return replace(recording, warnings=(*recording.warnings, warning))
