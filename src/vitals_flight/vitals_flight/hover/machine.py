"""One reading as a state machine: check, descend, settle, measure, climb, hand back."""

from __future__ import annotations

import math
from datetime import datetime, timezone

from vitals_core.health import Level
from vitals_core.hover import CasualtyReading, HoverStatus, Outcome, Phase
from vitals_core.readings import VitalSigns
from vitals_flight.hover._leaving import Departure
from vitals_flight.hover._orders import Orders, Request
from vitals_flight.hover.checks import Finding, imu_finding, start_checks
from vitals_flight.hover.guidance import STAND_STILL, Approach
from vitals_flight.hover.hazards import Hazard, Situation, first_hazard, link_hazard
from vitals_flight.hover.modes import ModeKeeper
from vitals_flight.hover.signs import Measurement
from vitals_flight.link.dialects import Dialect
from vitals_flight.link.vehicle import NEVER, UNKNOWN_VECTOR
from vitals_flight.settings import MAX_TIMEOUT_S

__all__ = ["CHECK_PATIENCE_S", "Orders", "Reading", "Request"]

CHECK_PATIENCE_S = 10.0
_ARRIVAL_M = 0.1
_SETTLED_M = 0.08
_STILL_M_S = 0.15
_SETTLED_S = 1.5
_APPROACH_PATIENCE_S = 20.0
_STRAY_SIDEWAYS_M = 1.0
_STRAY_UP_M = 0.5
_RESTART_REPEAT_S = 3.0
_STOPPING_S = 1.0
_HAND_BACK_PATIENCE_S = 4.0
_PROGRESS = {
    Phase.CHECKING: (0.0, 0.02),
    Phase.DESCENDING: (0.02, 0.15),
    Phase.SETTLING: (0.15, 0.2),
    Phase.MEASURING: (0.2, 0.9),
    Phase.CLIMBING: (0.9, 0.98),
    Phase.HANDING_BACK: (0.98, 1.0),
    Phase.IDLE: (1.0, 1.0),
}
_HOVERING = (Phase.DESCENDING, Phase.SETTLING, Phase.MEASURING)


class Reading:
    """Call `step` at 20 Hz and at each heartbeat, until the phase is IDLE.

    The first reason to leave is the outcome. Whatever happens after it is added to the detail.
    """

    _dialect: Dialect
    _approach: Approach
    _departure: Departure

    def __init__(self, request: Request, at: Situation) -> None:
        self.request, self._at = request, at
        self.casualty_id = request.casualty_id or _id_from_time(at.stamp_s)
        self.phase = Phase.CHECKING
        self.outcome = Outcome.UNKNOWN
        self.detail = ""
        self.warnings: list[Finding] = []  # For the pilot. It only grows.
        self.had_control = False
        self.measurement: Measurement | None = None
        self._modes = ModeKeeper(at.vehicle)
        self._start_s = self._phase_s = self._unsettled_s = at.now_s
        self._restart_s = self._aimed_s = NEVER
        self._parking_mode = ""
        self._cleared_s: float | None = None
        self._progress = 0.0
        self._closest_m = math.nan
        self._place = (UNKNOWN_VECTOR, math.nan, math.nan)

    @property
    def overruled(self) -> bool:
        return self._modes.overruled

    def step(self) -> Orders:
        vehicle = self._at.vehicle
        if self.phase != Phase.CHECKING and self._at.range_m < self._closest_m:
            self._closest_m = self._at.range_m
        if self._modes.overruled:
            return self._end(Outcome.MODE_CHANGED, f"the mode was changed to {vehicle.mode}")
        if self.phase != Phase.CHECKING and not vehicle.armed:
            return self._end(Outcome.MODE_CHANGED, "the aircraft was disarmed")
        if self.phase in _HOVERING:
            self._approach.shift.update(self._at)
            self._follow_aim()
            if reason := self._reason_to_leave():
                return self._leave(*reason)
        elif self.had_control and not self._modes.asked and self._departure.climbs_anew(self._at):
            self._enter(Phase.CLIMBING, self.detail)
        return {
            Phase.CHECKING: self._check,
            Phase.DESCENDING: self._descend,
            Phase.SETTLING: self._settle,
            Phase.MEASURING: self._measure,
            Phase.CLIMBING: self._climb_away,
            Phase.HANDING_BACK: self._hand_back,
        }[self.phase]()

    def add_vitals(self, vitals: VitalSigns) -> None:
        if self.measurement and self.phase == Phase.MEASURING:
            self.measurement.add(vitals)

    def status(self) -> HoverStatus:
        at = self._at
        return HoverStatus(
            stamp_s=at.stamp_s,
            phase=self.phase,
            casualty_id=self.casualty_id,
            range_m=at.range_m,
            hover_range_m=at.settings.range_m,
            progress=self._progress,
            elapsed_s=at.now_s - self._start_s,
            detail=self.detail,
        )

    def result(self) -> CasualtyReading:
        stamp_s, (position_m, latitude_deg, longitude_deg) = self._at.stamp_s, self._place
        measurement = self.measurement or Measurement(stamp_s, self._at.settings.steady_readings)
        return CasualtyReading(
            stamp_s=stamp_s,
            casualty_id=self.casualty_id,
            outcome=self.outcome,
            detail=" | ".join(filter(None, (measurement.alerts_text(stamp_s), self.detail))),
            vitals=measurement.result(stamp_s),
            position_m=position_m,
            latitude_deg=latitude_deg,
            longitude_deg=longitude_deg,
            duration_s=self._at.now_s - self._start_s,
            closest_range_m=self._closest_m,
        )

    def _check(self) -> Orders:
        at, timeout_s = self._at, self.request.timeout_s
        if self._modes.asked:  # It may be ours already, so even a cancel waits for the answer.
            return self._take_control()
        if self.request.stop_reason:
            return self._end(*self.request.stop_reason)
        if not 0 <= timeout_s <= MAX_TIMEOUT_S:
            detail = f"timeout_s is {timeout_s:g}; it must be from 0 to {MAX_TIMEOUT_S:g}"
            return self._end(Outcome.CHECK_FAILED, detail)
        findings = start_checks(at, self._start_s)
        refusals = [str(finding) for finding in findings if finding.level == Level.ERROR]
        doubts = [str(finding) for finding in findings if finding.level == Level.STALE]
        if refusals or (doubts and self._phase_time_s > CHECK_PATIENCE_S):
            return self._end(Outcome.CHECK_FAILED, " | ".join(refusals or doubts))
        if doubts or at.vehicle.dialect is None:
            self._cleared_s, self.detail = None, " | ".join(doubts)
            return Orders()
        self.warnings = [finding for finding in findings if finding.level == Level.WARN]
        self._dialect, self.detail = at.vehicle.dialect, "asking for control"
        return self._take_control()

    def _take_control(self) -> Orders:
        at, mode = self._at, self._dialect.control_mode
        if self._cleared_s is None:
            self._cleared_s = at.now_s
        if self._modes.reached(mode):
            self._approach, self._closest_m = Approach(at, self._dialect), at.range_m
            self.had_control = True
            self._note_place()
            self._enter(Phase.DESCENDING, "")
        elif self._modes.refused(at):
            detail = f"the autopilot did not enter {mode}: see its messages at the ground station"
            return self._end(Outcome.CONTROL_REFUSED, detail)
        elif at.now_s - self._cleared_s >= self._dialect.setpoints_before_control_s:
            return Orders(STAND_STILL, self._modes.request(mode, at))
        return Orders(STAND_STILL)

    def _descend(self) -> Orders:
        at, approach = self._at, self._approach
        done_m = max(approach.start_height_m - at.vehicle.position_m[2], 0.0)
        self._advance(done_m / (done_m + max(self._range_error_m, _ARRIVAL_M)))
        if abs(self._range_error_m) < _ARRIVAL_M:
            self._unsettled_s = at.now_s
            self._enter(Phase.SETTLING, "")
        return Orders(approach.velocity_m_s(at, measuring=False))

    def _settle(self) -> Orders:
        at = self._at
        if abs(self._range_error_m) > _SETTLED_M or abs(at.vehicle.velocity_m_s[2]) > _STILL_M_S:
            self._unsettled_s = at.now_s
        if at.now_s - self._unsettled_s >= _SETTLED_S:
            self.measurement = self.measurement or Measurement(0.0, at.settings.steady_readings)
            self.measurement.start_afresh(at.stamp_s)
            self._restart_s = NEVER
            self._note_place()
            self._enter(Phase.MEASURING, self.measurement.summary())
        return Orders(self._approach.velocity_m_s(at, measuring=False))

    def _measure(self) -> Orders:
        at, measurement = self._at, self.measurement
        assert measurement is not None
        self.detail = measurement.summary()
        if at.vehicle.imu_asked_hz and (imu := imu_finding(at)).level != Level.OK:
            self.detail += f" | {imu}"
            self._warn(imu)
        self._advance(measurement.progress(self._phase_time_s))
        if outcome := measurement.finding(at.now_s, at.settings.pulse_wait_s):
            return self._leave(outcome, self.detail)
        timeout_s = self.request.timeout_s or at.settings.timeout_s
        if self._phase_time_s >= timeout_s:
            return self._leave(Outcome.TIMED_OUT, f"after {timeout_s:g} s: {self.detail}")
        velocity_m_s = self._approach.velocity_m_s(at, measuring=True)
        if measurement.latest is None and at.now_s - self._restart_s > _RESTART_REPEAT_S:
            self._restart_s = at.now_s
            return Orders(velocity_m_s, restart_stamp_s=measurement.restart_stamp_s)
        return Orders(velocity_m_s)

    def _climb_away(self) -> Orders:
        climb = self._departure.climb
        velocity_m_s = climb.steer(self._at)
        self._advance(climb.progress(self._at))
        if not climb.is_over(self._at):
            return Orders(velocity_m_s)
        self._enter(Phase.HANDING_BACK, self.detail)
        return Orders(STAND_STILL)

    def _hand_back(self) -> Orders:
        at = self._at
        if not self._modes.asked:
            self._parking_mode = self._departure.parking_mode(at, self._dialect)
        if self._modes.reached(mode := self._parking_mode):
            return self._end(self.outcome, "")
        if self._phase_time_s > _HAND_BACK_PATIENCE_S:
            return self._end(self.outcome, f"{mode} was not confirmed, so take over now")
        ready = self._phase_time_s >= _STOPPING_S and not link_hazard(at)
        return Orders(STAND_STILL, self._modes.request(mode, at) if ready else "")

    def _follow_aim(self) -> None:
        at, aim = self._at, self._approach.aim
        aim.update(at)
        if aim.notice:
            self._warn(Finding("aim", Level.WARN, aim.notice))
        if aim.moving:
            at.ranging.expect_new_surface()
            self._aimed_s = self._unsettled_s = at.now_s
            self._enter(min(self.phase, Phase.SETTLING), "moving to a new aim")

    def _warn(self, finding: Finding) -> None:
        if all(finding.name != earlier.name for earlier in self.warnings):
            self.warnings.append(finding)

    def _reason_to_leave(self) -> Hazard | None:
        at, approach = self._at, self._approach
        if reason := first_hazard(at) or self.request.stop_reason:
            return reason
        if approach.shift.shifted:
            return Hazard(Outcome.BAD_POSITION, "the position shifted: see where the aircraft is")
        if self._aimed_s - self._start_s > max(self.request.timeout_s, at.settings.timeout_s):
            return Hazard(Outcome.TIMED_OUT, "the aim was still moving at the time-out")
        if (stray_m := approach.sideways_error_m(at)) > _STRAY_SIDEWAYS_M:
            problem = f"drifted {stray_m:.1f} m sideways"
        elif self.phase == Phase.MEASURING:
            problem = "rose out of the hover" if self._range_error_m > _STRAY_UP_M else ""
        else:
            descent_s = (approach.start_height_m - at.ranging.top_m) / at.settings.descent_m_s
            allowed_s = _APPROACH_PATIENCE_S + (descent_s if self.phase == Phase.DESCENDING else 0)
            problem = f"did not finish {self.phase.label}" if self._phase_time_s > allowed_s else ""
        if not problem:
            return None
        return Hazard(Outcome.HOVER_NOT_REACHED, f"the aircraft {problem}: is the wind too strong?")

    def _leave(self, outcome: Outcome, detail: str) -> Orders:
        self.outcome, self._departure = outcome, Departure(self._at, self._approach, outcome)
        self._enter(Phase.CLIMBING, detail)
        return self._climb_away()

    def _end(self, outcome: Outcome, detail: str) -> Orders:
        if self.outcome == Outcome.UNKNOWN:
            self.outcome = outcome
        else:
            detail = f"{self.detail}; then {detail}" if detail else self.detail
        self._enter(Phase.IDLE, detail)
        return Orders()

    def _enter(self, phase: Phase, detail: str) -> None:
        self.phase, self._phase_s, self.detail = phase, self._at.now_s, detail
        self._advance(0.0)

    def _advance(self, share_of_phase: float) -> None:
        start, end = _PROGRESS[self.phase]
        self._progress = max(self._progress, start + (end - start) * share_of_phase)

    def _note_place(self) -> None:
        vehicle = self._at.vehicle
        position_m = (*vehicle.position_m[:2], self._at.ranging.top_m)
        self._place = (position_m, vehicle.latitude_deg, vehicle.longitude_deg)

    @property
    def _phase_time_s(self) -> float:
        return self._at.now_s - self._phase_s

    @property
    def _range_error_m(self) -> float:
        return self._at.range_m - self._at.settings.range_m


def _id_from_time(stamp_s: float) -> str:
    return f"{datetime.fromtimestamp(stamp_s, timezone.utc):%Y%m%dT%H%M%SZ}"
