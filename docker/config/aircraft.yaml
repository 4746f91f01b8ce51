# This aircraft's own parameters, applied over the packaged ones. docs/parameters.md lists them all.

/**/radar_driver:
  ros__parameters:
    source: infineon

/**/vitals_dsp:
  ros__parameters:
    # Measure it: the radar's position from the autopilot, forward, left and up, in metres.
    mount_m: [0.0, 0.0, 0.0]

/**/vitals_flight:
  ros__parameters:
    connection: /dev/vitals-autopilot
    # The switch that starts a reading. With 0, only `vitals measure` on board can.
    rc_channel: 0

/**/vitals_recorder:
  ros__parameters:
    # With false, recording stops when the disk is nearly full, and preflight fails.
    delete_old_bags: false
