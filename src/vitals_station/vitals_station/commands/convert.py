"""`vitals convert`: any supported recording into a ROS 2 bag."""

from __future__ import annotations

import argparse
import math
from dataclasses import replace
from pathlib import Path

from radar_driver.recordings import (
    Recording,
    add_recording_arguments,
    open_recording,
    recording_options,
)
from radar_driver.recordings.bags import BagWriter, names
from vitals_core.errors import InputError
from vitals_core.messages import vitals_fields
from vitals_core.readings import VitalSigns
from vitals_station.setting_flags import print_remarks


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("path", type=Path, help="the recording")
    parser.add_argument("bag", type=Path, help="the folder to make; it must be new or empty")
    parser.add_argument(
        "--mount",
        type=float,
        nargs=3,
        metavar=("X", "Y", "Z"),
        help="store the radar's position from the IMU: forward, left and up, in metres",
    )
    parser.add_argument(
        "--airborne", action=argparse.BooleanOptionalAction, help="store whether the radar flew"
    )
    add_recording_arguments(parser)


def run(options: argparse.Namespace) -> int:
    recording = open_recording(options.path, recording_options(options))
    if not all(map(math.isfinite, options.mount or ())):
        raise InputError("--mount must be three finite numbers")
    recording = replace(
        recording,
        mount_m=tuple(options.mount) if options.mount else recording.mount_m,
        airborne=recording.airborne if options.airborne is None else options.airborne,
    )
    print_remarks(options, recording)
    bag = BagWriter(options.bag)
    try:
        with bag:
            _keep_settings(recording, bag)
            bag.write_inputs(recording.inputs(), hardware_id=recording.description)
    except BaseException:
        # Half a bag would pass for the whole recording, and the original is still there.
        for written in (bag.path, bag.folder / names.METADATA_NAME):
            written.unlink(missing_ok=True)
        raise
    print(f"Wrote {bag.folder} ({recording.description})")
    return 0


def _keep_settings(recording: Recording, bag: BagWriter) -> None:
    """A bag holds the radar's mounting in its readings, so write one that says "no data"."""
    if recording.mount_m is None and not recording.airborne:
        return
    start_s = recording.start_s
    vitals = VitalSigns(
        stamp_s=start_s,
        history_start_s=start_s,
        mount_m=recording.mount_m or (0.0, 0.0, 0.0),
        airborne=recording.airborne,
    )
    fields = vitals_fields(vitals, "radar")
    bag.write_fields(names.VITALS_TOPIC, names.VITALS_TYPE, bag.receive_ns(start_s), fields)
