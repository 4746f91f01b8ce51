"""Whether somebody else breathes in the beam."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from vitals_core.readings import Status
from vitals_dsp._body.factors import transformed
from vitals_dsp._body.seen import BodyMotion
from vitals_dsp._breath.reader import BreathReader

_EVERY_S = 2
_SURE = 0.9  # The likeliest of many bands was picked, so chance has had many tries.
_LEAST_FLYING_LINE_DB = -2.5  # What a hover leaves in one band sways like a breath, but unevenly.
_BREATH_BINS = 50
_REMEMBERED_S = 20
_LEAST_RISE_M = 0.2e-3  # RMS.
_SAME_RHYTHM = 0.12  # The casualty's own breath shows at other ranges too, and so do its overtones.


class OtherBreath:
    """Reads the most rhythmic motion at another range as it would the casualty's own."""

    def __init__(self) -> None:
        self._seconds = 0
        self._seen_s = -math.inf

    def is_there(self, motion: BodyMotion, own_hz: float) -> bool:
        """Call it once a second."""
        self._seconds += 1
        is_due = math.isfinite(own_hz) and not self._seconds % _EVERY_S
        if is_due and (other_m_s := motion.other_m_s()) is not None:
            other = replace(motion, rise_m_s=other_m_s)
            if motion.platform is not None:  # One band is far noisier than all of them pooled.
                usual_m_s = 1.5 * np.median(np.abs(transformed(other_m_s)[:_BREATH_BINS]))
                noise_m_s = np.maximum(motion.platform.noise_m_s, usual_m_s)
                other = replace(other, platform=replace(motion.platform, noise_m_s=noise_m_s))
            breath = BreathReader().read(other, Status.WEAK_SIGNAL)
            ratio = breath.likeliest_hz / own_hz
            apart = math.isfinite(ratio) and abs(ratio - max(1, round(ratio))) > _SAME_RHYTHM
            if (
                breath.sign.reliable
                and breath.sign.confidence > _SURE
                and apart
                and (motion.platform is None or breath.sign.snr_db > _LEAST_FLYING_LINE_DB)
                and np.std(breath.trace.values) > _LEAST_RISE_M
            ):
                self._seen_s = self._seconds
        return self._seconds - self._seen_s < _REMEMBERED_S
