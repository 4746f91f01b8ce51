"""The MAVLink link, against a real ArduCopter's log and against the simulated aircraft."""

import io
import math
import random

import numpy as np
import pytest
from flight_rig import EPOCH_S, Recorder, Rig
from pymavlink import mavutil
from pymavlink.dialects.v20 import ardupilotmega as mavlink
from scipy.spatial.transform import Rotation

from vitals_core.errors import InputError
from vitals_core.health import Level
from vitals_core.hover import Outcome, Phase
from vitals_core.imu import GRAVITY_M_S2
from vitals_flight.companion import Companion
from vitals_flight.link._reader import Reader
from vitals_flight.link.codec import Codec
from vitals_flight.settings import NodeSettings

KEY = bytes(range(32))
WITH_IMU = {"imu_rate_hz": 100}


def packet(message, system=1, component=1, key=None, timestamp=0):
    port = mavlink.MAVLink(io.BytesIO(), system, component)
    port.signing.secret_key, port.signing.sign_outgoing = key, key is not None
    port.signing.timestamp = timestamp
    return message.pack(port)


def heartbeat(mode=9, vehicle_type=mavlink.MAV_TYPE_QUADROTOR, state=mavlink.MAV_STATE_ACTIVE):
    return mavlink.MAVLink_heartbeat_message(vehicle_type, 3, 129, mode, state, 3)


def inject(rig, data):
    rig.copter.receive(rig.companion.step(data, rig.time_s, EPOCH_S + rig.time_s))


def link_health(rig):
    return rig.companion.health()["link"]


@pytest.fixture
def key_file(tmp_path):
    (path := tmp_path / "key").write_text(KEY.hex() + "\n")
    return {"signing_key_file": str(path)}


def test_it_reads_a_real_arducopter_log(recordings):
    log = mavutil.mavlink_connection(str(recordings / "hover" / "arducopter_sitl.tlog"))
    out, modes, rangefinder_m, estimate_faults = Recorder(), [], [], set()
    companion = Companion(NodeSettings(listen_only=True), out)
    vehicle = companion.session.vehicle
    while message := log.recv_msg():
        raw, stamp_s = bytes(message.get_msgbuf()), message._timestamp
        for piece in (raw[:7], raw[7:]):
            assert companion.step(piece, stamp_s - 1e9, stamp_s) == b""
        modes += [vehicle.mode] if vehicle.mode not in ("", *modes[-1:]) else []
        estimate_faults.add(vehicle.estimator_fault)
        if message.get_type() == "DISTANCE_SENSOR":
            rangefinder_m.append(message.current_distance / 100)
    log.close()
    assert modes[:2] == ["LOITER", "GUIDED"] and vehicle.dialect.name == "ArduCopter"
    assert vehicle.airborne and vehicle.battery_percent == 94 and estimate_faults == {""}
    assert (vehicle.latitude_deg, vehicle.longitude_deg) == pytest.approx((-35.363, 149.165), 1e-4)
    assert vehicle.position_jump_s < 0 and companion.session.codec.bad_packets == 0
    assert len(out.ranges) == len(rangefinder_m) > 50
    assert out.ranges[-1].range_m == rangefinder_m[-1]
    assert vehicle.position_m[2] == pytest.approx(rangefinder_m[-1], abs=0.3)
    assert len(out.imus) > 50 and np.all(np.diff([sample.time_s for sample in out.imus]) > 0)
    rotations = Rotation.from_quat([sample.orientation for sample in out.imus])
    in_world = rotations.apply([sample.specific_force_m_s2 for sample in out.imus])
    assert np.median(in_world, axis=0) == pytest.approx((0, 0, GRAVITY_M_S2), abs=0.25)


@pytest.mark.parametrize(
    ("autopilot", "lacks_highres"), [("arducopter", False), ("arducopter", True), ("px4", False)]
)
def test_imu_and_pose_are_in_ros_axes_and_on_time(autopilot, lacks_highres):
    rig = Rig(WITH_IMU, autopilot=autopilot, imu_delay_s=0.0, step_s=0.01)
    rig.faults.lacks_highres_imu = lacks_highres
    samples = rig.run(10).out.imus[-500:-2]
    times_s = np.array([sample.time_s for sample in samples]) - EPOCH_S
    assert np.diff(times_s) == pytest.approx(0.01, abs=0.0003)
    assert rig.out.imus[-1].time_s - EPOCH_S == pytest.approx(rig.time_s, abs=0.006)
    positions_m, orientations = rig.copter.poses(times_s)
    rotations = Rotation.from_quat([sample.orientation for sample in samples])
    assert (rotations.inv() * Rotation.from_quat(orientations)).magnitude().max() < 0.002
    measured = rotations.apply([sample.specific_force_m_s2 for sample in samples])[1:-1]
    true = np.diff(positions_m, 2, axis=0) / 0.01**2
    assert (measured - true).std(axis=0).max() < 0.3 * true.std(axis=0).min()
    stamp_s, position_m, _ = rig.out.poses[-1]
    assert position_m == pytest.approx(rig.copter.poses(stamp_s - EPOCH_S)[0][0], abs=0.05)
    assert len(rig.out.poses) == pytest.approx(100, abs=6)


def test_streams_and_stamps_come_back_after_a_reboot():
    rig = Rig(WITH_IMU).run(20)
    rig.copter.reboot()
    rig.run(6).out.imus.clear()
    assert len(rig.run(1).out.imus) == pytest.approx(100, abs=2)
    assert rig.out.imus[-1].time_s - EPOCH_S == pytest.approx(rig.time_s, abs=0.05)


@pytest.mark.parametrize("cut", ["downlink_cut", "uplink_cut"])
def test_a_cut_link_is_reported_and_recovers(cut):
    rig = Rig().run(2)
    setattr(rig.faults, cut, True)
    rig.copter.reboot()
    assert link_health(rig.run(20)).level == Level.ERROR
    setattr(rig.faults, cut, False)
    assert link_health(rig.run(3)).level == Level.OK
    assert rig.measure().outcome == Outcome.COMPLETE


def test_other_senders_and_line_noise_do_not_disturb_a_reading():
    rig = Rig().fly_to(Phase.DESCENDING)
    near = mavlink.MAVLink_distance_sensor_message(0, 10, 1200, 20, 0, 0, 25, 0)
    forward = mavlink.MAVLink_distance_sensor_message(0, 10, 1200, 20, 0, 0, 0, 0)
    lost = mavlink.MAVLink_local_position_ned_message(0, *[math.nan] * 6)
    chance = random.Random(0)
    while rig.companion.busy:
        inject(rig, packet(heartbeat(), system=2) + packet(heartbeat(), component=154))
        inject(rig, (packet(near, system=2) + packet(forward) + packet(lost)) * 3)
        inject(rig, chance.randbytes(20))
        rig.run(1)
    assert rig.out.results[0].outcome == Outcome.COMPLETE
    assert link_health(rig).values["bad_packets"] > 0


def test_the_quick_reader_agrees_with_pymavlink_on_any_pieces_and_on_damage():
    copter, chance = Rig(WITH_IMU).run(1).copter, random.Random(0)
    data = bytearray(copter.advance_to(3.0))
    for index in chance.sample(range(len(data)), 20):
        data[index] ^= 0x10
    expected = Codec(1, 191, None).messages_in(bytes(data))
    reader, read = Reader(Codec(1, 191, None)), []
    for start in range(0, len(data), 37):
        read += reader.messages_in(bytes(data[start : start + 37]))
    assert len(read) == len(expected) > 300
    for (system, component, message), known in zip(read, expected, strict=True):
        assert (system, component) == (known.get_srcSystem(), known.get_srcComponent())
        for name in set(known.get_fieldnames()) - {"quaternion"}:
            assert getattr(message, name) == getattr(known, name)


def test_the_wrong_system_id_is_named():
    assert "only system 1 is; check system_id" in link_health(Rig({"system_id": 7}).run(2)).message


def test_a_plane_is_never_flown():
    rig = Rig().run(2)
    rig.faults.downlink_cut = True
    inject(rig, packet(heartbeat(5, mavlink.MAV_TYPE_FIXED_WING)))
    assert rig.measure().outcome == Outcome.CHECK_FAILED
    assert "no ArduCopter or PX4" in rig.out.results[0].detail and rig.modes_asked == []


def test_a_failsafe_that_keeps_the_mode_still_ends_the_reading():
    rig = Rig().fly_to(Phase.MEASURING)
    inject(rig, packet(heartbeat(4, state=mavlink.MAV_STATE_CRITICAL)))
    assert "failsafe" in rig.finish().detail and rig.height_m > 2.2


@pytest.mark.parametrize(
    ("centimetres", "quality", "expected"),
    [(123, 0, "1.23"), (0, 0, "-inf"), (1300, 0, "inf"), (123, 1, "nan")],
)
def test_ranges_outside_the_limits_follow_rep_117(centimetres, quality, expected):
    rig = Rig()
    reading = mavlink.MAVLink_distance_sensor_message(0, 10, 1200, centimetres, 0, 0, 25, 0)
    reading.signal_quality = quality
    inject(rig, packet(reading))
    assert str(rig.out.ranges[0].range_m) == expected


def test_listening_only_sends_nothing_and_never_flies():
    rig = Rig({"listen_only": True, **WITH_IMU}, autopilot="px4").run(3)
    assert "listen_only" in rig.measure().detail
    assert not rig.sent and len(rig.out.imus) > 100 and link_health(rig).level == Level.OK


def test_it_sends_no_command_but_modes_and_requests_for_messages():
    rig = Rig({"component_id": 192})
    rig.measure()
    sent = mavlink.MAVLink(None).parse_buffer(rig.sent)
    assert {(m.get_srcSystem(), m.get_srcComponent()) for m in sent} == {(1, 192)}
    assert {m.command for m in sent if m.get_type() == "COMMAND_LONG"} == {176, 511, 512}
    setpoints = [m for m in sent if m.get_type() == "SET_POSITION_TARGET_LOCAL_NED"]
    assert {(m.coordinate_frame, m.type_mask) for m in setpoints} == {(1, 1479)}


def test_any_casualty_id_reaches_the_ground_station_as_plain_text():
    rig = Rig()
    assert rig.measure(name := "Zoë\0\n" + "x" * 999).casualty_id == name
    assert f"Vitals: Zo???{'x' * 15} complete: breathing 15/min, heart 72/min" in rig.texts


def test_a_signed_link_flies_and_ignores_what_is_unsigned_forged_or_replayed(key_file):
    rig = Rig(key_file, key=KEY).fly_to(Phase.DESCENDING)
    far_ahead = 2**48 - 1
    inject(rig, packet(heartbeat()))
    inject(rig, packet(heartbeat(), key=bytes(32), timestamp=far_ahead))
    inject(rig, packet(heartbeat(), key=KEY, timestamp=1))
    assert rig.finish().outcome == Outcome.COMPLETE
    assert all(m.get_header().incompat_flags for m in mavlink.MAVLink(None).parse_buffer(rig.sent))


def test_a_wrong_or_missing_key_is_named(key_file):
    for rig in (Rig(key_file, key=bytes(32)), Rig(key_file), Rig(key=KEY)):
        reading = rig.measure()
        assert reading.outcome == Outcome.CHECK_FAILED and "signing_key_file" in reading.detail


@pytest.mark.parametrize("content", [None, "", "a secret phrase", "ab" * 31])
def test_a_bad_key_file_is_refused_without_showing_it(tmp_path, content):
    if content is not None:
        (tmp_path / "key").write_text(content)
    with pytest.raises(InputError, match="signing_key_file") as refusal:
        Rig({"signing_key_file": str(tmp_path / "key")})
    assert not content or content not in str(refusal.value)
