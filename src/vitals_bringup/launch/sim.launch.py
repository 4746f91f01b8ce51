"""The on-board nodes on a simulated aircraft, radar and casualty, with the live page."""

from pathlib import Path

from launch.actions import ExecuteProcess

from launch import Action, LaunchDescription
from vitals_bringup import launching
from vitals_bringup.launching import Arguments, node, option, switch
from vitals_bringup.simulation import simulated_drone

# Apart from the aircraft's log, so that no simulated casualty is taken for a real one.
LOG_PATH = Path("~/.ros/vitals/simulated_casualties.jsonl")


def nodes(given: Arguments) -> list[Action]:
    drone = simulated_drone(LOG_PATH, given["platform"])
    actions: list[Action] = [node(package, given, values) for package, values in drone.items()]
    if given["measure"] == "true" and "vitals_flight" in drone:
        namespace = given["namespace"] or "/"
        command = launching.when_ready("drone", namespace)
        command += ["vitals", "measure", "--namespace", namespace, "--wait-s", "60"]
        patience = launching.CLIMB_ON_SHUTDOWN_S
        actions.append(
            ExecuteProcess(cmd=command, name="vitals", output="screen", sigterm_timeout=patience)
        )
    return [*actions, *launching.station(given, simulated=True)]


def generate_launch_description() -> LaunchDescription:
    arguments = [
        option("platform", "What carries the radar: multicopter, hover or stand.", "multicopter"),
        switch("measure", True, "Take one reading at once, as `vitals measure` does."),
        launching.network_argument("localhost"),
        *launching.station_arguments(),
        *launching.record_arguments(),
    ]
    return launching.description(arguments, nodes)
