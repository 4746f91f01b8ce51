"""The whole aircraft on simulated time: MAVLink bytes in, MAVLink bytes out."""

from __future__ import annotations

import io
import random
import struct

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from vitals_sim.multicopter.airframe import STEP_S, Airframe
from vitals_sim.multicopter.autopilot import Autopilot
from vitals_sim.multicopter.firmware import FIRMWARES, PX4, px4_mode
from vitals_sim.multicopter.settings import Faults, MulticopterSettings
from vitals_sim.multicopter.telemetry import Message, SurfaceHeight, Telemetry

SYSTEM_ID = 1
_GROUND_STATION = (255, mavlink.MAV_COMP_ID_MISSIONPLANNER)
_SHORTEST_INTERVAL_US = 3000
_STEPS_PER_S = round(1 / STEP_S)
_ROUNDING_S = 1e-9


class Multicopter:
    """Starts at time 0, hovering over east 0, north 0 in the pilot's position-holding mode.

    `surface_height_m(east_m, north_m, time_s)` is what the rangefinder's spot falls on.
    """

    def __init__(
        self,
        settings: MulticopterSettings,
        surface_height_m: SurfaceHeight = lambda east_m, north_m, time_s: 0.0,
        signing_key: bytes | None = None,
    ) -> None:
        firmware = FIRMWARES[settings.autopilot]
        # Apart, so that the weather does not depend on which messages are asked for.
        weather, noise = (random.Random(f"{part} {settings.seed}") for part in ("air", "sensors"))
        self.faults = Faults()
        self.airframe = Airframe(settings.start_height_m, settings.wind_m_s, weather)
        self.autopilot = Autopilot(firmware, self.airframe, self.faults, weather)
        self.telemetry = Telemetry(
            self.autopilot, self.faults, surface_height_m, settings.imu_delay_s, noise
        )
        self.to_ground_station: list[Message] = []
        self.time_s = 0.0
        self.version = firmware.version
        self._sent = io.BytesIO()
        self._port = mavlink.MAVLink(self._sent, SYSTEM_ID, mavlink.MAV_COMP_ID_AUTOPILOT1)
        self._port.robust_parsing = True
        self._port.signing.secret_key = signing_key
        self._port.signing.sign_outgoing = signing_key is not None
        self._ground_station = mavlink.MAVLink(self._sent, *_GROUND_STATION)
        self._announced_mode = self.autopilot.mode
        self._period_steps: dict[str, int] = {}
        self._restore_streams()

    def receive(self, data: bytes) -> None:
        """Bytes from the companion. The answers come out of the next `advance_to`."""
        if self.faults.uplink_cut:
            return
        for message in self._port.parse_buffer(data) or ():
            if getattr(message, "target_system", 0) in (0, SYSTEM_ID):
                self._handle(message)

    def advance_to(self, time_s: float) -> bytes:
        """Fly on, and return the bytes sent to the companion since the last call."""
        self.time_s = max(self.time_s, time_s)
        # The motion stays one step ahead, so that `poses` reaches the present.
        while self.autopilot.time_s <= time_s + _ROUNDING_S:
            self._stream()
            self.autopilot.step()
        data = self._sent.getvalue()
        self._sent.seek(0)
        self._sent.truncate()
        return b"" if self.faults.downlink_cut else data

    def poses(self, times_s: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """True east-north-up positions and xyzw orientations, at recent times up to now."""
        return self.airframe.poses(times_s)

    def reboot(self) -> None:
        """Its clock starts again, and it forgets which streams were asked for."""
        self.telemetry.boot_s = -self.autopilot.time_s
        self._restore_streams()

    def _restore_streams(self) -> None:
        defaults = self.autopilot.firmware.default_streams_hz
        self._period_steps = {name: round(_STEPS_PER_S / hz) for name, hz in defaults.items()}

    def _stream(self) -> None:
        steps, slowdown = self.airframe.steps, self.faults.stream_slowdown
        due = [name for name, each in self._period_steps.items() if not steps % (each * slowdown)]
        if self._announced_mode != self.autopilot.mode and self.autopilot.firmware is not PX4:
            self._announced_mode = self.autopilot.mode
            due.append("HEARTBEAT")
        for name in due:
            if name != "DISTANCE_SENSOR" or not self.faults.rangefinder_silent:
                self._port.send(self.telemetry.streams[name]())
        if steps % _STEPS_PER_S == 0:  # Autopilots pass on the ground station's heartbeat.
            kind = (mavlink.MAV_TYPE_GCS, mavlink.MAV_AUTOPILOT_INVALID)
            self._ground_station.heartbeat_send(*kind, 0, 0, mavlink.MAV_STATE_ACTIVE)

    def _handle(self, message: Message) -> None:
        if isinstance(message, mavlink.MAVLink_set_position_target_local_ned_message):
            self.autopilot.follow(message)
        elif isinstance(message, mavlink.MAVLink_command_long_message):
            sender = (message.get_srcSystem(), message.get_srcComponent())
            self._port.command_ack_send(message.command, self._obey(message), 0, 0, *sender)
        elif isinstance(message, mavlink.MAVLink_timesync_message) and message.tc1 == 0:
            boot_ns = round((self.telemetry.boot_s + self.time_s) * 1e9)
            self._port.timesync_send(boot_ns, message.ts1)
        elif isinstance(message, mavlink.MAVLink_param_request_read_message):
            self._send_parameter(message.param_id)
        elif message.get_type() in ("STATUSTEXT", "NAMED_VALUE_FLOAT"):
            self.to_ground_station.append(message)

    def _obey(self, command: mavlink.MAVLink_command_long_message) -> int:
        if command.command == mavlink.MAV_CMD_SET_MESSAGE_INTERVAL:
            return self._set_interval(int(command.param1), command.param2)
        if command.command == mavlink.MAV_CMD_REQUEST_MESSAGE:
            return self._send_version(int(command.param1))
        if command.command != mavlink.MAV_CMD_DO_SET_MODE:
            return mavlink.MAV_RESULT_UNSUPPORTED
        main, sub = int(command.param2), int(command.param3)
        is_px4 = self.autopilot.firmware is PX4
        return self.autopilot.request_mode(px4_mode(main, sub) if is_px4 else main)

    def _send_version(self, message_id: int) -> int:
        if message_id != mavlink.MAVLINK_MSG_ID_AUTOPILOT_VERSION:
            return mavlink.MAV_RESULT_DENIED
        parts = bytes([*self.version, mavlink.FIRMWARE_VERSION_TYPE_OFFICIAL])
        self._port.autopilot_version_send(
            0, int.from_bytes(parts, "big"), 0, 0, 0, *[[0] * 8] * 3, 0, 0, 0
        )
        return mavlink.MAV_RESULT_ACCEPTED

    def _set_interval(self, message_id: int, interval_us: float) -> int:
        name = getattr(mavlink.mavlink_map.get(message_id), "msgname", "")
        lacking = name == "HIGHRES_IMU" and self.faults.lacks_highres_imu
        if name not in self.telemetry.streams or lacking or 0 < interval_us < _SHORTEST_INTERVAL_US:
            return mavlink.MAV_RESULT_DENIED
        if interval_us > 0:
            self._period_steps[name] = max(1, round(interval_us * 1e-6 / STEP_S))
        else:
            self._period_steps.pop(name, None)
        return mavlink.MAV_RESULT_ACCEPTED

    def _send_parameter(self, name: str) -> None:
        parameters = self.autopilot.parameters
        if name not in parameters:
            return
        value, kind = parameters[name], mavlink.MAV_PARAM_TYPE_REAL32
        if isinstance(value, int):
            kind = mavlink.MAV_PARAM_TYPE_INT32
            if self.autopilot.firmware is PX4:  # It puts the integer's bytes in the float.
                (value,) = struct.unpack("<f", struct.pack("<i", value))
        index = list(parameters).index(name)
        self._port.param_value_send(name.encode(), value, kind, len(parameters), index)
