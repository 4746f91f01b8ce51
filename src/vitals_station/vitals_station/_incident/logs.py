"""Brings an aircraft's casualty log into an incident."""

from __future__ import annotations

import codecs
import math
import tempfile
from pathlib import Path

from vitals_core.errors import InputError
from vitals_flight.result_log import read_results
from vitals_station._incident.incident import Incident

MOST_LOG_BYTES = 20_000_000  # Some 15,000 readings.


def import_log(incident: Incident, log: bytes, name: str) -> str:
    """Says what became of every line."""
    if len(log) > MOST_LOG_BYTES:
        raise InputError(f"{name} is too large to be a casualty log")
    utf16 = log.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))  # Copied by PowerShell.
    log = log.decode("utf-16", "replace").encode() if utf16 else log.removeprefix(codecs.BOM_UTF8)
    lines = [line for line in log.splitlines() if line.strip()]
    in_memory = "/dev/shm" if Path("/dev/shm").is_dir() else None  # The disk may be full.
    with tempfile.NamedTemporaryFile(dir=in_memory) as copy:
        copy.write(b"\n".join(lines))
        copy.flush()
        readings = [r for r in read_results(Path(copy.name)) if math.isfinite(r.stamp_s)]
    if not readings:
        raise InputError(f"{name} holds no reading: it is not an aircraft's casualty log")
    added = incident.add(incident.entry(reading) for reading in readings)
    outcome = f"{name}: {added} new, {len(readings) - added} already known"
    unread = len(lines) - len(readings)
    return outcome + (f", {unread} NOT IMPORTED (damaged or of a later format)" if unread else "")
