"""A radar on a stand, or a recording, with the live page."""

from launch import Action, LaunchDescription
from vitals_bringup import launching
from vitals_bringup.launching import Arguments, node, number, option


def nodes(given: Arguments) -> list[Action]:
    driver: dict[str, object] = {"source": given["source"]}
    if given["recording"]:
        driver = {
            "source": "recording",
            "recording.path": given["recording"],
            "recording.carrier_hz": number(given, "carrier_hz", float),
            "recording.wait_for_subscribers": 2 if given["record"] == "true" else 1,
        }
    return [
        node("radar_driver", given, driver),
        node("vitals_dsp", given),
        *launching.station(given, simulated=bool(given["recording"])),
    ]


def generate_launch_description() -> LaunchDescription:
    arguments = [
        option("source", "The radar: infineon, ads1263 or serial. Empty takes the parameter."),
        option("recording", "A recording to play in place of a radar."),
        option("carrier_hz", "The carrier of a continuous-wave recording."),
        launching.network_argument("localhost"),
        *launching.station_arguments(),
        *launching.record_arguments(),
    ]
    return launching.description(arguments, nodes)
