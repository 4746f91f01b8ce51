import numpy as np
import pytest

from vitals_dsp.resample import Resampler


def resampled(signal, rate_hz, block, valid=None):
    resampler = Resampler(1 / rate_hz)
    valid = np.ones(len(signal), bool) if valid is None else valid
    starts = range(0, len(signal), block)
    parts = [resampler.push(signal[k : k + block], valid[k : k + block]) for k in starts]
    values, flags = (np.concatenate(part) for part in zip(*parts, strict=True))
    return values, flags, resampler.lag_s


@pytest.mark.parametrize("rate_hz", [10, 19.977, 36, 40, 100, 333, 1000])
@pytest.mark.parametrize("block", [1, 37])
def test_a_tone_keeps_its_size_and_timing(rate_hz, block):
    times_s = np.arange(int(4 * rate_hz)) / rate_hz
    values, _, lag_s = resampled(np.exp(2j * np.pi * 1.3 * times_s), rate_hz, block)
    output_s = np.arange(len(values)) / 40
    assert values[30:] == pytest.approx(np.exp(2j * np.pi * 1.3 * output_s[30:]), abs=1e-3)
    assert output_s[-1] + lag_s == pytest.approx(times_s[-1])


def test_rotor_vibration_does_not_alias():
    values, _, _ = resampled(np.sin(2 * np.pi * 41.2 * np.arange(1000) / 200), 200, 200)
    assert np.abs(values[10:]).max() < 1e-3


def test_a_gap_is_bridged_and_marked_in_every_channel():
    ramp = np.outer(np.arange(600) / 200, [1, -2])
    valid = np.ones(600, bool)
    valid[250:300] = False
    values, flags, _ = resampled(ramp * valid[:, None], 200, 200, valid)
    assert values[10:] == pytest.approx(ramp[::5][10 : len(values)])
    assert list(np.flatnonzero(~flags)) == list(range(50, 60))


@pytest.mark.parametrize("rate_hz", [30, 36, 38, 39])
def test_noise_does_not_throb_at_the_difference_of_the_rates(rate_hz):
    """It would pass for a pulse: from 38 samples a second, one of 120 a minute."""
    values, _, _ = resampled(np.random.default_rng(0).normal(size=200 * rate_hz), rate_hz, 500)
    jolts = np.diff(values, 4) ** 2
    throb = np.exp(2j * np.pi * (40 - rate_hz) * np.arange(len(jolts)) / 40)
    assert abs(np.mean(jolts * throb)) < 0.06 * jolts.mean()
