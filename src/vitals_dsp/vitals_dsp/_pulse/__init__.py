"""From the chest's motion to the pulse: its rate, its rhythm and its single beats."""

from vitals_dsp._pulse.reader import Pulse, PulseReader

__all__ = ["Pulse", "PulseReader"]
