"""`vitals radarcheck`: opens the radar itself, on the bench, and judges what it gives."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from radar_driver._bench.capture import capture
from radar_driver._bench.checks import judge
from radar_driver._bench.profile import RangeProfile
from radar_driver.settings import SOURCES, NodeSettings
from radar_driver.sources import make_source
from vitals_core._parameter_file import read_sections
from vitals_core.errors import InputError
from vitals_core.frames import RadarKind
from vitals_core.health import Health, Level
from vitals_core.settings import Rule, flatten, with_values
from vitals_station.commands._verdicts import report

_SECONDS = Rule("", (2, 60))
_DISTANCE_M = Rule("", (0.3, 10))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "Stop the nodes first. Fix the radar about 1 m from a person who lies still; for a 60 GHz "
        "radar, the floor will do. The exit status is 1 if a check fails."
    )
    radars = [source for source in SOURCES if source != "recording"]
    parser.add_argument("--params-file", type=Path, help="the aircraft's own parameters")
    parser.add_argument("--namespace", default="", help="the drone in that file, such as drone2")
    parser.add_argument("--source", choices=radars, help="the radar (infineon)")
    parser.add_argument("--port", help="its serial device (/dev/vitals-radar)")
    parser.add_argument("--seconds", type=float, default=10.0, help="how long to listen (10)")
    parser.add_argument("--distance-m", type=float, help="to the target, by tape measure")
    parser.add_argument("--json", action="store_true", help="print the result as one JSON line")


def run(options: argparse.Namespace) -> int:
    _SECONDS.check("--seconds", options.seconds)
    if options.distance_m is not None:
        _DISTANCE_M.check("--distance-m", options.distance_m)
    source = make_source(_settings(options))
    print(f"Listening to the {source.hardware_id} for {options.seconds:g} s", file=sys.stderr)
    heard = capture(source, options.seconds)
    if heard.problem:
        return report([("radar", Health(Level.ERROR, heard.problem))], options.json)
    profile = RangeProfile(heard) if heard.waveform.kind == RadarKind.FMCW else None
    if profile and not options.json:
        print(profile.chart(), end="\n\n")
    extra = {"range_profile": profile.as_json() if profile else None}
    return report(judge(heard, profile, options.distance_m), options.json, extra)


def _settings(options: argparse.Namespace) -> NodeSettings:
    known = flatten(NodeSettings())
    values: dict[str, object] = {}
    for section in read_sections(options.params_file) if options.params_file else ():
        if section.applies_to("radar_driver", options.namespace):
            values |= section.values
    if unknown := [name for name in values if name not in known and name != "use_sim_time"]:
        raise InputError(f"{unknown[0]} is not a parameter of radar_driver")
    source = values["source"] = options.source or values.get("source", NodeSettings.source)
    if source == "recording":
        raise InputError("the source is a recording; name a radar with --source")
    if options.port:
        if source not in ("infineon", "serial"):
            raise InputError(f"--port is a serial device, which the source {source} has not")
        values[f"{source}.port"] = options.port
    return with_values(NodeSettings(), values)
