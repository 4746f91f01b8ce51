import struct

import numpy as np
import pytest
from recording_samples import frames, read, refusal, said, saved

SAMPLES, LOOPS, FRAMES = 64, 2, 40


def config(ghz=77, rx=15, bits=2, form=1, transmitters=(1,), extra=""):
    chirps = "".join(f"chirpCfg {k} {k} 0 0 0 0 0 {tx}\n" for k, tx in enumerate(transmitters))
    return (
        f"% A comment\nsensorStop\nchannelCfg {rx} 7 0\nadcCfg {bits} {form}\n{extra}\n"
        f"profileCfg 0 {ghz} 7 6 57 0 0 60 1 {SAMPLES} 2000 0 0 30\n{chirps}"
        f"frameCfg 0 {len(transmitters) - 1} {LOOPS} 0 50 1 0\n"
    )


def echoes(receivers=4, turns=1, range_bin=7.3, steering_rad=0.9):
    """As (frame, antenna, chirp, sample, component)."""
    frame, antenna, _, sample = np.indices((FRAMES, turns * receivers, LOOPS, SAMPLES))
    phase = 2 * np.pi * range_bin * sample / SAMPLES + steering_rad * antenna + 0.3 * frame
    parts = 900 * np.stack([np.cos(phase), np.sin(phase)], axis=-1)
    return np.round(parts + np.random.default_rng(0).normal(0, 20, parts.shape)).astype("<i2")


def capture(folder, samples, cfg, lanes=2, receivers=(0, 1, 2, 3)):
    """Laid out word by word as TI describes it."""
    words, count = [], len(receivers)
    for frame in samples:
        for loop in range(LOOPS):
            for chirp in frame[:, loop].reshape(-1, count, *frame.shape[2:]):
                if lanes == 2:
                    words += [rx[n : n + 2].T.ravel() for rx in chirp for n in range(0, SAMPLES, 2)]
                else:
                    by_lane = np.zeros((4, *chirp.shape[1:]), "<i2")
                    by_lane[list(receivers)] = chirp
                    words += [by_lane[:, n].T.ravel() for n in range(SAMPLES)]
    saved(folder, cfg, "adc_data.cfg")
    return saved(folder, np.concatenate(words).tobytes(), "adc_data.bin")


@pytest.mark.parametrize("swapped", [False, True])
@pytest.mark.parametrize("lanes", [2, 4])
@pytest.mark.parametrize(("range_bin", "steering_rad"), [(7.3, 0.9), (8.4, 0), (3.5, 0.2), (20, 2)])
def test_the_layout_is_found_from_the_echoes(tmp_path, lanes, swapped, range_bin, steering_rad):
    samples = echoes(range_bin=range_bin, steering_rad=steering_rad)
    recording = read(capture(tmp_path, samples[..., :: -1 if swapped else 1], config(), lanes))
    np.testing.assert_array_equal(frames(recording), samples)
    assert "--lanes" in said(recording)
    assert ("--iq-order" in said(recording)) == swapped


def test_the_waveform_follows_the_cfg(tmp_path):
    samples = echoes(turns=2)
    recording = read(capture(tmp_path, samples, config(60, transmitters=(1, 4))))
    np.testing.assert_array_equal(frames(recording), samples)
    waveform = recording.waveform
    assert waveform.start_frequency_hz == pytest.approx(60.36e9)
    assert waveform.bandwidth_hz == pytest.approx(1.92e9)
    assert (waveform.frame_period_s, waveform.chirp_period_s) == pytest.approx((0.05, 128e-6))
    assert (waveform.clip_low, waveform.clip_high) == (-32768, 32767)


@pytest.mark.parametrize("lanes", [2, 4])
def test_some_receivers_twelve_bits_and_real_samples(tmp_path, lanes):
    samples = echoes(receivers=2)[..., :1]
    path = capture(tmp_path, samples & 0xFFF, config(rx=0b1010, bits=0, form=0), lanes, (1, 3))
    np.testing.assert_array_equal(frames(read(path)), samples)
    assert read(path).waveform.clip_high == 2047


def test_the_cfg_and_then_the_options_outrank_the_echoes(tmp_path):
    cfg = config(extra="% Platform:xWR14xx\nadcbufCfg -1 0 1 1 1")
    path = capture(tmp_path, echoes(), cfg, lanes=4)
    np.testing.assert_array_equal(frames(read(path)), echoes()[..., ::-1])
    assert "try --iq-order iq" in said(read(path))
    np.testing.assert_array_equal(frames(read(path, iq_order="iq")), echoes())
    assert "2 lanes" in read(path, lanes=2).description


def test_noise_alone_does_not_tell_the_lanes(tmp_path):
    noise = np.random.default_rng(1).integers(-99, 99, echoes().shape).astype("<i2")
    path = capture(tmp_path, noise, config())
    assert "--lanes" in refusal(path)
    np.testing.assert_array_equal(frames(read(path, lanes=2)), noise)


def test_a_cut_off_last_frame_is_left_out(tmp_path):
    path = capture(tmp_path, echoes(), config(60))
    path.write_bytes(path.read_bytes()[:-101])
    np.testing.assert_array_equal(frames(read(path)), echoes()[:-1])
    assert "cut-off last frame" in said(read(path))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("frameCfg", "%frameCfg", "no frameCfg line"),
        ("adcCfg 2 1", "adcCfg 2 x", "must have 2 numbers"),
        ("adcCfg 2 1", "adcCfg 2 nan", "must have 2 numbers"),
        (f" {SAMPLES} 2000", " 99999999 2000", "over the limit"),
        (f" {SAMPLES} 2000", f" {SAMPLES} 0", "sample rate over 0"),
        (f"0 0 {LOOPS} 0 50", "0 0 255 0 50", "too short"),
        (f"0 0 {LOOPS} 0 50", "0 1 1 0 50", "no chirpCfg line for chirp 1"),
        ("sensorStop", "lvdsStreamCfg -1 1 1 0", "headers"),
    ],
)
def test_bad_configurations(tmp_path, old, new, cause):
    assert cause in refusal(capture(tmp_path, echoes(), config(60).replace(old, new)))


def scene(folder, loops, motion="breath", receivers=4):
    """10 s of a chest and a wall on two lanes, and a .cfg that fits."""
    rng = np.random.default_rng(loops)
    time_s = (np.arange(200)[:, None] * 0.05 + np.arange(loops) * 64e-6).reshape(-1, 1, 1)
    chest_rad = {
        "breath": 5 * np.sin(1.9 * time_s),
        "calibrating": 5 * np.sin(1.9 * time_s),
        "pulse": 0.3 * np.sin(7.5 * time_s),
        "fan": 0.4 * np.sin(2 * np.pi * 9.7 * time_s),
        "approach": 20 * time_s,
        "none": 0 * time_s,
    }[motion]
    beat_rad = 2 * np.pi * np.arange(SAMPLES) / SAMPLES
    echo = 800 * np.exp(1j * (7.3 * beat_rad + chest_rad)) + 400 * np.exp(15.1j * beat_rad)
    echo = echo * np.exp(1j * np.array([0, 0.7, 1.9, 2.5])[:receivers, None])
    if motion == "calibrating":  # The chip's phase steps once a second.
        echo = echo * np.exp(1j * rng.normal(0, 0.3, 10))[time_s.astype(int)]
    pairs = echo.reshape(-1, 2)
    words = np.hstack([pairs.real, pairs.imag]) + rng.normal(0, 8, (len(pairs), 4))
    saved(folder, stating(loops, rx=2**receivers - 1), "adc_data.cfg")
    return saved(folder, words.astype("<i2").tobytes(), "adc_data.bin")


def stating(loops, samples=SAMPLES, **settings):
    text = config(60, extra="% xWR6843", **settings).replace(f" {SAMPLES} 2000", f" {samples} 2000")
    return text.replace(f" {LOOPS} 0 50", f" {loops} 0 50")


@pytest.mark.parametrize("loops", [1, 2, 5])
@pytest.mark.parametrize("motion", ["breath", "calibrating", "pulse", "fan", "approach", "none"])
def test_a_capture_that_fits_its_cfg_is_never_refused(tmp_path, loops, motion):
    assert read(scene(tmp_path, loops, motion)).duration_s == pytest.approx(10)


def test_a_later_file_of_a_split_capture_is_not_refused(tmp_path):
    path = scene(tmp_path, 4)
    path.write_bytes(path.read_bytes()[4 * SAMPLES * 4 :])
    assert len(frames(read(path))) == 199


@pytest.mark.parametrize("motion", ["breath", "pulse"])
@pytest.mark.parametrize(("true", "stated"), [(2, 4), (4, 2), (2, 1), (1, 2), (2, 3), (16, 1)])
def test_a_wrong_chirp_count_is_refused_with_the_right_one(tmp_path, true, stated, motion):
    path = scene(tmp_path, true, motion)
    saved(tmp_path, stating(stated), "adc_data.cfg")
    assert f"show {true} chirp loop(s) in a frame, but its .cfg has {stated}" in refusal(path)


@pytest.mark.parametrize("loops", [1, 2, 3])
@pytest.mark.parametrize(
    "wrong", [{"rx": 3}, {"samples": 80}, {"samples": 128}, {"transmitters": (1, 2)}, {"form": 0}]
)
def test_other_wrong_counts_are_refused(tmp_path, loops, wrong):
    path = scene(tmp_path, loops)
    saved(tmp_path, stating(loops, **wrong), "adc_data.cfg")
    assert "its .cfg" in refusal(path)


@pytest.mark.parametrize("cfg", [config(), config(60), config(60, bits=0, form=0)], ids=range(3))
def test_random_bytes_are_no_capture(tmp_path, cfg):
    saved(tmp_path, cfg, "adc_data.cfg")
    path = saved(tmp_path, np.random.default_rng(2).bytes(400_000), "adc_data.bin")
    assert "its bytes are random" in refusal(path)


def test_a_capture_needs_its_cfg_and_no_packet_headers(tmp_path):
    path = capture(tmp_path, echoes(), config(60))
    elsewhere = path.with_suffix(".cfg").rename(tmp_path / "profile.txt")
    assert "--config" in refusal(path)
    assert len(frames(read(path, config=elsewhere))) == FRAMES
    data = path.read_bytes()
    path.write_bytes(b"".join(struct.pack("<I6x", n) + data[:1456] for n in range(1, 99)))
    assert "packet headers" in refusal(path, config=elsewhere)
