"""The whole companion computer as a function of time: MAVLink bytes in, MAVLink bytes out."""

from __future__ import annotations

import threading
from typing import Protocol

from vitals_core.health import Health, Level
from vitals_core.hover import CasualtyReading, HoverStatus, Outcome, Phase
from vitals_core.readings import VitalSigns
from vitals_flight import health
from vitals_flight.hover._sticks import read_sticks, stick_parameters
from vitals_flight.hover._watch import Watch
from vitals_flight.hover.hazards import Situation
from vitals_flight.hover.machine import Reading, Request
from vitals_flight.hover.parameter_rules import optional_parameter_names, parameter_names
from vitals_flight.hover.ranging import Ranging
from vitals_flight.hover.signs import DspFeed
from vitals_flight.link.axes import Quaternion, Vector, rotated
from vitals_flight.link.dialects import Dialect
from vitals_flight.link.session import Session
from vitals_flight.link.vehicle import NEVER, ImuSample, RangeSample
from vitals_flight.pilot import Alarm, Announcer, Switch
from vitals_flight.settings import NodeSettings

TICK_S = 0.05
_POSE_PERIOD_S = 0.1
_BUSY_STATUS_PERIOD_S = 0.2
_IDLE_STATUS_PERIOD_S = 1.0
_AIM_TIMEOUT_S = 2.0


class Outputs(Protocol):
    """Called from `Companion.step`, so none may wait. Times are stamps."""

    def imu(self, sample: ImuSample) -> None: ...
    def range(self, sample: RangeSample) -> None: ...
    def pose(self, stamp_s: float, position_m: Vector, orientation: Quaternion) -> None: ...
    def status(self, status: HoverStatus, request: Request | None) -> None: ...
    def restart(self, stamp_s: float) -> None: ...
    def result(self, reading: CasualtyReading, request: Request) -> None: ...


class _Period:
    """Due on average once a period, however the calls fall."""

    def __init__(self) -> None:
        self.last_s = NEVER

    def is_due(self, now_s: float, period_s: float) -> bool:
        if now_s < self.last_s + period_s:
            return False
        self.last_s = self.last_s + period_s if now_s < self.last_s + 2 * period_s else now_s
        return True


class Companion:
    """One thread calls `step` and the `add_` methods. Any may call `ask` and `shut_down`.

    Setpoints come only out of `step`, so they stop if the state machine does.
    """

    def __init__(self, settings: NodeSettings, outputs: Outputs) -> None:
        self._settings, self._outputs = settings, outputs
        self.session = Session(
            settings, self._parameter_names, self._on_imu, self._on_range, optional_parameter_names
        )
        vehicle, hover = self.session.vehicle, settings.hover
        self._at = Situation(hover, vehicle, Ranging(vehicle, hover), DspFeed(hover.dsp_timeout_s))
        self._switch = Switch(settings.rc_channel)
        self._ticks, self._poses, self._statuses = _Period(), _Period(), _Period()
        self._claim = threading.Lock()
        self._request: Request | None = None
        self._under_way: tuple[Reading, Announcer] | None = None
        self._shutting_down = False
        self._watch: Watch | None = None
        self._alarm = Alarm(self.session)
        self._mount_m: Vector = (0.0, 0.0, 0.0)
        self._aim_s = self._sticks_s = NEVER

    @property
    def busy(self) -> bool:
        return self._request is not None

    @property
    def next_tick_s(self) -> float:
        return self._ticks.last_s + TICK_S

    @property
    def wants_bytes_at_once(self) -> bool:
        """Otherwise they may wait for the next tick, which costs far less."""
        phase = self._under_way[0].phase if self._under_way else Phase.IDLE
        return phase in (Phase.CHECKING, Phase.HANDING_BACK) or self.session.awaits_time

    @property
    def boot_stamp_s(self) -> float:
        """When the autopilot was switched on; NaN until that is known."""
        return self._stamp_s(self.session.telemetry.clock.boot_s)

    def ask(self, request: Request) -> bool:
        """False if a reading is under way already."""
        with self._claim:
            if self.busy:
                return False
            if self._settings.listen_only:
                request.stop(Outcome.CHECK_FAILED, "listen_only is set, so this node never flies")
            self._request = request
        return True

    def shut_down(self) -> None:
        """Ends this reading and refuses later ones. Go on stepping while `busy`."""
        self._shutting_down = True

    def add_vitals(self, vitals: VitalSigns, now_s: float) -> None:
        self._at.dsp.vitals_s, self._mount_m = now_s, vitals.mount_m
        if self._under_way:
            self._under_way[0].add_vitals(vitals)

    def add_radar_range(self, range_m: float, now_s: float) -> None:
        self._at.dsp.range_s = now_s
        self._at.ranging.add_radar(range_m, now_s)

    def add_aim(self, point_m: Vector, now_s: float, from_aircraft: bool = False) -> None:
        """Where the chest is, in `map` or else in `base_link`. The radar is put over it."""
        vehicle = self._at.vehicle
        chest_m = complex(*point_m[:2])
        if from_aircraft:
            way_m = rotated(vehicle.orientation, point_m)
            chest_m = complex(*vehicle.position_m[:2]) + complex(*way_m[:2])
        self._at.aim_m = chest_m - complex(*rotated(vehicle.orientation, self._mount_m)[:2])
        self._aim_s = now_s

    def step(self, received: bytes, now_s: float, stamp_s: float, port_error: str = "") -> bytes:
        """Call whenever bytes arrive, and by `next_tick_s`. `now_s` is on a steady clock."""
        self._at.set_time(now_s, stamp_s)
        self.session.receive(received, now_s)
        if self._ticks.is_due(now_s, TICK_S) or self._at.vehicle.heartbeat_s == now_s:
            self._at.vehicle.link_error = port_error or health.link_hint(self.session)
            self.session.keep_up(stamp_s)
            self._tick()
        return self.session.take_outgoing()

    def health(self) -> dict[str, Health]:
        alarm = self._watch.alarm if self._watch else ""
        parked = Health(Level.ERROR, alarm) if alarm else Health(Level.OK, "no alarm")
        return health.report(self._at, self.session, self._settings.listen_only) | {
            "parked": parked
        }

    def _parameter_names(self, dialect: Dialect) -> list[str]:
        return [*parameter_names(dialect), *stick_parameters(dialect, self._at.vehicle.parameters)]

    def _tick(self) -> None:
        at, vehicle = self._at, self._at.vehicle
        if vehicle.channels_s != self._sticks_s or at.is_stale(self._sticks_s):
            at.sticks, self._sticks_s = read_sticks(vehicle, at.now_s), vehicle.channels_s
            at.sticks_s = at.now_s if at.sticks else at.sticks_s
        if at.now_s - self._aim_s > _AIM_TIMEOUT_S:
            at.aim_m = None
        self._follow_switch()
        if self._watch:
            self._keep_watch(self._watch)
        if not self._under_way:
            at.ranging.forget()
        if self._request and not self._under_way:
            reading = Reading(self._request, at)
            self._under_way = (reading, Announcer(self.session, reading))
            self.session.parameters.start_over()
        if self._under_way:
            self._fly(*self._under_way)
        elif self._statuses.is_due(at.now_s, _IDLE_STATUS_PERIOD_S):
            self._report_idle()
        if not at.is_stale(vehicle.position_s) and self._poses.is_due(at.now_s, _POSE_PERIOD_S):
            stamp_s = self._stamp_s(vehicle.position_s)
            self._outputs.pose(stamp_s, vehicle.position_m, vehicle.orientation)

    def _keep_watch(self, watch: Watch) -> None:
        if (velocity_m_s := watch.step(self._at)) is not None:
            self.session.send_velocity(velocity_m_s)
        self._alarm.update(watch.alarm, self._at.now_s)
        if watch.is_over:
            self._watch = None

    def _follow_switch(self) -> None:
        raised = self._switch.moved_up(self._at.vehicle.channels_us)
        if raised and not self.ask(Request()):
            self.session.send_text("Vitals: busy with a reading", warning=True)
        elif raised is False and self._request:
            self._request.stop(Outcome.CANCELLED, "the pilot lowered the switch")

    def _fly(self, reading: Reading, announcer: Announcer) -> None:
        if self._shutting_down:
            reading.request.stop(Outcome.SHUTDOWN, "the node was told to stop")
        phase_before, orders = reading.phase, reading.step()
        if orders.velocity_m_s is not None:
            self._watch = None
            self.session.send_velocity(orders.velocity_m_s)
        if orders.mode:
            self.session.send_mode(orders.mode)
        if orders.restart_stamp_s is not None:
            self._outputs.restart(orders.restart_stamp_s)
        announcer.update(self._at.now_s)
        due = self._statuses.is_due(self._at.now_s, _BUSY_STATUS_PERIOD_S)
        if reading.phase == Phase.IDLE:
            self._start_watch(reading)
            self._report_idle()
            self._outputs.result(reading.result(), reading.request)
            self._under_way = self._request = None
        elif due or reading.phase != phase_before:
            self._outputs.status(reading.status(), reading.request)

    def _start_watch(self, reading: Reading) -> None:
        vehicle = self._at.vehicle
        if (
            vehicle.dialect
            and reading.had_control
            and (vehicle.in_failsafe or not reading.overruled)
        ):
            self._watch = Watch(self._at, vehicle.dialect)

    def _report_idle(self) -> None:
        at, alarm = self._at, self._watch.alarm if self._watch else ""
        status = HoverStatus(
            at.stamp_s, range_m=at.range_m, hover_range_m=at.settings.range_m, detail=alarm
        )
        self._outputs.status(status, None)

    def _stamp_s(self, time_s: float) -> float:
        return time_s - self._at.now_s + self._at.stamp_s

    def _on_imu(self, sample: ImuSample) -> None:
        if self._settings.imu_rate_hz:
            self._outputs.imu(ImuSample(self._stamp_s(sample.time_s), *sample[1:]))

    def _on_range(self, sample: RangeSample) -> None:
        self._at.ranging.add_rangefinder(sample.range_m, self._at.now_s)
        self._outputs.range(sample._replace(time_s=self._stamp_s(sample.time_s)))
