"""How `ros2 launch` tells a node about its place among the others: by the environment."""

# Starting again cannot mend a refusal, so the node stays and shows it in its diagnostics.
STAY_ON_REFUSAL = "VITALS_STAY_ON_REFUSAL"

# The flight node climbs before it stops, and needs the radar and the recorder until then.
OUTLIVE_FLIGHT = "VITALS_OUTLIVE_FLIGHT"
LONGEST_CLIMB_S = 30.0

REFUSAL_CHECK = "refusal"
