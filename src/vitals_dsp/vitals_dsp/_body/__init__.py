"""From a radar's frames to the motion of a whole body: echoes, gates, then cancelling."""
