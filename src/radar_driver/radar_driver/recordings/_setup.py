"""setup.json: what a recording needs and cannot say itself."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from radar_driver.recordings import limits, text
from vitals_core.errors import InputError

SETUP_NAME = "setup.json"
_FORMAT = 1
_TYPES: dict[str, tuple[type, ...]] = {
    "format": (int, float),
    "recording": (str,),
    "carrier_hz": (int, float),
    "rate_hz": (int, float),
    "imu": (str,),
    "mount_m": (list,),
    "airborne": (bool,),
    "simulated": (dict,),
}
_TYPE_NAMES = {
    int: "a number",
    str: "text",
    list: "a list",
    bool: "true or false",
    dict: "an object",
}
_RANGES = {"carrier_hz": limits.CARRIER_HZ, "rate_hz": limits.FRAME_RATE_HZ}


def is_foreign(path: Path) -> bool:
    """Other programs leave files of this name too. They share no key with ours."""
    content = _content(path)
    return not isinstance(content, dict) or not content.keys() & (_TYPES.keys() - {"format"})


def read_setup(path: Path) -> dict[str, Any]:
    """A misspelt key is refused, because going without it could give a wrong rate."""
    setup = _content(path)
    if not isinstance(setup, dict):
        raise InputError(f'{path} must hold one object, such as {{"carrier_hz": 24.125e9}}')
    setup = {key: value for key, value in setup.items() if value is not None}
    if type(setup.get("format")) in _TYPES["format"] and setup["format"] != _FORMAT:
        raise InputError(f"{path} is in format {setup['format']}, which needs a later release")
    for key, value in setup.items():
        if key not in _TYPES:
            raise InputError(f"{path} has the key {key!r:.40}; it takes {', '.join(_TYPES)}")
        if fault := _fault(key, value):
            raise InputError(f"{path} has {key} = {value!r:.40}, which {fault}")
    return setup


def _content(path: Path) -> Any:
    try:
        return json.loads(text.decode(limits.read_config_bytes(path)))
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}") from None


def _fault(key: str, value: Any) -> str:
    if type(value) not in _TYPES[key]:
        return f"is of the wrong type: it must be {_TYPE_NAMES[_TYPES[key][0]]}"
    if key in _RANGES and not _RANGES[key][0] <= value <= _RANGES[key][1]:
        return "must be in hertz, from {:g} to {:g}".format(*_RANGES[key])
    if key == "mount_m" and [type(x) in (int, float) and abs(x) < 1e3 for x in value] != [True] * 3:
        return "must be three numbers, in metres"
    return ""
