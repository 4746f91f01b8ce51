import numpy as np

from vitals_dsp._body.history import History


def test_it_holds_the_newest_samples_however_they_arrive():
    signal, history, added = np.arange(2000).reshape(2, -1), History(50), 0
    for count in np.random.default_rng(0).integers(1, 70, 20):
        history.extend(signal[:, added : added + count])
        added += count
        assert history.total == added
        np.testing.assert_array_equal(history.values, signal[:, :added][:, -50:])
