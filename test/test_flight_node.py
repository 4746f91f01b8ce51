"""The flight node and its commands over real DDS, flying the simulated aircraft in real time."""

import json
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager

import pytest
from flight_rig import Recorder

from vitals_core.errors import InputError
from vitals_core.health import Level
from vitals_core.hover import Outcome, Phase
from vitals_core.readings import VitalSigns
from vitals_flight import loop
from vitals_flight.companion import Companion
from vitals_flight.hover.machine import Request
from vitals_flight.link.transport import Transport
from vitals_flight.result_log import read_results
from vitals_flight.settings import NodeSettings
from vitals_sim.multicopter import LoopbackServer, Multicopter, MulticopterSettings
from vitals_station import wording
from vitals_station.cli import main

SUCCEEDED, ABORTED = 4, 6
# A short way down and up, and patience with a busy test machine.
QUICK = {
    "hover.leave_range_m": 1.4,
    "hover.steady_readings": 2,
    "hover.telemetry_timeout_s": 3.0,
    "hover.dsp_timeout_s": 6.0,
}


@contextmanager
def serving(autopilot="arducopter"):
    settings = MulticopterSettings(autopilot=autopilot, start_height_m=1.4, wind_m_s=1.0)
    server = LoopbackServer(Multicopter(settings))
    server.start()
    try:
        yield server
    finally:
        server.close()


@pytest.fixture(scope="module")
def aircraft():
    with serving() as server:
        yield server


@pytest.fixture(scope="module")
def shared_flight(aircraft, module_graph):
    from flight_graph import FlightGraph

    return FlightGraph(module_graph, {"connection": aircraft.url, **QUICK})


@pytest.fixture
def flight(shared_flight):
    shared_flight.ensure_running()
    shared_flight.dsp.warm_up_s = 0.0
    shared_flight.dsp.extras = lambda age_s: {}
    return shared_flight


def start_command(flight, *arguments):
    script = "import sys, vitals_station.cli as cli; sys.exit(cli.main())"
    command = [sys.executable, "-c", script, *arguments, "--wait-s", "30"]
    command += ["--namespace", flight.namespace]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def finish_command(flight, process):
    flight.graph.wait_for(lambda: process.poll() is not None)
    return process.returncode, *process.communicate()


def test_a_reading_with_an_aim_feedback_streams_and_a_rejected_second_goal(flight):
    from geometry_msgs.msg import PointStamped, PoseStamped
    from sensor_msgs.msg import Imu, NavSatFix, Range

    streams = {
        frame: flight.graph.listen(kind, flight.topic(name))
        for frame, kind, name in [
            ("drone2/base_link", Imu, "imu"),
            ("drone2/rangefinder", Range, "range"),
            ("drone2/map", PoseStamped, "pose"),
        ]
    }
    fixes, aim = flight.graph.listen(NavSatFix, flight.topic("fix")), PointStamped()
    aim.header.frame_id, aim.point.x = "drone2/map", 0.3
    aim_out = flight.graph.node.create_publisher(PointStamped, flight.topic("aim"), 1)
    camera = flight.graph.node.create_timer(0.3, lambda: aim_out.publish(aim))
    goal = flight.send_goal("Zoë <1>")
    assert goal.accepted and not flight.send_goal("second").accepted
    status, reading = flight.result(goal)
    camera.cancel()
    assert (status, reading.outcome) == (SUCCEEDED, Outcome.COMPLETE), reading.detail
    assert reading.vitals.heart.rate_per_min == 72
    assert reading.position_m[0] == pytest.approx(0.3, abs=0.12)
    assert (fixes[-1].latitude, fixes[-1].longitude) == pytest.approx((47, 8), abs=1e-4)
    assert {feedback.status.phase for feedback in flight.feedback} >= set(list(Phase)[2:])
    assert [logged.casualty_id for logged in read_results(flight.log_path)][-1] == "Zoë <1>"
    assert all(stream[-1].header.frame_id == frame for frame, stream in streams.items())
    imu = streams["drone2/base_link"]
    stamps_s = [m.header.stamp.sec + 1e-9 * m.header.stamp.nanosec for m in imu[-201:]]
    assert stamps_s[-1] - stamps_s[0] == pytest.approx(2.0, abs=0.05)
    assert imu[-1].linear_acceleration.z == pytest.approx(9.8, abs=1.5)


def test_ctrl_c_on_measure_cancels_climbs_and_keeps_the_alerts(flight, aircraft):
    flight.dsp.warm_up_s, flight.dsp.extras = 1000.0, lambda age_s: {"alerts": ("gasping",)}
    process = start_command(flight, "measure", "A7", "--json")
    flight.statuses.clear()
    flight.graph.wait_for(lambda: any("warming up" in s.detail for s in flight.statuses))
    process.send_signal(signal.SIGINT)
    status, output, progress = finish_command(flight, process)
    record = json.loads(output)
    assert (status, record["casualty_id"], record["outcome"]) == (1, "A7", "cancelled")
    assert record["vitals"]["alerts"] == ["gasping"] and "ALERT: Gasping" in record["detail"]
    assert list(read_results(flight.log_path))[-1].vitals.alerts == ("gasping",)
    assert "Climbing" in progress and "Traceback" not in progress
    assert aircraft.copter.airframe.now.position_m[2] > 1.25


def test_a_landing_failsafe_fails_preflight_and_refuses_a_reading(flight, aircraft, monkeypatch):
    status, output, _ = finish_command(flight, start_command(flight, "preflight", "--json"))
    assert status == 0 and json.loads(output)["ready"]
    monkeypatch.setitem(aircraft.copter.autopilot.parameters, "FS_EKF_ACTION", 1)
    status, output, _ = finish_command(flight, start_command(flight, "measure", "B2"))
    headline = f"B2: {wording.outcome_text(Outcome.CHECK_FAILED)}"
    assert status == 1 and output.startswith(f"{headline}\n  FS_EKF_ACTION: is 1")
    status, output, _ = finish_command(flight, start_command(flight, "preflight"))
    assert status == 1 and output.endswith("Not ready: FS_EKF_ACTION\n")


def test_simulated_time_cannot_be_switched_on_in_flight(flight):
    from rcl_interfaces.srv import SetParameters
    from rclpy.parameter import Parameter

    name = flight.topic("vitals_flight/set_parameters")
    service = flight.graph.node.create_client(SetParameters, name)
    flight.graph.wait_for(service.service_is_ready)
    change = Parameter("use_sim_time", value=True).to_parameter_msg()
    answer = service.call_async(SetParameters.Request(parameters=[change]))
    flight.graph.wait_for(answer.done)
    (result,) = answer.result().results
    assert not result.successful and "read-only" in result.reason


def test_diagnostics_say_when_the_radar_is_gone_and_back(flight):
    from diagnostic_msgs.msg import DiagnosticArray

    arrays = flight.graph.listen(DiagnosticArray, "/diagnostics")

    def radar_message():
        statuses = [status for array in arrays for status in array.status]
        return next((s.message for s in reversed(statuses) if ": radar" in s.name), "")

    flight.dsp.has_frames = False
    assert flight.graph.wait_for(lambda: radar_message().startswith("no radar frames"))
    flight.dsp.has_frames = True
    assert flight.graph.wait_for(lambda: radar_message() == "readings arrive")


def test_a_shutdown_climbs_first_and_the_next_node_still_has_the_result(flight, aircraft):
    from vitals_core.ros.qos import RESULTS
    from vitals_msgs.msg import CasualtyReading

    flight.dsp.warm_up_s = 1000.0
    result = flight.send_goal("before").get_result_async()
    flight.wait_for_phase(Phase.SETTLING)
    flight.process.process.terminate()
    flight.graph.wait_for(lambda: result.done() and not flight.process.running)
    assert flight.process.process.returncode == 0
    assert result.result().status == ABORTED
    assert result.result().result.reading.outcome == Outcome.SHUTDOWN
    assert aircraft.copter.autopilot.mode == "BRAKE"
    assert aircraft.copter.airframe.now.position_m[2] > 1.25
    flight.ensure_running()
    results = flight.graph.listen(CasualtyReading, flight.topic("casualties"), RESULTS)
    flight.graph.wait_for(lambda: "before" in [reading.casualty_id for reading in results])
    assert len(results) == len(list(read_results(flight.log_path)))


def test_a_client_does_not_wait_for_ever_on_a_node_that_died(flight, monkeypatch):
    from vitals_flight.ros import client

    def kill_the_node(status):
        flight.process.kill()
        monkeypatch.setattr(client, "_SILENCE_S", 0.5)

    with (
        client.command_node("caller", flight.namespace) as node,
        pytest.raises(InputError, match="the pilot must take over"),
    ):
        client.MeasureClient(node).measure(on_status=kill_the_node, wait_s=30)


def wait_until(condition):
    deadline_s = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline_s
        time.sleep(0.01)


def test_setpoints_need_no_executor_but_stop_when_the_loop_hangs(monkeypatch):
    monkeypatch.setattr(loop, "_HUNG_S", 1.0)
    may_run = threading.Event()
    may_run.set()
    with serving("px4") as server:
        companion, autopilot = Companion(NodeSettings(), Recorder()), server.copter.autopilot

        def poll_inputs():
            may_run.wait()
            companion.add_radar_range(float("nan"), time.monotonic())
            companion.add_vitals(VitalSigns(), time.monotonic())

        flight_loop = loop.FlightLoop(companion, Transport(server.url, 0), poll_inputs, time.time)
        flight_loop.start()
        companion.ask(Request())
        wait_until(lambda: autopilot.mode == "OFFBOARD")
        may_run.clear()
        wait_until(lambda: autopilot.mode == "POSCTL" and flight_loop.hung)
        assert autopilot.mode_changes[-1].by == "failsafe"
        assert flight_loop.health("link").level == Level.ERROR
        may_run.set()
        wait_until(lambda: not companion.busy)
        flight_loop.stop()
        assert autopilot.mode == "POSCTL"


@pytest.mark.parametrize("command", ["measure", "preflight"])
def test_without_ros_a_command_says_so_in_one_line(command, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "vitals_flight.ros.client", None)
    assert main([command]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "needs ROS 2" in line


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["measure", "--timeout-s", "nan"], "not a positive number"),
        (["measure", "--timeout-s", "9999"], "the most is 600"),
        (["measure", "a\x1b[2J"], "not printable"),
        (["measure", "--namespace", "2 drones"], "not a ROS namespace"),
        (["measure", "--namespace", "nobody", "--wait-s", "0.1"], "does not answer"),
        (["preflight", "--namespace", "nobody", "--wait-s", "0.1"], "does not answer"),
    ],
)
def test_bad_input_to_a_command_is_named_in_one_line(module_graph, arguments, cause, capsys):
    assert main(arguments) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
