# A hover's result with its alerts. It is sent just before the bare CasualtyReading.

CasualtyReading reading  # How the hover ended and what it found.
VitalAlerts alerts       # What a medic must know beyond its rates.
