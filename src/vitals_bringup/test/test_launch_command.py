"""`ros2 launch` as a user runs it: from a shell, and ended with Ctrl-C."""

import importlib.util
import os
import shutil
import signal
import subprocess
from pathlib import Path

import pytest

pytest.importorskip("ros2launch", reason="the ROS wheels have no `ros2 launch`")

from diagnostic_msgs.msg import DiagnosticArray

from radar_driver.recordings.bags import codec
from radar_driver.recordings.bags.files import BagFiles
from vitals_bringup._children import start_child
from vitals_bringup.graph import private_graph
from vitals_msgs.msg import HoverStatus, VitalSigns

pytestmark = pytest.mark.realtime
needs_rosbag2 = pytest.mark.skipif(not importlib.util.find_spec("ros2bag"), reason="needs rosbag2")
RELEASED_BAG = Path(__file__).resolve().parents[4] / "shared/released/e48bebc/flight_bag"


class Shell:
    def __init__(self, graph, log_path):
        self.graph, self.log_path, self.process = graph, log_path, None

    def launch(self, name, **arguments):
        command = ["ros2", "launch", "vitals_bringup", f"{name}.launch.py"]
        command += [f"{key}:={value}" for key, value in arguments.items()]
        with self.log_path.open("wb") as log:
            self.process = start_child(command, signal.SIGINT, log)

    def interrupt(self):
        if self.process.poll() is None:
            os.killpg(self.process.pid, signal.SIGINT)
        self.process.wait(60)

    @property
    def output(self):
        return self.log_path.read_text()


@pytest.fixture
def shell(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))  # Keeps results and bags out of the user's own.
    with private_graph(tmp_path) as graph:
        shell = Shell(graph, tmp_path / "launch.log")
        yield shell
        shell.interrupt()
    print(shell.output)


def recorded(bag, topic):
    return [codec.decode(stored.topic.type_name, stored.data) for stored in bag.messages(topic)]


@needs_rosbag2
def test_ctrl_c_in_a_reading_leaves_a_bag_with_the_climb_and_the_result(shell, tmp_path):
    hover = shell.graph.listen(HoverStatus, "hover")
    shell.launch("sim", station="false", record="true", bag_dir=tmp_path / "bags")
    shell.graph.wait_for(lambda: hover and hover[-1].phase == HoverStatus.MEASURING, 120)
    shell.graph.wait_for(lambda: "recording to" in shell.output)
    shell.interrupt()
    (folder,) = (tmp_path / "bags").iterdir()
    bag = BagFiles(folder)
    assert HoverStatus.CLIMBING in {status.phase for status in recorded(bag, "/hover")}
    assert recorded(bag, "/range")[-1].range > 1.5
    assert len(recorded(bag, "/casualties")) == len(recorded(bag, "/casualty_reports")) == 1
    assert recorded(bag, "/vitals/alerts")
    assert not bag.warnings()
    assert "Traceback" not in shell.output


@needs_rosbag2
@pytest.mark.skipif(not RELEASED_BAG.is_dir(), reason="the released bag is not in ../shared")
@pytest.mark.parametrize("cut", [False, True])
def test_a_released_bag_replays_even_after_a_battery_pull(shell, tmp_path, cut):
    (source,) = RELEASED_BAG.glob("*.mcap")
    bag = RELEASED_BAG
    if cut:
        (bag := tmp_path / "cut").mkdir()
        shutil.copyfile(source, bag / source.name)
        os.truncate(bag / source.name, source.stat().st_size * 9 // 10)
    heard = shell.graph.listen(VitalSigns, "vitals")
    shell.launch("replay", bag=bag, rate=4, station="false")
    reliable = shell.graph.wait_for(lambda: [m for m in heard if m.respiration.reliable], 120)
    assert reliable[0].respiration.rate_per_min == pytest.approx(15, abs=3)
    assert ("Playing a copy" in shell.output) == cut


@needs_rosbag2
@pytest.mark.skipif(importlib.util.find_spec("ifxradarsdk"), reason="needs the SDK to be missing")
def test_a_missing_sdk_reaches_preflight_and_is_not_started_again(shell, tmp_path):
    heard = shell.graph.listen(DiagnosticArray, "/diagnostics")
    shell.launch("drone", connection=tmp_path / "autopilot", record="true")
    awaited = {"radar_driver: refusal", "vitals_flight: preflight"}
    shell.graph.wait_for(lambda: {s.name for m in heard for s in m.status} >= awaited)
    shell.graph.wait_for(lambda: "recording to" in shell.output)
    result = subprocess.run(["vitals", "preflight"], capture_output=True, text=True, timeout=90)
    assert result.returncode == 1
    assert "FAIL  radar_driver     Infineon's ifxradarsdk cannot be loaded" in result.stdout
    assert "OK    recorder" in result.stdout and "GB free" in result.stdout
    assert shell.output.count("ifxradarsdk cannot be loaded") == 1


def test_a_misspelt_node_stops_the_launch_with_its_place(shell, tmp_path):
    (tmp_path / "own.yaml").write_text("/**/vitals_fligt:\n  ros__parameters: {rc_channel: 7}\n")
    shell.launch("drone", params_file=tmp_path / "own.yaml", connection=tmp_path / "autopilot")
    assert shell.process.wait(60) != 0
    assert "own.yaml, line 1: there is no node /**/vitals_fligt; did you mean" in shell.output
    assert "Traceback" not in shell.output and "process started" not in shell.output
