"""When a hover has found enough, and what the pilot and the result are told."""

import math

import pytest
from flight_rig import Rig

from vitals_core.hover import Outcome, Phase
from vitals_core.readings import HeartbeatPresence, Status, TrunkView, VitalSign


def measuring(rates=(15.0, None), extras=lambda age_s: {}, timeout_s=0.0, settings=None):
    rig = Rig(settings, start_height_m=1.4)
    rig.dsp.rates, rig.dsp.extras = lambda stamp_s: rates, extras
    rig.ask(timeout_s=timeout_s)
    return rig.fly_to(Phase.MEASURING)


def seconds_until_it_leaves(rig):
    start_s = rig.time_s
    return rig.fly_to(Phase.CLIMBING).time_s - start_s


@pytest.mark.parametrize(("settings", "wait_s"), [({}, 15), ({"hover.pulse_wait_s": 4.0}, 4)])
def test_the_pilot_hears_the_breathing_first_and_a_hopeless_pulse_gets_a_set_time(settings, wait_s):
    rig = measuring(settings=settings)
    rig.run_until(lambda: "Vitals: breathing 15/min" in rig.texts, 7)
    assert seconds_until_it_leaves(rig) == pytest.approx(wait_s, abs=0.2)
    reading = rig.finish()
    assert reading.outcome == Outcome.BREATHING_ONLY
    assert reading.vitals.respiration.rate_per_min == 15


@pytest.mark.parametrize(
    "promise",
    [
        {"heart": VitalSign(Status.AMBIGUOUS, confidence=0.7)},
        {"heartbeat_presence": HeartbeatPresence.PRESENT},
    ],
)
def test_a_pulse_is_waited_for_only_while_it_shows_promise(promise):
    rig = measuring(extras=lambda s: promise if s < 10 else {}, settings={"hover.pulse_wait_s": 1})
    assert 12 < seconds_until_it_leaves(rig) < 15
    assert rig.finish().outcome == Outcome.BREATHING_ONLY


@pytest.mark.parametrize(("heart", "within_s"), [(110.0, 10), (None, 25)])
def test_a_pulse_with_no_breath_is_a_finding(heart, within_s):
    rig = measuring((None, heart), lambda age_s: {"alerts": ("no_breath_seen",) * (age_s > 5)})
    assert seconds_until_it_leaves(rig) < within_s
    reading = rig.finish()
    assert reading.outcome == Outcome.NO_BREATH_SEEN
    assert reading.detail.startswith("ALERT: No breath seen | ") and "wind" not in reading.detail
    assert math.isnan(reading.vitals.respiration.rate_per_min)


def test_an_alert_that_was_steady_outlasts_itself_and_a_fault_but_a_flicker_does_not():
    def extras(age_s):
        flicker = ("irregular_pulse",) * (age_s == 2)
        return {"alerts": ("new_kind", "gasping") * (1 <= age_s <= 4) + flicker}

    rig = measuring((None, None), extras).run(5)
    assert "Vitals: ALERT: Gasping" in rig.texts
    rig.run(4).dsp.has_frames = False
    reading = rig.finish()
    assert reading.outcome == Outcome.RADAR_LOST
    assert reading.vitals.alerts == ("gasping", "new_kind")
    assert reading.detail.startswith("ALERT: Gasping (") and "s before), New kind" in reading.detail
    assert not any("Irregular" in text for text in rig.texts)


def test_an_alert_of_the_last_reading_is_in_a_complete_result():
    rig = measuring((7.0, 72.0), lambda age_s: {"alerts": ("breathing_slow",) * (age_s >= 5)})
    reading = rig.finish()
    assert (reading.outcome, reading.vitals.alerts) == (Outcome.COMPLETE, ("breathing_slow",))
    assert "Vitals: ALERT: Slow breathing" in rig.texts


def test_the_pilot_and_the_page_are_told_when_no_trunk_is_in_view():
    rig = measuring((None, None), lambda age_s: {"trunk_view": TrunkView.NOT_SEEN}).run(8)
    assert rig.texts.count("Vitals: no trunk in view: nudge over the chest") == 1
    assert rig.out.statuses[-1].detail.endswith("no trunk in view")
