"""Sound files, workbooks, archives, MATLAB 7.3, serial logs, and columns of chest motion."""

import datetime
import gc
import gzip
import shutil
import sys
import tempfile
import tracemalloc
import wave
import zipfile

import numpy as np
import pytest
from recording_samples import (
    CARRIER,
    IQ,
    TIME_S,
    channels,
    frames,
    infineon,
    read,
    refusal,
    said,
    saved,
    table_text,
)

COMPLEX = IQ @ [1, 1j]
CHEST_M = 0.9 + 0.004 * np.sin(1.5 * TIME_S)


def library(name):
    return pytest.importorskip(name, reason=f"needs {name}, of the extra `files`")


def assert_is_the_sample(recording):
    np.testing.assert_array_equal(channels(recording), IQ)
    assert recording.waveform.frame_period_s == pytest.approx(0.02, rel=1e-4)


@pytest.fixture
def temporary(tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.mktemp("temporary")
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


@pytest.mark.parametrize("header", ["Time (min),I,Q\n", "t_min,i,q\n", "Time,I,Q\nmin,V,V\n"])
def test_time_in_minutes(tmp_path, header):
    text = table_text(header, lambda t, i, q, **_: f"{t / 60:.5f},{i},{q}\n")
    assert_is_the_sample(read(saved(tmp_path, text), **CARRIER))


def test_a_gzipped_table_even_if_cut_off(tmp_path):
    packed = gzip.compress(table_text().encode("utf-16"))
    assert_is_the_sample(read(saved(tmp_path, packed, "iq.csv.gz"), **CARRIER))
    cut = read(saved(tmp_path, packed[:-500], "cut.csv.gz"), **CARRIER)
    np.testing.assert_array_equal(channels(cut)[:800], IQ[:800])
    assert said(cut).count("cut off") == 1
    assert "damaged gzip" in refusal(saved(tmp_path, packed[:-8] + bytes(8)), **CARRIER)
    assert "gunzip" in refusal(saved(tmp_path, gzip.compress(COMPLEX.tobytes())))


@pytest.mark.parametrize(
    ("start", "row", "options"),
    [
        ("", "I:{i},Q:{q}\r\n", {"rate_hz": 50}),
        ("13,Q:497\nradar v1.2 ready\n", "I: {i}\tQ: {q}\n", {"rate_hz": 50}),
        ("", "Q={q}V I={i}V t={ms}ms\n", {}),
        ("", "{ms},I:{i},Q:{q},gain:3\n", {"time_unit": "ms"}),
        ("", "14:07:{t:06.3f} -> I:{i},Q:{q}\n", {}),
        ("", "[2024-02-29 14:07:{t:06.3f}] I:{i};Q:{q}\n", {}),
    ],
)
def test_serial_logs(tmp_path, start, row, options):
    recording = read(saved(tmp_path, table_text(start, row), "putty.log"), **CARRIER, **options)
    assert_is_the_sample(recording)
    assert (recording.description, recording.warnings) == ("I/Q serial log", ())


def test_a_garbled_line_of_a_serial_log_is_lost_in_its_place(tmp_path):
    lines = table_text("", "I:{i},Q:{q}\n").splitlines()
    lines[100], lines[200], lines[300] = "I:51I:513,Q:4", "Q:497", "513"
    path = saved(tmp_path, "\n".join(lines))
    lost = np.isnan(channels(read(path, rate_hz=50, **CARRIER))).any(axis=1)
    assert np.flatnonzero(lost).tolist() == [100, 200, 300]
    assert "--rate-hz" in refusal(path, **CARRIER)


def chest_table(folder, header, *columns):
    np.savetxt(folder / "chest.csv", np.c_[(TIME_S, *columns)], "%.8f", ",", header=header)
    return folder / "chest.csv"


def metres(recording):
    phase_rad = np.unwrap(np.angle(channels(recording) @ [1, 1j]))
    return (phase_rad - phase_rad[0]) * recording.waveform.wavelength_m / (4 * np.pi)


PHASE_RAD = CHEST_M * 4 * np.pi * CARRIER["carrier_hz"] / 299_792_458


@pytest.mark.parametrize(
    ("header", "values", "options"),
    [
        ("time_s,displacement_mm", 1e3 * CHEST_M, {}),
        ("time_s,Chest (m)", CHEST_M, {}),
        ("time_s,x_cm", 1e2 * CHEST_M, CARRIER),
        ("Time,Displacement\ns,µm", 1e6 * CHEST_M, {}),
        ("time_s,signal", 1e3 * CHEST_M, {"columns": "time=1,displacement_mm=signal"}),
        ("time_s,phase_rad", PHASE_RAD, CARRIER),
        ("time_s,Phase [°]", np.degrees(PHASE_RAD) % 360, CARRIER),
        ("time_s,phase", PHASE_RAD % (2 * np.pi), CARRIER),
    ],
    ids=range(8),
)
def test_displacement_and_phase_keep_their_scale(tmp_path, header, values, options):
    recording = read(chest_table(tmp_path, header, values), **options)
    np.testing.assert_allclose(metres(recording), CHEST_M - CHEST_M[0], atol=1e-7)
    assert recording.warnings == ()


@pytest.mark.parametrize("cell", ["NaN", "n/a", "#DIV/0!", "about 0"])
def test_a_spoilt_first_row_does_not_take_the_place_of_the_header(tmp_path, cell):
    path = chest_table(tmp_path, f"time_s,displacement_m\n{cell},0.9", CHEST_M)
    np.testing.assert_allclose(metres(read(path))[-999:], CHEST_M[1:] - CHEST_M[0], atol=1e-7)


def test_units_typed_into_cells_are_named_as_the_cause(tmp_path):
    path = saved(tmp_path, table_text("time_s,displacement\n", "{t},{i} mm\n"))
    assert "'displacement' holds no plain numbers" in refusal(path)


def test_a_scale_is_never_guessed(tmp_path):
    recording = read(chest_table(tmp_path, "time_s,displacement", CHEST_M))
    assert (recording.waveform.components, "displacement_mm" in said(recording)) == (1, True)
    recording = read(chest_table(tmp_path, "time_s,phase_rad", PHASE_RAD % (2 * np.pi)))
    np.testing.assert_allclose(np.diff(channels(recording)[:, 0]), np.diff(PHASE_RAD), atol=1e-6)
    assert "--carrier-hz" in said(recording)


def test_i_and_q_outrank_displacement_which_outranks_other_columns(tmp_path):
    path = chest_table(tmp_path, "time_s,i,q,phase_rad", IQ, PHASE_RAD)
    assert_is_the_sample(read(path, **CARRIER))
    recording = read(
        chest_table(tmp_path, "t,range_m,ecg,phase_rad,disp_m", IQ, PHASE_RAD, CHEST_M)
    )
    np.testing.assert_allclose(metres(recording), CHEST_M - CHEST_M[0], atol=1e-7)
    assert "not 2 'range_m', 3 'ecg', 4 'phase_rad'" in said(recording)


def sound(folder, samples, rate_hz=44_100):
    """By another library than the one that reads it."""
    library("soundfile")
    with wave.open(str(folder / "radar.wav"), "wb") as file:
        file.setparams((samples.shape[1], 2, rate_hz, 0, "NONE", ""))
        file.writeframes((32768 * samples).clip(-32768, 32767).astype("<i2").tobytes())
    return folder / "radar.wav"


def circle(times_s, size=0.5):
    return size * np.column_stack([np.cos(40 * times_s), np.sin(40 * times_s)])


@pytest.mark.parametrize(("rate_hz", "count"), [(44_100, 2), (48_000, 1), (11_027, 2), (800, 2)])
def test_sound_is_decimated_in_time_and_without_aliases(tmp_path, rate_hz, count):
    times_s = np.arange(4 * rate_hz) / rate_hz
    kept_hz = 1 / read(sound(tmp_path, circle(times_s), rate_hz), **CARRIER).waveform.frame_period_s
    whine = 0.3 * np.sin(2 * np.pi * (kept_hz + 1.2) * times_s) * (kept_hz < rate_hz)
    path = sound(tmp_path, (circle(times_s) + whine[:, None])[:, :count], rate_hz)
    values = channels(read(path, **CARRIER))
    expected = circle(np.arange(len(values)) / kept_hz)[:, :count]
    np.testing.assert_allclose(values[10:-10], expected[10:-10], atol=3e-4)
    assert 500 <= kept_hz < 1000
    assert len(values) == pytest.approx(4 * kept_hz, abs=1)


def test_clipped_sound_stays_clipped(tmp_path):
    samples = circle(np.arange(88_200) / 44_100, 1.05)
    recording = read(sound(tmp_path, samples), **CARRIER)
    share = np.mean(np.abs(channels(recording)) >= recording.waveform.clip_high)
    assert share == pytest.approx(np.mean(np.abs(samples) >= 1), abs=0.02)


def test_an_input_that_blocks_dc_is_warned_of(tmp_path):
    samples = circle(np.arange(16_000) / 8000)
    assert "AC-coupled" in said(read(sound(tmp_path, samples, 8000), **CARRIER))
    assert "AC-coupled" not in said(read(sound(tmp_path, samples + 0.1, 8000), **CARRIER))
    assert "too short" in refusal(sound(tmp_path, samples[:0], 8000), **CARRIER)


def test_sound_that_is_cut_off_or_does_not_say_enough(tmp_path):
    samples = circle(np.arange(24_000) / 8000)
    path = sound(tmp_path, np.hstack([0 * samples, samples]), 8000)
    assert "--columns i=1,q=2" in refusal(path, **CARRIER)
    assert "--carrier-hz" in refusal(path, columns="i=3,q=4")
    path.write_bytes(path.read_bytes()[:-64_000])
    recording = read(path, columns="i=3,q=4", **CARRIER)
    np.testing.assert_allclose(channels(recording)[10:-10], samples[160:15_840:16], atol=3e-4)
    assert "cut off" in said(recording)
    assert "damaged sound file" in refusal(saved(tmp_path, b"RIFF" + bytes(999)))


def test_memory_does_not_grow_with_the_sound(tmp_path):
    def peak_bytes(seconds):
        path = sound(tmp_path, np.zeros((seconds * 44_100, 2), np.float32))
        tracemalloc.start()
        assert sum(map(len, read(path, **CARRIER).inputs())) == seconds * 525
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    assert peak_bytes(60) < 1.15 * peak_bytes(25)


def workbook(folder, **sheets):
    book = library("openpyxl").Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(folder / "radar.xlsx")
    return folder / "radar.xlsx"


START = datetime.datetime(2024, 2, 29, 23, 59, 50)


@pytest.mark.parametrize(
    "stamp",
    [
        float,
        lambda t: START + datetime.timedelta(seconds=t),
        lambda t: (START + datetime.timedelta(seconds=t)).time(),
        lambda t: datetime.timedelta(seconds=t),
    ],
    ids=["number", "date", "time of day", "duration"],
)
def test_workbooks(tmp_path, temporary, stamp):
    rows = [[None, stamp(t), *iq] for t, iq in zip(TIME_S.tolist(), IQ.tolist(), strict=True)]
    top = [["Bench, day 2"], [], [None, "Time", "I", "Q"]]
    recording = read(workbook(tmp_path, Notes=[["gain", 3]], Data=top + rows), **CARRIER)
    assert_is_the_sample(recording)
    assert (recording.description, recording.warnings) == ("I/Q workbook", ())
    del recording
    gc.collect()
    assert not list(temporary.iterdir())


def test_a_space_in_a_cell_does_not_shift_the_columns_of_a_workbook(tmp_path):
    rows = [["Time", "I", "Q"], *([f"{n / 50} min", 1.5, 2.5] for n in range(99))]
    assert "'Time' holds neither plain numbers" in refusal(workbook(tmp_path, A=rows), **CARRIER)


def test_the_sheet_that_was_chosen_is_named(tmp_path):
    rows = [["time_s", "i", "q"], *np.c_[TIME_S, IQ].tolist()]
    path = workbook(tmp_path, First=rows, Second=rows[:101])
    assert "read the sheet 'First', not 'Second'" in said(read(path, **CARRIER))
    assert read(path, sheet="Second", **CARRIER).duration_s == pytest.approx(2)
    assert "its sheets are First, Second" in refusal(path, sheet="Third")


def matlab_7_3(folder, **variables):
    """As MATLAB lays it out: a header block, reversed axes, and complex numbers as pairs."""
    with library("h5py").File(folder / "iq.mat", "w", userblock_size=512) as file:
        for name, value in variables.items():
            is_text = isinstance(value, str)
            array = np.atleast_2d(
                np.frombuffer(value.encode("utf-16"), "<u2") if is_text else value
            )
            if np.iscomplexobj(array):
                array = array.view([("real", float), ("imag", float)])
            dataset = file.create_dataset(name.replace("__", "/"), data=array.T, compression="gzip")
            dataset.attrs["MATLAB_class"] = np.bytes_("char" if is_text else "double")
    with (folder / "iq.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return folder / "iq.mat"


def npz(folder, **variables):
    np.savez_compressed(folder / "iq.npz", **variables)
    return folder / "iq.npz"


@pytest.mark.parametrize("save", [matlab_7_3, npz])
@pytest.mark.parametrize(
    ("variables", "options"),
    [
        ({"x": COMPLEX, "Fs": 50, "fc": 24e9, "note": "bench " * 999}, {}),
        ({"radar_I": IQ[:, :1], "radar_Q": IQ[:, 1:], "fs": 50, "ecg": np.ones(9999)}, CARRIER),
        ({"run__t": TIME_S, "run__i": IQ[:, 0], "run__q": IQ[:, 1]}, CARRIER),
        ({"data": np.vstack([TIME_S, IQ.T]), "note": "bench " * 999}, CARRIER),
        ({"data": np.c_[TIME_S, IQ]}, CARRIER),
        ({"u": IQ[:, 0], "w": IQ[:, 1]}, CARRIER | {"rate_hz": 50, "columns": "i=u,q=w"}),
    ],
)
def test_named_arrays(tmp_path, monkeypatch, save, variables, options):
    monkeypatch.setattr("radar_driver.recordings._variables._CHUNK_ROWS", 333)
    recording = read(save(tmp_path, **variables), **options)
    assert_is_the_sample(recording)
    assert recording.waveform.start_frequency_hz == 24e9


def test_hdf5_leads_to_no_other_file_and_to_no_unwritten_samples(tmp_path):
    h5py, other = library("h5py"), matlab_7_3(tmp_path, iq=COMPLEX)
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["iq"] = h5py.ExternalLink(other, "iq")
        file.create_dataset("i", (999,), "u1", external=[(other, 0, 999)])
    assert "no vector" in refusal(tmp_path / "a.h5", rate_hz=50)
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("i", (10**12,), float, chunks=(1024,))
    assert "over the limit" in refusal(tmp_path / "a.h5", rate_hz=50)


def test_objects_in_an_npz_are_never_loaded(tmp_path):
    objects = np.array([{"gain": 3}] * 2000)
    assert "pickled" in refusal(npz(tmp_path, iq=objects))
    assert_is_the_sample(read(npz(tmp_path, iq=COMPLEX, info=objects, fs=50), **CARRIER))


@pytest.mark.parametrize("top", ["", "day 1/bench/", "bench\\"])
@pytest.mark.parametrize("inner", ["", "RadarIfxAvian_00/"])
def test_a_zipped_infineon_folder(tmp_path, temporary, top, inner):
    path, codes = infineon(tmp_path / "source")
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for file in path.parent.iterdir():
            archive.write(file, top + inner + file.name)
        archive.writestr(f"__MACOSX/{inner}._radar.npy", "fork")
        archive.writestr(top + "setup.json", '{"airborne": true}')
        archive.writestr("../../escaped.txt", "")
    recording = read(tmp_path / "a.zip")
    np.testing.assert_array_equal(frames(recording), codes)
    assert recording.airborne
    assert str(tmp_path / "a.zip") in recording.notes[0]
    assert not list(temporary.parent.glob("escaped.txt"))
    running = recording.inputs()
    del recording
    gc.collect()
    assert sum(map(len, running)) == len(codes)
    gc.collect()
    assert not list(temporary.iterdir())


def test_archives_that_cannot_be_used(tmp_path, monkeypatch):
    path, _ = infineon(tmp_path / "source")
    path.with_name("config.json").write_text("{")
    archive = tmp_path / shutil.make_archive(tmp_path / "a", "zip", tmp_path / "source")
    assert "FILE: config.json is not valid JSON" in refusal(archive)
    assert "damaged zip" in refusal(saved(tmp_path, archive.read_bytes()[:-999], "cut.zip"))
    monkeypatch.setattr("radar_driver.recordings._archive._SPARE_DISK_BYTES", 2**60)
    assert "TMPDIR" in refusal(archive)
    monkeypatch.setattr("radar_driver.recordings._archive._SMALL_BYTES", 2**20)
    assert "over the limit" in refusal(npz(tmp_path, i=np.zeros(10**6)))


@pytest.mark.parametrize(
    ("name", "head"), [("soundfile", b"RIFF"), ("h5py", b"MATLAB 7.3"), ("openpyxl", None)]
)
def test_a_missing_library_is_named_with_its_extra(tmp_path, monkeypatch, name, head):
    monkeypatch.setitem(sys.modules, name, None)
    path = saved(tmp_path, (head or b"") + bytes(999))
    if not head:
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("xl/workbook.xml", "")
    assert f"pip install {name}, or install triage-vitals with its extra [files]" in refusal(path)
