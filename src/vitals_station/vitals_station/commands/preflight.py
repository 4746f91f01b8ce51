"""`vitals preflight`: the flight node's own checks, the radar driver, the disk and the recorder."""

from __future__ import annotations

import argparse
import os

from vitals_core.errors import InputError
from vitals_core.health import Health, Level
from vitals_flight.command_line import add_aircraft_arguments, ros_client
from vitals_station.commands._verdicts import report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "The exit status is 1 if a check fails. Warnings do not stop a reading."
    add_aircraft_arguments(parser)


def run(options: argparse.Namespace) -> int:
    client = ros_client()
    from vitals_station.ros._on_board import OnBoardChecks

    with client.command_node("vitals_preflight", options.namespace) as node:
        on_board = OnBoardChecks(node)
        try:
            findings = client.read_preflight(node, options.wait_s)
            flight = [(found.name, Health(found.level, found.message)) for found in findings]
        except InputError as error:
            if not on_board.heard:
                raise InputError(f"{error}{_humble_hint()}") from None
            refused = "vitals_flight" in on_board.heard
            flight = (
                [] if refused else [("vitals_flight", Health(Level.ERROR, "it does not answer"))]
            )
        return report(flight + on_board.results(options.wait_s), options.json)


def _humble_hint() -> str:
    if os.environ.get("ROS_DISTRO") != "humble" or os.environ.get("ROS_LOCALHOST_ONLY") == "1":
        return ""
    return "; after a launch with network:=localhost, export ROS_LOCALHOST_ONLY=1"
