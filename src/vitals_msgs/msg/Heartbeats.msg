# The single beats behind the heart rate of the same stamp. Sent only while that rate is reliable.

std_msgs/Header header  # As in VitalSigns.
float32[] times_s       # Seconds from the stamp (negative), oldest first. Messages overlap.
