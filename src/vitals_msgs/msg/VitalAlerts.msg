# What a medic must know beyond the rates. It is sent just before the VitalSigns of the same stamp.

uint8 TRUNK_UNKNOWN=0   # Too early to say, or could not look.
uint8 TRUNK_IN_VIEW=1   # A breath or a pulse is seen.
uint8 TRUNK_NOT_SEEN=2  # Nothing in the beam shows life: the aim may be off, or there may be none.

std_msgs/Header header  # As in VitalSigns.
string[] names          # Such as "gasping"; mostly empty. Treat an unknown name as an alert too.
uint8 trunk_view        # One of the above.
