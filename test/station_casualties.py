"""Readings and map tiles for the tests of the incident board."""

import math
import sqlite3
import time
from contextlib import closing

from vitals_core.hover import CasualtyReading, Outcome
from vitals_core.readings import Status, TriageCategory, TriageHint, VitalSign, VitalSigns
from vitals_station._places import moved

SCENE = (47.0, 8.0)
HTML = '<img src=x onerror="alert(1)"><script>alert(2)</script>&amp;'
NOW_S = time.time()


def sign(value):
    return VitalSign(value) if isinstance(value, Status) else VitalSign(Status.OK, value, 1.0, 0.4)


def hint(breathing, protocol):
    """By the rate alone, as the aircraft of the first release gave it."""
    if breathing.status == Status.NO_RHYTHM:
        return TriageHint(TriageCategory.IMMEDIATE, protocol, "no breath in a clean signal")
    if breathing.rate_per_min > {"start": 30, "jumpstart": 45}[protocol]:
        reason = f"{breathing.rate_per_min:.1f} breaths/min is over the limit"
        return TriageHint(TriageCategory.IMMEDIATE, protocol, reason)
    if breathing.reliable:
        return TriageHint(TriageCategory.NO_CRITERION_MET, protocol, "no radar criterion met")
    return TriageHint(TriageCategory.UNKNOWN, protocol, "no breathing rate")


def read(name, breaths=15.0, beats=72.0, ago_s=0.0, at_m=None, outcome=None, **vitals):
    """A rate may be a `Status` instead. `at_m` is east and north of the scene's middle."""
    breathing, heart = sign(breaths), sign(beats)
    triage = hint(breathing, vitals.pop("protocol", "start"))
    both = breathing.reliable and heart.reliable
    return CasualtyReading(
        NOW_S - ago_s,
        name,
        outcome or (Outcome.COMPLETE if both else Outcome.TIMED_OUT),
        "",
        VitalSigns(respiration=breathing, heart=heart, triage=triage, **vitals),
        (*at_m, 0.2) if at_m else (math.nan,) * 3,
        *(moved(SCENE, *at_m) if at_m else ()),
    )


def failed(name, ago_s=0.0, at_m=None):
    return read(name, Status.NO_DATA, Status.NO_DATA, ago_s, at_m, Outcome.MODE_CHANGED)


def fill(incident, *readings):
    return incident.add(incident.entry(reading, "/") for reading in readings)


def scene():
    """One of each kind, oldest first."""
    return [
        read("A1", 15.0, 72.0, 1500, (0.0, 0.0)),
        read("A2", 22.0, 104.0, 900, (9.0, 4.0)),
        read("A2", 27.0, 118.0, 500, (9.2, 4.1)),
        read("A3", 6.0, Status.WEAK_SIGNAL, 400, (-7.0, 11.0), alerts=("gasping",)),
        read("A4", Status.NO_RHYTHM, Status.NO_RHYTHM, 200, (14.0, -8.0)),
        read("A5", 18.0, 138.0, 150, (-12.0, -5.0)),
        failed("A6", 100, (3.0, -12.0)),
        read("A2", 36.0, 126.0, 70, (9.1, 3.9)),
        read("A7", 16.0, Status.WEAK_SIGNAL, 20, (1.2, 0.9), Outcome.BREATHING_ONLY),
    ]


def write_tiles(path, tile, where=(2, 1, 3)):
    """An MBTiles file of one tile, at a zoom, column and row."""
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("CREATE TABLE metadata (name, value)")
        database.execute("INSERT INTO metadata VALUES ('attribution', ?)", ("By us" + HTML,))
        database.execute("CREATE TABLE tiles (zoom_level, tile_column, tile_row, tile_data)")
        database.execute("INSERT INTO tiles VALUES (?, ?, ?, ?)", (*where, tile))
    return path
