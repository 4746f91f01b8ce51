import math

import numpy as np
import pytest

from vitals_core.errors import InputError
from vitals_core.readings import Status, VitalSign, VitalSigns, VitalWaveforms
from vitals_dsp.pipeline import Update
from vitals_station.evaluation import scores
from vitals_station.evaluation.reference import Reference, read_reference
from vitals_station.evaluation.signs import SIGNS

BREATH, HEART = SIGNS


def paired(sign, true, said):
    """One update a second from 1 s. A status in place of a rate is silence."""
    updates = []
    for second, value in enumerate(said, 1):
        reading = (
            VitalSign(value) if isinstance(value, Status) else VitalSign(Status.OK, value, 0.9, 1.5)
        )
        updates.append(Update(second, VitalSigns(**{sign.name: reading}), VitalWaveforms()))
    reference = Reference(np.arange(1.0, len(said) + 1), {sign.column: np.array(true, float)})
    return scores.pair_up(updates, reference)[sign]


def test_each_update_is_counted_once_and_early_wrong_rates_still_count():
    true = [70, 70, 70, 70, 70, 70, 0, 0, math.nan]
    said = [90, Status.WARMING_UP, 72, 75, Status.NO_RHYTHM, Status.WEAK_SIGNAL]
    pairs = paired(HEART, true, [*said, 3, Status.NO_RHYTHM, 60])
    score = scores.score(pairs, settle_s=3)
    assert (score.settled, score.right, score.wrong, score.silent) == (4, 0.25, 0.25, 0.5)
    assert score.denied == 0.25
    assert (score.reported, score.wrong_of_reported, score.bias_per_min) == (3, 2 / 3, 9)
    assert (score.absent, score.invented) == (2, 0.5)
    assert scores.median_first_right_s([pairs]) == 3
    assert scores.reasons_for_silence(pairs, 3) == {"no_rhythm": 1, "weak_signal": 1}
    assert scores.confidence_table(pairs) == {
        "0.9-0.95": {"rates": 4, "stated": 0.9, "right": 0.25}
    }


def test_slow_breathing_has_a_tighter_tolerance_and_a_band_of_its_own():
    bands = scores.by_rate_band(paired(BREATH, [4, 4, 35], [4.5, 6, 37]), BREATH, 0)
    assert {label: score.right for label, score in bands.items()} == {"under 6": 0.5, "30-45": 1}


def test_a_true_uncertainty_is_shown_to_be_true():
    said = np.random.default_rng(0).normal(80, 1.5, 2000)
    (row,) = scores.uncertainty_table(paired(HEART, [80] * 2000, said)).values()
    assert row["rms_error_per_min"] == pytest.approx(row["stated_per_min"], rel=0.05)
    assert (row["within_one"], row["within_two"]) == pytest.approx((0.68, 0.95), abs=0.03)


def reference(tmp_path, text):
    (tmp_path / "a.truth.csv").write_text(text)
    return read_reference(tmp_path / "a.truth.csv")


def test_a_reference_is_interpolated_but_not_into_a_stop_or_past_its_ends(tmp_path):
    table = reference(
        tmp_path, "time_s,breaths_per_min,beats_per_min\n10,10,nan\n20,20,\n30,0,nan\n"
    )
    times_s = np.array([5, 15, 25, 30, 40.0])
    np.testing.assert_array_equal(table.at(BREATH, times_s), [np.nan, 15, np.nan, 0, np.nan])
    assert np.isnan(table.at(HEART, times_s)).all()


@pytest.mark.parametrize(
    "text",
    [
        "time_s,beats_per_min\n0,61.5\n",
        "time_s,breaths_per_min,beats_per_min\n0,nan,61.5\n",
        "\ufeffBeats per min;Time (ms)\r\n61,5;0\r\n61,5;9000\r\n",
        "time_s,breaths_per_min,beats_per_min\n0,12,61.5\n9,12,61.5\n10,12,\n11,12,\n12,12,\n",
    ],
)
def test_tables_as_people_write_them(tmp_path, text):
    assert reference(tmp_path, text).at(HEART, np.array([8.0])) == [61.5]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "a.truth.csv"),
        ("time_s,spo2\n0,60\n1,60\n", "under the header"),
        ("time_s,beats_per_min\n0,60\n1,6o\n2,60\n3,60\n4,60\n", "line 3"),
        ("time_s,beats_per_min\n0,6o\n1,60\n2,60\n3,60\n4,60\n", "line 2"),
        ("time_s,beats_per_min\n5,60\n1,60\n", "must rise"),
        ("time_s,beats_per_min\n0,-60\n1,60\n", "from 0 to"),
    ],
)
def test_a_bad_reference_is_refused_with_its_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        reference(tmp_path, text)
