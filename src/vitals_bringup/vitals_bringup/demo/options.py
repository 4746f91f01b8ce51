"""The demo's options, and the node parameters that they stand for."""

from __future__ import annotations

import argparse
import dataclasses
import sys
from pathlib import Path

from radar_driver.recordings import (
    RecordingOptions,
    add_recording_arguments,
    open_recording,
    recording_options,
)
from radar_driver.settings import NodeSettings as DriverSettings
from vitals_bringup.network import free_port
from vitals_bringup.simulation import FOUND_CASUALTY, NodeParameters, simulated_drone
from vitals_core.errors import InputError
from vitals_core.settings import flatten, with_values
from vitals_dsp.settings import PipelineSettings
from vitals_sim.settings import NodeSettings as SimSettings
from vitals_station.cli import OneLineParser
from vitals_station.setting_flags import add_setting_flags, pipeline_settings
from vitals_station.settings import NodeSettings as StationSettings

_SCENE_FLAGS = {
    "--casualty": "casualty.kind",
    "--breaths-per-min": "casualty.breaths_per_min",
    "--beats-per-min": "casualty.beats_per_min",
    "--breathing": "found.breathing",
    "--rhythm": "found.rhythm",
    "--pose": "found.pose",
    "--ground": "found.ground",
    "--aside-m": "found.aside_m",
    "--casualties": "casualties",
    "--wind-m-s": "multicopter.wind_m_s",
    "--radar": "radar.kind",
    "--seed": "seed",
}


def parse_options() -> argparse.Namespace:
    parser = OneLineParser(
        prog="./run demo", description="The real nodes on a simulated flight, or on a recording."
    )
    parser.add_argument("--stay", action="store_true", help="keep the live page up until Ctrl-C")
    parser.add_argument("--port", type=int, help="the live page's port")
    parser.add_argument("--record", type=Path, metavar="DIR", help="write a bag to this new folder")
    parser.add_argument("--recording", type=Path, metavar="PATH", help="play this, with no flight")
    parser.add_argument("--speed", type=float, help="how many times real time to play it at")
    scene = parser.add_argument_group("the simulated scene")
    known = flatten(with_values(SimSettings(), FOUND_CASUALTY))
    for flag, name in _SCENE_FLAGS.items():
        default, rule = known[name]
        text = f"{rule.description} Default: {default}."
        shown = {"choices": rule.choices} if rule.choices else {"metavar": "N"}
        scene.add_argument(flag, dest=name, type=type(default), help=text, **shown)  # type: ignore[arg-type]
    add_setting_flags(parser)
    add_recording_arguments(parser)
    return parser.parse_args()


def node_parameters(options: argparse.Namespace, scratch: Path) -> NodeParameters:
    """Checked here, so that a bad option is refused before any node starts."""
    nodes = _playback(options) if options.recording else _flight(options, scratch)
    port = with_values(StationSettings(), _given(options, "port")).port
    if not options.port:
        port = free_port(preferred=port)
    return {"vitals_station": {"port": port}, **nodes}


def _flight(options: argparse.Namespace, scratch: Path) -> NodeParameters:
    if options.speed is not None or recording_options(options) != RecordingOptions():
        raise InputError("--speed and the options that describe a file need --recording PATH")
    nodes = simulated_drone(scratch / "casualties.jsonl")
    nodes["vitals_sim"] |= FOUND_CASUALTY | _given(options, *_SCENE_FLAGS.values())
    nodes["vitals_sim"] |= _given(options, "mount_m")  # Move the radar, not only the DSP's belief.
    with_values(SimSettings(), nodes["vitals_sim"])
    nodes["vitals_dsp"] |= _given(options, *flatten(PipelineSettings()))
    with_values(PipelineSettings(), nodes["vitals_dsp"])
    return nodes


def _playback(options: argparse.Namespace) -> NodeParameters:
    for flag, name in _SCENE_FLAGS.items():
        if _given(options, name):
            raise InputError(f"{flag} describes a simulated scene: drop it, or --recording")
    reading = recording_options(options)
    recording = open_recording(options.recording, reading)
    for note in recording.notes:
        print(f"demo: {note}", flush=True)
    for warning in recording.warnings:
        print(f"demo: warning: {warning}", file=sys.stderr)
    played = dataclasses.asdict(reading) | {"path": options.recording, "speed": options.speed}
    played["wait_for_subscribers"] = 2 if options.record else 1  # The DSP, and the recorder.
    driver: dict[str, object] = {"source": "recording"} | {
        f"recording.{name}": str(value) if isinstance(value, Path) else value
        for name, value in played.items()
        if value is not None
    }
    with_values(DriverSettings(), driver)
    chosen, usual = flatten(pipeline_settings(options, recording)), flatten(PipelineSettings())
    dsp = {name: value for name, (value, _) in chosen.items() if value != usual[name][0]}
    return {"vitals_dsp": dsp | {"lossless_input": True}, "radar_driver": driver}


def _given(options: argparse.Namespace, *names: str) -> dict[str, object]:
    return {name: value for name in names if (value := getattr(options, name, None)) is not None}
