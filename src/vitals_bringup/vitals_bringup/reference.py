"""Writes the parameter files and the parameter reference from the nodes' settings.

After changing a setting: ./run python -m vitals_bringup.reference
"""

from __future__ import annotations

import importlib
import json
import textwrap
from pathlib import Path

from vitals_bringup._start import PACKAGES
from vitals_core.settings import Rule, flatten

NODES = (
    "radar_driver",
    "vitals_dsp",
    "vitals_flight",
    "vitals_recorder",
    "vitals_station",
    "vitals_sim",
)

_MANUAL_INTRODUCTION = """\
# Parameters

<!-- Written by vitals_bringup.reference from the nodes' settings. -->

Each node reads `src/vitals_bringup/config/NODE.yaml`, under `ros2 launch` and in `./run demo`.
To change a value, put it in a file of your own and pass `params_file:=FILE`:

```yaml
/**/vitals_dsp:
  ros__parameters:
    triage_protocol: jumpstart
    fmcw:
      max_range_m: 2.5
```

A launch argument wins over both files. Parameters are read once, at start-up, so nothing on the
network can change a limit in flight. A misspelt name, or a value of the wrong type or out of range,
stops the node with one line that names it. A fault in the file itself stops the launch, with its
line number.
"""


def generated_files() -> dict[Path, str]:
    """The text that each file should hold, by its path in the repository."""
    files = {
        Path(f"src/vitals_bringup/config/{node}.yaml"): _parameter_file(node) for node in NODES
    }
    manual = "\n".join([_MANUAL_INTRODUCTION, *map(_manual_section, NODES)])
    return files | {Path("docs/parameters.md"): manual}


def _settings(node: str) -> dict[str, tuple[object, Rule]]:
    return flatten(importlib.import_module(f"{PACKAGES.get(node, node)}.settings").NodeSettings())


def _allowed(rule: Rule) -> str:
    if rule.limits:
        return f"{rule.limits[0]:g} to {rule.limits[1]:g}"
    return ", ".join(str(choice) or '""' for choice in rule.choices)


def _parameter_file(node: str) -> str:
    lines = ["# Written by vitals_bringup.reference. Put your own values in a params_file.", ""]
    lines += [f"/**/{node}:", "  ros__parameters:"]
    open_groups: list[str] = []
    for name, (value, rule) in _settings(node).items():
        *groups, key = name.split(".")
        for depth, group in enumerate(groups):
            if groups[: depth + 1] != open_groups[: depth + 1]:
                lines += ["", "  " * (depth + 2) + f"{group}:"]
        open_groups, indent = groups, "  " * (len(groups) + 2)
        comment = rule.description + (f" [{_allowed(rule)}]" if _allowed(rule) else "")
        lines += textwrap.wrap(
            comment, 100, initial_indent=f"{indent}# ", subsequent_indent=f"{indent}# "
        )
        lines.append(f"{indent}{key}: {json.dumps(value)}")
    return "\n".join(lines) + "\n"


def _manual_section(node: str) -> str:
    lines = [f"## {node}", "", "| Parameter | Default | Allowed | Meaning |", "|---|---|---|---|"]
    for name, (value, rule) in _settings(node).items():
        meaning = rule.description.replace("|", r"\|")
        lines.append(f"| `{name}` | `{json.dumps(value)}` | {_allowed(rule)} | {meaning} |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    for path, text in generated_files().items():
        path.write_text(text, encoding="utf-8")
