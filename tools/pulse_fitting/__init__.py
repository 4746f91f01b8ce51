"""Makes the pulse's fitted models. `tools/fit_pulse.py` runs it."""
