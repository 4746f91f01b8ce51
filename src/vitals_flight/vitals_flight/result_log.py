"""The log of results: one JSON object a line, each on the disk before the result is reported."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Iterator
from datetime import datetime, timezone
from pathlib import Path
from typing import Any, TypeVar

from vitals_core.errors import InputError
from vitals_core.health import Health, Level
from vitals_core.hover import CasualtyReading, Outcome
from vitals_core.readings import (
    HeartbeatPresence,
    Named,
    Status,
    TriageCategory,
    TriageHint,
    TrunkView,
    VitalSign,
    VitalSigns,
)
from vitals_core.records import number, vitals_record

FORMAT_VERSION = 1
Record = dict[str, Any]
_N = TypeVar("_N", bound=Named)


class ResultLog:
    def __init__(self, path: str) -> None:
        """Creates the file now, so that a bad path shows before a flight and not after it."""
        self.path = Path(os.path.expanduser(path))
        self._unwritten: list[CasualtyReading] = []
        self._error = ""
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self._write(b"")
        except OSError as error:
            raise InputError(f"cannot write log_path {path!r}: {error.strerror}") from None

    def append(self, reading: CasualtyReading) -> None:
        """Never raises. What cannot be written waits for `retry`, and `health` says so."""
        self._unwritten.append(reading)
        self.retry()

    def retry(self) -> None:
        try:
            while self._unwritten:
                self._write(json.dumps(result_record(self._unwritten[0])).encode() + b"\n")
                del self._unwritten[0]
        except OSError as error:
            self._error = error.strerror or str(error)

    def health(self) -> Health:
        values = {"path": self.path, "unwritten": len(self._unwritten)}
        if self._unwritten:
            return Health(Level.ERROR, f"results cannot be written: {self._error}", values)
        return Health(Level.OK, "all results are written", values)

    def _write(self, line: bytes) -> None:
        # Casualties' readings and places are for the owner's eyes.
        with open(self.path, "ab+", opener=lambda p, flags: os.open(p, flags, 0o600)) as file:
            size = file.tell()
            if size and os.pread(file.fileno(), 1, size - 1) != b"\n":
                file.write(b"\n")  # A line that a power cut left open must not spoil this one.
            file.write(line)
            file.flush()
            os.fsync(file.fileno())
        folder = os.open(self.path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def read_results(path: Path) -> Iterator[CasualtyReading]:
    """Every whole result of this format's version. Damaged lines are passed over."""
    with path.open("rb") as file:
        for line in file:
            try:
                record = json.loads(line)
                if record["version"] == FORMAT_VERSION:
                    yield _reading(record)
            except (ValueError, KeyError, TypeError, AttributeError):
                continue


def result_record(reading: CasualtyReading) -> Record:
    vitals = reading.vitals
    return {
        "version": FORMAT_VERSION,
        "time": datetime.fromtimestamp(reading.stamp_s, timezone.utc).isoformat(timespec="seconds"),
        "stamp_s": reading.stamp_s,
        "casualty_id": reading.casualty_id,
        "outcome": reading.outcome.label,
        "detail": reading.detail,
        "position_m": [number(value, 3) for value in reading.position_m],
        "latitude_deg": number(reading.latitude_deg, 7),
        "longitude_deg": number(reading.longitude_deg, 7),
        "duration_s": number(reading.duration_s, 1),
        "closest_range_m": number(reading.closest_range_m, 3),
        "vitals": vitals_record(vitals)
        | {
            "stamp_s": vitals.stamp_s,
            "history_start_s": vitals.history_start_s,
            "mount_m": vitals.mount_m,
            "airborne": vitals.airborne,
        },
    }


def _reading(record: Record) -> CasualtyReading:
    east_m, north_m, up_m = map(_float, record["position_m"])
    return CasualtyReading(
        casualty_id=str(record["casualty_id"]),
        outcome=_constant(Outcome, record["outcome"]),
        detail=str(record["detail"]),
        vitals=_vitals(record["vitals"]),
        position_m=(east_m, north_m, up_m),
        **_floats(record, "stamp_s latitude_deg longitude_deg duration_s closest_range_m"),
    )


def _vitals(record: Record) -> VitalSigns:
    triage, (forward_m, left_m, up_m) = record["triage"], map(_float, record["mount_m"])
    category = TriageCategory[triage["category"].upper()]
    return VitalSigns(
        respiration=_sign(record["respiration"]),
        heart=_sign(record["heart"]),
        heartbeat_presence=HeartbeatPresence[record["heartbeat_presence"].upper()],
        ground_reference_used=bool(record["ground_reference_used"]),
        imu_reference_used=bool(record["imu_reference_used"]),
        triage=TriageHint(category, str(triage["protocol"]), str(triage["reason"])),
        method=str(record["method"]),
        mount_m=(forward_m, left_m, up_m),
        airborne=bool(record["airborne"]),
        alerts=_alerts(record.get("alerts")),
        trunk_view=_constant(TrunkView, record.get("trunk_view")),
        **_floats(record, "stamp_s history_start_s no_breath_s target_range_m platform_motion_m"),
    )


def _sign(record: Record) -> VitalSign:
    return VitalSign(
        _constant(Status, record["status"]),
        _float(record["per_min"]),
        **_floats(record, "confidence uncertainty_per_min snr_db window_s"),
    )


def _alerts(names: Any) -> tuple[str, ...]:
    return tuple(map(str, names)) if isinstance(names, list) else ()


def _constant(kind: type[_N], label: Any) -> _N:
    """A name from a later release must not cost the result. In every enum 0 is "not known"."""
    return kind.__members__.get(str(label).upper(), kind(0))


def _floats(record: Record, names: str) -> dict[str, Any]:
    return {name: _float(record[name]) for name in names.split()}


def _float(value: Any) -> float:
    return math.nan if value is None else float(value)
