"""`vitals simulate`: a simulated recording with its truth."""

from __future__ import annotations

import argparse
import shlex
from pathlib import Path
from typing import Any

from vitals_core.settings import Rule, flatten
from vitals_sim._found.sampling import random_settings
from vitals_sim.scene import Scene, scene_settings
from vitals_sim.settings import SceneSettings
from vitals_sim.writer import write_recording
from vitals_station.progress import seconds_bar

_SHORT_FLAGS = {
    "mount_m": "--mount",
    "casualty.kind": "--casualty",
    "casualty.breaths_per_min": "--breaths-per-min",
    "casualty.beats_per_min": "--beats-per-min",
    "radar.kind": "--radar",
    "radar.frame_rate_hz": "--rate-hz",
    "radar.carrier_hz": "--carrier-hz",
    "hover.sway_m": "--sway-m",
    "found.enabled": "--found",
    "found.pose": "--pose",
    "found.ground": "--ground",
    "found.aside_m": "--aside-m",
    "found.breathing": "--breathing",
    "found.rhythm": "--rhythm",
    "found.bystander": "--bystander",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s OUT [--seconds S] [--SETTING VALUE ...]"
    parser.add_argument("out", type=Path, metavar="OUT", help="a new or empty folder")
    parser.add_argument("--seconds", type=float, default=60.0, metavar="S", help="length (60)")
    parser.add_argument(
        "--random", action="store_true", help="let the seed draw every setting that is not given"
    )
    group = parser.add_argument_group("the scene, under the names of the vitals_sim parameters")
    for name, (default, rule) in flatten(SceneSettings()).items():
        flags = [_SHORT_FLAGS[name]] if name in _SHORT_FLAGS else []
        group.add_argument(*flags, "--" + name.replace("_", "-"), dest=name, **_form(default, rule))


def run(options: argparse.Namespace) -> int:
    given = {name: getattr(options, name) for name in flatten(SceneSettings())}
    given = {name: value for name, value in given.items() if value is not None}
    if any(name.startswith("found.") for name in given):  # Even `--pose supine`, the default.
        given.setdefault("found.enabled", True)
    settings = scene_settings(given)
    if getattr(options, "random", False):
        given.pop("seed", None)
        settings = random_settings(settings.seed, **given)
    scene = Scene(settings)
    with seconds_bar("simulating", options.seconds) as bar:
        write_recording(scene, options.seconds, options.out, bar.update)
    # A name that starts with a dash would read as a flag.
    folder = options.out.absolute() if str(options.out).startswith("-") else options.out
    print(f"Wrote {options.seconds:g} s of simulated radar, and its truth. Read or score it with:")
    print("  " + shlex.join(["vitals", "analyze", str(folder)]))
    print("  " + shlex.join(["vitals", "evaluate", str(folder)]))
    return 0


def _form(default: Any, rule: Rule) -> dict[str, Any]:
    shown = f"{default:g}" if isinstance(default, float) else str(default).strip("()")
    form = {"help": f"{rule.description} ({shown})".replace("%", "%%")}
    if isinstance(default, bool):
        return {"help": rule.description, "action": argparse.BooleanOptionalAction}
    if isinstance(default, tuple):
        return form | {"type": float, "nargs": len(default), "metavar": ("X", "Y", "Z")}
    return form | (
        {"choices": rule.choices} if rule.choices else {"type": type(default), "metavar": "N"}
    )
