"""Infineon recordings, and I/Q in .npy and .mat files."""

import json
import pickle

import numpy as np
import pytest
from recording_samples import (
    CARRIER,
    IQ,
    SHAPE,
    TIME_S,
    channels,
    frames,
    indices,
    infineon,
    read,
    refusal,
    said,
    saved,
)
from scipy.io import savemat

from radar_driver.recordings import limits

COMPLEX = IQ @ [1, 1j]


@pytest.mark.parametrize("antennas", [1, 3])
def test_infineon_opens_at_every_level(tmp_path, antennas):
    path, codes = infineon(tmp_path, antennas)
    for place in (path, path.parent, tmp_path):
        recording = read(place)
        np.testing.assert_array_equal(frames(recording), codes)
    waveform = recording.waveform
    assert (waveform.start_frequency_hz, waveform.bandwidth_hz) == (60e9, 2e9)
    assert (waveform.frame_period_s, waveform.chirp_period_s) == (0.05, 5e-4)
    assert (waveform.clip_low, waveform.clip_high, recording.warnings) == (0, 4095, ())


def test_infineon_configurations_of_every_age_agree(tmp_path):
    old = {k.replace("start", "lower").replace("end", "upper"): v for k, v in SHAPE.items()}
    chirp = {"type": "chirp", "start_frequency_Hz": 60e9, "end_frequency_Hz": 62e9}
    chirps = {"type": "loop", "repetition_time_s": 5e-4, "sequence": [chirp]}
    nested = {"sequence": [{"type": "loop", "repetition_time_s": 0.05, "sequence": [chirps]}]}
    configs = [None, {"device_config": {"fmcw_single_shape": old}}, nested]
    paths = [infineon(tmp_path / str(k), config=config)[0] for k, config in enumerate(configs)]
    assert len({read(path).waveform for path in paths}) == 1


@pytest.mark.parametrize("store", [np.asfortranarray, lambda a: a.astype(">u2"), lambda a: a[:, 0]])
def test_infineon_arrays_in_other_layouts(tmp_path, store):
    path, codes = infineon(tmp_path)
    np.save(path, store(codes[..., 0]))
    np.testing.assert_array_equal(frames(read(path)), codes)
    assert frames(read(path)).dtype == np.uint16


def test_infineon_stamps_show_gaps_and_set_the_clock(tmp_path):
    path, _ = infineon(tmp_path)
    sampled = np.r_[0:100, 140:440]
    late_s = np.random.default_rng(0).uniform(0, 0.01, 400)
    np.savetxt(path.with_name("radar_timestamp.csv"), 1.7e9 + sampled * 0.05007 + late_s, "%.6f")
    recording = read(path)
    np.testing.assert_array_equal(indices(recording), sampled)
    assert recording.start_s == pytest.approx(1.7e9, abs=0.011)
    assert recording.waveform.frame_period_s == pytest.approx(0.05007, rel=2e-4)


@pytest.mark.parametrize("stamps", ["", "nonsense\n", "1.00\n1.05\n1.10\n"])
def test_unusable_infineon_stamps_are_set_aside_aloud(tmp_path, stamps):
    path, codes = infineon(tmp_path)
    path.with_name("radar_timestamp.csv").write_text(stamps)
    assert "ignored radar_timestamp.csv" in said(read(path))
    assert len(frames(read(path))) == len(codes)


def test_a_cut_off_array_gives_its_whole_frames(tmp_path):
    path, codes = infineon(tmp_path)
    path.write_bytes(path.read_bytes()[:-70])
    np.testing.assert_array_equal(frames(read(path)), codes[:-2])
    assert "398 of the 400" in said(read(path))


@pytest.mark.parametrize(
    ("config", "cause"),
    [
        ("{", "not valid JSON"),
        ("[" * 100_000, "not valid JSON"),
        ({"device_config": {"fmcw_scene": {}}}, "range and speed targets"),
        (SHAPE | {"num_samples_per_chirp": 64}, "but the frames have 16"),
        (SHAPE | {"frame_repetition_time_s": "fast"}, "must be a number"),
        (SHAPE | {"frame_repetition_time_s": 0.5}, "frame rate is 2 Hz"),
        (SHAPE | {"end_frequency_Hz": 59e9}, "not a rising sweep"),
    ],
    ids=range(7),
)
def test_bad_infineon_configurations(tmp_path, config, cause):
    path, _ = infineon(tmp_path)
    content = config if isinstance(config, str) else json.dumps(config)
    assert cause in refusal(path, config=saved(tmp_path, content, "other.json"))


def test_infineon_folders_that_do_not_say_enough(tmp_path):
    path, _ = infineon(tmp_path)
    assert "ignored --carrier-hz" in said(read(path, **CARRIER))
    path.with_name("config.json").unlink()
    assert "--config" in refusal(path)
    (tmp_path / "RadarIfxAvian_01").mkdir()
    saved(tmp_path / "RadarIfxAvian_01", path.read_bytes(), "radar.npy")
    assert "name one of them" in refusal(tmp_path)


def test_nothing_is_unpickled(tmp_path):
    class Trap:
        def __reduce__(self):
            return open, (str(tmp_path / "sprung"), "w")

    path, _ = infineon(tmp_path)
    np.save(path, np.array([Trap()]))
    assert "pickled" in refusal(path)
    path.write_bytes(pickle.dumps(Trap()))
    assert refusal(path)
    assert not (tmp_path / "sprung").exists()


@pytest.mark.parametrize("shape", [(10**12, 1, 2, 16), (400, 1, 10**6, 10**6)])
def test_a_header_that_claims_terabytes_is_refused(tmp_path, shape):
    path, _ = infineon(tmp_path)
    with path.open("wb") as file:
        header = {"descr": "<u2", "fortran_order": False, "shape": shape}
        np.lib.format.write_array_header_1_0(file, header)
        file.write(bytes(100_000))
    assert "over the limit" in refusal(path)


@pytest.mark.parametrize(
    ("array", "rate_hz"),
    [
        (COMPLEX, 50),
        (COMPLEX[None], 50),
        (IQ, 50),
        (np.ascontiguousarray(IQ.T), 50),
        (np.column_stack([TIME_S, IQ]), None),
        (np.rec.fromarrays([IQ[:, 1], IQ[:, 0], TIME_S * 1000], names="q,i,time_ms"), None),
    ],
)
def test_iq_arrays(tmp_path, array, rate_hz):
    np.save(tmp_path / "iq.npy", array)
    recording = read((tmp_path / "iq.npy").rename(tmp_path / "iq"), rate_hz=rate_hz, **CARRIER)
    np.testing.assert_array_equal(channels(recording), IQ)
    assert recording.waveform.frame_period_s == 0.02


@pytest.mark.parametrize(
    ("variables", "options"),
    [
        ({"x": COMPLEX, "Fs": 50, "fc": 24e9, "note": "bench"}, {}),
        ({"radar_I": IQ[:, :1], "radar_Q": IQ[:, 1:], "fs": 50, "ecg": np.ones(9999)}, CARRIER),
        ({"run": {"t": TIME_S, "i": IQ[:, 0], "q": IQ[:, 1]}}, CARRIER),
        ({"data": np.vstack([TIME_S, IQ.T])}, CARRIER),
        ({"u": IQ[:, 0], "w": IQ[:, 1]}, CARRIER | {"rate_hz": 50, "columns": "i=u,q=w"}),
    ],
)
def test_matlab_files(tmp_path, variables, options):
    savemat(tmp_path / "iq.mat", variables, do_compression=True)
    recording = read(tmp_path / "iq.mat", **options)
    np.testing.assert_array_equal(channels(recording), IQ)
    assert (recording.waveform.frame_period_s, recording.waveform.start_frequency_hz) == (
        0.02,
        24e9,
    )


def test_a_small_matlab_file_that_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAT_BYTES", limits.MIB)
    savemat(tmp_path / "iq.mat", {"run": {"i": np.zeros(200_000)}}, do_compression=True)
    assert "over the limit of 1 MiB" in refusal(tmp_path / "iq.mat")


def test_unusable_arrays(tmp_path):
    path = tmp_path / "iq.mat"
    savemat(path, {"iq": COMPLEX})
    assert "--rate-hz" in refusal(path, **CARRIER)
    assert "damaged" in refusal(saved(tmp_path, path.read_bytes()[:999], "cut.mat"))
    assert "MATLAB 7.3" in refusal(saved(tmp_path, b"MATLAB 7.3 MAT-file" + bytes(999), "new.mat"))
    savemat(path, {"note": "bench"})
    assert "no vector" in refusal(path)
    np.save(tmp_path / "picture.npy", np.zeros((200, 200)))
    assert "columns" in refusal(tmp_path / "picture.npy")
