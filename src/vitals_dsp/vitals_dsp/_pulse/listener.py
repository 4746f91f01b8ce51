"""Takes one target's networks, and all that they remember, on from step to step."""

from __future__ import annotations

from vitals_dsp._pulse.belief import RateBelief
from vitals_dsp._pulse.channels import Views
from vitals_dsp._pulse.evidence import Evidence, unevenness
from vitals_dsp._pulse.follower import PulseFollower
from vitals_dsp._pulse.rates import RATES_HZ
from vitals_dsp._pulse.review import RateReview
from vitals_dsp._pulse.watch import BeatWatch
from vitals_dsp.estimator.signals import Array

_CHAOTIC_LOG_ODDS = 0.5  # Of unevenness. The mean rate then shifts from step to step.


class Listener:
    def __init__(self, views: int) -> None:
        self.follower, self.watch, self.review = PulseFollower(views), BeatWatch(), RateReview()
        self.unevenness = 0.0  # The log odds that the rhythm is irregular.
        self._belief = RateBelief(gated=views > 1)

    def advance(self, views: Views, new_samples: int) -> tuple[Evidence, Array]:
        """As `PulseFollower.advance`, and with the chance of each rate."""
        follower = self.follower
        evidence = follower.advance(views, new_samples)
        self.unevenness = unevenness(follower.recent)
        chances = self._belief.update(evidence.features, self.unevenness < _CHAOTIC_LOG_ODDS)
        self.review.remember(chances, follower.gains)
        self.watch.update(*follower.heard(RATES_HZ[chances.argmax()]))
        if follower.has_faded:
            self.watch.miss()
        if follower.has_stopped:
            self._belief.forget()
        return evidence, chances
