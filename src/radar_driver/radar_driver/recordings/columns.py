"""Decides which columns of a table or array hold time, I and Q."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from radar_driver.recordings._quantities import DISPLACEMENT, Quantity, quantity_of
from vitals_core.errors import InputError

_UNIT_WORDS = {
    "s": {"s", "sec", "secs", "second", "seconds"},
    "ms": {"ms", "msec", "millis", "millisecond", "milliseconds"},
    "us": {"us", "usec", "micros", "microsecond", "microseconds"},
    "ns": {"ns", "nsec", "nanos", "nanosecond", "nanoseconds"},
}
# Unlike the others, these do not make a time of any name that ends in them, such as I_min.
_LONG_UNIT_WORDS = {
    "min": {"min", "mins", "minute", "minutes"},
    "h": {"h", "hr", "hrs", "hour", "hours"},
}
_TIME_WORDS = {"t", "ts", "time", "times", "timestamp", "stamp", "datetime", "elapsed", "clock"}
_COUNTER_WORDS = {"index", "idx", "n", "no", "nr", "sample", "sequence", "seq", "frame", "row"}
_CHANNEL_WORDS = {
    "i": {"i", "ifi", "re", "real", "inphase"},
    "q": {"q", "ifq", "im", "imag", "imaginary", "quad", "quadrature"},
}
# Names that say no more than "an input of the instrument".
_PLAIN_WORDS = {"a", "b", "c", "ch", "chan", "channel", "adc", "ai", "ain", "analog", "if", "in"}
_PLAIN_WORDS |= {"v", "mv", "volt", "volts", "voltage", "col", "column", "var", "value", "raw"}
_EXAMPLE = "--columns time=1,i=2,q=3"


@dataclass(frozen=True)
class Roles:
    """Positions among the columns that hold values."""

    time: int | None
    channels: tuple[int, ...]  # I and Q, or a single channel.
    counts_samples: bool = False  # The time column is a sample number.
    warnings: tuple[str, ...] = ()
    quantity: Quantity | None = None  # If the single channel is displacement or phase.


def words(name: str) -> list[str]:
    name = re.sub("[µμ]", "u", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name)).lower()
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"in[-_ ]phase", "inphase", name))


def stated_time_unit(name: str) -> str | None:
    units = (_UNIT_WORDS | _LONG_UNIT_WORDS).items()
    return next((unit for unit, names in units if names & set(words(name))), None)


def is_time_name(name: str) -> bool:
    found = words(name)
    if _TIME_WORDS & set(found) or found[:1] == ["x"] or found in (["min"], ["minutes"], ["hours"]):
        return True
    # A plotting tool names the axes of each curve "..._x" and "..._y".
    return found[-1:] == ["x"] or (bool(found) and stated_time_unit(found[-1]) in _UNIT_WORDS)


def column_quantity(name: str) -> Quantity | None:
    return None if channel_of(name) else quantity_of(words(name.replace("°", " deg ")))


def channel_of(name: str) -> str | None:
    roles = [role for role, names in _CHANNEL_WORDS.items() if names & set(words(name))]
    return roles[0] if len(roles) == 1 else None


def rises(values: NDArray[np.float64]) -> bool:
    """As time does and no radar signal does for long."""
    steps = np.diff(values[np.isfinite(values)])
    return bool(steps.sum() > 0 and np.mean(steps < 0) < 0.02)


def parse_roles(text: str) -> dict[str, str]:
    """The value of --columns, as the column wanted for each role."""
    pairs = [[side.strip() for side in part.split("=", 1)] for part in text.split(",")]
    wanted = {pair[0].lower(): pair[-1] for pair in pairs}
    signals = sorted(set(wanted) - {"time"})
    is_chest = len(signals) == 1 and (said := column_quantity(signals[0])) and said.is_named
    if len(wanted) < len(pairs) or not (is_chest or signals in (["i"], ["i", "q"])):
        raise InputError(
            f"--columns is {text!r}; write it like {_EXAMPLE} (time and q are optional), "
            "or with displacement_mm or phase_rad in place of i and q"
        )
    return wanted


def given_roles(text: str, names: Sequence[str], numbers: Sequence[int]) -> Roles:
    """`numbers` are the columns' places in the file, counted from 1."""

    def find(wanted: str) -> int:
        sought = words(wanted)
        for matches in (
            [at for at, number in enumerate(numbers) if str(number) == wanted],
            [at for at, name in enumerate(names) if sought and words(name) == sought],
            [at for at, name in enumerate(names) if words(name)[: len(sought)] == sought],
        ):
            if len(matches) == 1:
                return matches[0]
        listed = _listed(names, numbers, range(len(names)))
        raise InputError(f"--columns names {wanted!r}, but the columns of numbers are {listed}")

    found = {role: find(wanted) for role, wanted in parse_roles(text).items()}
    if len(set(found.values())) < len(found):
        raise InputError(f"--columns {text} names one column twice")
    time = found.pop("time", None)
    role = min(found)
    # The role's own unit comes first, and so outranks the column's.
    quantity = column_quantity(role)
    if quantity and not quantity.si_per_unit:
        quantity = column_quantity(f"{role} {names[found[role]]}") or quantity
    return Roles(time, tuple(found[role] for role in sorted(found)), quantity=quantity)


def find_roles(
    names: Sequence[str],
    numbers: Sequence[int],
    first_rows: NDArray[np.float64],
    clocks: Collection[int] = (),
) -> Roles:
    every = range(len(names))
    rising = [at for at in every if rises(first_rows[:, at])]
    counters = [at for at in rising if _is_counter_name(names[at])]
    named = [at for at in every if at not in counters and is_time_name(names[at])]
    times = [at for at in named if at in rising or "x" not in words(names[at])]
    times = sorted({*times, *clocks}, key=lambda at: (at not in rising, at in clocks))
    if not times:
        times = [at for at in rising if at not in counters and not channel_of(names[at])][:1]
    rest = [at for at in every if at not in times + counters]
    channels, warnings = _channels(names, numbers, rest)
    quantity = column_quantity(names[channels[0]]) if len(channels) == 1 else None
    return Roles(next(iter(times + counters), None), channels, not times, warnings, quantity)


def _is_counter_name(name: str) -> bool:
    return bool(_COUNTER_WORDS & set(words(name))) and not _TIME_WORDS & set(words(name))


def _channels(
    names: Sequence[str], numbers: Sequence[int], rest: list[int]
) -> tuple[tuple[int, ...], tuple[str, ...]]:
    i, q = ([at for at in rest if channel_of(names[at]) == role] for role in "iq")
    if len(i) == len(q) == 1:
        return (i[0], q[0]), ()
    if len(rest) == 1:
        return (rest[0],), ()
    if not rest:
        raise InputError(f"found no column of radar samples; name it as in {_EXAMPLE}")
    if len(chest := _chest_columns(names, rest)) == 1:
        others = _listed(names, numbers, [at for at in rest if at not in chest])
        read = _listed(names, numbers, chest)
        return (chest[0],), (f"read column {read}, not {others}; --columns chooses another",)
    listed = _listed(names, numbers, rest)
    said = {word for at in rest for word in words(names[at]) if not word.isdigit()}
    if len(rest) == 2 and said <= _PLAIN_WORDS:
        return tuple(rest), (f"took columns {listed} as I and Q; --columns chooses others",)
    raise InputError(f"cannot tell which of the columns {listed} to read; say so as in {_EXAMPLE}")


def _chest_columns(names: Sequence[str], rest: list[int]) -> list[int]:
    """Of those named as displacement or phase, the ones that are nearest to having a scale."""
    ranks = {
        at: (said.si_per_unit is not None, said.kind == DISPLACEMENT)
        for at in rest
        if (said := column_quantity(names[at])) and said.is_named
    }
    return [at for at, rank in ranks.items() if rank == max(ranks.values())]


def _listed(names: Sequence[str], numbers: Sequence[int], chosen: Sequence[int]) -> str:
    labels = [f"{numbers[at]} {names[at][:30]!r}".removesuffix(" ''") for at in chosen[:12]]
    return ", ".join(labels + ["..."] * (len(chosen) > 12))
