"""The `radar_driver` node as a process of its own, over real DDS."""

import socket
import threading
import time
from dataclasses import astuple

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: use ./run test")

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from lifecycle_msgs.srv import ChangeState, GetState

from radar_driver import wire
from radar_driver.recordings import open_recording
from radar_driver.recordings.bags import BagWriter
from vitals_core import messages
from vitals_core.frames import FrameBatch, RadarKind, Waveform
from vitals_core.inputs import Restart
from vitals_core.ros import qos
from vitals_dsp.pipeline import Pipeline
from vitals_dsp.settings import PipelineSettings
from vitals_msgs.msg import RadarFrames, VitalSigns
from vitals_sim.scene import Scene, scene_settings

WAVEFORM = Waveform(RadarKind.FMCW, 60e9, 0.005, 2e9, 250e-6, 1, 4, 128)


class RadarServer:
    """Serves frames whose samples hold their own index, to one client at a time."""

    def __init__(self):
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.listener.settimeout(0.05)
        self.port = self.listener.getsockname()[1]
        self.plugged, self.running, self.connected = True, True, False
        self.began_s = time.time()
        self.thread = threading.Thread(target=self.serve)
        self.thread.start()

    def serve(self):
        while self.running:
            try:
                with self.listener.accept()[0] as client:
                    self.connected = True
                    self.send_frames(client)
            except OSError:
                self.connected = False

    def send_frames(self, client):
        index = int((time.time() - self.began_s) / WAVEFORM.frame_period_s)
        while self.running and self.plugged:
            stamp_s = self.began_s + index * WAVEFORM.frame_period_s
            time.sleep(max(0, stamp_s + 0.05 - time.time()))
            samples = np.empty((10, *WAVEFORM.frame_shape), np.uint16)
            samples.T[:] = np.arange(index, index + 10)
            client.sendall(wire.encode_batch(FrameBatch(WAVEFORM, index, stamp_s, samples)))
            index += 10


@pytest.fixture
def server():
    server = RadarServer()
    yield server
    server.running = False
    server.thread.join()
    server.listener.close()


def watch_health(graph):
    """A function that waits for the driver's next status to meet a condition."""
    received = graph.listen(DiagnosticArray, "/diagnostics")

    def wait(condition):
        def match():
            statuses = [s for m in received for s in m.status if s.name.startswith("radar_driver")]
            return next(filter(condition, statuses), None)

        received.clear()
        return graph.wait_for(match)

    return wait


def values(status):
    return {pair.key: pair.value for pair in status.values}


def call(graph, service_type, name, request):
    client = graph.node.create_client(service_type, f"radar_driver/{name}")
    graph.wait_for(client.service_is_ready)
    future = client.call_async(request)
    graph.wait_for(future.done)
    return future.result()


def transition(graph, label):
    """Whether it succeeded, and the state after it."""
    request = ChangeState.Request()
    request.transition.label = label
    success = call(graph, ChangeState, "change_state", request).success
    return success, call(graph, GetState, "get_state", GetState.Request()).current_state.label


def test_frames_flow_and_an_outage_shows_as_a_fault_and_a_gap(graph, server):
    frames = graph.listen(RadarFrames, "drone2/radar/frames")
    wait_for_health = watch_health(graph)
    driver = graph.start("radar_driver", {"source": "sim", "sim.port": server.port}, "drone2")
    graph.wait_for(lambda: frames)
    batch = messages.frames_from(frames[0])
    assert frames[0].header.frame_id == "drone2/radar"
    assert batch.waveform == WAVEFORM
    assert (np.arange(batch.first_index, batch.end_index) == batch.samples.T).all()

    server.plugged = False
    fault = wait_for_health(lambda status: status.level == DiagnosticStatus.ERROR)
    assert "closed the connection" in fault.message
    server.plugged = True
    recovered = wait_for_health(lambda status: status.level != DiagnosticStatus.ERROR)
    assert int(values(recovered)["lost_frames"]) > 0
    assert driver.stop() == 0


def test_every_transition_works_from_outside(graph, server):
    frames = graph.listen(RadarFrames, "radar/frames")
    wait_for_health = watch_health(graph)
    parameters = {"source": "sim", "sim.port": server.port, "autostart": False}
    driver = graph.start("radar_driver", parameters)
    wait_for_health(lambda status: "configure" in status.message)
    for _ in range(2):
        assert transition(graph, "configure") == (True, "inactive")
        assert not server.connected
        assert transition(graph, "activate") == (True, "active")
        frames.clear()
        graph.wait_for(lambda: frames)
        assert transition(graph, "deactivate") == (True, "inactive")
        graph.wait_for(lambda: not server.connected)
        assert transition(graph, "cleanup") == (True, "unconfigured")
    transition(graph, "configure")
    transition(graph, "activate")
    graph.wait_for(lambda: server.connected)
    assert transition(graph, "shutdown") == (True, "finalized")
    graph.wait_for(lambda: not server.connected)
    assert driver.stop() == 0


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"source": "lidar"}, "source is 'lidar'"),
        ({"source": "recording", "recording.path": "/nowhere/chest.csv"}, "/nowhere/chest.csv"),
    ],
)
def test_unusable_input_ends_the_node_with_one_line(graph, parameters, cause):
    driver = graph.start("radar_driver", parameters)
    graph.wait_for(lambda: not driver.running)
    assert driver.process.returncode == 2
    assert len(driver.log.splitlines()) == 1
    assert cause in driver.log


def test_a_manager_is_told_why_configuring_failed(graph):
    wait_for_health = watch_health(graph)
    graph.start("radar_driver", {"source": "recording", "autostart": False})
    wait_for_health(lambda status: "configure" in status.message)
    assert transition(graph, "configure") == (False, "unconfigured")
    assert "recording.path" in wait_for_health(lambda s: s.level == DiagnosticStatus.ERROR).message


def play(graph, path, **options):
    parameters = {f"recording.{name}": value for name, value in options.items()}
    return graph.start(
        "radar_driver", {"source": "recording", "recording.path": str(path), **parameters}
    )


def test_a_recording_that_fails_later_ends_the_node_with_one_line(graph, tmp_path):
    path = tmp_path / "chest.csv"
    path.write_text("time_s,i,q\n" + "".join(f"{n / 50},{n % 7},{n % 5}\n" for n in range(2000)))
    driver = play(graph, path, carrier_hz=24e9, wait_for_subscribers=1)
    watch_health(graph)(lambda status: status.message == "waiting for subscribers")
    path.unlink()
    graph.listen(RadarFrames, "radar/frames")
    graph.wait_for(lambda: not driver.running)
    assert driver.process.returncode == 2
    assert len(driver.log.splitlines()) == 1
    assert "chest.csv" in driver.log


def test_a_recorded_hover_gives_the_offline_readings_through_the_nodes(graph, tmp_path):
    start_s = 1.7e9 + 0.123
    scene = Scene(scene_settings({"platform": "hover"}), start_stamp_s=start_s)
    with BagWriter(tmp_path / "bag") as bag:
        bag.write_inputs([Restart(start_s + 1.5), *scene.inputs(30.0)], hardware_id="simulated")
    settings = PipelineSettings(mount_m=scene.settings.mount_m, airborne=True)
    offline = [u.vitals for u in Pipeline(settings).run(open_recording(tmp_path / "bag").inputs())]
    assert offline[-1].history_start_s == pytest.approx(start_s + 2.0, abs=1e-5)
    assert any(wanted.respiration.reliable and wanted.imu_reference_used for wanted in offline)

    vitals = graph.listen(VitalSigns, "vitals", qos.REPLAY_IN)
    wait_for_health = watch_health(graph)
    play(graph, tmp_path / "bag", speed=20.0, wait_for_subscribers=2)
    dsp_parameters = {"lossless_input": True, "airborne": True, "mount_m": settings.mount_m}
    graph.start("vitals_dsp", dsp_parameters)
    graph.wait_for(lambda: vitals)  # So that we miss no reading.
    wait_for_health(lambda status: status.message == "waiting for subscribers")
    frames = graph.listen(RadarFrames, "radar/frames", qos.REPLAY_IN)
    wait_for_health(lambda status: values(status)["finished"] == "True")

    def live():  # "No data", said while the DSP waits, has no history.
        return [messages.vitals_from(m) for m in vitals if m.history_start != m.header.stamp]

    graph.wait_for(lambda: len(live()) >= len(offline))
    offset_s = messages.frames_from(frames[0]).stamp_s - start_s
    assert start_s + offset_s == pytest.approx(time.time(), abs=120)
    for got, wanted in zip(live(), offline, strict=True):
        for name in ("stamp_s", "history_start_s"):
            assert getattr(got, name) - offset_s == pytest.approx(getattr(wanted, name), abs=1e-5)
        for name in ("respiration", "heart"):  # Messages hold 32-bit numbers.
            expected = pytest.approx(astuple(getattr(wanted, name)), abs=1e-3, nan_ok=True)
            assert astuple(getattr(got, name)) == expected
