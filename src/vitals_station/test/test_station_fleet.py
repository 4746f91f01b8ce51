import csv
import io
import json
import math
from dataclasses import replace

import numpy as np
import pytest

from vitals_core.health import Health, Level
from vitals_core.hover import CasualtyReading, HoverStatus, Outcome, Phase
from vitals_core.readings import Series, Status, VitalSign, VitalSigns, VitalWaveforms
from vitals_dsp.triage import triage_hint
from vitals_station.fleet import Fleet, drone_namespaces
from vitals_station.page import views
from vitals_station.tables import casualties_csv


class Clock:
    now_s = 100.0

    def __call__(self):
        return self.now_s


@pytest.fixture
def fleet():
    fleet = Fleet(Clock())
    fleet.add_drone("/")
    fleet.add_drone("/drone2")
    return fleet


def casualty(name, status=Status.OK, rate=15.0, stamp_s=1.0):
    vitals = VitalSigns(respiration=VitalSign(status, rate))
    vitals = replace(vitals, triage=triage_hint(vitals, "start"))
    return CasualtyReading(stamp_s, name, Outcome.COMPLETE, vitals=vitals)


def test_only_published_topics_of_our_types_make_a_drone():
    topics = [
        ("/vitals", ["vitals_msgs/msg/VitalSigns"]),
        ("/team/a/hover", ["vitals_msgs/msg/HoverStatus"]),
        ("/only_listened_to/vitals", ["vitals_msgs/msg/VitalSigns"]),
        ("/other/hover", ["std_msgs/msg/Bool"]),
        ("/sim/truth", ["vitals_msgs/msg/VitalSigns"]),
    ]
    assert drone_namespaces(topics, lambda topic: "listened" not in topic) == {"/", "/team/a"}


def test_a_reading_is_withheld_two_seconds_after_it_arrived_whatever_its_stamp(fleet):
    fleet.note_vitals("/", VitalSigns(stamp_s=1e9, heart=VitalSign(Status.OK, 72.0)))
    fleet.clock.now_s += 1.5
    first, second = views.state_view(fleet)["drones"]
    assert first["reading"]["heart"]["per_min"] == 72.0
    assert second["reading"] is None
    fleet.clock.now_s += 0.4
    assert views.state_view(fleet)["drones"][0]["reading"] == {"age_s": 1.9}


def test_rates_from_before_a_reading_never_show_under_its_casualtys_name(fleet):
    def shown(phase, hover_s, vitals_s):
        fleet.note_hover("/", HoverStatus(hover_s, phase, "next"))
        fleet.note_vitals("/", VitalSigns(vitals_s, heart=VitalSign(Status.OK, 72.0)))
        return views.state_view(fleet)["drones"][0]["reading"]["heart"]["headline"]

    assert shown(Phase.SETTLING, 50.0, 49.5) == shown(Phase.MEASURING, 50.2, 49.5) == "Warming up"
    assert shown(Phase.MEASURING, 60.0, 59.5) == "72"


def test_a_drones_fix_places_it_on_the_map(fleet):
    fleet.note_fix("/", 47.0, 8.0)
    fleet.note_fix("/", math.nan, math.nan)
    first, second = views.state_view(fleet)["drones"]
    assert (first["place"]["degrees"], second["place"]) == ((47.0, 8.0), None)


def test_a_silent_node_is_lost_on_its_own_drone_and_recovers(fleet):
    def health(index):
        checks = views.state_view(fleet)["drones"][index]["health"]
        return [(check["node"], check["check"], check["level"]) for check in checks]

    def report(namespace, suffix):
        for name in ("frames", "imu"):
            fleet.note_check(namespace, f"vitals_dsp: {name}{suffix}", Health(Level.OK, "fine"))

    well = [("vitals_dsp", "frames", "ok"), ("vitals_dsp", "imu", "ok")]
    report("/drone2", " (/drone2)")
    fleet.clock.now_s += 4
    report("/", "")
    assert (health(0), health(1)) == (well, [("vitals_dsp", "", "stale")])
    report("/drone2", " (/drone2)")
    assert health(1) == well


def test_casualties_are_kept_once_and_ranked_across_drones(fleet):
    for _ in range(2):
        fleet.note_casualty("/", casualty("calm"))
        fleet.note_casualty("/", casualty("calm", stamp_s=2.0))
        fleet.note_casualty("/drone2", casualty("fast", rate=40.0, stamp_s=9.0))
        fleet.note_casualty("/", casualty("unread", Status.BODY_MOTION))
        fleet.note_casualty("/drone2", casualty("no breath", Status.NO_RHYTHM))
    order = [(reading.casualty_id, reading.stamp_s) for _, reading in fleet.casualties()]
    assert order == [("no breath", 1), ("fast", 9), ("unread", 1), ("calm", 2), ("calm", 1)]


def test_views_are_strict_json_when_nothing_is_known(fleet):
    long_trace = Series(-1.0, 1e-4, np.r_[math.nan, np.ones(9999)])
    fleet.note_vitals("/", VitalSigns())
    fleet.note_hover("/", HoverStatus())
    fleet.note_waveforms("/", VitalWaveforms(raw_i=long_trace))
    fleet.note_casualty("/", casualty("a", Status.NO_DATA))
    plots = views.plots_view(fleet.drones["/"])
    json.dumps([views.state_view(fleet), views.casualties_view(fleet), plots], allow_nan=False)
    raw = plots["raw_i"]
    assert len(raw["y"]) <= 1500
    assert raw["dx"] * len(raw["y"]) == pytest.approx(1.0, abs=0.01)


def test_noise_is_not_stretched_to_the_height_of_a_breath(fleet):
    fleet.note_waveforms("/", VitalWaveforms(breath=Series(-1.0, 1.0, np.array([-1e-5, 1e-5]))))
    breath = views.plots_view(fleet.drones["/"])["breath"]
    assert breath["y"] == [-0.01, 0.01]
    assert breath["limits"][1] >= 1.0


def test_the_pulse_shows_its_last_ten_seconds(fleet):
    fleet.note_waveforms("/", VitalWaveforms(pulse=Series.ending_now(np.arange(61) / 1000, 1.0)))
    pulse = views.plots_view(fleet.drones["/"])["pulse"]
    assert (pulse["x0"], pulse["y"]) == (-10.0, list(range(50, 61)))


def exported(reading):
    text = casualties_csv([("/", reading)]).decode("utf-8-sig")
    return next(csv.DictReader(io.StringIO(text, newline="")))


@pytest.mark.parametrize("name", ["=1+2", "+1", "-1", "@A1", "\t=1", " \r=1", "\uff1d1"])
def test_a_name_that_a_spreadsheet_would_compute_is_marked_as_text(name):
    row = exported(replace(casualty(name), detail=name))
    assert row["casualty_id"] == row["detail"] == "'" + name


def test_other_text_and_negative_numbers_are_exported_as_they_are():
    name = 'Zoë, "the driver"\nbed 2'
    row = exported(replace(casualty(name), latitude_deg=-33.5))
    assert (row["casualty_id"], row["latitude_deg"], row["longitude_deg"]) == (name, "-33.5", "")
    assert casualties_csv([]).decode("utf-8-sig").startswith('"casualty_id",')


@pytest.mark.parametrize(
    ("alerts", "cell"),
    [((), ""), (("gasping", "heart_fast"), "gasping heart_fast"), (("=1",), "'=1")],
)
def test_alerts_share_one_cell(alerts, cell):
    reading = casualty("a")
    row = exported(replace(reading, vitals=replace(reading.vitals, alerts=alerts)))
    assert row["alerts"] == cell
