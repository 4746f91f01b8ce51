"""Command-line flags for the pipeline's settings, described by the settings themselves."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Collection, Mapping
from typing import Any

from radar_driver.recordings import Recording
from vitals_core.errors import InputError
from vitals_core.frames import RadarKind
from vitals_core.settings import flatten, with_values
from vitals_dsp.settings import PipelineSettings

_FLAGS: dict[str, tuple[str, dict[str, Any]]] = {
    "--method": ("method", {}),
    "--triage": ("triage_protocol", {}),
    "--mount": ("mount_m", {"type": float, "nargs": 3, "metavar": ("X", "Y", "Z")}),
    "--airborne": ("airborne", {"action": argparse.BooleanOptionalAction}),
    "--min-range-m": ("fmcw.min_range_m", {"type": float, "metavar": "M"}),
    "--max-range-m": ("fmcw.max_range_m", {"type": float, "metavar": "M"}),
}
_RECORDED = ("mount_m", "airborne")  # A setup file or a bag says how these were set.


def add_setting_flags(parser: argparse.ArgumentParser, without: Collection[str] = ()) -> None:
    group, defaults = parser.add_argument_group("estimating"), flatten(PipelineSettings())
    for flag, (name, details) in _FLAGS.items():
        if flag not in without:
            default, rule = defaults[name]
            origin = "as recorded, else " if name in _RECORDED else ""
            choices: dict[str, Any] = {"choices": rule.choices} if rule.choices else {}
            text = f"{rule.description} Default: {origin}{default}."
            group.add_argument(flag, dest=name, help=text, **choices, **details)


def pipeline_settings(
    options: argparse.Namespace, recording: Recording, stated: Mapping[str, Any] | None = None
) -> PipelineSettings:
    """Flags override the `stated` settings, by dotted name, which override the recording's."""
    recorded = {name: getattr(recording, name) for name in _RECORDED}
    given = {name: getattr(options, name, None) for name, _ in _FLAGS.values()}
    layers = (recorded, stated or {}, given)
    values = {name: value for layer in layers for name, value in layer.items() if value is not None}
    settings = with_values(PipelineSettings(), values)
    nearest_m, farthest_m = settings.fmcw.min_range_m, settings.fmcw.max_range_m
    if nearest_m >= farthest_m:
        raise InputError(f"--min-range-m {nearest_m:g} must be under --max-range-m {farthest_m:g}")
    return settings


def print_remarks(options: argparse.Namespace, recording: Recording) -> None:
    """What was used unasked, assumed or left out, on standard error."""
    for note in recording.notes:
        print(f"vitals: {note}", file=sys.stderr)
    for warning in (*recording.warnings, *unused_flags(options, recording)):
        print(f"vitals: warning: {warning}", file=sys.stderr)


def unused_flags(options: argparse.Namespace, recording: Recording) -> list[str]:
    """Warnings about flags that this recording's radar has no use for."""
    return [
        f"{flag} has no effect: a continuous-wave radar measures no range"
        for flag, (name, _) in _FLAGS.items()
        if recording.waveform.kind == RadarKind.CW
        and name.startswith("fmcw.")
        and getattr(options, name, None) is not None
    ]
