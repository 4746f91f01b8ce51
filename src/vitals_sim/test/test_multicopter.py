"""The simulated multicopter: its motion, its IMU, and the real autopilots' traps."""

import numpy as np
import pytest
from pymavlink.dialects.v20 import ardupilotmega as mavlink
from scipy import integrate, signal
from scipy.spatial.transform import Rotation

from vitals_core.imu import GRAVITY_M_S2
from vitals_sim.multicopter import Multicopter, MulticopterSettings
from vitals_sim.multicopter.telemetry import BOOT_S

VELOCITY, POSITION, VERTICAL_SPEED_ONLY = 3527, 3576, 3551
GUIDED, LOITER, BRAKE, OFFBOARD = 4, 5, 17, 6


class Companion:
    def __init__(self, **settings):
        self.copter = Multicopter(MulticopterSettings(**settings))
        self.port = mavlink.MAVLink(self, 1, 191)

    def write(self, data):
        self.copter.receive(data)

    def wait(self, duration_s):
        return self.port.parse_buffer(self.copter.advance_to(self.copter.time_s + duration_s)) or []

    def command(self, number, first, second):
        self.port.command_long_send(1, 1, number, 0, first, second, 0, 0, 0, 0, 0)
        return next(m.result for m in self.wait(0) if m.get_type() == "COMMAND_ACK")

    def mode(self, number):
        return self.command(mavlink.MAV_CMD_DO_SET_MODE, 1, number)

    def steer(self, duration_s, mask, z=0.0, vz=0.0):
        for _ in range(round(duration_s * 20)):
            self.port.set_position_target_local_ned_send(
                0, 1, 1, 1, mask, 0, 0, z, 0, 0, vz, *[0] * 5
            )
            self.wait(0.05)

    @property
    def height_m(self):
        return self.copter.airframe.now.position_m[2]


def heart_band(values):
    return signal.sosfiltfilt(signal.butter(4, (0.8, 3), "band", fs=100, output="sos"), values)


def test_the_imu_agrees_with_the_motion_far_below_a_heartbeat():
    companion = Companion(wind_m_s=3.0, imu_delay_s=0.02)
    companion.command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, 105, 10_000)
    imu = [m for m in companion.wait(28) if m.get_type() == "HIGHRES_IMU"][5:]
    times_s = np.array([m.time_usec * 1e-6 - BOOT_S - 0.02 for m in imu])
    positions, orientations = companion.copter.poses(times_s)
    rotations = Rotation.from_quat(orientations)
    forces = rotations.apply([(m.xacc, -m.yacc, -m.zacc) for m in imu]) - (0, 0, GRAVITY_M_S2)
    for axis in range(3):
        speed = integrate.cumulative_trapezoid(forces[:, axis], times_s, initial=0)
        moved = integrate.cumulative_trapezoid(speed, times_s, initial=0)
        assert heart_band(moved - positions[:, axis])[600:-600].std() < 0.04e-3
    assert 0.5e-3 < heart_band(positions[:, 2]).std() < 3e-3
    turned = (rotations[:-2].inv() * rotations[2:]).as_rotvec() / 0.02
    gyro = np.array([(m.xgyro, -m.ygyro, -m.zgyro) for m in imu])[1:-1]
    assert (gyro - turned).std(axis=0).max() < 0.002 < turned.std()


def test_poses_are_smooth_between_steps_and_up_to_the_present():
    companion = Companion()
    companion.wait(2.004)
    positions, _ = companion.copter.poses(np.linspace(1.004, 2.004, 2001))
    assert np.abs(np.diff(positions, 2, axis=0)).max() / 0.0005**2 < 2.0


def test_a_velocity_runs_on_until_the_time_out_but_a_position_is_kept():
    companion = Companion(wind_m_s=0.0, start_height_m=5.0)
    companion.copter.autopilot.parameters["GUID_TIMEOUT"] = 3.0
    companion.mode(GUIDED)
    companion.steer(3, VELOCITY, vz=0.3)
    before_m = companion.height_m
    companion.wait(10)
    assert before_m - companion.height_m == pytest.approx(0.9, abs=0.1)
    companion.steer(0.05, POSITION, z=-1.0)
    companion.wait(20)
    assert companion.height_m == pytest.approx(1.0, abs=0.06)
    companion.copter.autopilot.reset_height_estimate(0.5)
    companion.wait(5)
    assert companion.height_m == pytest.approx(0.5, abs=0.06)


def test_a_mask_with_one_axis_silently_hovers():
    companion = Companion(wind_m_s=0.0)
    companion.mode(GUIDED)
    companion.steer(3, VERTICAL_SPEED_ONLY, vz=0.5)
    assert companion.height_m == pytest.approx(2.5, abs=0.06)


@pytest.mark.parametrize(("mode", "lands"), [(LOITER, True), (BRAKE, False), (GUIDED, False)])
def test_a_low_throttle_stick_lands_it_only_in_a_piloted_mode(mode, lands):
    companion = Companion(start_height_m=1.0)
    companion.copter.autopilot.channels_us[3] = 1000
    companion.mode(mode)
    companion.wait(1.5)
    assert companion.copter.airframe.landed == lands


def test_px4_wants_setpoints_before_offboard_and_leaves_it_when_they_stop():
    companion = Companion(autopilot="px4")
    assert companion.mode(OFFBOARD) == mavlink.MAV_RESULT_TEMPORARILY_REJECTED
    companion.steer(1.2, VELOCITY)
    assert companion.mode(OFFBOARD) == mavlink.MAV_RESULT_ACCEPTED
    companion.wait(1.2)
    assert companion.copter.autopilot.mode == "POSCTL"
