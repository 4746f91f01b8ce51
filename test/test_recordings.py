"""Other people's recordings, `vitals convert`, and bags against real ROS 2 messages."""

import csv
import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from mcap.reader import make_reader

from radar_driver.recordings import RecordingOptions, open_recording
from radar_driver.recordings.bags import BagWriter, codec
from vitals_core import messages
from vitals_core.errors import InputError
from vitals_core.frames import FrameBatch, RadarKind, Waveform
from vitals_core.hover import CasualtyReading, Outcome, Phase
from vitals_core.imu import IMU_COLUMNS, ImuSamples
from vitals_core.inputs import Restart
from vitals_core.readings import Series, Status, VitalSigns, VitalWaveforms
from vitals_dsp.pipeline import Pipeline, Update
from vitals_sim.scene import Scene, scene_settings
from vitals_station.cli import main

# Written by version 0.1. It stands for the bags that users keep, so it is never written again.
OLD_BAG = Path(__file__).parent / "data" / "bag_0_1"
OLD_START_S = 1_700_000_000.0


def readings(capsys, *arguments):
    capsys.readouterr()
    assert main(["analyze", *map(str, arguments), "--json"]) == 0
    return [json.loads(line) for line in capsys.readouterr().out.splitlines()]


def of_kind(kind, inputs):
    return [item for item in inputs if isinstance(item, kind)]


def frames(recording):
    return np.concatenate([batch.samples for batch in of_kind(FrameBatch, recording.inputs())])


def stored(path):
    with path.open("rb") as file:
        return list(make_reader(file).iter_messages())


@pytest.mark.parametrize(
    ("name", "shape", "rate_hz", "warning"),
    [
        ("infineon_1rx", (31, 1, 64, 128, 1), 10, "too short"),
        ("infineon_3rx", (128, 3, 64, 64, 1), 12.94, "too short"),
        ("gui_export.csv", (5000, 1, 1, 1, 2), 50, "60 GHz is assumed"),
    ],
)
def test_real_files_read_as_they_are(recordings, name, shape, rate_hz, warning):
    recording = open_recording(recordings / "raw" / name)
    assert frames(recording).shape == shape
    assert 1 / recording.waveform.frame_period_s == pytest.approx(rate_hz, rel=1e-3)
    assert [warning in line for line in recording.warnings] == [True]


def test_the_real_ti_capture_shows_a_person_breathing(recordings, capsys):
    last = readings(capsys, recordings / "raw" / "ti_iwr6843.bin")[-1]
    assert last["target_range_m"] == pytest.approx(0.7, abs=0.1)
    assert last["respiration"]["per_min"] == pytest.approx(15.2, abs=1)


def test_the_real_ti_capture_is_recognised_on_four_lanes_with_q_first(recordings, tmp_path):
    original = frames(open_recording(recordings / "raw" / "ti_iwr6843.bin"))
    (tmp_path / "a.bin").write_bytes(original[..., ::-1].transpose(0, 2, 3, 4, 1).tobytes())
    options = RecordingOptions(config=recordings / "raw" / "ti_iwr6843.cfg")
    np.testing.assert_array_equal(frames(open_recording(tmp_path / "a.bin", options)), original)


def test_a_real_capture_and_its_bag_give_the_same_readings(recordings, tmp_path, capsys):
    path = recordings / "raw" / "ti_iwr6843.bin"
    assert main(["convert", str(path), str(tmp_path / "bag")]) == 0
    assert readings(capsys, tmp_path / "bag") == readings(capsys, path)


@pytest.mark.parametrize("start_s", [0.0, 1.7e9])
def test_a_flight_with_a_gap_and_its_bag_give_the_same_readings(tmp_path, capsys, start_s):
    settings = {"platform": "hover", "radar.frame_rate_hz": 100.0, "radar.chirps_per_frame": 1}
    scene = Scene(scene_settings(settings), start_stamp_s=start_s)
    waveform, kept = scene.waveform, np.r_[0:430, 445:1400]
    np.save(tmp_path / "radar.npy", scene.frames(0, 1400).samples[kept, ..., 0])
    np.savetxt(tmp_path / "radar_timestamp.csv", start_s + kept / 100, "%.6f")
    config = {
        "start_frequency_Hz": waveform.start_frequency_hz,
        "end_frequency_Hz": waveform.start_frequency_hz + waveform.bandwidth_hz,
        "frame_repetition_time_s": 0.01,
    }
    (tmp_path / "config.json").write_text(json.dumps(config))
    imu = np.vstack([samples.rows for samples in of_kind(ImuSamples, scene.inputs(14.0))])
    np.savetxt(tmp_path / "imu.csv", imu, "%.6f", ",", header=",".join(IMU_COLUMNS))
    flags = ["--imu", str(tmp_path / "imu.csv"), "--mount", "0.08", "0", "-0.15", "--airborne"]

    assert main(["convert", str(tmp_path / "radar.npy"), str(tmp_path / "bag"), *flags]) == 0
    original = readings(capsys, tmp_path / "radar.npy", *flags)
    assert len(original) == 14
    assert readings(capsys, tmp_path / "bag") == original
    assert max(map(len, of_kind(FrameBatch, open_recording(tmp_path / "bag").inputs()))) == 5


def test_convert_neither_overwrites_nor_leaves_half_a_bag(tmp_path, capsys):
    table = tmp_path / "far_future.csv"
    table.write_text("time_s,v\n" + "".join(f"{2**31 - 9 + n / 10},1\n" for n in range(200)))
    assert main(["convert", str(table), str(tmp_path)]) == 2
    assert "exists already" in capsys.readouterr().err
    assert main(["convert", str(table), str(tmp_path / "bag")]) == 2
    assert "does not fit a ROS stamp" in capsys.readouterr().err
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == [table]


@pytest.mark.parametrize(("stated", "cause"), [(1, "0.5 times"), (4, "2 times"), (3, "1.5 times")])
def test_the_real_ti_capture_shows_a_wrong_chirp_count(recordings, tmp_path, stated, cause):
    path = recordings / "raw" / "ti_iwr6843.bin"
    text = path.with_suffix(".cfg").read_text().replace("Cfg 0 0 2 400", f"Cfg 0 0 {stated} 0")
    (tmp_path / "a.cfg").write_text(text)
    with pytest.raises(InputError, match=f"show 2 chirp loop.* {cause} the truth"):
        open_recording(path, RecordingOptions(config=tmp_path / "a.cfg"))


def test_every_command_reads_a_simulated_hover_with_its_setup_and_imu(tmp_path, capsys):
    folder, scene = tmp_path / "hover", "--radar cw --platform hover --casualty mannequin"
    assert (
        main(["simulate", str(folder), "--seconds", "22", "--rate-hz", "100", *scene.split()]) == 0
    )
    capsys.readouterr()
    assert main(["analyze", str(folder), "--json"]) == 0
    out, err = capsys.readouterr()
    found = [json.loads(line) for line in out.splitlines()]
    assert f"vitals: using the IMU table {folder / 'imu.csv'}" in err
    assert found[-1]["imu_reference_used"]
    assert {line[sign]["per_min"] for line in found for sign in ("respiration", "heart")} == {None}

    archive = shutil.make_archive(tmp_path / "packed", "zip", tmp_path, "hover")
    assert main(["convert", archive, str(tmp_path / "bag")]) == 0
    assert readings(capsys, tmp_path / "bag") == found
    assert not readings(capsys, tmp_path / "bag", "--no-imu")[-1]["imu_reference_used"]
    assert main(["evaluate", archive, "--no-plot", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["simulated"] == 1

    assert main(["convert", str(folder), str(tmp_path / "stand"), "--no-airborne"]) == 0
    assert not open_recording(tmp_path / "stand").airborne
    assert main(["analyze", str(folder), "--csv", str(folder / "imu.csv")]) == 2
    assert "is an input" in capsys.readouterr().err


@pytest.mark.parametrize("rate_hz", [10, 100])
def test_a_displacement_table_is_read_to_scale(tmp_path, rate_hz):
    times_s = np.arange(25 * rate_hz) / rate_hz
    chest_mm = 2 * np.sin(2 * np.pi * 0.3 * times_s)
    chest_mm += np.random.default_rng(0).normal(0, 0.01, len(times_s))
    np.savetxt(tmp_path / "a.csv", np.c_[times_s, chest_mm], header="time_s displacement_mm")
    *_, last = Pipeline().run(open_recording(tmp_path / "a.csv").inputs())
    assert last.vitals.respiration.rate_per_min == pytest.approx(18, abs=0.5)
    assert np.ptp(last.waveforms.breath.values) == pytest.approx(0.004, rel=0.2)


def test_beats_are_given_on_the_axis_of_time_s(tmp_path, capsys, monkeypatch):
    def run(_pipeline, _inputs):
        vitals = VitalSigns(alerts=("gasping", "heart_slow"), beat_times_s=(-1.5, -0.25))
        yield Update(20.0, vitals, VitalWaveforms())

    monkeypatch.setattr(Pipeline, "run", run)
    np.savetxt(tmp_path / "a.csv", np.c_[500 + np.arange(200) / 10, np.ones(200)], header="t v")
    (line,) = readings(capsys, tmp_path / "a.csv", "--csv", tmp_path / "out.csv")
    assert (line["alerts"], line["beats_s"]) == (["gasping", "heart_slow"], [18.4, 19.65])
    (row,) = csv.DictReader((tmp_path / "out.csv").read_text().splitlines())
    assert (row["alerts"], row["beats_s"]) == ("gasping heart_slow", "18.4 19.65")


def test_opening_a_table_loads_no_other_formats_library(tmp_path):
    np.savetxt(tmp_path / "a.csv", np.c_[np.arange(200) / 10, np.ones(200)], header="t v")
    code = (
        "import sys, radar_driver.recordings as r; r.open_recording('a.csv'); print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True).split()
    assert not {"h5py", "openpyxl", "soundfile", "scipy", "rosbags", "mcap"} & set(loaded)


def test_the_released_flight_bag_opens_whole(recordings):
    folder = recordings.parent / "released" / "e48bebc" / "flight_bag"
    if not folder.is_dir():
        pytest.skip(f"needs the released bag in {folder}")
    recording = open_recording(folder)
    inputs = list(recording.inputs())
    assert (recording.warnings, recording.airborne) == ((), True)
    assert (len(of_kind(FrameBatch, inputs)), len(of_kind(Restart, inputs))) == (732, 1)
    # The last few samples came after the last frame.
    assert 3577 - 10 < sum(map(len, of_kind(ImuSamples, inputs))) <= 3577
    (path,) = folder.glob("*.mcap")
    last = {channel.topic: (schema, message) for schema, channel, message in stored(path)}
    decoded = {t: codec.decode(s.name, m.data, s.data.decode()) for t, (s, m) in last.items()}
    assert len(decoded) == 10
    assert messages.casualty_from(decoded["/casualties"]).outcome == Outcome.COMPLETE
    rates = [update.vitals.respiration.rate_per_min for update in Pipeline().run(inputs)]
    assert np.nanmedian(rates) == pytest.approx(15, abs=1)


def test_a_bag_carries_alerts_beats_and_reports_beside_its_frames(tmp_path):
    vitals = VitalSigns(alerts=("gasping",), beat_times_s=(-1.5, -0.25))
    reading = CasualtyReading(2.0, "C1", Outcome.COMPLETE, vitals=vitals)
    cases = {
        "vitals/alerts": ("VitalAlerts", messages.alerts_fields(vitals, "radar")),
        "vitals/beats": ("Heartbeats", messages.beats_fields(vitals, "radar")),
        "casualty_reports": ("CasualtyReport", messages.report_fields(reading, "map", "radar")),
    }
    with BagWriter(tmp_path) as bag:
        bag.write_inputs(open_recording(OLD_BAG).inputs())
        for topic, (kind, fields) in cases.items():
            bag.write_fields(topic, f"vitals_msgs/msg/{kind}", int(OLD_START_S * 1e9), fields)
    np.testing.assert_array_equal(frames(open_recording(tmp_path)), frames(open_recording(OLD_BAG)))
    last = {channel.topic: (schema, channel, m) for schema, channel, m in stored(bag.path)}
    read = {t: codec.decode(s.name, m.data, s.data.decode()) for t, (s, _, m) in last.items()}
    assert messages.with_alerts(VitalSigns(), read["/vitals/alerts"]).alerts == ("gasping",)
    assert list(read["/vitals/beats"].times_s) == [-1.5, -0.25]
    assert messages.report_from(read["/casualty_reports"]).vitals.alerts == ("gasping",)
    assert "durability: 1" in last["/casualty_reports"][1].metadata["offered_qos_profiles"]


def test_the_bag_of_version_0_1_still_opens():
    recording = open_recording(OLD_BAG)
    assert recording.waveform == Waveform(
        RadarKind.FMCW, 60.1e9, 0.01, 2.8e9, 2.5e-4, 1, 1, 64, 1, 0, 4095
    )
    assert (recording.start_s, recording.duration_s) == (OLD_START_S, 3)
    assert (recording.mount_m, recording.airborne) == ((0.08, 0, -0.15), True)
    assert (len(frames(recording)), frames(recording).sum()) == (300, 39_810_362)
    imu = np.vstack([samples.rows for samples in of_kind(ImuSamples, recording.inputs())])
    assert (len(imu), imu[:, 3].mean()) == (149, pytest.approx(9.85254416))
    assert of_kind(Restart, recording.inputs()) == [Restart(OLD_START_S + 1)]


def ros_type(name):
    package, _, kind = name.split("/")
    return getattr(pytest.importorskip(f"{package}.msg", reason="needs ROS 2"), kind)


@pytest.mark.parametrize("reader", ["stored definitions", "current definitions", "rclpy"])
def test_every_topic_of_the_bag_of_version_0_1_is_still_understood(reader):
    def decode(schema, data):
        if reader == "rclpy":
            serialization = pytest.importorskip("rclpy.serialization", reason="needs ROS 2")
            return serialization.deserialize_message(data, ros_type(schema.name))
        # Range differs between ROS releases, which is not this project's to keep.
        own = reader == "stored definitions" or not schema.name.startswith("vitals_msgs")
        return codec.decode(schema.name, data, schema.data.decode() if own else "")

    last = {c.topic: decode(s, m.data) for s, c, m in stored(OLD_BAG / "bag_0_1_0.mcap")}
    batch = messages.frames_from(last["/radar/frames"])
    assert (batch.first_index, len(batch), batch.waveform.bandwidth_hz) == (295, 5, 2.8e9)
    np.testing.assert_array_equal(batch.samples, frames(open_recording(OLD_BAG))[-5:])
    assert last["/imu"].linear_acceleration.z == pytest.approx(9.8, abs=1)
    vitals = messages.vitals_from(last["/vitals"])
    assert (vitals.respiration.rate_per_min, vitals.heart.status) == (15, Status.WARMING_UP)
    assert (vitals.method, vitals.mount_m, vitals.airborne) == ("default", (0.08, 0, -0.15), True)
    hover = messages.hover_from(last["/hover"])
    assert (hover.phase, hover.casualty_id, hover.range_m) == (Phase.MEASURING, "C1", 1)
    casualty = messages.casualty_from(last["/casualties"])
    assert (casualty.outcome, casualty.position_m) == (Outcome.TIMED_OUT, (2, 3, 0.25))
    assert casualty.vitals.respiration.rate_per_min == 15
    assert (last["/range"].range, last["/radar/range"].range) == (1.25, 1)
    assert last["/pose"].pose.position.z == 1.375
    assert messages.seconds_from(last["/vitals/restart"].stamp) == OLD_START_S + 1
    assert last["/diagnostics"].status[0].message == "frames are arriving"


def test_written_messages_are_those_of_rclpy(tmp_path):
    serialization = pytest.importorskip("rclpy.serialization", reason="needs ROS 2")
    from vitals_core.ros.messages import build

    batch = Scene(scene_settings({})).frames(7, 3)
    plots = VitalWaveforms(Series(values=np.arange(5.0)))
    cases = {
        "vitals_msgs/msg/RadarFrames": messages.frames_fields(batch, "radar", "sérial 1"),
        "sensor_msgs/msg/Imu": messages.imu_fields(np.arange(11) / 3, "base_link"),
        "std_msgs/msg/Header": messages.header_fields(-1.25),
        "vitals_msgs/msg/VitalSigns": messages.vitals_fields(VitalSigns(airborne=True), "radar"),
        "vitals_msgs/msg/VitalWaveforms": messages.waveforms_fields(plots, 1.0, "radar"),
        "vitals_msgs/msg/CasualtyReading": messages.casualty_fields(
            CasualtyReading(2.0, "C1", Outcome.COMPLETE), "map", "radar"
        ),
    }
    with BagWriter(tmp_path) as bag:
        for number, (name, fields) in enumerate(cases.items()):
            bag.write_fields(f"ours{number}", name, 0, fields)
            data = serialization.serialize_message(build(ros_type(name), fields))
            bag.write_serialized(f"rclpy{number}", name, 0, data)
    written = stored(bag.path)
    assert len(written) == 2 * len(cases)
    for schema, _, message in written:
        # Compared as text, because padding bytes are arbitrary and NaN equals nothing.
        name, kind = schema.name, ros_type(schema.name)
        expected = serialization.serialize_message(build(kind, cases[name]))
        by_rclpy = [serialization.deserialize_message(d, kind) for d in (message.data, expected)]
        by_us = [codec.decode(name, d, schema.data.decode()) for d in (message.data, expected)]
        assert repr(by_rclpy[0]) == repr(by_rclpy[1])
        assert repr(by_us[0]) == repr(by_us[1])
