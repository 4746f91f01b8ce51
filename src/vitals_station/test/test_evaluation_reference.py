"""Reference tables as monitors and people write them."""

import numpy as np
import pytest

from vitals_core.errors import InputError
from vitals_station.evaluation.reference import read_reference


def reference(folder, text):
    (folder / "truth.csv").write_text(text, encoding="utf-8")
    return read_reference(folder / "truth.csv")


@pytest.mark.parametrize(
    "text",
    [
        "time_s,respiration_rate,heart_rate\n0,15,72\n30,12,60\n",
        "Time,RR,HR\ns,1/min,bpm\n0,15,72\n30,12,60\n",
        "Time,RR,HR\n,breaths/min,beats/min\n0,15,72\n30,12,60\n",
        "Time (min);Pulse [bpm];Resp (bpm)\n0;72;15\n0,5;60;12\n",
        "Start time,12:00\nTime,BreathingRate,HeartRate\n[ms],[Hz],[Hz]\n0,0.25,1.2\n30000,0.2,1\n",
        "Elapsed time,breaths_per_min,beats_per_min\nmm:ss,,\n00:00,15,72\n00:30,12,60\n",
    ],
    ids=range(6),
)
def test_every_header_reads_the_same(tmp_path, text):
    read = reference(tmp_path, text)
    np.testing.assert_allclose(read.times_s, [0, 30])
    np.testing.assert_allclose(read.rates_per_min["breaths_per_min"], [15, 12])
    np.testing.assert_allclose(read.rates_per_min["beats_per_min"], [72, 60])
    assert read.warnings == ()


def test_unknown_columns_are_named(tmp_path):
    read = reference(tmp_path, "time_s,RR (ms),HR confidence,Atmung,HR\n0,83,1,15,72\n")
    assert {name: list(rates) for name, rates in read.rates_per_min.items()} == {
        "beats_per_min": [72]
    }
    assert "'RR (ms)', 'HR confidence', 'Atmung'" in read.warnings[0]
    with pytest.raises(InputError, match="'Atmung' is known as a rate"):
        reference(tmp_path, "time_s,Atmung\n0,15\n")
