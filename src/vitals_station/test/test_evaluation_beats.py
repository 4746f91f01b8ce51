import numpy as np
import pytest

from vitals_core.errors import InputError
from vitals_core.readings import VitalSigns, VitalWaveforms
from vitals_dsp.pipeline import Update
from vitals_station.evaluation._beats import BeatLog, BeatMatch, beat_score, read_peaks

PEAKS_S = np.cumsum(np.random.default_rng(0).uniform(0.6, 1.1, 40))


def score(beats_s):
    return beat_score([BeatMatch.of(np.sort(beats_s), PEAKS_S, PEAKS_S[-1])])


@pytest.mark.parametrize("delay_s", [-0.7, 0.0, 0.23, 1.2])
def test_one_delay_is_allowed_for(delay_s):
    found = score(PEAKS_S + delay_s + 0.01 * (-1) ** np.arange(40))
    assert (found["found"], found["misplaced"]) == (1, 0)
    assert found["interval_error_ms"] == pytest.approx(20)


def test_missed_misplaced_and_doubled_beats_are_counted():
    found = score(np.r_[PEAKS_S[10:], PEAKS_S[20] + 0.3, PEAKS_S[25] + 0.02, PEAKS_S[-1] + 5])
    assert (found["peaks"], found["found"]) == (40, 0.75)
    assert (found["given"], found["misplaced"]) == (32, 2 / 32)


def test_silence_finds_nothing():
    assert score(np.zeros(0))["found"] == 0


def test_a_beat_that_several_updates_give_is_kept_once():
    def update(second):
        ago_s = PEAKS_S - second + 0.02 * (second % 2)
        times_s = tuple(ago_s[(ago_s > -15) & (ago_s < -0.3)])
        return Update(second, VitalSigns(beat_times_s=times_s), VitalWaveforms())

    log = BeatLog()
    list(log.watching(map(update, range(10, 40))))
    assert log.times_s == pytest.approx(PEAKS_S, abs=0.021)


def test_peaks_are_read_from_beside_the_recording(tmp_path):
    assert read_peaks(tmp_path / "one.csv") is None
    (tmp_path / "one.beats.txt").write_text("# R peaks\n0.5\n\n1.25\n")
    assert list(read_peaks(tmp_path / "one.csv")) == [0.5, 1.25]


@pytest.mark.parametrize("line", ["soon", "nan", "inf", "0.2", "1,2"])
def test_a_bad_line_is_named(tmp_path, line):
    (tmp_path / "beats.txt").write_text(f"0.5\n{line}\n")
    with pytest.raises(InputError, match=f"line 2 has '{line}'"):
        read_peaks(tmp_path)
