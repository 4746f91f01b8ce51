"""The flight software against a real autopilot in its own simulator, on the autopilot's clock.

The simulator shares one core with the test, at a lower priority, so it waits while the test works.
"""

import os
import select
import socket
import struct
import subprocess
import time
from pathlib import Path

import pytest
from flight_rig import Rig
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from vitals_flight.link._reader import Reader
from vitals_flight.link.codec import Codec

CONFIG = Path(__file__).resolve().parents[1] / "src" / "vitals_flight" / "config"
START_M = 2.5
LOOPBACK = "127.0.0.1"
_STEP_S = 0.05
_SILENCE_S = 60.0


def folder_from(variable, holding):
    if not os.environ.get(variable):
        pytest.skip(f"set {variable} to {holding}")
    if [name for _, name in socket.if_nameindex() if name != "lo" and _is_up(name)]:
        pytest.skip("the simulator listens everywhere: use a network namespace with only loopback")
    return Path(os.environ[variable]).resolve()


def _is_up(interface):
    return f" {interface}: " in subprocess.check_output(["ip", "link", "show", "up"], text=True)


class FirmwareRig(Rig):
    """The ground is flat, and the radar gives no range: the rangefinder is all that there is."""

    truth_stream = ""

    def __init__(self, command, folder, environment=None):
        super().__init__({"imu_rate_hz": 100}, warm_up_s=float("inf"))
        self.chest_m, self.radar_sees_chest, self.companion_alive = 0.0, False, False
        self.sticks_us = {1: 1500, 2: 1500, 3: 1000, 4: 1500, 5: 1000}
        self.heard, self.said, self.place_m, self._origin = {}, [], (0.0, 0.0, 0.0), None
        self.parameters_heard = set()
        self.link_up = self.link_down = self.radio_on = True
        self.station, self._boot_s = Codec(255, 190, None), 0.0
        self._reader, self._cores = Reader(self.station), os.sched_getaffinity(0)
        os.sched_setaffinity(0, {max(self._cores)})
        self._log = folder / "simulator.log"
        with self._log.open("w") as log:
            self._process = subprocess.Popen(
                ["nice", "-n", "19", *map(str, command)],
                cwd=folder,
                env=os.environ | (environment or {}),
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
        self.ports = []  # The ground station's, then the companion's.

    def close(self):
        self._process.kill()
        self._process.wait()
        for port in self.ports:
            port.close()
        os.sched_setaffinity(0, self._cores)

    @property
    def time_s(self):
        return self._boot_s

    @property
    def height_m(self):
        return self.place_m[2]

    @property
    def mode(self):
        return self.companion.session.vehicle.mode

    @property
    def texts(self):
        return self.said

    @property
    def armed(self):
        return self.heard["HEARTBEAT"].base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED

    def command(self, number, *arguments):
        self.station.command_long_send(1, 1, number, 0, *arguments, *[0] * (7 - len(arguments)))

    def set(self, **values):
        for name, value in values.items():
            self.station.param_set_send(1, 1, name.encode(), *self._encoded(value))

    def repeat(self, action, until):
        for _ in range(30):
            if until():
                return
            action()
            self.run(2)
        pytest.fail(f"the simulator did not respond: {self.said[-8:]}")

    def run(self, duration_s):
        end_s = self.time_s + duration_s
        return self.run_until(lambda: self.time_s >= end_s)

    def step(self):
        self._steps += 1
        due_s, deadline_s = self.time_s + _STEP_S - 0.005, time.monotonic() + _SILENCE_S
        self._send_sticks()
        while self.time_s < due_s:
            assert time.monotonic() < deadline_s and self._process.poll() is None, self.said[-8:]
            if not self._boot_s:
                self._ask_for_streams()
            self.ports[0].send(self.station.take_outgoing())
            select.select(self.ports[:1], [], [], 0.5)
            for _, component, message in self._reader.messages_in(_drain(self.ports[0])):
                self._hear(component, message)
        self.heights_m.append(self.height_m)
        received = _drain(self.ports[1])
        if self.companion_alive:
            self._feed_dsp()
            sent = self.companion.step(received * self.link_down, self.time_s, self.stamp_s)
            if sent and self.link_up:
                self.ports[1].send(sent)

    def _encoded(self, value):
        return value, mavlink.MAV_PARAM_TYPE_REAL32

    def _ask_for_streams(self):
        for name, rate_hz in (("ATTITUDE", 80), (self.truth_stream, 40)):
            number = getattr(mavlink, f"MAVLINK_MSG_ID_{name}")
            self.command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, number, 1e6 / rate_hz)

    def _send_sticks(self):
        if self._steps % 10 == 1:
            self.station.heartbeat_send(
                mavlink.MAV_TYPE_GCS, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, 0
            )
        if self.radio_on:
            self.station.rc_channels_override_send(1, 1, *self.sticks_us.values(), 1000, 1000, 1000)

    def _hear(self, component, message):
        kind = message.get_type()
        if kind == "STATUSTEXT":
            self.said.append(self.said.pop() + message.text if message.chunk_seq else message.text)
        elif kind == "PARAM_VALUE":
            self.parameters_heard.add(message.param_id)
        elif kind == "ATTITUDE":
            self._boot_s = message.time_boot_ms * 1e-3
        elif kind == self.truth_stream:
            place_m = self._true_place_m(message)
            self._origin = self._origin or place_m
            self.place_m = tuple(a - b for a, b in zip(place_m, self._origin, strict=True))
        elif component == mavlink.MAV_COMP_ID_AUTOPILOT1:
            self.heard[kind] = message


def _drain(port):
    data = b""
    while select.select([port], [], [], 0)[0] and (piece := port.recv(1 << 16)):
        data += piece
    return data


class ArduCopterRig(FirmwareRig):
    truth_stream = "SIM_STATE"
    GUIDED, LOITER = 4, 5

    def __init__(self, checkout, folder):
        own = {"RNGFND1_TYPE": 100, "RNGFND1_ORIENT": 25, "RNGFND1_MIN": 0.05, "RNGFND1_MAX": 40}
        own |= {
            "FLTMODE1": self.LOITER,
            "FLTMODE6": 16,
            "BATT_CAPACITY": 30000,
            "LOG_BACKEND_TYPE": 0,
        }
        own |= {"SIM_WIND_SPD": 3, "SIM_WIND_TURB": 1, "SIM_WIND_T": 1}
        own |= {"SIM_BARO_RND": 0.2, "SIM_SONAR_RND": 0.01}
        (folder / "own.parm").write_text("".join(f"{name} {own[name]}\n" for name in own))
        stock = checkout / "Tools/autotest/default_params/copter.parm"
        defaults = f"{stock},{CONFIG / 'arducopter.param'},own.parm"
        program = checkout / "build/sitl/bin/arducopter"
        super().__init__([program, "-M", "quad", "-s", 20, "--defaults", defaults], folder)

    def take_off(self):
        for number in (5760, 5762):
            self.ports.append(_connect(number))
        self.run(10)._origin = None

        def arm_and_take_off():
            self.command(mavlink.MAV_CMD_DO_SET_MODE, 1, self.GUIDED)
            self.command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1)
            self.command(mavlink.MAV_CMD_NAV_TAKEOFF, 0, 0, 0, 0, 0, 0, START_M)

        self.repeat(arm_and_take_off, until=lambda: self.height_m > 0.3)
        self.sticks_us[3], self.companion_alive = 1500, True
        self.run(7).command(mavlink.MAV_CMD_DO_SET_MODE, 1, self.LOITER)
        self.run(2).heights_m.clear()
        return self

    def _true_place_m(self, message):
        return message.lon_int * 0.00908, message.lat_int * 0.01113, message.alt


def _connect(number):
    for _ in range(300):
        try:
            port = socket.create_connection((LOOPBACK, number))
        except ConnectionRefusedError:
            time.sleep(0.1)
        else:
            port.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            return port
    return pytest.fail(f"the simulator did not open port {number}")


class Px4Rig(FirmwareRig):
    truth_stream = "HIL_STATE_QUATERNION"
    POSITION_SLOT, ALTITUDE_SLOT = 2, 1

    def __init__(self, build, folder):
        environment = {"PX4_SIM_MODEL": "sihsim_quadx", "PX4_SIMULATOR": "sihsim"}
        environment["PX4_SIM_SPEED_FACTOR"] = "2"
        environment["PX4_PARAM_EKF2_HGT_REF"] = "0"  # It is read only at the start.
        super().__init__([build / "bin/px4", "-d", build / "etc"], folder, environment)

    def take_off(self):
        for own, theirs in ((14550, 18570), (14540, 14580)):
            self.ports.append(port := socket.socket(type=socket.SOCK_DGRAM))
            port.bind((LOOPBACK, own))
            assert select.select([port], [], [], _SILENCE_S)[0]
            port.connect((LOOPBACK, theirs))
        self._ask_for_streams()
        self.run_until(lambda: "Startup script returned" in self._log.read_text(), 600)
        rows = [line.split() for line in (CONFIG / "px4.params").read_text().splitlines()]
        values = {
            row[2]: (int if row[4] == "6" else float)(row[3]) for row in rows if row[0] != "#"
        }
        sticks = ("ROLL", "PITCH", "THROTTLE", "YAW", "FLTMODE")
        values |= {f"RC_MAP_{name}": number for number, name in enumerate(sticks, 1)}
        values |= {"COM_RC_IN_MODE": 0, "RC_CHAN_CNT": 8, "RC3_TRIM": 1000.0, "COM_RC_LOSS_T": 1.0}
        values |= {"COM_FLTMODE1": self.POSITION_SLOT, "COM_FLTMODE6": self.ALTITUDE_SLOT}
        values |= {"SIM_BAT_MIN_PCT": 80.0, "CBRK_SUPPLY_CHK": 894281}
        self.parameters_heard.clear()
        self.repeat(
            lambda: self.set(**{n: v for n, v in values.items() if n not in self.parameters_heard}),
            until=lambda: self.parameters_heard >= set(values),
        )
        self.run(5)._origin = None
        self.companion_alive = True

        def arm():
            self.command(mavlink.MAV_CMD_DO_SET_MODE, 1, 3)
            self.command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1)

        self.repeat(arm, until=lambda: self.armed)
        self.sticks_us[3] = 1750
        self.run_until(lambda: self.height_m > START_M - 0.4, 30).sticks_us[3] = 1500
        self.run(5).heights_m.clear()
        return self

    def _encoded(self, value):
        if isinstance(value, float):
            return super()._encoded(value)
        return *struct.unpack("<f", struct.pack("<i", value)), mavlink.MAV_PARAM_TYPE_INT32

    def _true_place_m(self, message):
        return message.lon * 0.00753, message.lat * 0.01113, message.alt * 1e-3
