# Written by vitals_bringup.reference. Put your own values in a params_file.

/**/radar_driver:
  ros__parameters:
    # Where frames come from. [infineon, ads1263, serial, recording, sim]
    source: "infineon"
    # Configure and activate with no lifecycle manager.
    autostart: true

    infineon:
      # The board's USB serial device, or a link to it.
      port: "/dev/vitals-radar"
      # Where a chirp begins. Under 60e9 it leaves the drone band. [5.7e+10 to 6.4e+10]
      start_frequency_hz: 60100000000.0
      # Where a chirp ends. [5.7e+10 to 6.4e+10]
      end_frequency_hz: 62900000000.0
      # More samples see further. [16 to 4095]
      samples_per_chirp: 128
      # Of the ADC, within a chirp. [80000 to 4e+06]
      sample_rate_hz: 1000000.0
      # More chirps give less noise and more data. [1 to 256]
      chirps_per_frame: 4
      # From one chirp to the next; longer than its samples take. [1e-05 to 0.1]
      chirp_period_s: 0.00025
      # Frames a second; 100 to 200 in flight. [10 to 1000]
      frame_rate_hz: 200.0
      # Receive antennas: the BGT60UTR11AIP has 1 and the BGT60TR13C has 3. [1 to 3]
      antennas: 1
      # Transmit power, in the chip's own steps. [0 to 31]
      tx_power_level: 31
      # Receiver gain. Lower it if the receiver clips. [18 to 60]
      if_gain_db: 30
      # Receiver filter that weakens the nearest echoes. [20000 to 160000]
      high_pass_hz: 80000
      # Receiver filter against aliasing. [500000 to 1e+06]
      low_pass_hz: 500000

    ads1263:
      # The module's frequency. [1e+08 to 3e+11]
      carrier_hz: 24125000000.0
      # I/Q pairs a second to publish. [10 to 300]
      rate_hz: 200.0
      # The AIN terminal that I is wired to. [0 to 9]
      i_input: 0
      # The AIN terminal that Q is wired to. [0 to 9]
      q_input: 1
      # The HAT's analog supply, which is its reference. [4.5 to 5.5]
      supply_v: 5.0
      # A voltage at or under this counts as clipped. [-5.5 to 5.5]
      clip_low_v: 0.05
      # A voltage at or over this counts as clipped. [-5.5 to 5.5]
      clip_high_v: 4.7
      # The B of /dev/spidevB.D. [0 to 32767]
      spi_bus: 0
      # The D of /dev/spidevB.D. [0 to 255]
      spi_device: 0
      # RST, by its BCM number. [0 to 27]
      reset_pin: 18
      # CS, by its BCM number. [0 to 27]
      chip_select_pin: 22

    serial:
      # The microcontroller's serial device, or a link to it.
      port: "/dev/vitals-radar"
      # As in the firmware. Each character takes 10 bits. [1200 to 4e+06]
      baud: 115200
      # The radar's frequency. [1e+08 to 3e+11]
      carrier_hz: 24125000000.0
      # Lines a second to expect, or 0. The measured rate is the one used. [0 to 1000]
      rate_hz: 0.0
      # What each number of a line is: i, q or _ (ignored). One channel is i alone.
      columns: "i,q"
      # A value at or under this counts as clipped.
      clip_low: 0.0
      # A value at or over this counts as clipped. With both 0, none does.
      clip_high: 0.0

    recording:
      # The file, folder or bag to play.
      path: ""
      # A CW radar's frequency; 0 if not needed. [0 to 3e+11]
      carrier_hz: 0.0
      # The sample rate of a file with no times; else 0. [0 to 1e+09]
      rate_hz: 0.0
      # The radar's configuration file, if it is not beside the data.
      config: ""
      # An IMU table on the recording's clock; none for no IMU at all.
      imu: ""
      # Columns or variables to read, such as time=1,i=CH1,q=CH2.
      columns: ""
      # Of a table's time column: s, ms, us, ns, min or h.
      time_unit: ""
      # point or comma, for a table that could be read both ways.
      decimal_mark: ""
      # LVDS lanes of a TI capture; 0 if not needed. [0, 2, 4]
      lanes: 0
      # iq or qi: which comes first in a TI capture.
      iq_order: ""
      # Which radar to read, in a bag that holds several.
      bag_namespace: ""
      # Which sheet of a workbook to read, if several hold numbers.
      sheet: ""
      # Seconds of recording played in a second. [0.01 to 1000]
      speed: 1.0
      # Start again at the end.
      loop: false
      # Play only once radar/frames has this many subscribers. [0 to 100]
      wait_for_subscribers: 0

    sim:
      # The simulated radar's TCP port on 127.0.0.1. [1 to 65535]
      port: 14700
