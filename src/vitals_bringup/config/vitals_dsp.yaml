# Written by vitals_bringup.reference. Put your own values in a params_file.

/**/vitals_dsp:
  ros__parameters:
    # The estimator. classic is a baseline only: it invents rates. [default, classic]
    method: "default"
    # start for adults, jumpstart for children. [start, jumpstart]
    triage_protocol: "start"
    # The radar's position from the IMU: forward, left, up. [-2 to 2]
    mount_m: [0.0, 0.0, 0.0]
    # The radar flies: give no rate unless the ground echo or the IMU vouches for it.
    airborne: false

    fmcw:
      # Nearer echoes are the antenna's leakage or the aircraft's legs. [0.05 to 5]
      min_range_m: 0.35
      # No chest is looked for beyond this. [0.3 to 20]
      max_range_m: 3.0
      # Cancel the radar's own motion by the ground echo. Turn off over moving water.
      ground_reference: true

    alerts:
      # Slow up to, and fast from; NEWS2's highest bands. [0 to 120]
      adult_breaths_per_min: [8.0, 25.0]
      # The same for the pulse. [0 to 300]
      adult_beats_per_min: [40.0, 131.0]
      # Used under jumpstart, whose limits these are. [0 to 120]
      child_breaths_per_min: [14.0, 46.0]
      # Used under jumpstart. Set them for the age. [0 to 300]
      child_beats_per_min: [59.0, 161.0]
    # Subscribe reliably and queue what cannot be processed yet, for a fast replay.
    lossless_input: false
