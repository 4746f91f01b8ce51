# How one hover ended and what it found.

uint8 UNKNOWN=0             # Never sent. Treat an unknown outcome as a failed reading.
uint8 COMPLETE=1            # Both signs were reliable and steady.
uint8 TIMED_OUT=2           # vitals holds what there was, and why not more.
uint8 CHECK_FAILED=3        # Refused before moving.
uint8 CONTROL_REFUSED=4     # The autopilot did not grant control.
uint8 CANCELLED=5           # The caller cancelled.
uint8 MODE_CHANGED=6        # The pilot or a failsafe took the aircraft.
uint8 RANGE_LOST=7          # No fresh range.
uint8 RANGE_IMPLAUSIBLE=8   # The range disagreed with the aircraft's motion.
uint8 FLOOR_BREACHED=9      # Something came nearer than the floor.
uint8 RADAR_LOST=10         # Radar frames stopped.
uint8 DSP_LOST=11           # Readings stopped.
uint8 LOW_BATTERY=12        # The battery fell under its limit.
uint8 BAD_POSITION=13       # The autopilot's position estimate failed.
uint8 LINK_LOST=14          # The autopilot fell silent.
uint8 SHUTDOWN=15           # The node was told to stop.
uint8 HOVER_NOT_REACHED=16  # The aircraft did not reach or hold the hover range.
uint8 BREATHING_ONLY=17     # Breathing was read; a pulse showed no promise, so the hover was cut short.
uint8 NO_BREATH_SEEN=18     # A pulse was clear and no breath showed. This is a finding: send a medic.
uint8 THROTTLE_LOW=19       # The throttle stick was low, so a take-over or a failsafe would have dropped.
uint8 LINK_SLOW=20          # The autopilot's streams came too slowly to fly or to read by.
uint8 CLOCK_STEPPED=21      # The companion computer's clock was set during the reading.

std_msgs/Header header        # stamp is when the reading ended; frame_id is the frame of position.
string casualty_id            # The caller's text, or one made from the time.
uint8 outcome                 # One of the above.
string detail                 # The outcome's cause and remedy, in plain words.
VitalSigns vitals             # From this hover's samples only; NO_DATA if it never measured.
geometry_msgs/Point position  # The casualty, in metres east, north and up; NaN if unknown.
float64 latitude_deg          # WGS 84; NaN if unknown.
float64 longitude_deg         # WGS 84; NaN if unknown.
float32 duration_s            # From the request to the end.
float32 closest_range_m       # The least range measured during the hover; NaN if none.
