import pytest

from vitals_core.errors import InputError
from vitals_core.readings import Status, VitalSign, VitalSigns
from vitals_dsp._alerts import AlertSettings, all_alerts


@pytest.mark.parametrize(
    ("protocol", "breaths", "beats", "expected"),
    [
        ("start", 8.4, 40.4, ("breathing_slow", "heart_slow")),
        ("start", 8.6, 40.6, ()),
        ("start", 24.4, 130.4, ()),
        ("start", 24.6, 130.6, ("breathing_fast", "heart_fast")),
        ("jumpstart", 30, 140, ()),
        ("jumpstart", 14, 55, ("breathing_slow", "heart_slow")),
        ("jumpstart", 46, 170, ("breathing_fast", "heart_fast")),
    ],
)
def test_a_rate_raises_its_alert_as_it_is_shown(protocol, breaths, beats, expected):
    vitals = VitalSigns(
        respiration=VitalSign(Status.OK, breaths), heart=VitalSign(Status.OK, beats)
    )
    assert all_alerts(vitals, AlertSettings(), protocol) == expected


def test_a_missing_rate_raises_none_and_the_gravest_comes_first():
    vitals = VitalSigns(alerts=("other_person", "gasping", "other_person"))
    assert all_alerts(vitals, AlertSettings(), "start") == ("gasping", "other_person")


def test_limits_the_wrong_way_round_are_refused():
    with pytest.raises(InputError, match="adult_beats_per_min"):
        AlertSettings(adult_beats_per_min=(130.0, 40.0))
