import numpy as np
import pytest

from radar_driver.recordings import RecordingOptions, open_recording
from vitals_core.errors import InputError
from vitals_core.frames import FrameBatch
from vitals_core.imu import ImuSamples
from vitals_sim.scene import Scene, scene_settings
from vitals_sim.writer import truth_rows, write_recording


def gathered(inputs):
    inputs = list(inputs)
    frames = np.concatenate([item.samples for item in inputs if isinstance(item, FrameBatch)])
    return frames, np.vstack([item.rows for item in inputs if isinstance(item, ImuSamples)])


@pytest.mark.parametrize(
    "radar",
    [{"radar.antennas": 3}, {"radar.kind": "cw"}, {"radar.kind": "cw", "radar.channels": 1}],
)
def test_the_readers_get_back_what_the_scene_gave(tmp_path, radar):
    scene = Scene(scene_settings({"platform": "hover"} | radar))
    setup = write_recording(scene, 2.0, tmp_path)
    options = RecordingOptions(carrier_hz=setup.get("carrier_hz"), imu=tmp_path / setup["imu"])
    recording = open_recording(tmp_path / setup.get("recording", ""), options)
    (frames, imu), (true_frames, true_imu) = map(gathered, (recording.inputs(), scene.inputs(2.0)))
    np.testing.assert_allclose(frames, true_frames, atol=1e-6)
    np.testing.assert_allclose(imu[:150], true_imu[:150], atol=1e-6)
    assert recording.waveform.wavelength_m == pytest.approx(scene.waveform.wavelength_m)
    assert recording.waveform.frame_period_s == pytest.approx(0.005)


def test_the_start_of_a_hold_is_unknown_and_the_rest_of_it_absent():
    scene = Scene(scene_settings({"casualty.hold_start_s": 10.0, "casualty.hold_s": 30.0}))
    breaths = truth_rows(scene, 60.0)[:, 1]
    np.testing.assert_array_equal(breaths[[9, 16, 30, 55]], [15, np.nan, 0, 15])
    assert np.isnan(breaths).sum() == pytest.approx(8, abs=1)


@pytest.mark.parametrize("found", [False, True])
def test_the_beats_written_are_those_that_move_the_chest(tmp_path, found):
    values = {"radar.kind": "cw", "radar.frame_rate_hz": 10.0, "found.enabled": found}
    scene = Scene(scene_settings(values | {"found.beat_shape": "thrust"} if found else values))
    write_recording(scene, 30.0, tmp_path / "person")
    beats_s = np.loadtxt(tmp_path / "person" / "beats.txt")
    assert len(beats_s) == pytest.approx(36, abs=2)
    before_m, after_m = (scene.casualty.chest_m(beats_s + lag_s)[1] for lag_s in (0.0, 0.12))
    assert np.all(after_m - before_m > 5e-5)
    mannequin = Scene(scene_settings(values | {"casualty.kind": "mannequin"}))
    write_recording(mannequin, 2.0, tmp_path / "mannequin")
    assert not (tmp_path / "mannequin" / "beats.txt").exists()


def test_nothing_is_overwritten(tmp_path):
    (tmp_path / "truth.csv").write_text("mine")
    for target in (tmp_path, tmp_path / "truth.csv"):
        with pytest.raises(InputError, match="already exists"):
            write_recording(Scene(), 1.0, target)
    assert (tmp_path / "truth.csv").read_text() == "mine"


def test_an_interruption_leaves_no_half_recording(tmp_path):
    def interrupt(seconds):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_recording(Scene(), 5.0, tmp_path / "out", interrupt)
    assert not list(tmp_path.iterdir())
