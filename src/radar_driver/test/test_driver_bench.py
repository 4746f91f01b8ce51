"""`vitals radarcheck` on the fake Infineon board, and on a CW source."""

import json

import numpy as np
import pytest
from fake_infineon_sdk import FakeBoard
from fake_time import FakeTime

from radar_driver._bench import capture
from radar_driver._bench.checks import judge
from radar_driver.sources import infineon
from vitals_core.frames import FrameBatch, RadarKind, Waveform
from vitals_core.health import Level

main = pytest.importorskip("vitals_station.cli", reason="needs the `vitals` command").main
RANGE_BIN_M = 0.05485


@pytest.fixture
def board(monkeypatch):
    board = FakeBoard(monkeypatch, FakeTime(monkeypatch, infineon, capture))
    show(board)
    return board


def show(board, echo=200.0, noise=4.0):
    """A strong leak from the transmitter, and a surface at 1 m."""
    random, turns = np.random.default_rng(0), 2 * np.pi * np.arange(128) / 128
    chirp = 2048 + 600 * np.cos(1.5 * turns) + echo * np.cos(turns / RANGE_BIN_M)
    board.codes = lambda _: np.rint(random.normal(chirp, noise, board.shape)).clip(0, 4095)


@pytest.fixture
def check(tmp_path, capsys):
    (tmp_path / "radar").touch()

    def run(*arguments):
        """The checks that are not ok, each as "verdict message"."""
        port = ["--port", str(tmp_path / "radar")]
        status = main(["radarcheck", *port, "--seconds", "3", "--json", *arguments])
        result = json.loads(capsys.readouterr().out)
        assert status == (not result["ready"])
        run.messages = {c["name"]: c["message"] for c in result["checks"]}
        unwell = [c for c in result["checks"] if c["verdict"] != "ok"]
        return {c["name"]: f"{c['verdict']} {c['message']}" for c in unwell}

    return run


def test_a_good_radar_passes_with_its_true_figures(board, check):
    assert check("--distance-m", "1") == {}
    assert check.messages["range_profile"].startswith("the strongest echo is at 0.99 m")
    # 4 codes of noise on 200, over 8 chirps of 128 samples under a Hann window, at 4.87 mm.
    noise_um = 4870 / (4 * np.pi) * 4 / 200 * np.sqrt(2 * 1.5 / (8 * 128))
    assert float(check.messages["noise"].split()[0]) == pytest.approx(noise_um, abs=0.1)


def test_the_sdks_repeats_fail(board, check, monkeypatch):
    monkeypatch.setattr(infineon, "acquisitions", lambda asked, _chip: [asked])
    assert list(faults := check()) == ["repeats"]
    assert faults["repeats"].startswith("fail 30")


def test_frames_that_come_slower_than_the_radar_says_fail(board, check):
    start = board.start_acquisition

    def start_slow():
        if not board.running:
            board.period_s *= 1.03
        start()

    board.start_acquisition = start_slow
    assert check()["frame_rate"].startswith("fail 194.")


def test_losses_fail_with_their_cause(board, check):
    codes = board.codes

    def faulty(frame):
        board.faults += ["ErrorFifoOverflow"] * (frame == 300)
        return codes(frame)

    board.codes = faulty
    faults = check()
    assert faults["losses"].startswith("fail") and "overflowed" in faults["radar"]
    assert "frame_rate" not in faults


@pytest.mark.parametrize(
    ("scene", "arguments", "name", "words"),
    [
        ({"echo": 1600.0}, [], "clipping", "lower the gain"),
        ({"echo": 0.0}, [], "range_profile", "no echo"),
        ({"noise": 1200.0, "echo": 150.0}, [], "noise", "a pulse would be lost"),
        ({"noise": 0.0}, [], "noise", "hardly ever change"),
        ({}, ["--distance-m", "1.5"], "range_profile", "none like it at 1.5 m"),
    ],
)
def test_each_fault_fails_with_a_remedy(board, check, scene, arguments, name, words):
    show(board, **scene)
    fault = check(*arguments)[name]
    assert fault.startswith("fail") and words in fault


def test_the_aircrafts_parameters_are_used(board, check, tmp_path):
    own = tmp_path / "own.yaml"
    own.write_text("/**/radar_driver: {ros__parameters: {infineon: {frame_rate_hz: 50}}}")
    assert "a flight needs 100" in check("--params-file", str(own))["frame_rate"]


def test_an_unplugged_radar_fails(board, check):
    board.plugged = False
    assert "no Infineon board answers" in check()["radar"]


@pytest.mark.parametrize(
    ("swings", "noise", "level", "words"),
    [
        ((300, 250), 1.0, Level.OK, "0.2%"),
        ((300, 250), 90.0, Level.ERROR, "aim at a breathing chest"),
        ((300, 0), 1.0, Level.ERROR, "Q hardly moves"),
    ],
)
def test_a_cw_radars_noise_is_judged_against_a_breath(swings, noise, level, words):
    waveform = Waveform(RadarKind.CW, 24e9, 0.005, components=2)
    phase = 3 * np.sin(np.arange(1000) * 0.005 * 1.5)
    values = np.random.default_rng(0).normal(np.c_[np.cos(phase), np.sin(phase)] * swings, noise)
    whole = FrameBatch(waveform, 0, 0.0, values.reshape(-1, *waveform.frame_shape))
    batches = [whole.part(at, at + 10) for at in range(0, 1000, 10)]
    heard = capture.Capture("CW", batches, [batch.last_stamp_s for batch in batches])
    results = dict(judge(heard, None, None))
    assert results["noise"].level == level and words in results["noise"].message
    assert "clip_low" in results["clipping"].message
