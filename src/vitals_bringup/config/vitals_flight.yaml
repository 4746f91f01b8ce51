# Written by vitals_bringup.reference. Put your own values in a params_file.

/**/vitals_flight:
  ros__parameters:
    # A serial device, tcp:HOST:PORT, udpin:HOST:PORT or udpout:HOST:PORT.
    connection: "/dev/ttyTHS1"
    # The speed of a serial connection. [9600 to 4e+06]
    baud: 921600
    # The autopilot's MAVLink system id. Others are ignored. [1 to 254]
    system_id: 1
    # This node's MAVLink component id. Beside MAVROS, which has 191, use 192. [2 to 255]
    component_id: 191
    # A file with the MAVLink 2 signing key as 64 hex digits. Empty is no signing.
    signing_key_file: ""
    # Publish telemetry, but send nothing and never fly.
    listen_only: false
    # IMU samples a second to ask for. 0 publishes none. [0 to 200]
    imu_rate_hz: 100
    # The RC switch that starts a reading when raised, and cancels it. 0 is none. [0 to 18]
    rc_channel: 0
    # Every result is appended here.
    log_path: "~/.ros/vitals/casualties.jsonl"

    hover:
      # Hold the radar this far from the nearest surface. [0.7 to 3]
      range_m: 1.0
      # Climb away if anything is nearer. At least 0.2 m under range_m. [0.5 to 2.8]
      floor_m: 0.7
      # Climb to this range afterwards, or to the starting height if higher. [1 to 10]
      leave_range_m: 2.0
      # Refuse to start from higher up. [1 to 10]
      max_start_range_m: 6.0
      # Surfaces further apart in height than this make the range implausible. [0.3 to 2]
      max_relief_m: 0.6
      # How much higher the rangefinder is mounted than the radar. [-0.5 to 0.5]
      rangefinder_above_radar_m: 0.0
      # The fastest descent. [0.1 to 0.5]
      descent_m_s: 0.4
      # The speed of the climb away. [0.5 to 1.5]
      climb_m_s: 0.7
      # The longest time to measure for. Slow breathing needs a minute. [1 to 600]
      timeout_s: 90.0
      # Finish when this many readings in a row are reliable and agree. [2 to 60]
      steady_readings: 4
      # Refuse or leave under this charge. [0 to 100]
      min_battery_percent: 25
      # Leave when the range or the position is older than this. [0.3 to 3]
      telemetry_timeout_s: 1.0
      # Leave when no reading comes for this long. [2.5 to 10]
      dsp_timeout_s: 3.0
      # Once breathing is steady, wait this long for a pulse that shows no promise. [0 to 600]
      pulse_wait_s: 15.0
      # How far the sticks or an aim point may move the hover. 0 is not at all. [0 to 1]
      max_nudge_m: 1.0
      # Climb to this range when the position fails, to give the pilot time. [1 to 10]
      escape_range_m: 4.0
