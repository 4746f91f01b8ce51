"""What goes into a reading, and what comes out of each of its steps."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from vitals_core.hover import Outcome
from vitals_flight.hover.hazards import Hazard
from vitals_flight.link.axes import Vector


@dataclass(eq=False)
class Request:
    """Any thread may call `stop`."""

    casualty_id: str = ""
    timeout_s: float = 0.0  # 0 takes the setting.
    stop_reason: Hazard | None = None

    def stop(self, outcome: Outcome, detail: str) -> None:
        self.stop_reason = self.stop_reason or Hazard(outcome, detail)


class Orders(NamedTuple):
    velocity_m_s: Vector | None = None
    mode: str = ""
    restart_stamp_s: float | None = None
