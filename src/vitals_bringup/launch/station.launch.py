"""The operator's side: the live page for every drone, and rviz and rqt for one of them."""

import tempfile
from pathlib import Path

from launch.actions import ExecuteProcess, RegisterEventHandler, TimerAction
from launch.event_handlers import OnShutdown
from launch_ros.actions import Node

from launch import Action, LaunchDescription
from vitals_bringup import launching
from vitals_bringup.files import config_file, rqt_perspective
from vitals_bringup.launching import Arguments, option, switch
from vitals_bringup.topics import absolute

DISCOVERY_S = 5.0  # rqt_plot drops a curve whose topic it has not yet heard of.


def rviz(namespace: str) -> Action:
    layout, frame = str(config_file("station.rviz")), absolute("map", namespace).lstrip("/")
    arguments = ["-d", layout, "-f", frame]
    return Node(
        package="rviz2", executable="rviz2", namespace=namespace or None, arguments=arguments
    )


def rqt(namespace: str) -> list[Action]:
    folder = tempfile.TemporaryDirectory(prefix="vitals-rqt-")
    perspective = Path(folder.name, "station.perspective")
    perspective.write_text(rqt_perspective(namespace), encoding="utf-8")
    command = ["ros2", "run", "rqt_gui", "rqt_gui", "--perspective-file", str(perspective)]
    return [
        TimerAction(period=DISCOVERY_S, actions=[ExecuteProcess(cmd=command, name="rqt")]),
        RegisterEventHandler(OnShutdown(on_shutdown=lambda _event, _context: folder.cleanup())),
    ]


def nodes(given: Arguments) -> list[Action]:
    actions = launching.heard_on_late_networks(launching.station(given, respawn=True), given)
    actions += [rviz(given["namespace"])] if given["rviz"] == "true" else []
    actions += rqt(given["namespace"]) if given["rqt"] == "true" else []
    return actions


def generate_launch_description() -> LaunchDescription:
    arguments = [
        switch("rviz", True, "Open rviz on the drone in `namespace`."),
        switch("rqt", True, "Open rqt on the drone in `namespace`."),
        option("incident", "The file that keeps the casualties. Empty takes the parameter."),
        launching.network_argument("inherit"),
        *launching.station_arguments(),
    ]
    return launching.description(arguments, nodes)
