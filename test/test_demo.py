"""./run demo, as a user runs it."""

import os
import re
import signal
import subprocess
import sys

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: use ./run test")

import psutil

from radar_driver.recordings import RecordingOptions, open_recording
from vitals_bringup.demo.command import main
from vitals_core.settings import with_values
from vitals_dsp.pipeline import Pipeline
from vitals_dsp.settings import PipelineSettings
from vitals_station.wording import reading_line

DEMO = [sys.executable, "-m", "vitals_bringup.demo", "--port", "0"]


def demo(*arguments, timeout_s=240):
    command = [*DEMO, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=timeout_s)


def rates(output, label):
    line = re.search(
        rf"^{label}:? .*?Breathing: ([\d.]+).*?\| Heart: ([\d.]+)?", output, re.M | re.I
    )
    assert line, output
    return [text and float(text) for text in line.groups()]


def offline_lines(recording):
    recorded = {"mount_m": recording.mount_m or (0, 0, 0), "airborne": recording.airborne}
    pipeline = Pipeline(with_values(PipelineSettings(), recorded))
    return [reading_line(update.vitals) for update in pipeline.run(recording.inputs())]


def live_lines(output):
    return re.findall(r"^ *\d+ s .*?(Breathing: .*)$", output, re.M)


@pytest.mark.realtime
def test_a_flight_reads_the_casualty_and_its_bag_gives_the_same_readings(tmp_path):
    done = demo("--breaths-per-min", 34, "--beats-per-min", 121, "--record", tmp_path / "bag")
    assert (done.returncode, done.stderr) == (0, ""), done.stdout
    assert re.search("Descending.*Measuring.*Climbing.*and pulse were read", done.stdout, re.S)
    breaths, beats = rates(done.stdout, "Result")
    assert (breaths, beats) == (pytest.approx(34, abs=3), pytest.approx(121, abs=5))
    assert "IMMEDIATE" in done.stdout.splitlines()[-3]
    live = live_lines(done.stdout)
    assert len(live) > 8
    assert "\n".join(live) in "\n".join(offline_lines(open_recording(tmp_path / "bag")))


@pytest.mark.full
@pytest.mark.realtime
def test_one_sortie_tells_four_casualties_apart():
    done = demo("--casualties", 4, timeout_s=700)
    assert (done.returncode, done.stderr) == (0, ""), done.stdout
    stable, fast, gasping, mannequin = done.stdout.lower().splitlines()[-4:]
    assert rates(stable, "a1")[0] == pytest.approx(15, abs=3)
    assert rates(fast, "a2")[0] == pytest.approx(36, abs=3)
    assert "immediate" not in stable
    assert "immediate" in fast
    assert "fast breathing" in fast
    assert "gasping" in gasping
    assert "/min" not in mannequin


@pytest.mark.realtime
def test_a_real_recording_reads_the_same_through_the_nodes_and_offline(recordings):
    path = recordings / "breathing" / "a121_seated_2.csv"
    done = demo("--recording", path, "--carrier-hz", 60.5e9, "--speed", 30)
    assert done.returncode == 0, done.stderr
    assert rates(done.stdout, "Result")[0] == pytest.approx(20.7, abs=1)
    recording = open_recording(path, RecordingOptions(carrier_hz=60.5e9))
    assert live_lines(done.stdout) == offline_lines(recording)


@pytest.mark.realtime
@pytest.mark.parametrize("moment", ["Live page", "Descending"])
def test_ctrl_c_leaves_no_process_and_no_traceback(moment):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(DEMO, start_new_session=True, **pipes) as process:
        assert any(moment in line for line in process.stdout)
        nodes = psutil.Process(process.pid).children()
        os.killpg(process.pid, signal.SIGINT)
        _, errors = process.communicate(timeout=90)
    assert (process.returncode, errors) == (130, "")
    assert not [node for node in nodes if node.is_running()]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--recording", "absent.csv"], "absent.csv"),
        (["--beats-per-min", "900"], "beats_per_min"),
        (["--carrier-hz", "24e9"], "--recording"),
        (["--casualties", "40"], "from 1 to 6"),
        (["--pose", "side", "--recording", "absent.csv"], "--pose"),
    ],
)
def test_a_bad_option_is_one_line(arguments, cause, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["demo", *arguments])
    assert main([]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
