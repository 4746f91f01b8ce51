"""A bag's inputs through the current DSP, on simulated time, with the live page."""

import tempfile
from pathlib import Path

from launch.actions import DeclareLaunchArgument, ExecuteProcess, LogInfo, RegisterEventHandler
from launch.event_handlers import OnShutdown

from launch import Action, LaunchDescription
from radar_driver.recordings import RecordingOptions, open_recording
from vitals_bringup import launching
from vitals_bringup._replay import playable
from vitals_bringup.launching import Arguments, node, option
from vitals_bringup.topics import REPLAYED_TOPICS, absolute
from vitals_core.errors import InputError

DISCOVERY_S = 5  # For the player and the DSP to find each other before the first frame.


def nodes(given: Arguments) -> list[Action]:
    bag, namespace = Path(given["bag"]).expanduser(), given["namespace"]
    try:
        recording = open_recording(bag, RecordingOptions(bag_namespace=namespace or "/"))
    except InputError as error:
        raise InputError(str(error).replace("--bag-namespace", "namespace:=")) from None
    dsp = {
        "use_sim_time": True,
        "lossless_input": True,
        "mount_m": recording.mount_m,
        "airborne": recording.airborne or None,
    }
    scratch = tempfile.TemporaryDirectory(prefix="vitals-replay-")
    bag, faults = playable(bag, namespace, Path(scratch.name))
    play = ["ros2", "bag", "play", str(bag), "--rate", given["rate"], "--delay", str(DISCOVERY_S)]
    play += ["--clock", "20", "--wait-for-all-acked", "0", "--disable-keyboard-controls"]
    play += ["--topics", *(absolute(topic, namespace) for topic in REPLAYED_TOPICS)]
    return [
        *(LogInfo(msg=f"{fault}. Playing a copy.") for fault in faults),
        RegisterEventHandler(OnShutdown(on_shutdown=lambda _event, _context: scratch.cleanup())),
        node("vitals_dsp", given, dsp),
        *launching.station(given, use_sim_time=True, simulated=True),
        ExecuteProcess(
            cmd=[*launching.when_ready("dsp", namespace), *play], name="player", output="screen"
        ),
    ]


def generate_launch_description() -> LaunchDescription:
    arguments = [
        DeclareLaunchArgument("bag", description="The bag's folder."),
        option("rate", "How many times real time to play it at.", "1.0"),
        launching.network_argument("localhost"),
        *launching.station_arguments(),
    ]
    return launching.description(arguments, nodes)
