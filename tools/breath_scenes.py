"""What is true of one window of a simulated scene's breath, for `train_breath.py`."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from vitals_dsp._body.seen import BREATH_RATE_HZ, BodyMotion
from vitals_dsp._breath.detector import BREATHING, GASPING, INHALING, MARKS, MOVING
from vitals_dsp._breath.views import Views, views_of
from vitals_sim._found.sampling import RandomScene

QUIET_S = 10.0


@dataclass(frozen=True)
class Window:
    end_s: float
    views: Views
    marks: NDArray[np.float16]  # (sample, mark); NaN where either answer will do.
    rate_per_min: float  # 0 if there is no breath.
    is_quiet: bool  # The chest has not moved with a breath for `QUIET_S`.
    is_aimed: bool  # At the trunk, so that a breath could be seen.
    is_gasping: bool
    likeness: float  # Of the trace to the true breath, as a correlation.


def labelled(scene: RandomScene, motion: BodyMotion) -> Window:
    casualty, found = scene.scene.casualty, scene.settings.found
    views, end_s = views_of(motion), motion.chest.end_stamp_s
    times_s = end_s - (np.arange(len(motion.valid))[::-1] + 0.375) / BREATH_RATE_HZ
    rise_m_s = np.gradient(casualty.chest_m(times_s)[0]) * BREATH_RATE_HZ
    breathes = len(scene.breath_times_s) > 0
    missed = np.interp(
        times_s, times_s[::-12][::-1], [casualty.breaths_missed(t) for t in times_s[::-12][::-1]]
    )
    if not motion.signed and views.plainest @ rise_m_s < 0:
        rise_m_s = -rise_m_s
    period_s = np.median(np.diff(scene.breath_times_s)) if len(scene.breath_times_s) > 1 else 10.0
    briskest = maximum_filter1d(rise_m_s, max(3, round(1.2 * period_s * BREATH_RATE_HZ)))
    briskest = np.maximum(briskest, 0.3 * max(np.abs(rise_m_s).max(), 1e-6))
    is_gasping = breathes and found.enabled and found.breathing == "gasping"

    marks = np.zeros((len(times_s), MARKS), np.float16)
    marks[:, INHALING] = rise_m_s > 0.25 * briskest
    marks[:, BREATHING] = np.where((missed > 0) & (missed < 1.5), np.nan, breathes & (missed == 0))
    marks[:, GASPING] = is_gasping if breathes else np.nan
    fidget = scene.moving(times_s)
    stirs = gaussian_filter1d(motion.rise_m_s**2, 3) ** 0.5 > max(6e-3, 1.5 * briskest.max())
    marks[:, MOVING] = np.where(fidget & ~stirs, np.nan, fidget)
    marks[fidget & stirs, INHALING] = np.nan
    return Window(
        end_s,
        views,
        marks,
        scene.true_rates(end_s)[0],
        is_quiet=not np.any(np.abs(rise_m_s[-round(QUIET_S * BREATH_RATE_HZ) :]) > 1e-5),
        is_aimed=scene.settings.casualty.kind == "person" and not (found.aside_m > 0.4),
        is_gasping=is_gasping,
        likeness=float(views.plainest @ rise_m_s / (len(times_s) * rise_m_s.std() + 1e-12)),
    )
