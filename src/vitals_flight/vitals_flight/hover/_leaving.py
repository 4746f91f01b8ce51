"""The way out of a hover: the climb, and the mode that the aircraft is left in."""

from __future__ import annotations

from vitals_core.hover import Outcome
from vitals_flight.hover import hazards
from vitals_flight.hover.guidance import Approach, Climb
from vitals_flight.hover.hazards import Situation
from vitals_flight.link.dialects import Dialect


class Departure:
    """What goes wrong on the way up can call for a new climb."""

    def __init__(self, at: Situation, approach: Approach, outcome: Outcome) -> None:
        self.climb = Climb(at, approach, escape=outcome == Outcome.BAD_POSITION)
        self._was_unheard = False

    def climbs_anew(self, at: Situation) -> bool:
        if hazards.link_hazard(at):
            self._was_unheard = True
            return False
        swallowed = self._was_unheard and self.climb.is_low(at)
        self._was_unheard &= at.is_stale(at.ranging.valid_s)
        failing = not self.climb.escape and bool(hazards.fix_hazard(at))
        if swallowed or failing:
            self.climb = Climb(at, None, escape=self.climb.escape or failing)
        return swallowed or failing

    def parking_mode(self, at: Situation, dialect: Dialect) -> str:
        """With no position PX4's Hold descends, where a centred throttle holds the height."""
        stick_holds = at.sticks is not None and not hazards.throttle_hazard(at)
        piloted = self.climb.escape and stick_holds and dialect.piloted_mode
        return piloted or dialect.parking_mode
