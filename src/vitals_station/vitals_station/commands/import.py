"""`vitals import`: an aircraft's casualty log into the incident, whether or not a station runs."""

from __future__ import annotations

import argparse
import contextlib
from pathlib import Path

from vitals_core.errors import InputError
from vitals_core.health import Level
from vitals_station._incident.incident import Incident
from vitals_station._incident.logs import MOST_LOG_BYTES, import_log
from vitals_station._incident.store import REAL_PATH


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("logs", type=Path, nargs="+", metavar="LOG", help="a casualties.jsonl")
    parser.add_argument(
        "--incident", type=Path, metavar="FILE", help=f"the station's incident_path ({REAL_PATH})"
    )
    parser.add_argument(
        "--simulated", action="store_true", help="the incident is a simulated one; needs --incident"
    )


def run(options: argparse.Namespace) -> int:
    if options.simulated and not options.incident:
        raise InputError("--simulated needs --incident, as the default file is for real casualties")
    path = (options.incident or Path(REAL_PATH)).expanduser()
    with contextlib.closing(Incident(path, options.simulated)) as incident:
        for log in options.logs:
            with log.open("rb") as file:
                outcome = import_log(incident, file.read(MOST_LOG_BYTES + 1), str(log))
            if incident.health().level == Level.ERROR:
                raise InputError(f"{log} could not be saved in {path}: {incident.failure}")
            print(outcome)
    return 0
