"""A study's summary, for a terminal."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any

from vitals_dsp.settings import METHODS
from vitals_station.evaluation import _beats
from vitals_station.evaluation.signs import SIGNS, Sign
from vitals_station.text_table import aligned

Summary = Mapping[str, Any]
Columns = Mapping[str, tuple[str, str]]  # The key and format under each heading.

_SCORE_COLUMNS = {
    "settled": ("settled", "d"),
    "right": ("right", ".0%"),
    "wrong": ("wrong", ".0%"),
    "silent": ("silent", ".0%"),
    "rates": ("reported", "d"),
    "wrong rates": ("wrong_of_reported", ".1%"),
    "bias": ("bias_per_min", "+.1f"),
    "mean |error|": ("mean_absolute_error_per_min", ".1f"),
}
_CONFIDENCE_COLUMNS = {
    "rates": ("rates", "d"),
    "stated": ("stated", ".1%"),
    "observed right": ("right", ".1%"),
}
_UNCERTAINTY_COLUMNS = {
    "rates": ("rates", "d"),
    "stated": ("stated_per_min", ".2f"),
    "observed RMS error": ("rms_error_per_min", ".2f"),
    "within 1 (ideal 68%)": ("within_one", ".0%"),
    "within 2 (95%)": ("within_two", ".0%"),
}
_BEAT_COLUMNS = {
    "R peaks": ("peaks", "d"),
    "found": ("found", ".0%"),
    "beats given": ("given", "d"),
    "misplaced": ("misplaced", ".1%"),
    "timing error, ms": ("timing_error_ms", ".0f"),
    "interval error, ms": ("interval_error_ms", ".0f"),
}


def summary_text(summary: Summary, each_recording: bool = False) -> str:
    simulated = f", {summary['simulated']} of them simulated" if summary["simulated"] else ""
    blocks = [
        f"{summary['recordings']} recording(s){simulated}. Right, wrong and silent share the "
        f"settled updates, from {summary['settle_s']:g} s on;\n"
        "the columns after them describe every rate given, early ones too."
    ]
    for sign in SIGNS:
        if sign.name in summary:
            blocks += _sign_blocks(sign, summary[sign.name], each_recording)
    if "beats" in summary:
        blocks += _beat_blocks(summary["beats"], each_recording)
    return "\n\n".join(blocks)


def _beat_blocks(beats: Summary, each_recording: bool) -> Iterator[str]:
    yield (
        f"SINGLE BEATS: found is within {1e3 * _beats.TOLERANCE_S:g} ms of an R peak, after one "
        "delay for each recording; errors are medians"
    )
    scores = [("all", beats["all"]), *(beats["recordings"].items() if each_recording else ())]
    rows = [[_printable(name), *_cells(score, _BEAT_COLUMNS)] for name, score in scores]
    yield aligned([["recording", *_BEAT_COLUMNS], *rows])


def _sign_blocks(sign: Sign, methods: Summary, each_recording: bool) -> Iterator[str]:
    low, high = sign.tolerance_limits_per_min
    slow = ", or a quarter of a slow rate" if low < high else ""
    yield f"{sign.name.upper()}: right is within {high:g} {sign.unit}{slow}"
    default = methods[METHODS[0]]
    if default["bands"]:
        bands = {m: {"all": methods[m]["all"]} | methods[m]["bands"] for m in METHODS}
        yield _score_table("true rate", bands, _SCORE_COLUMNS)
    if each_recording:
        columns = _SCORE_COLUMNS | {"invented": ("invented", ".1%")}
        yield _score_table("recording", {m: methods[m]["recordings"] for m in METHODS}, columns)
    yield "\n".join(_remarks(methods))
    for name, calibration in (
        ("confidence", _CONFIDENCE_COLUMNS),
        ("uncertainty", _UNCERTAINTY_COLUMNS),
    ):
        if rows := [[label, *_cells(row, calibration)] for label, row in default[name].items()]:
            yield aligned([[name, *calibration], *rows])


def _score_table(heading: str, methods: Summary, columns: Columns) -> str:
    rows = [[heading, "method", *columns]]
    for label in methods[METHODS[0]]:
        for method in METHODS:
            shown = _printable(label) if method == METHODS[0] else ""
            rows.append([shown, method, *_cells(methods[method][label], columns)])
    return aligned(rows, labels=2)


def _remarks(methods: Summary) -> Iterator[str]:
    default = methods[METHODS[0]]
    if absent := default["all"]["absent"]:
        shares = ", ".join(f"{m} {methods[m]['all']['invented']:.1%}" for m in METHODS)
        yield f"Invented, in the {absent} updates with the sign absent: {shares}"
    if not default["bands"]:
        return
    if default["all"]["settled"]:
        yield f"Called absent when it was there: {default['all']['denied']:.1%} of settled updates"
    else:
        yield "No update came after the settling time: record for longer, or lower --settle-s"
    firsts_s = {method: methods[method]["median_first_right_s"] for method in METHODS}
    firsts = [f"{m} {s:g} s" if s < math.inf else f"{m} never" for m, s in firsts_s.items()]
    yield f"Median time to the first right rate: {', '.join(firsts)}"
    if reasons := [f"{why} {count}" for why, count in default["silent_because"].items()]:
        yield f"Silent because of: {', '.join(reasons)}"


def _cells(values: Summary, columns: Columns) -> list[str]:
    return [
        format(values[key], form) if math.isfinite(values[key]) else "-"
        for key, form in columns.values()
    ]


def _printable(name: str) -> str:
    return name if name.isprintable() else ascii(name)
