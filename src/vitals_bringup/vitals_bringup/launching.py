"""The pieces that the launch files share."""

from __future__ import annotations

import sys
from collections.abc import Callable, Mapping
from pathlib import Path

from launch.actions import (
    DeclareLaunchArgument,
    OpaqueFunction,
    SetEnvironmentVariable,
)
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import Action, LaunchContext, LaunchDescription, logging
from vitals_bringup._network_watch.actions import renewing
from vitals_bringup._start import ros_package
from vitals_bringup.files import parameter_file
from vitals_bringup.network import loopback_environment
from vitals_core import _supervision
from vitals_core._parameter_file import read_sections, unused_sections
from vitals_core.errors import InputError

Arguments = Mapping[str, str]

_RESPAWN_DELAY_S = 2.0
CLIMB_ON_SHUTDOWN_S = "30"  # launch would otherwise kill the flight node in mid-climb.
_OUTLIVING_S = "38"  # The climb, and then closing a bag.


def switch(name: str, default: bool, description: str) -> DeclareLaunchArgument:
    return DeclareLaunchArgument(
        name, default_value=str(default).lower(), description=description, choices=["true", "false"]
    )


def option(name: str, description: str, default: str = "") -> DeclareLaunchArgument:
    return DeclareLaunchArgument(name, default_value=default, description=description)


def network_argument(default: str) -> DeclareLaunchArgument:
    return DeclareLaunchArgument(
        "network",
        default_value=default,
        choices=["localhost", "inherit"],
        description="localhost keeps DDS on this machine; inherit leaves it to the environment.",
    )


def record_arguments() -> list[DeclareLaunchArgument]:
    return [
        switch("record", False, "Record raw frames, IMU, range, vitals and diagnostics to a bag."),
        option("bag_dir", "The folder that gets one bag for each run. Empty takes the parameter."),
    ]


def station_arguments() -> list[DeclareLaunchArgument]:
    return [
        switch("station", True, "Start the station. One serves every drone on the network."),
        option("host", "The live page's address. Empty takes the parameter, which is loopback."),
        option("port", "The live page's port. Empty takes the parameter."),
    ]


def number(arguments: Arguments, name: str, kind: type[float]) -> float | None:
    try:
        return kind(arguments[name]) if arguments[name] else None
    except ValueError:
        raise InputError(f"{name}:={arguments[name]} is not of type {kind.__name__}") from None


def description(
    arguments: list[DeclareLaunchArgument], actions: Callable[[Arguments], list[Action]]
) -> LaunchDescription:
    """`actions` gets the arguments as plain text; those that every launch file takes are added."""

    def set_up(context: LaunchContext) -> list[Action]:
        given = context.launch_configurations
        _check_parameter_file(given)
        started = actions(given)
        return [*_confinement(given), *started, *_recorder(given, started)]

    shared = [
        option("namespace", "The drone's namespace, such as drone2."),
        option("params_file", "Your own parameters, applied over the packaged ones."),
    ]
    return LaunchDescription([*shared, *arguments, OpaqueFunction(function=set_up)])


def node(
    package: str,
    arguments: Arguments,
    parameters: Mapping[str, object] | None = None,
    respawn: bool = False,
) -> Node:
    """The packaged parameters, then `params_file`, then the `parameters` that are not empty.

    With `respawn`, a node that dies is started again, and one that refuses stays to say why.
    """
    files = [str(parameter_file(package))]
    files += [str(Path(arguments["params_file"]).expanduser())] if arguments["params_file"] else []
    typed = {
        # Text stays text, even "1" or "no".
        name: ParameterValue(value, value_type=str) if isinstance(value, str) else value
        for name, value in (parameters or {}).items()
        if value not in ("", None)
    }
    outlives = package not in ("vitals_flight", "vitals_station")
    roles = {_supervision.STAY_ON_REFUSAL: respawn, _supervision.OUTLIVE_FLIGHT: outlives}
    return Node(
        package=ros_package(package),
        executable=package,
        name=package,
        namespace=arguments["namespace"] or None,
        parameters=[*files, typed] if typed else files,
        output="screen",
        respawn=respawn,
        respawn_delay=_RESPAWN_DELAY_S,
        additional_env={name: "1" for name, given in roles.items() if given},
        sigterm_timeout=_OUTLIVING_S if outlives else CLIMB_ON_SHUTDOWN_S,
    )


def station(
    arguments: Arguments, use_sim_time: bool = False, simulated: bool = False, respawn: bool = False
) -> list[Action]:
    """A `simulated` one keeps its casualties out of the real incident."""
    if arguments["station"] != "true":
        return []
    parameters = {
        "host": arguments["host"],
        "port": number(arguments, "port", int),
        "incident_path": arguments.get("incident"),
        "simulated": simulated or None,
        "use_sim_time": use_sim_time,
    }
    outside_any_drone = {**arguments, "namespace": ""}
    return [node("vitals_station", outside_any_drone, parameters, respawn)]


def recorder(arguments: Arguments, respawn: bool = False) -> Node:
    parameters = {"record": arguments["record"] == "true", "bag_dir": arguments["bag_dir"]}
    return node("vitals_recorder", arguments, parameters, respawn)


def heard_on_late_networks(nodes: list[Action], arguments: Arguments) -> list[Action]:
    """The `nodes`, which must respawn, and what starts them again when a network comes up."""
    if not nodes or arguments["network"] == "localhost":
        return nodes
    return [renewing(nodes, arguments["namespace"]), *nodes]


def when_ready(awaited: str, namespace: str) -> list[str]:
    """To put before a command, so that it waits for the "drone" or the "dsp"."""
    return [sys.executable, "-m", "vitals_bringup._when_ready", awaited, namespace or "/"]


def _check_parameter_file(arguments: Arguments) -> None:
    if not arguments["params_file"]:
        return
    path = Path(arguments["params_file"]).expanduser()
    if not path.is_file():  # launch_ros would only warn, and the nodes would run on their defaults.
        raise InputError(f"params_file {arguments['params_file']} is not a file")
    for warning in unused_sections(read_sections(path), arguments["namespace"]):
        logging.get_logger("params_file").warning(warning)


def _confinement(arguments: Arguments) -> list[Action]:
    if arguments.get("network") != "localhost":
        return []
    return [SetEnvironmentVariable(name, value) for name, value in loopback_environment().items()]


def _recorder(arguments: Arguments, started: list[Action]) -> list[Action]:
    """For a launch file that takes `record`, and has not started a recorder of its own."""
    has_one = any(getattr(action, "node_executable", "") == "vitals_recorder" for action in started)
    return [recorder(arguments)] if arguments.get("record") == "true" and not has_one else []
