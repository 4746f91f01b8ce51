"""The real node flying the real ArduCopter, in ArduPilot's own simulator. See docs/flight.md."""

import os
import time

import numpy as np
import pytest
from pymavlink import mavutil
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from vitals_core.hover import Outcome, Phase

ADDRESS = os.environ.get("VITALS_SITL", "")
pytestmark = pytest.mark.skipif(
    not ADDRESS, reason="set VITALS_SITL=127.0.0.1:5760 to fly a freshly started ArduCopter SITL"
)

GUIDED, LOITER, LAND, BRAKE = 4, 5, 9, 17
SWITCH_LOITER_US, SWITCH_POSHOLD_US = 1680, 1550
START_M = 2.5
FLOOR_M = 0.7
PARAMETERS = {
    "GUID_TIMEOUT": 1,
    "FS_EKF_ACTION": 2,
    "RTL_CLIMB_MIN": 300,
    "BATT_FS_LOW_ACT": 2,
    "FLTMODE4": 16,
    "FLTMODE5": LOITER,
    "BATT_CAPACITY": 30000,
    "SIM_WIND_SPD": 3,
    "SIM_WIND_TURB": 1,
    "SIM_WIND_T": 1,  # The full wind at any height.
    "SIM_BARO_RND": 0.2,
    "SIM_SONAR_RND": 0.01,
}


class Pilot:
    """The ground station and the sticks, on the simulator's first port."""

    def __init__(self, graph):
        self.graph = graph
        self.link = mavutil.mavlink_connection(f"tcp:{ADDRESS}", retries=30)
        self.port = mavlink.MAVLink(self.link, 255, 190)
        self.port.robust_parsing = True
        self.throttle_us, self.switch_us = 1000, SWITCH_LOITER_US
        self.latest, self.texts, self.altitudes_m = {}, [], []
        graph.node.create_timer(0.1, self._exchange)
        self._repeat(
            lambda: self.command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, 108, 50_000),
            until=lambda: self.altitudes_m,  # Only a simulator sends these, so nothing real arms.
        )

    @property
    def mode(self):
        return self.latest["HEARTBEAT"].custom_mode

    @property
    def armed(self):
        return self.latest["HEARTBEAT"].base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED

    @property
    def height_m(self):
        return self.altitudes_m[-1] - self.ground_m

    def heights_m(self, start):
        return np.array(self.altitudes_m[start:]) - self.ground_m

    def command(self, number, *arguments):
        self.port.command_long_send(1, 1, number, 0, *arguments, *[0] * (7 - len(arguments)))

    def set(self, name, value):
        self.port.param_set_send(1, 1, name.encode(), value, mavlink.MAV_PARAM_TYPE_REAL32)

    def wait(self, duration_s):
        end_s = time.monotonic() + duration_s
        self.graph.wait_for(lambda: time.monotonic() > end_s, duration_s + 10)

    def take_off(self):
        self.wait(5)
        self.ground_m = self.altitudes_m[-1]
        for name, value in PARAMETERS.items():
            self.set(name, value)

        def arm_and_take_off():
            self.command(mavlink.MAV_CMD_DO_SET_MODE, 1, GUIDED)
            self.command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1)
            self.command(mavlink.MAV_CMD_NAV_TAKEOFF, 0, 0, 0, 0, 0, 0, START_M)

        self._repeat(arm_and_take_off, until=lambda: self.height_m > 0.3)
        self.wait(10)

    def fly_to_the_start(self):
        self.throttle_us = 1500
        self.command(mavlink.MAV_CMD_DO_SET_MODE, 1, LOITER)
        self.graph.wait_for(lambda: self.mode == LOITER)
        self.throttle_us = 1680
        self.graph.wait_for(lambda: self.height_m > START_M - 0.2)
        self.throttle_us = 1500
        self.wait(4)

    def _repeat(self, action, until):
        for _ in range(100):
            if until():
                return
            action()
            self.wait(2)
        pytest.fail(f"the simulator did not respond: {self.texts}")

    def _exchange(self):
        self.port.heartbeat_send(mavlink.MAV_TYPE_GCS, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, 0)
        sticks_us = (1500, 1500, self.throttle_us, 1500, self.switch_us, 0, 0, 0)
        self.port.rc_channels_override_send(1, 1, *sticks_us)
        for message in self.port.parse_buffer(self.link.recv(1 << 20) or b"") or ():
            kind = message.get_type()
            if kind == "STATUSTEXT":
                self.texts.append(message.text)
            elif kind == "SIM_STATE":
                self.altitudes_m.append(message.alt)
            elif kind == "NAMED_VALUE_FLOAT":
                self.latest[message.name] = message.value
            elif message.get_srcComponent() == mavlink.MAV_COMP_ID_AUTOPILOT1:
                self.latest[kind] = message


@pytest.fixture(scope="module")
def airborne(module_graph):
    from flight_graph import FlightGraph

    pilot = Pilot(module_graph)
    pilot.take_off()
    host, port = ADDRESS.split(":")
    yield pilot, FlightGraph(module_graph, {"connection": f"tcp:{host}:{int(port) + 2}"})
    pilot.link.close()


@pytest.fixture
def pilot(airborne):
    airborne[0].fly_to_the_start()
    return airborne[0]


@pytest.fixture
def flight(airborne):
    airborne[1].ensure_running()
    return airborne[1]


def test_a_whole_reading_in_wind(pilot, flight):
    from sensor_msgs.msg import Imu

    received = flight.graph.listen(Imu, flight.topic("imu"))
    flight.dsp.warm_up_s = 60.0
    start, start_m = len(pilot.altitudes_m), pilot.height_m
    goal = flight.send_goal("sitl")
    flight.wait_for_phase(Phase.MEASURING)
    measuring = len(pilot.altitudes_m)
    received.clear()
    pilot.wait(60)
    errors_m, imu = pilot.heights_m(measuring) - 1.0, list(received)
    _, reading = flight.result(goal)
    pilot.throttle_us = 1000
    pilot.wait(5)
    rms_m, closest_m = np.sqrt(np.mean(errors_m**2)), pilot.heights_m(start).min()
    steps_s = np.diff([m.header.stamp.sec + 1e-9 * m.header.stamp.nanosec for m in imu])
    print(f"\nheight error {1e3 * rms_m:.0f} mm RMS, closest {closest_m:.2f} m")
    print(f"took {reading.duration_s:.0f} s, from {start_m:.2f} m back to {pilot.height_m:.2f} m")
    print(f"{len(imu) / 60:.0f} IMU samples a second, median step {np.median(steps_s):.4f} s")
    assert reading.outcome == Outcome.COMPLETE, reading.detail
    assert rms_m < 0.03 and closest_m > 0.85
    assert reading.closest_range_m == pytest.approx(closest_m, abs=0.05)
    assert pilot.mode == BRAKE and pilot.height_m > start_m - 0.3
    assert np.median(steps_s) == pytest.approx(0.01, abs=0.001)
    assert np.mean([m.linear_acceleration.z for m in imu]) == pytest.approx(9.8, abs=0.2)
    assert any(text.startswith("Vitals: sitl complete") for text in pilot.texts)
    assert pilot.latest["HEART_RATE"] == 72


def test_the_stock_ekf_failsafe_is_refused(pilot, flight):
    pilot.set("FS_EKF_ACTION", 1)
    pilot.wait(1)
    _, reading = flight.result(flight.send_goal())
    pilot.set("FS_EKF_ACTION", PARAMETERS["FS_EKF_ACTION"])
    assert reading.detail.startswith("FS_EKF_ACTION: is 1") and pilot.mode == LOITER


def test_it_climbs_from_a_surface_that_comes_nearer(pilot, flight):
    flight.dsp.warm_up_s = 60.0
    goal = flight.send_goal()
    flight.wait_for_phase(Phase.MEASURING)
    before_m = pilot.height_m
    pilot.set("SIM_SONAR_POS_Z", 0.5)  # To the aircraft, this is a casualty sitting up.
    pilot.wait(1.5)
    risen_m = pilot.height_m - before_m
    _, reading = flight.result(goal)
    pilot.set("SIM_SONAR_POS_Z", 0.0)
    print(f"\n1.5 s after the floor was breached it had risen {risen_m:.2f} m")
    assert reading.outcome == Outcome.FLOOR_BREACHED and risen_m > 0.3
    assert flight.graph.wait_for(lambda: pilot.mode == BRAKE)


def test_the_pilot_takes_over(pilot, flight):
    goal = flight.send_goal()
    flight.graph.wait_for(lambda: pilot.height_m < 1.6)
    start, pilot.switch_us = len(pilot.altitudes_m), SWITCH_POSHOLD_US
    _, reading = flight.result(goal)
    modes = set()
    for _ in range(16):
        pilot.wait(0.5)
        modes.add(pilot.mode)
    print(f"\nafter the take-over: closest {pilot.heights_m(start).min():.2f} m")
    assert reading.outcome == Outcome.MODE_CHANGED and "POSHOLD" in reading.detail
    assert modes == {PARAMETERS["FLTMODE4"]}


@pytest.mark.parametrize(("timeout_s", "at_height_m"), [(3, 2.1), (3, 1.3), (1, 1.5)])
def test_the_node_is_killed_in_the_descent(pilot, flight, timeout_s, at_height_m):
    pilot.set("GUID_TIMEOUT", timeout_s)
    flight.send_goal()
    flight.graph.wait_for(lambda: pilot.height_m < at_height_m)
    flight.process.kill()
    start, pilot.throttle_us = len(pilot.altitudes_m), 1000
    pilot.wait(15)
    closest_m = pilot.heights_m(start).min()
    print(f"\nkilled at {at_height_m} m, time-out {timeout_s} s: closest {closest_m:.2f} m")
    assert closest_m > FLOOR_M and pilot.mode == GUIDED


def test_a_signed_link(pilot, flight, tmp_path):
    """Last, because the autopilot keeps its key. Its first port takes unsigned packets still."""
    key = bytes(range(32))
    pilot.command(mavlink.MAV_CMD_DO_SET_MODE, 1, LAND)
    pilot.throttle_us = 1000
    pilot.graph.wait_for(lambda: not pilot.armed)  # It takes no key while armed.
    pilot.port.setup_signing_send(1, 1, key, 1)
    pilot.take_off()
    pilot.fly_to_the_start()
    _, unsigned = flight.result(flight.send_goal())
    (tmp_path / "key").write_text(key.hex())
    flight.process.stop()
    flight.parameters["signing_key_file"] = str(tmp_path / "key")
    flight.dsp.warm_up_s = 0.0
    flight.ensure_running()
    _, signed = flight.result(flight.send_goal())
    assert unsigned.outcome == Outcome.CHECK_FAILED and "signing_key_file" in unsigned.detail
    assert signed.outcome == Outcome.COMPLETE, signed.detail
