"""What the user can say about a recording that does not say it itself."""

from __future__ import annotations

import argparse
from dataclasses import dataclass, fields
from pathlib import Path

from radar_driver.recordings import limits
from vitals_core.errors import InputError

TIME_UNITS_S = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0}
NO_IMU = Path("none")  # As `imu`: use no IMU samples, wherever there may be some.
DECIMAL_MARKS = {"point": ".", "comma": ","}
_CHOICES = {
    "time_unit": tuple(TIME_UNITS_S),
    "decimal_mark": tuple(DECIMAL_MARKS),
    "lanes": (2, 4),
    "iq_order": ("iq", "qi"),
}


@dataclass(frozen=True)
class RecordingOptions:
    """None leaves a matter to the file. `add_recording_arguments` describes each field."""

    carrier_hz: float | None = None
    rate_hz: float | None = None
    config: Path | None = None
    imu: Path | None = None
    columns: str | None = None
    time_unit: str | None = None
    decimal_mark: str | None = None
    lanes: int | None = None
    iq_order: str | None = None
    bag_namespace: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        ranges = {"carrier_hz": limits.CARRIER_HZ, "rate_hz": limits.FRAME_RATE_HZ}
        for name, (low, high) in ranges.items():
            if (value := getattr(self, name)) is not None and not low <= value <= high:
                raise InputError(
                    f"{_flag(name)} is {value:g}; it must be in hertz, from {low:g} to {high:g}"
                )
        for name, choices in _CHOICES.items():
            if (value := getattr(self, name)) is not None and value not in choices:
                listed = ", ".join(map(str, choices))
                raise InputError(f"{_flag(name)} is {value!r}; it must be one of {listed}")

    def flags_other_than(self, *names: str) -> list[str]:
        """The flags that were given, apart from those of the named fields."""
        given = [field.name for field in fields(self) if getattr(self, field.name) is not None]
        return [_flag(name) for name in given if name not in names]


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def add_recording_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the recording")

    def add(name: str, kind: type, metavar: str | None, text: str) -> None:
        choices = _CHOICES.get(name)
        group.add_argument(_flag(name), type=kind, metavar=metavar, choices=choices, help=text)

    add("carrier_hz", float, "HZ", "carrier of a continuous-wave radar, such as 24.125e9")
    add("rate_hz", float, "HZ", "samples a second, for a table or array with no usable times")
    add("config", Path, "FILE", "TI .cfg or Infineon config.json, if it is not beside the data")
    imu = group.add_mutually_exclusive_group()
    imu.add_argument("--imu", type=Path, metavar="FILE", help="IMU table on the recording's clock")
    imu.add_argument("--no-imu", action="store_true", help="use no imu.csv, nor a bag's own IMU")
    add("columns", str, "ROLES", "columns or variables to read, such as time=1,i=CH1,q=CH2")
    add("time_unit", str, None, "unit of the time column")
    add("decimal_mark", str, None, "for a table in which 1,234 could be read in two ways")
    add("sheet", str, "NAME", "which sheet of a workbook to read")
    add("lanes", int, None, "LVDS lanes of a TI capture")
    add("iq_order", str, None, "whether I or Q comes first in a TI capture")
    add("bag_namespace", str, "NAME", "which radar to read, in a bag that holds several")


def recording_options(namespace: argparse.Namespace) -> RecordingOptions:
    """From the result of a parser that was given to `add_recording_arguments`."""
    names = [field.name for field in fields(RecordingOptions)]
    given = {name: getattr(namespace, name, None) for name in names}
    if getattr(namespace, "no_imu", False):
        given["imu"] = NO_IMU
    return RecordingOptions(**given)
