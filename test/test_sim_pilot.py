"""The simulated pilot with the real flight software, on simulated time."""

import math

import pytest
from flight_rig import Rig

from vitals_core.hover import Outcome
from vitals_sim._sortie import PLACES, Pilot, nearest


@pytest.mark.parametrize("autopilot", ["arducopter", "px4"])
def test_the_pilot_takes_the_parked_aircraft_to_the_next_casualty_and_back(autopilot):
    rig = Rig(autopilot=autopilot, start_height_m=1.9)
    pilot = Pilot(rig.copter, 2)

    def fly_until(condition):
        rig.run_until(lambda: pilot.fly() or condition())

    for index in (0, 1, 0):
        place = PLACES[index][:2]
        fly_until(lambda place=place: math.dist(rig.autopilot.estimate_m[:2], place) < 0.5)
        assert rig.run(4.0).ask()
        fly_until(lambda: not rig.companion.busy)
        result = rig.out.results[-1]
        assert result.outcome == Outcome.COMPLETE
        assert math.dist(result.position_m[:2], place) < 0.2
        assert nearest(2, *result.position_m[:2]) == index
        assert rig.clearance_m > 1.8
