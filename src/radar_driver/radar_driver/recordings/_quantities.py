"""Whether a column's name says that it holds displacement or phase, and in what unit."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

DISPLACEMENT, PHASE = "displacement", "phase"
_UNITS = {
    DISPLACEMENT: {
        "m|met(er|re)s?": 1.0,
        "cm|centimet(er|re)s?": 1e-2,
        "mm|millimet(er|re)s?": 1e-3,
        "um|microns?|micromet(er|re)s?": 1e-6,
    },
    PHASE: {"rad|radians?": 1.0, "deg|degrees?": math.pi / 180},
}
_KIND_WORDS = {
    DISPLACEMENT: {"displacement", "displ", "disp", "excursion"},
    PHASE: {"phase", "phi"},
}
_RATE_WORDS = {"s", "sec", "per", "c", "f"}  # As in mm/s, and in deg C.


class Quantity(NamedTuple):
    kind: str
    si_per_unit: float | None  # To metres or radians. None if no unit is stated.
    is_named: bool  # Rather than told by its unit alone, as range_m is.


def quantity_of(words: list[str]) -> Quantity | None:
    if _RATE_WORDS & set(words):
        return None
    named = [kind for kind, names in _KIND_WORDS.items() if names & set(words)]
    for word in words if words != ["m"] else ():
        for kind, units in _UNITS.items():
            for pattern, scale in units.items():
                if re.fullmatch(pattern, word):
                    return Quantity(kind, scale, bool(named))
    return Quantity(named[0], None, True) if named else None
