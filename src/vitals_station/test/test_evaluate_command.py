"""`vitals simulate` and `vitals evaluate`, as a user runs them."""

import json
import shlex
import shutil
from pathlib import Path

import pytest

from vitals_station.cli import main

CW = "--radar cw --rate-hz 50 --seconds 30 --breaths-per-min 20"


@pytest.fixture
def vitals(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        returned = main(shlex.split(line))
        printed = capsys.readouterr()
        assert returned == status, printed.err
        return printed

    return run


@pytest.mark.parametrize("scene", ["--platform hover", "--platform hover --radar cw", ""])
def test_the_lines_that_simulate_prints_run_as_they_stand(vitals, scene):
    analyze, evaluate = vitals(f"simulate 'my scene' --seconds 3 {scene}").out.splitlines()[1:]
    updates = vitals(analyze.replace("vitals", "", 1) + " --json").out.splitlines()
    assert [json.loads(line)["time_s"] for line in updates] == [1, 2, 3]
    assert "lower --settle-s" in vitals(evaluate.replace("vitals", "", 1) + " --no-plot").out


def test_a_folder_is_scored_beside_the_classic_chain(vitals):
    vitals(f"simulate set/alive {CW}")
    vitals(f"simulate set/still {CW} --casualty mannequin")
    summary = json.loads(vitals("evaluate set --json --no-plot").out)
    default, classic = summary["respiration"]["default"], summary["respiration"]["classic"]
    assert (summary["recordings"], summary["simulated"]) == (2, 2)
    assert (default["all"]["settled"], default["all"]["absent"]) == (6, 30)
    assert default["bands"]["20-30"]["right"] == 1
    assert default["all"]["invented"] == 0 < classic["all"]["invented"]


def test_the_plot_never_replaces_an_earlier_one(vitals):
    vitals(f"simulate one {CW}")
    Path("bland-altman.png").write_text("earlier")
    printed = vitals("evaluate one/iq.csv --each").out
    assert all(word in printed for word in ("one/iq.csv", "confidence", "bland-altman-2.png"))
    assert Path("bland-altman.png").read_text() == "earlier"
    assert Path("bland-altman-2.png").read_bytes().startswith(b"\x89PNG")


def test_constant_rates_take_the_place_of_a_table(vitals):
    vitals(f"simulate one {CW}")
    shutil.copy("one/iq.csv", "pump.csv")
    line = "evaluate pump.csv --carrier-hz 24.125e9 --breaths-per-min 30 --json --no-plot"
    summary = json.loads(vitals(line).out)
    assert summary["respiration"]["default"]["all"]["wrong"] == 1
    assert "heart" not in summary


def test_one_bad_recording_is_named_and_the_others_are_scored(vitals):
    vitals(f"simulate one {CW}")
    Path("set").mkdir()
    shutil.copy("one/iq.csv", "set/good.csv")
    Path("set/bad.csv").write_text("no radar here\n")
    for name in ("good", "bad"):
        shutil.copy("one/truth.csv", f"set/{name}.truth.csv")
        Path(f"set/{name}.setup.json").write_text('{"carrier_hz": 24.125e9}')
    printed = vitals("evaluate set set/good.truth.csv --no-plot", status=2)
    assert printed.out.startswith("1 recording(s).")
    assert "left out set/bad.csv" in printed.err


@pytest.mark.parametrize(
    ("files", "line", "cause"),
    [
        ({}, "evaluate nowhere", "does not exist"),
        ({}, "evaluate .", "found no NAME.truth.csv"),
        ({"a.csv": ""}, "evaluate a.csv", "no a.truth.csv"),
        ({"a.truth.csv": ""}, "evaluate .", "no recording"),
        ({"a.csv": "", "a.setup.json": '{"mount": 1}'}, "evaluate a.csv", "'mount'"),
        ({"a.csv": "", "a.setup.json": '{"format": 2}'}, "evaluate a.csv", "later release"),
        ({}, "evaluate . --beats-per-min nan", "beats_per_min"),
        ({}, "evaluate . --plot data.csv", "--plot"),
        ({}, "evaluate . --plot no/plot.png", "cannot write"),
        ({}, "simulate out --seconds 0", "length"),
        ({}, "simulate out --beats-per-min 900", "casualty.beats_per_min"),
        ({"out": ""}, "simulate out", "already exists"),
    ],
)
def test_refusals_are_one_line_with_the_cause(vitals, files, line, cause):
    for name, content in files.items():
        Path(name).write_text(content)
    (message,) = vitals(line, status=2).err.splitlines()
    assert cause in message


def test_single_beats_are_scored_where_their_times_are_known(vitals):
    vitals(f"simulate one {CW}")
    beats = json.loads(vitals("evaluate one --json --no-plot").out)["beats"]["all"]
    assert beats["found"] > 0.85 and beats["misplaced"] < 0.05
    assert beats["interval_error_ms"] < 20
    assert "SINGLE BEATS" in vitals("evaluate one --each --no-plot").out
