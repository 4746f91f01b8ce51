# Written by vitals_bringup.reference. Put your own values in a params_file.

/**/vitals_sim:
  ros__parameters:
    # The same seed and settings give the same scene. [0 to 2.14748e+09]
    seed: 0
    # What carries the radar: a stand, or an aircraft that sways in a hover, or a multicopter that
    # is flown over MAVLink. [stand, hover, multicopter]
    platform: "multicopter"
    # Stand and hover: from the radar to the chest. [0.2 to 10]
    height_m: 1.0
    # The radar's position from the IMU: forward, left, up. [-2 to 2]
    mount_m: [0.08, 0.0, -0.15]

    casualty:
      # What lies on the ground. A mannequin has a body's echo, and never moves. [person, mannequin,
      # nobody]
      kind: "person"
      # Mean breathing rate; 0 is no breathing. [0 to 120]
      breaths_per_min: 15.0
      # Mean heart rate; 0 is no pulse. [0 to 300]
      beats_per_min: 72.0
      # Chest rise in a breath; 0 lets the seed choose 2-12 mm, less when fast. [0 to 0.05]
      breath_depth_m: 0.0
      # Chest rise in a heartbeat; 0 lets the seed choose 0.2-0.5 mm. [0 to 0.005]
      beat_height_m: 0.0
      # The first breath due after this is held. [0 to 86400]
      hold_start_s: 30.0
      # Length of the breath-hold; 0 is none. [0 to 86400]
      hold_s: 0.0
      # When the rates begin to change. [0 to 86400]
      change_start_s: 30.0
      # How long the rates take to change. [0.1 to 86400]
      change_s: 10.0
      # Change in breathing rate. [-120 to 120]
      breaths_change_per_min: 0.0
      # Change in heart rate. [-300 to 300]
      beats_change_per_min: 0.0
      # Time between fidgets; 0 is none. [0 to 86400]
      fidget_every_s: 0.0
      # Length of a fidget. [0.1 to 600]
      fidget_s: 2.0
      # RMS movement at the height of a fidget. [0 to 0.2]
      fidget_m: 0.015
      # When the casualty sits up; 0 is never. [0 to 86400]
      sit_up_s: 0.0
      # When the heart stops; 0 is never. [0 to 86400]
      heart_stop_s: 0.0

    ground:
      # Echo of one patch of ground against the chest's; 0 is no ground echo. [0 to 2]
      echo: 0.15
      # Share of the ground that flutters in downwash. [0 to 1]
      grass_share: 0.25
      # RMS movement of grass in downwash. [0 to 0.05]
      flutter_m: 0.003

    radar:
      # fmcw, or cw for a Doppler module. [fmcw, cw]
      kind: "fmcw"
      # Frames, or CW samples, a second. [4 to 5000]
      frame_rate_hz: 200.0
      # Receiver noise, as a multiple of the usual. [0 to 1000]
      noise: 1.0
      # FMCW: where a chirp starts. [1e+09 to 3e+11]
      start_frequency_hz: 60100000000.0
      # FMCW: how far a chirp sweeps. [1e+07 to 2e+10]
      bandwidth_hz: 2800000000.0
      # FMCW: ADC samples in a chirp. [8 to 4096]
      samples_per_chirp: 128
      # FMCW: chirps in a frame. [1 to 256]
      chirps_per_frame: 4
      # FMCW: time from chirp to chirp. [1e-06 to 0.1]
      chirp_period_s: 0.00025
      # FMCW: receivers half a wavelength apart, in a row; three in a found scene form an L. [1 to
      # 16]
      antennas: 1
      # CW: the carrier. [1e+08 to 3e+11]
      carrier_hz: 24125000000.0
      # CW: 2 for I and Q, 1 for I alone. [1 to 2]
      channels: 2
      # CW: share by which Q is larger than I. [-0.9 to 0.9]
      gain_imbalance: 0.08
      # CW: how far Q is off quadrature. [-1 to 1]
      phase_imbalance_rad: 0.1

    airframe:
      # Amplitude of each rotor's vibration. [0 to 0.001]
      vibration_m: 1.2e-05
      # Turns of a rotor a second. [10 to 500]
      rotor_hz: 65.0
      # Echo of a leg against a chest's at 1 m; 0 is none. [0 to 10]
      leg_echo: 0.8

    hover:
      # RMS of the random error in height. [0 to 0.2]
      sway_m: 0.02
      # Sway on each level axis against that in height. [0 to 5]
      sideways_ratio: 2.0
      # Frequency of a regular bob. [0 to 10]
      bob_hz: 0.3
      # Amplitude of the regular bob: east, north, up. [-0.2 to 0.2]
      bob_m: [0.0, 0.0, 0.0]
      # The sway's spectrum is flat up to here. [0.02 to 1]
      corner_hz: 0.2
      # Past the corner it falls as frequency to this power. [1.5 to 5]
      slope: 2.0
      # The corner of the level sway; 0 is 0.7 of corner_hz. Gusts give 0.4. [0 to 1]
      sideways_corner_hz: 0.0

    imu:
      # Whether the hovering aircraft reports its IMU.
      enabled: true
      # Samples a second. [1 to 1000]
      rate_hz: 100.0
      # How much later than the truth a stamp is. [-1 to 1]
      delay_s: 0.03
      # Share of samples that never arrive. [0 to 1]
      lost_share: 0.005
      # Noise, bias and scale error as a multiple of the usual. [0 to 100]
      error: 1.0

    found:
      # A clothed body of many glints, not an ideal one. Changing any found.* implies it.
      enabled: false
      # How the casualty lies. [supine, prone, side, knees_up, curled, slumped]
      pose: "supine"
      # How far the aim is from the chest. [0 to 2]
      aside_m: 0.05
      # Which way the aim is off. [any, legs, head, side]
      toward: "any"
      # Body size against an adult's. [0.4 to 1.3]
      size: 1.0
      # The body's echo, as a multiple of the usual. [0.01 to 10]
      body_echo: 1.0
      # The clothes' echo against the skin's. [-60 to 10]
      cloth_db: -12.0
      # RMS movement of loose cloth. [0 to 0.02]
      flutter_m: 0.0003
      # What the casualty lies on. [soil, grass, paving, rubble, none]
      ground: "soil"
      # The pattern of breaths; periodic waxes and wanes. [steady, uneven, gasping, periodic]
      breathing: "steady"
      # The heart's rhythm. [sinus, fibrillation, ectopic, bigeminy]
      rhythm: "sinus"
      # What dominates a beat: one thrust, two like humps, the valves' 6-20 Hz vibration, or a slow
      # swell, which `any` never draws. [any, thrust, double, valves, swell]
      beat_shape: "any"
      # What a fidget moves. [body, arms, legs]
      fidget_part: "body"
      # RMS of shivering. [0 to 0.002]
      shiver_m: 0.0
      # A second person. [none, lying, lifeless, kneeling, standing]
      bystander: "none"
      # From the casualty's chest to theirs. [0.4 to 5]
      bystander_m: 0.8
      # A thing that moves nearby: a swaying plant or a shaking machine. [none, plant, machine]
      clutter: "none"
    # TCP port on 127.0.0.1 where the driver finds the radar. [1 to 65535]
    radar_port: 14700
    # TCP port on 127.0.0.1 where the multicopter speaks MAVLink. [1 to 65535]
    mavlink_port: 5760

    multicopter:
      # Whose MAVLink dialect and modes it has. [arducopter, px4]
      autopilot: "arducopter"
      # Where the pilot has left it, above the ground. At 0 it is disarmed. [0 to 30]
      start_height_m: 2.5
      # Mean wind. Gusts are a third of it. [0 to 12]
      wind_m_s: 3.0
      # How much older an IMU sample is than its stamp. [0 to 0.2]
      imu_delay_s: 0.01
      # Seeds the gusts and the sensor noise. [0 to 2.14748e+09]
      seed: 0
    # How many lie metres apart; the first is the one set here. After each reading, the
    # multicopter's pilot flies to the next. [1 to 6]
    casualties: 1
