"""The setup file and IMU table beside a recording."""

import gzip
import json

import numpy as np
import pytest
from recording_samples import (
    CARRIER,
    TIME_S,
    imu_rows,
    infineon,
    read,
    refusal,
    resting_imu,
    said,
    saved,
    table_text,
)

from radar_driver.recordings.options import NO_IMU
from vitals_core.imu import IMU_COLUMNS, ImuSamples

IMU = resting_imu(TIME_S[::2])
SETUP = {"carrier_hz": 10e9, "mount_m": [0.1, 0, -0.2], "airborne": True}


def save_imu(folder, name="imu.csv", rows=IMU):
    np.savetxt(folder / name, rows, "%.4f", ",", header=",".join(IMU_COLUMNS))
    return folder / name


def save_setup(folder, name="setup.json", **keys):
    return saved(folder, json.dumps(SETUP | keys).encode("utf-16"), name)


def has_imu(recording):
    return any(isinstance(item, ImuSamples) for item in recording.inputs())


@pytest.mark.parametrize("prefix", ["", "radar."])
@pytest.mark.parametrize("given", ["", "radar.csv"])
def test_they_are_used_and_that_is_said(tmp_path, prefix, given):
    data = saved(tmp_path, table_text())
    saved(tmp_path, "time_s,breaths_per_min\n0,15\n", "truth.csv")
    setup, imu = save_setup(tmp_path, prefix + "setup.json"), save_imu(tmp_path, prefix + "imu.csv")
    recording = read(tmp_path / given)
    np.testing.assert_allclose(imu_rows(recording), IMU)
    assert recording.waveform.start_frequency_hz == 10e9
    assert (recording.mount_m, recording.airborne) == ((0.1, 0, -0.2), True)
    assert (recording.files, recording.warnings) == ((data, setup, imu), ())
    assert [str(setup) in recording.notes[0], str(imu) in recording.notes[1]] == [True, True]


def test_an_infineon_recording_finds_them_from_every_level(tmp_path, monkeypatch):
    path, _ = infineon(tmp_path)
    save_setup(tmp_path), save_imu(tmp_path)
    monkeypatch.chdir(path.parent)
    for place in (path, path.parent, tmp_path, ".", "..", "radar.npy"):
        assert (read(place).airborne, has_imu(read(place)), said(read(place))) == (True, True, "")


def test_options_outrank_them(tmp_path):
    path = saved(tmp_path, table_text())
    save_setup(tmp_path, imu="imu.csv"), save_imu(tmp_path)
    recording = read(path, imu=save_imu(tmp_path, "b.imu.csv", IMU[::2]), **CARRIER)
    np.testing.assert_allclose(imu_rows(recording), IMU[::2])
    assert recording.waveform.start_frequency_hz == 24e9
    assert not has_imu(read(path, imu=NO_IMU))


def test_another_recordings_files_are_not_used(tmp_path):
    first, second = (saved(tmp_path, table_text(), name) for name in ("a.csv", "b.csv"))
    save_imu(tmp_path)
    assert not has_imu(read(first, **CARRIER))
    assert "rename to a.imu.csv" in said(read(first, **CARRIER))
    assert "name one of them" in refusal(tmp_path)
    save_setup(tmp_path, recording="b.csv")
    assert [has_imu(read(path, **CARRIER)) for path in (first, second, tmp_path)] == [0, 1, 1]


def test_a_table_of_results_is_no_other_recording(tmp_path):
    path = saved(tmp_path, table_text())
    saved(tmp_path, "time_s,respiration_per_min\n1,\n", "out.csv"), save_imu(tmp_path)
    assert has_imu(read(path, **CARRIER))


def test_files_that_were_gzipped_since_are_found(tmp_path):
    save_setup(tmp_path, recording="radar.csv", imu="imu.csv")
    for path in (saved(tmp_path, table_text()), save_imu(tmp_path)):
        saved(tmp_path, gzip.compress(path.read_bytes()), path.name + ".gz")
        path.unlink()
    assert has_imu(read(tmp_path))
    assert has_imu(read(tmp_path / "radar.csv.gz"))


def test_an_unusable_imu_table_stops_only_a_recording_that_names_it(tmp_path):
    path = saved(tmp_path, table_text())
    save_imu(tmp_path, rows=resting_imu(TIME_S + 1e6))
    recording = read(path, **CARRIER)
    assert (has_imu(recording), recording.airborne) == (False, True)
    assert "on the recording's clock" in said(recording)
    assert not read(path, imu=NO_IMU, **CARRIER).airborne
    save_setup(tmp_path, imu="imu.csv")
    assert "--no-imu" in refusal(path)


def test_another_programs_setup_is_left_alone(tmp_path):
    saved(tmp_path, '{"format": "wide", "theme": "dark"}', "setup.json")
    assert read(saved(tmp_path, table_text()), **CARRIER).notes == ()


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"airborn": True}, "has the key 'airborn'"),
        ({"airborne": "no"}, "wrong type"),
        ({"carrier_hz": 24}, "must be in hertz"),
        ({"mount_m": [0, 0]}, "three numbers"),
        ({"mount_m": [0, 0, float("nan")]}, "three numbers"),
        ({"recording": "gone.csv"}, "does not exist"),
        ({"format": 2}, "later release"),
    ],
)
def test_a_faulty_setup_is_refused_by_name(tmp_path, keys, cause):
    saved(tmp_path, table_text()), save_setup(tmp_path, **keys)
    assert "setup.json" in refusal(tmp_path)
    assert cause in refusal(tmp_path)
