"""What the board makes of readings and of a medic's changes."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from station_casualties import NOW_S, failed, fill, read, scene

from vitals_core.alerts import ALERT_TITLES
from vitals_core.errors import InputError
from vitals_core.hover import HoverStatus, Outcome
from vitals_core.readings import HeartbeatPresence, Status
from vitals_station._incident.cards import card_of, history_of
from vitals_station._incident.incident import Incident
from vitals_station.fleet import Fleet
from vitals_station.rviz.markers import board_markers

CALM_TONES = ("calm", "minor", "delayed")
WEAK, NONE = Status.WEAK_SIGNAL, Status.NO_RHYTHM


def incident_of(*readings):
    incident = Incident(clock=lambda: NOW_S)
    fill(incident, *readings)
    return incident


def cards(incident):
    return [card_of(casualty, incident.rechecks) for casualty in incident.casualties()]


def card(*readings):
    (only,) = cards(incident_of(*readings))
    return only


def change(incident, ago_s, *what):
    incident.clock = lambda: NOW_S - ago_s
    incident.change(*what)
    incident.clock = lambda: NOW_S


def test_one_card_for_each_casualty_and_the_worst_first():
    assert [(c["name"], c["label"]) for c in cards(incident_of(*scene()))] == [
        ("A4", "IMMEDIATE"),
        ("A3", "CHECK NOW"),
        ("A2", "IMMEDIATE"),
        ("A5", "CHECK NOW"),
        ("A6", "NOT ASSESSED"),
        ("A1", "NO RADAR ALERT"),
        ("A7", "NO RADAR ALERT"),
    ]


@pytest.mark.parametrize(
    ("reading", "alert"),
    [
        *((read("a", alerts=(name,)), title) for name, title in ALERT_TITLES.items()),
        (read("a", alerts=("from_the_future",)), "From the future"),
        (read("a", WEAK, outcome=Outcome.NO_BREATH_SEEN), "No breath seen"),
        (read("a", 4.0), "Slow breathing"),
        (read("a", 26.0), "Fast breathing"),
        (read("a", beats=38.0), "Slow pulse"),
        (read("a", beats=NONE), "No heartbeat found"),
        (read("a", Status.OUT_OF_RANGE), "Breathing too fast or too slow to count"),
        (read("a", WEAK, Status.NO_TARGET), "Radar could read neither breath nor pulse"),
        (read("a", method="classic"), "Read by a method that invents rates"),
    ],
)
def test_a_concern_is_named_and_never_calm(reading, alert):
    shown = card(reading)
    assert (shown["label"], shown["alerts"]) == ("CHECK NOW", [alert])


def test_the_aircrafts_own_limits_hold_except_for_very_slow_breathing():
    incident = Incident()
    told = [read("fast", 26.0), read("slow", 4.0)]
    incident.add(incident.entry(reading, has_alerts=True) for reading in told)
    fill(incident, read("child", 30.0, 135.0, protocol="jumpstart"))
    alerts = {c["name"]: c["alerts"] for c in cards(incident)}
    assert alerts == {"fast": [], "slow": ["Slow breathing"], "child": []}


def test_a_pulse_that_was_not_read_does_not_look_like_no_pulse():
    values = [
        card(read("a", beats=status, heartbeat_presence=presence))["signs"]["heart"]["value"]
        for status, presence in (
            (WEAK, HeartbeatPresence.UNKNOWN),
            (NONE, HeartbeatPresence.PRESENT),
            (NONE, HeartbeatPresence.NOT_FOUND),
        )
    ]
    assert values == ["Not read", "Beats seen", "None found"]


def test_a_failed_recheck_clears_nothing_and_resets_no_clock():
    shown = card(read("a", 36.0, 140.0, 400, (1, 1)), failed("a", 10, (50, 50)))
    assert (shown["label"], shown["alerts"]) == ("IMMEDIATE", ["Fast breathing", "Fast pulse"])
    assert (shown["read_s"], shown["due_s"]) == (NOW_S - 400, NOW_S - 100)
    assert shown["place"] == card(read("a", at_m=(1, 1)))["place"]
    assert "Last try gave no breathing rate. Cut short: the pilot" in shown["remarks"][0]


def test_a_sign_stays_of_concern_until_that_sign_is_read_again():
    first, second = read("a", beats=NONE, ago_s=200), read("a", beats=WEAK, ago_s=100)
    assert card(first, second)["alerts"] == ["No heartbeat found"]
    assert card(first, second, read("a"))["label"] == "NO RADAR ALERT"


@pytest.mark.parametrize(
    ("rates", "worse"),
    [
        ([(15, 72), (17, 80)], False),
        ([(15, 72), (24, 72)], True),
        ([(20, 72), (22, 72), (24, 72)], True),
        ([(15, 85), (15, 110)], True),
        ([(15, 72), (NONE, 72)], True),
        ([(36, 72), (7, 72)], True),
        ([(15, 72), (36, 72), (26, 72)], False),
        ([(WEAK, 72), (15, 72)], False),
    ],
)
def test_a_worsening_is_flagged_whatever_order_the_readings_arrive_in(rates, worse):
    readings = [read("a", *pair, ago_s=300 - 60 * n) for n, pair in enumerate(rates)]
    assert card(*readings) == card(*reversed(readings))
    assert ("Getting worse" in card(*readings)["alerts"]) == worse


def test_the_trend_lists_the_rechecks():
    shown = card(*(one for one in scene() if one.casualty_id == "A2"))
    assert shown["signs"]["respiration"]["trend"] == ["22", "27", "36"]


def test_the_urgent_fall_due_sooner_and_a_medics_look_counts():
    incident = incident_of(read("calm", ago_s=400), read("fast", 36.0, ago_s=400))

    def overdue():
        return [c.name for c in incident.casualties() if c.overdue(incident.rechecks, NOW_S)]

    assert overdue() == ["fast"]
    change(incident, 10, "id:fast", "state", "treated")
    assert overdue() == []


def test_neighbours_are_offered_a_merge_that_can_be_undone_or_declined():
    near, far = read("b", 36.0, ago_s=10, at_m=(1.3, 1.3)), read("c", at_m=(-1.5, -1.5))
    incident = incident_of(read("a", ago_s=99, at_m=(0, 0)), near, far)
    offers = {c["name"]: [o["text"] for o in c["offers"]] for c in cards(incident)}
    assert offers == {
        "a": ["1.8 m from b. Same person?"],
        "b": ["1.8 m from a. Same person?"],
        "c": [],
    }
    incident.change("id:a", "merge", "id:b")
    merged = cards(incident)[0]
    assert (merged["ids"], merged["label"]) == (["a", "b"], "IMMEDIATE")
    assert merged["signs"]["respiration"]["trend"] == ["15", "36"]
    incident.change("id:a", "split", "")
    incident.change("id:a", "apart", "id:b")
    assert [(c["name"], c["offers"]) for c in cards(incident)] == [("b", []), ("a", []), ("c", [])]


def test_one_id_in_two_places_is_pointed_out():
    (remark,) = card(read("a", ago_s=9, at_m=(0, 0)), read("a", at_m=(30, 40)))["remarks"]
    assert remark.startswith("Readings lie 50 m apart")


def test_the_medics_category_outranks_the_radars_and_hides_no_alert():
    incident = incident_of(read("calm", ago_s=99), read("fast", 36.0, ago_s=99))
    change(incident, 50, "id:calm", "category", "immediate")
    change(incident, 50, "id:fast", "category", "minor")
    first, second = cards(incident)
    assert (first["name"], first["label"]) == ("calm", "IMMEDIATE")
    assert (second["label"], second["tone"]) == ("MINOR, WITH RADAR ALERT", "alert")
    fill(incident, read("fast", NONE))
    first = cards(incident)[0]
    assert (first["label"], first["category"]) == ("MINOR: CHECK AGAIN", "minor")


@pytest.mark.parametrize(("field", "value"), [("category", "dead"), ("state", "evacuated")])
def test_whoever_was_written_off_comes_back_if_read_breathing(field, value):
    incident = incident_of(read("a", NONE, NONE, ago_s=99), read("calm"))
    change(incident, 50, "id:a", field, value)
    assert [(c["name"], c["due_s"] is None) for c in cards(incident)][-1] == ("a", True)
    fill(incident, read("a", 6.0))
    assert cards(incident)[0]["name"] == "a"


def test_every_change_is_kept_with_its_time():
    incident = incident_of(read("a", ago_s=99))
    for ago_s, name in ((30, "Ada"), (20, "Bea")):
        change(incident, ago_s, "id:a", "name", name)
    history = [(NOW_S - e["at_s"], e["text"]) for e in history_of(incident.casualties()[0])]
    assert history[:2] == [(20, "Renamed to Bea"), (30, "Renamed to Ada")]
    assert history[2][1].startswith("NO RADAR ALERT: breathing 15, pulse 72.")


@pytest.mark.parametrize(
    "what",
    [
        ("id:nobody", "note", "x"),
        ("id:a", "category", "fine"),
        ("id:a", "fly", "down"),
        ("id:a", "note", " "),
        ("id:a", "name", "x" * 81),
        ("id:a", "merge", "id:a"),
        ("id:a", "merge", "simulated:a"),
    ],
)
def test_a_change_that_makes_no_sense_is_refused(what):
    incident = incident_of(read("a", ago_s=9))
    incident.add([incident.entry(read("a"), simulated=True)])
    with pytest.raises(InputError):
        incident.change(*what)
    assert [(c.simulated, c.changes) for c in incident.casualties()] == [(False, []), (True, [])]


def test_a_drone_that_does_not_know_the_date_is_dated_by_the_station():
    fleet = Fleet(incident=Incident(clock=lambda: NOW_S))
    fleet.add_drone("/")
    fleet.note_hover("/", HoverStatus(stamp_s=500.0))
    fleet.note_casualty("/", replace(read("a"), stamp_s=440.0))
    assert cards(fleet.incident)[0]["read_s"] == pytest.approx(NOW_S - 60)


def test_a_reading_of_unknown_time_is_overdue_and_is_not_hidden_by_a_dated_one():
    undated = replace(read("a", 36.0), stamp_s=440.0)
    assert (card(undated)["read_s"], card(undated)["due_s"]) == (None, 0.0)
    assert card(undated, read("a"))["label"] == "CHECK NOW"


def test_rviz_shows_the_medics_name_and_alerts_but_not_a_restarted_drones_old_places():
    heard = [read("a", 6.0, at_m=(1, 2), alerts=("gasping",))]
    incident = incident_of(*heard, read("old", at_m=(5, 5)))
    incident.change("id:a", "name", "Ada")
    ball, label = board_markers("/", incident.casualties(), heard)
    assert label["text"].startswith("Ada (earlier reading)\nCHECK NOW\nALERT: Gasping")
    assert ball["color"]["r"] > 4 * ball["color"]["b"]


RATES = st.sampled_from([4.0, 15.0, 36.0, 72.0, 150.0, *set(Status) - {Status.OK}])
ALERTS = st.lists(st.sampled_from(list(ALERT_TITLES)), max_size=1).map(tuple)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(
    st.lists(st.tuples(RATES, RATES, ALERTS), min_size=1, max_size=4),
    st.sampled_from(["", "delayed", "minor"]),
)
def test_no_alert_or_missing_heartbeat_sits_under_a_calm_label(history, category):
    readings = [read("a", b, h, 300 - n, alerts=a) for n, (b, h, a) in enumerate(history)]
    incident = incident_of(*readings)
    incident.change("id:a", "category", category)
    (shown,), (breaths, beats, alerts) = cards(incident), history[-1]
    if alerts or beats is NONE or breaths is NONE or (breaths == 4.0 and type(breaths) is float):
        assert shown["alerts"]
    assert not (shown["alerts"] and shown["tone"] in CALM_TONES)
