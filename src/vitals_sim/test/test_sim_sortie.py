"""Several casualties in one simulator."""

import itertools
import math

import pytest

from vitals_core.errors import InputError
from vitals_sim._sortie import PLACES, scenes_of
from vitals_sim.settings import CasualtySettings, NodeSettings


def test_the_first_casualty_is_the_users_and_the_rest_lie_well_apart():
    settings = NodeSettings(casualties=len(PLACES), casualty=CasualtySettings(beats_per_min=140.0))
    first, *others = scenes_of(settings)
    assert first == settings
    assert all(s.is_found and s.casualty.beats_per_min != 140 for s in others)
    assert min(math.dist(a[:2], b[:2]) for a, b in itertools.combinations(PLACES, 2)) > 3.5


def test_only_a_multicopter_can_visit_several():
    with pytest.raises(InputError, match="set platform to multicopter"):
        NodeSettings(platform="stand", casualties=2)
