import argparse
import datetime
import tracemalloc

import numpy as np
import pytest
from recording_samples import (
    CARRIER,
    IQ,
    batches,
    channels,
    imu_rows,
    indices,
    read,
    refusal,
    resting_imu,
    said,
    saved,
    table_text,
)

from radar_driver.recordings import RecordingOptions, add_recording_arguments, recording_options
from vitals_core.errors import InputError
from vitals_core.frames import FrameBatch
from vitals_core.imu import IMU_COLUMNS

PLAIN = table_text()
GERMAN = PLAIN.replace(",", ";").replace(".", ",")


def clock(pattern, separator=","):
    start = datetime.datetime(2024, 2, 29, 23, 59, 50)

    def row(t, i, q, **_):
        stamp = (start + datetime.timedelta(seconds=t)).strftime(pattern)
        return separator.join([stamp, str(i), str(q)]) + "\n"

    return row


SPELLINGS = {
    "plain": PLAIN,
    "tabs": PLAIN.replace(",", "\t"),
    "pipes": PLAIN.replace(",", " | "),
    "spaces": table_text("Time (s)   I (V)   Q (V)\n", "  {t:.2f}  {i:8}  {q:8}\n"),
    "spaces after commas": PLAIN.replace(",", ", "),
    "decimal commas": GERMAN,
    "decimal commas and spaces": GERMAN.replace(";", " "),
    "quoted decimal commas": '"' + GERMAN.replace(";", '","').replace("\n", '"\n"')[:-1],
    "byte order mark": PLAIN.encode("utf-8-sig"),
    "UTF-16": GERMAN.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": PLAIN.encode("utf-16-be"),
    "code page": table_text("Zeit [µs];I;Q\n", "{ms}000;{i};{q}\n").encode("cp1252"),
    "old Mac line ends": PLAIN.replace("\n", "\r"),
    "titles and blank rows": "sep=,\nBench, day 2\nPoints,1000\n,,\n" + PLAIN.replace("\n", "\n\n"),
    "comment header": table_text("# run 4\n# TIME_S I Q\n", "{t:e} {i:e} {q:e}\n"),
    "no header": table_text(""),
    "other order and extras": table_text(",Q,note,I,time_ms\n", "{n},{q},ok,{i},{ms}\n"),
    "trailing separators": PLAIN.replace("\n", ",\n"),
    "zeros after a power cut": PLAIN + "\0" * 5000,
    "unstated milliseconds": table_text("time,i,q\n", "{ms},{i},{q}\n"),
    "grouped thousands": table_text("ms;i;q\n", "{ms:,};{i};{q}\n"),
    "clock through midnight": table_text("time,i,q\n", clock("%H:%M:%S.%f")),
    "minutes and seconds": table_text("time,i,q\n", clock("%M:%S.%f")),
    "ISO 8601": table_text("when,i,q\n", clock("%Y-%m-%dT%H:%M:%S.%f+02:00")),
    "date and spaces": table_text("time i q\n", clock("%Y-%m-%d %H:%M:%S.%f", " ")),
    "date in its own column": table_text("Date;Time;I;Q\n", clock("%d.%m.%Y;%H:%M:%S,%f", ";")),
    "twelve hours": table_text("time,i,q\n", clock("%m/%d/%Y %I:%M:%S.%f %p")),
    "month by name": table_text("time,i,q\n", clock("%d %b %Y %H:%M:%S.%f")),
    "serial monitor": table_text("", clock("%H:%M:%S.%f ->")).replace("->,", "-> "),
    "scope with a row of units": table_text("x-axis,1,2\nsecond,Volt,Volt\n"),
    "scope with bracketed units": table_text(
        "Time,Channel A,Channel B\n(ms),(V),(V)\n\n", "{ms},{i},{q}\n"
    ),
    "scope with settings above": table_text(
        "Model,X1\nProbe,10,10\nSample Interval,0.02\nTIME,CH1,CH2\n"
    ),
    "scope with settings beside": table_text(
        "", lambda n, t, i, q, **_: f"{'Record Length,1000' if n < 9 else ','},,{t},{i},{q},\n"
    ),
    "scope with an increment": table_text(
        "X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,-1e1,2e-2\n", "{n},{i},{q},\n"
    ),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_reads_the_same(tmp_path, spelling):
    recording = read(saved(tmp_path, SPELLINGS[spelling], "data.txt"), **CARRIER)
    np.testing.assert_array_equal(channels(recording), IQ)
    assert recording.waveform.frame_period_s == 0.02
    assert recording.duration_s == pytest.approx(20)
    assert "could not be read" not in said(recording)


def test_a_plain_table_needs_no_assumption_and_keeps_its_clock(tmp_path):
    text = table_text(row=lambda t, i, q, **_: f"{t - 7:.2f},{i},{q}\n")
    recording = read(saved(tmp_path, text), **CARRIER)
    assert recording.warnings == ()
    assert [(b.first_index, b.stamp_s) for b in batches(recording)[:2]] == [(0, -7), (50, -6)]


@pytest.mark.parametrize(
    ("spelling", "option"), [("no header", "--columns"), ("unstated milliseconds", "--time-unit")]
)
def test_assumptions_are_stated(tmp_path, spelling, option):
    assert option in said(read(saved(tmp_path, SPELLINGS[spelling]), **CARRIER))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (table_text("t,voltage\n", "{t},{q}\n"), {}),
        (table_text("", "{q}\n"), {"rate_hz": 50}),
        (table_text("Spannung\n", "{q}\n").replace(".", ","), {"rate_hz": 50}),
        (PLAIN, {"columns": "time=1,i=Q"}),
    ],
    ids=["named", "bare", "decimal commas", "chosen"],
)
def test_one_channel_needs_no_carrier(tmp_path, text, options):
    recording = read(saved(tmp_path, text), **options)
    np.testing.assert_array_equal(channels(recording), IQ[:, 1:])
    assert recording.waveform.frame_period_s == 0.02


@pytest.mark.parametrize(
    ("text", "flag", "settled"),
    [
        (table_text("i,q\n", "{i},{q}\n"), "--rate-hz", {"rate_hz": 50}),
        (table_text("sample,i,q\n", "{n},{i},{q}\n"), "--rate-hz", {"rate_hz": 50}),
        (table_text("time,i,q\n", "{n},{i},{q}\n"), "--rate-hz", {"rate_hz": 50}),
        (table_text("time,i,q\n", "{t} s,{i},{q}\n"), "--rate-hz", {"rate_hz": 50}),
        (table_text("t,radar,ecg\n"), "--columns", {"columns": "time=t,i=radar,q=3"}),
        (table_text("", "{t},0,{i},{q}\n"), "--columns", {"columns": "time=1,i=3,q=4"}),
    ],
    ids=["no time", "counter", "steps of 1", "units in cells", "unknown names", "four columns"],
)
def test_an_ambiguous_table_names_the_option_that_settles_it(tmp_path, text, flag, settled):
    path = saved(tmp_path, text)
    assert flag in refusal(path, **CARRIER)
    recording = read(path, **CARRIER, **settled)
    np.testing.assert_array_equal(channels(recording), IQ)
    assert recording.waveform.frame_period_s == 0.02


def test_i_and_q_need_a_carrier_from_the_user_or_the_file(tmp_path):
    assert "--carrier-hz" in refusal(saved(tmp_path, PLAIN))
    for title in ("# carrier_hz: 2.45e9\n", "Carrier frequency,2.45 GHz\n"):
        assert read(saved(tmp_path, title + PLAIN)).waveform.start_frequency_hz == 2.45e9


def test_a_comma_that_may_be_decimal_is_not_guessed(tmp_path):
    path = saved(tmp_path, "volts\n" + "1,650\n1,702\n" * 100)
    assert "--decimal-mark" in refusal(path, rate_hz=50)
    assert channels(read(path, rate_hz=50, decimal_mark="comma"))[0].tolist() == [1.65]
    path = saved(tmp_path, "i;q\n" + "1,650;2,000\n1,702;1,999\n" * 100)
    assert "--decimal-mark" in refusal(path, rate_hz=50, **CARRIER)
    assert channels(read(path, rate_hz=50, decimal_mark="point", **CARRIER))[0, 0] == 1650


def test_a_given_rate_overrules_the_time_column_aloud(tmp_path):
    recording = read(saved(tmp_path, PLAIN), rate_hz=100, **CARRIER)
    assert recording.waveform.frame_period_s == 0.01
    assert "gives 50 Hz" in said(recording)


def test_spoilt_lines_are_lost_in_their_place_and_named(tmp_path):
    lines = PLAIN.splitlines()
    lines[1] = "0.00,#DIV/0!,0"
    lines[101] = "garbage"
    lines[201] += lines.pop(202)
    recording = read(saved(tmp_path, "\n".join(lines)), **CARRIER)
    kept = np.setdiff1d(np.arange(len(IQ)), [100, 200, 201])
    np.testing.assert_array_equal(indices(recording), kept)
    np.testing.assert_array_equal(channels(recording)[1:], IQ[kept[1:]])
    assert np.isnan(channels(recording)[0, 0])
    assert "3 line(s)" in said(recording)
    assert "line 2" in said(recording)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("\n\n", "no rows of numbers"),
        ("time_s,i,q\n", "no rows of numbers"),
        ("Dear team,\nthe radar is in the van.\n", "no rows of numbers"),
        ("time_s,i,q\n0,1,2\n", "too short"),
        ("".join(PLAIN.splitlines(keepends=True)[:30]), "too short"),
        ("1," * 500_000, "over the limit"),
        (table_text(row="{n}0,{i},{q}\n"), "0.1 samples a second"),
        (table_text(row=lambda n, t, i, q, **_: f"{t},{i},{q}{'V' * (n % 5 < 2)}\n"), "line 2"),
        (PLAIN.replace(".", ","), "--columns"),
        (b"PK\x03\x04" + bytes(99), "damaged zip archive"),
        (np.random.default_rng(0).bytes(9999), "--config"),
    ],
    ids=lambda value: value if len(value) < 25 and isinstance(value, str) else "file",
)
def test_unusable_files_get_one_line_with_the_cause(tmp_path, content, cause):
    assert cause in refusal(saved(tmp_path, content), **CARRIER)


def test_paths_that_are_no_recording(tmp_path):
    assert "no such file" in refusal(tmp_path / "absent.csv")
    assert "name the file" in refusal(tmp_path)


def test_a_short_recording_opens_with_a_warning(tmp_path):
    text = "".join(PLAIN.splitlines(keepends=True)[:151])
    assert "too short: it lasts 3.0 s" in said(read(saved(tmp_path, text), **CARRIER))


def test_memory_does_not_grow_with_the_table(tmp_path, monkeypatch):
    for name in ("stamps.WINDOW_ROWS", "cw.WINDOW_ROWS", "text._CHUNK_CHARACTERS"):
        monkeypatch.setattr(f"radar_driver.recordings.{name}", 2**15)

    def peak_bytes(rows):
        path = saved(tmp_path, "ms,i,q\n" + "".join(f"{n},1.5,2.5\n" for n in range(rows)))
        tracemalloc.start()
        assert sum(map(len, read(path, **CARRIER).inputs())) == rows
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    assert peak_bytes(120_000) < 1.15 * peak_bytes(60_000)


def test_flags_become_options():
    parser = argparse.ArgumentParser()
    add_recording_arguments(parser)
    options = recording_options(parser.parse_args(["--carrier-hz", "24e9", "--lanes", "4"]))
    assert options == RecordingOptions(carrier_hz=24e9, lanes=4)
    with pytest.raises(InputError, match="--carrier-hz is 24; it must be in hertz"):
        RecordingOptions(carrier_hz=24)


IMU = resting_imu(np.round(0.013 + np.arange(1990) / 100, 3))


def imu_table(folder, rows=IMU, header=IMU_COLUMNS, separator=","):
    lines = [header, *(map(str, row) for row in rows.tolist())]
    text = "\n".join(separator.join(line) for line in lines)
    return saved(folder, text.replace(".", ",") if separator == ";" else text, "imu.csv")


def test_each_imu_sample_comes_just_before_the_batch_that_ends_after_it(tmp_path):
    recording = read(saved(tmp_path, PLAIN), imu=imu_table(tmp_path), **CARRIER)
    count = 0
    for item in recording.inputs():
        if isinstance(item, FrameBatch):
            assert count == np.sum(IMU[:, 0] <= item.last_stamp_s)
        else:
            count += len(item)
    np.testing.assert_array_equal(imu_rows(recording), IMU)


def test_imu_tables_as_people_save_them(tmp_path):
    header = ["Time (ms)", *(f"Accel {axis} (g)" for axis in "XYZ")]
    header += [f"gyro_{axis} [deg/s]" for axis in "xyz"] + [f"quat_{axis}" for axis in "xyzw"]
    scales = [1000, *[1 / 9.80665] * 3, *[180 / np.pi] * 3, 1, 1, 1, 1]
    for rows, names, separator in [((IMU * scales)[:, ::-1], header[::-1], ";"), (IMU, [], "\t")]:
        imu = imu_table(tmp_path, rows, names, separator)
        np.testing.assert_allclose(imu_rows(read(saved(tmp_path, PLAIN), imu=imu, **CARRIER)), IMU)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (IMU[:, :7], "lacks qx, qy, qz, qw"),
        (IMU + np.eye(11)[0] * 1.7e9, "on the recording's clock"),
        (IMU * (1 - 2 * np.eye(11)[3]), "az is about -9.8"),
        (IMU * (np.arange(11) < 7), "unit quaternion"),
        (np.vstack([IMU, IMU]), "goes back"),
    ],
)
def test_an_imu_table_that_would_mislead_is_refused(tmp_path, rows, cause):
    imu = imu_table(tmp_path, rows, IMU_COLUMNS[: rows.shape[1]])
    assert cause in refusal(saved(tmp_path, PLAIN), imu=imu, **CARRIER)
