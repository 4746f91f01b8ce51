"""The incident's file: nothing is lost, and nothing is taken twice."""

import itertools
import json
import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest
from station_casualties import fill, read, scene

from vitals_core.errors import InputError
from vitals_core.health import Level
from vitals_flight.result_log import result_record
from vitals_station._incident.cards import card_of
from vitals_station._incident.incident import Incident
from vitals_station._incident.logs import import_log
from vitals_station.cli import main

RELEASED_LOG = Path(__file__).resolve().parents[2] / "shared/released/e48bebc/casualties.jsonl"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "incident.sqlite"


def cards(incident):
    return [card_of(casualty, incident.rechecks) for casualty in incident.casualties()]


def stored(path):
    with closing(Incident(path)) as incident:
        return cards(incident)


def log_of(*readings):
    return b"".join(json.dumps(result_record(one)).encode() + b"\n" for one in readings)


def child(path, script):
    start = (
        "import sys; from pathlib import Path; from station_casualties import *\n"
        "from vitals_station._incident.incident import Incident\n"
        "path = Path(sys.argv[1]); incident = Incident(path)\n"
    )
    command = [sys.executable, "-u", "-c", start + script, str(path)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=Path(__file__).parent)


def test_the_board_comes_back_as_it_was(path):
    with closing(Incident(path)) as incident:
        fill(incident, *scene())
        for what in (("name", "Zoë\0\ud800"), ("note", "a\nb"), ("merge", "id:A7")):
            incident.change("id:A1", *what)
        assert stored(path) == cards(incident)
    assert path.stat().st_mode & 0o077 == 0
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (1,)


@pytest.mark.parametrize("order", itertools.permutations(["report", "bare", "log"]), ids="-".join)
def test_a_reading_is_taken_once_and_keeps_its_alerts(path, order):
    bare = read("a", 12.3456, at_m=(1, 1))
    report = replace(bare, vitals=replace(bare.vitals, alerts=("gasping",)))
    for way in order * 2:
        with closing(Incident(path)) as incident:
            if way == "log":
                import_log(incident, log_of(replace(bare, stamp_s=round(bare.stamp_s, 3))), "log")
            else:
                told = way == "report"
                incident.add([incident.entry(report if told else bare, "/d", has_alerts=told)])
    with closing(Incident(path)) as incident:
        ((entry,),) = [casualty.entries for casualty in incident.casualties()]
    assert (entry.vitals.alerts, entry.drone) == (("gasping",), "/d")
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("SELECT count(*) FROM readings").fetchone() == (1,)


def test_a_kill_in_mid_write_loses_nothing_that_was_taken(path):
    script = "for n in range(5000): fill(incident, read(str(n))); print(n)"
    with child(path, script) as writer:
        taken = [writer.stdout.readline().strip() for _ in range(30)]
        writer.kill()
        taken += writer.stdout.read().split()
    assert {card["name"] for card in stored(path)} >= set(taken)


def test_with_no_room_to_grow_it_saves_in_its_spare_room_then_warns_and_catches_up(path):
    script = """
import resource
def limit(size): resource.setrlimit(resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))
limit(path.stat().st_size)
fill(incident, *scene()); print(incident.health().level.label)
limit(0)
fill(incident, read("late")); incident.change("id:late", "note", "kept")
print(len(incident.casualties()), incident.health().message)
limit(resource.RLIM_INFINITY)
incident.sync(); print(incident.health().level.label)
import os; os._exit(0)
"""
    with child(path, script) as writer:
        before, full, after = writer.stdout.read().splitlines()
    assert (before, after) == ("ok", "ok")
    assert full.startswith("8 2 NOT SAVED")
    notes = {card["name"]: [note["text"] for note in card["notes"]] for card in stored(path)}
    assert (len(notes), notes["late"]) == (8, ["kept"])


def test_a_file_that_is_not_this_incidents_is_refused_and_left_as_it_is(path):
    def refused(match, simulated=False):
        before = path.read_bytes()
        with pytest.raises(InputError, match=match):
            Incident(path, simulated)
        assert path.read_bytes() == before

    def alter(statement):
        with closing(sqlite3.connect(path, isolation_level=None)) as database:
            database.execute(statement)

    with closing(Incident(path)) as incident:
        fill(incident, read("a"))
    refused("is real, and simulated casualties are kept apart", simulated=True)
    alter("UPDATE readings SET reading = '{'")
    refused("a reading is damaged")
    alter("PRAGMA user_version = 2")
    refused("has format 2")
    alter("PRAGMA application_id = 0")
    refused("another program's database")
    path.write_text("shopping list " * 99)
    refused("not a database")
    with pytest.raises(InputError, match="not a file"):
        Incident(path.parent)


def test_an_import_reaches_a_running_station_and_accounts_for_every_line(path, capsys):
    log = path.with_name("casualties.jsonl")
    log.write_bytes(log_of(read("known"), read("slow", 4.0)) + b'\n{"version": 1, "ti')
    with closing(Incident(path)) as running:
        fill(running, read("known"))
        assert main(["import", str(log), "--incident", str(path)]) == 0
        running.sync()
        assert [c["tone"] for c in cards(running)] == ["immediate", "calm"]
        assert running.health().level == Level.OK
    assert "1 new, 1 already known, 1 NOT IMPORTED" in capsys.readouterr().out
    log.write_text("time_s,i,q\n")
    assert main(["import", str(log), "--incident", str(path)]) == 2
    assert "not an aircraft's casualty log" in capsys.readouterr().err


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_log_that_went_through_windows_is_read(encoding):
    text = log_of(read("Zoë"), read("b")).decode().replace("\n", "\r\n")
    assert import_log(Incident(), text.encode(encoding), "log") == "log: 2 new, 0 already known"


def test_the_first_releases_log_is_imported_whole():
    if not RELEASED_LOG.exists():
        pytest.skip("the released samples are not in ../shared/released")
    incident = Incident(clock=lambda: 1.8e9)
    assert import_log(incident, RELEASED_LOG.read_bytes(), "log") == "log: 4 new, 0 already known"
    shown = cards(incident)
    assert [card["signs"]["respiration"]["per_min"] for card in shown] == [None, None, 15.5, 14.9]
    assert all(card["read_s"] > 1.7e9 and card["offers"] for card in shown)
