"""What the front end works out a second at a time agrees with the whole window's."""

import numpy as np
import pytest
from point_echoes import blocks, frames, swaying, waveform
from scipy.spatial.transform import Rotation

from vitals_core.imu import GRAVITY_M_S2, ImuSamples
from vitals_dsp._body.finder import BodyFinder
from vitals_dsp._body.gates import SlowBands
from vitals_dsp.fmcw.settings import FmcwSettings
from vitals_dsp.fmcw.spectrum import RangeTransform
from vitals_dsp.motion.inertial import InertialHistory


@pytest.mark.parametrize("rate_hz", [50, 23.3])
def test_the_bands_are_the_same_however_often_they_are_asked_for(rate_hz):
    shape = waveform(rate_hz)
    finder, stepwise = BodyFinder(shape, FmcwSettings()), SlowBands()
    for block in blocks(frames(shape, 9, [(1.0, swaying(0.9, 0.003, 0.3)), (0.5, 1.5)])):
        finder.process(block)
        found = stepwise.updated(finder.gates)
    for part, whole in zip(found, SlowBands().updated(finder.gates), strict=True):
        assert part == pytest.approx(whole, rel=1e-4, abs=1e-6)


@pytest.mark.parametrize("range_m", [0.02, 0.9, 1.95])
def test_gates_of_chirps_are_those_of_the_whole_profile_even_beyond_its_ends(range_m):
    shape = waveform(50, antennas=2)
    chirps = blocks(frames(shape, 1, [(1.0, 0.9), (0.5, 1.9)]))[0].samples[:, :, 0]
    transform, offsets_m = RangeTransform(shape, 2.0), np.linspace(-0.1, 0.6, 9)
    ranges_m = range_m + np.linspace(0, 0.05, len(chirps))
    whole = transform.gates(transform(chirps), ranges_m[:, None] + offsets_m)
    assert transform.gates_of_chirps(chirps, ranges_m, offsets_m) == pytest.approx(whole, abs=1e-3)


def test_a_tilt_error_that_creeps_leaves_no_sideways_speed():
    times_s = np.arange(3600) / 100
    rows = np.zeros((len(times_s), 11))
    rows[:, 0], rows[:, 3] = times_s, GRAVITY_M_S2
    rows[:, 7:] = Rotation.from_rotvec(np.outer(times_s, [2e-4, -1e-4, 0])).as_quat()
    history = InertialHistory((0.0, 0.0, 0.0))
    history.extend(ImuSamples(rows))
    stamps_s = times_s[10:-10:2]
    assert np.abs(history.sideways_m_s(stamps_s, history.covers(stamps_s))).max() < 1e-3
