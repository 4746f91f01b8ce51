import re

import pytest

from vitals_core.hover import Outcome, Phase
from vitals_core.readings import (
    HeartbeatPresence,
    Status,
    TriageCategory,
    TriageHint,
    VitalSign,
    VitalSigns,
)
from vitals_station import wording


def test_every_constant_has_words_of_its_own():
    assert len({wording.STATUS_WORDS[status].reason for status in Status}) == len(Status)
    assert len({wording.PHASE_WORDS[phase] for phase in Phase}) == len(Phase)
    assert len({wording.TRIAGE_WORDS[kind] for kind in TriageCategory}) == len(TriageCategory)


@pytest.mark.parametrize("name", wording.SIGNS)
@pytest.mark.parametrize("status", [status for status in Status if status != Status.OK])
def test_an_unreliable_sign_has_advice_and_no_large_number(name, status):
    vitals = VitalSigns(**{name: VitalSign(status, 77.0)}, no_breath_s=12.0)
    assert wording.sign_words(vitals, name).advice
    assert not re.search(r"\d", wording.sign_headline(vitals, name)[0])
    assert "77" not in wording.reading_line(vitals)
    assert (wording.finding(vitals, name) == "none_found") == (status == Status.NO_RHYTHM)


def test_beats_without_a_rate_are_never_called_no_heartbeat():
    present = HeartbeatPresence.PRESENT
    vitals = VitalSigns(heart=VitalSign(Status.NO_RHYTHM), heartbeat_presence=present)
    assert wording.sign_text(vitals, "heart") == "no reading (beats seen, but no steady rate)"


def test_the_line_of_a_classic_reading():
    vitals = VitalSigns(respiration=VitalSign(Status.OK, 15.24, 1.0, 0.01), method="classic")
    assert wording.reading_line(vitals) == (
        "Breathing: 15.2 ± 0.1 /min | Heart: no reading (no radar data) | "
        "Triage hint: NOT ASSESSED | UNTRUSTWORTHY: the classic method invents rates"
    )


@pytest.mark.parametrize("status", [Status.PLATFORM_MOTION, Status.WEAK_SIGNAL, Status.NO_RHYTHM])
def test_no_breath_with_a_pulse_calls_for_a_medic_and_not_for_less_wind(status):
    vitals = VitalSigns(
        respiration=VitalSign(status),
        heart=VitalSign(status),
        heartbeat_presence=HeartbeatPresence.PRESENT,
        alerts=("no_breath_seen",),
    )
    assert {wording.sign_words(vitals, name).advice for name in wording.SIGNS} == {
        "Send a medic now."
    }
    assert wording.reading_line(vitals).startswith("Breathing: NO BREATH SEEN |")
    assert wording.reading_line(vitals).endswith("CHECK NOW | ALERT: No breath seen")


def test_four_breaths_a_minute_is_never_reassuring_even_with_no_alert():
    hint = TriageHint(TriageCategory.NO_CRITERION_MET, "start", "no radar criterion met")
    vitals = VitalSigns(respiration=VitalSign(Status.OK, 4.0), triage=hint)
    assert wording.reading_line(vitals).endswith("Triage hint: CHECK NOW | ALERT: Slow breathing")
    assert wording.triage_reason(vitals) == "slow breathing"


def test_every_outcome_is_in_plain_words():
    for outcome in Outcome:
        assert not re.search(r"_|dsp|implausible|breach", wording.outcome_text(outcome).lower())
