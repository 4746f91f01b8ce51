"""Everything on the aircraft. A node that dies is started again."""

from launch import Action, LaunchDescription
from vitals_bringup import launching
from vitals_bringup.launching import Arguments, node, option


def nodes(given: Arguments) -> list[Action]:
    on_board: list[Action] = [
        node("radar_driver", given, {"source": given["source"]}, respawn=True),
        node("vitals_dsp", given, {"airborne": True}, respawn=True),
        node("vitals_flight", given, {"connection": given["connection"]}, respawn=True),
        launching.recorder(given, respawn=True),  # It watches the disk even when not recording.
    ]
    return launching.heard_on_late_networks(on_board, given)


def generate_launch_description() -> LaunchDescription:
    arguments = [
        option("source", "The radar: infineon, ads1263 or serial. Empty takes the parameter."),
        option("connection", "The autopilot's MAVLink port or address. Empty takes the parameter."),
        launching.network_argument("localhost"),
        *launching.record_arguments(),
    ]
    return launching.description(arguments, nodes)
