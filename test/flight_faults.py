"""What can be made to go wrong in a `Rig`."""

from vitals_core.hover import Outcome

AUTOPILOTS = ("arducopter", "px4")
PILOT_MODES = {"arducopter": ("LOITER", "ALT_HOLD"), "px4": ("POSCTL", "ALTCTL")}


def setting(part, name, value):
    return lambda rig: setattr(getattr(rig, part), name, value)


def throttle(pulse_us):
    return lambda rig: rig.autopilot.channels_us.update({3: pulse_us})


def clock_steps(step_s):
    return lambda rig: setattr(rig, "clock_step_s", rig.clock_step_s + step_s)


def cut_link(cut):
    def act(rig):
        rig.faults.downlink_cut = rig.faults.uplink_cut = cut

    return act


def pilot_takes_over(rig):
    rig.autopilot.channels_us[3] = 1500
    usual, other = PILOT_MODES[rig.aircraft.autopilot]
    rig.autopilot.set_mode(other if rig.autopilot.mode == usual else usual)


def failsafe_returns(rig):
    rig.autopilot.set_mode("RTL", by="failsafe")


def companion_dies(rig):
    rig.companion_alive = False


# Each of these must end in a climb.
FAULTS = {
    "cancel": (lambda rig: rig.request.stop(Outcome.CANCELLED, "by hand"), Outcome.CANCELLED),
    "shutdown": (lambda rig: rig.companion.shut_down(), Outcome.SHUTDOWN),
    "silent range": (setting("faults", "rangefinder_silent", True), Outcome.RANGE_LOST),
    "range of zero": (setting("faults", "rangefinder_error_m", -50.0), Outcome.RANGE_LOST),
    "range over its limit": (setting("faults", "rangefinder_error_m", 50.0), Outcome.RANGE_LOST),
    "long range": (setting("faults", "rangefinder_error_m", 1.0), Outcome.RANGE_IMPLAUSIBLE),
    "radar": (setting("dsp", "has_frames", False), Outcome.RADAR_LOST),
    "dsp": (setting("dsp", "alive", False), Outcome.DSP_LOST),
    "battery": (setting("autopilot", "battery_percent", 15), Outcome.LOW_BATTERY),
    "estimate": (setting("faults", "estimate_unhealthy", True), Outcome.BAD_POSITION),
    "height jumps up": (lambda rig: rig.autopilot.reset_height_estimate(2), Outcome.BAD_POSITION),
    "height drops": (lambda rig: rig.autopilot.reset_height_estimate(-2), Outcome.BAD_POSITION),
    "downlink": (setting("faults", "downlink_cut", True), Outcome.LINK_LOST),
    "fix shifts": (setting("faults", "gps_shift_east_m", 1.0), Outcome.BAD_POSITION),
    "low throttle": (throttle(1350), Outcome.THROTTLE_LOW),
    "slow link": (setting("faults", "stream_slowdown", 4), Outcome.LINK_SLOW),
    "clock steps back": (clock_steps(-60), Outcome.CLOCK_STEPPED),
    "clock steps on": (clock_steps(3600), Outcome.CLOCK_STEPPED),
}
