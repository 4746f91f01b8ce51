"""The colour of each tone of label, for rviz and TAK. The page has the same in its style sheet."""

# Only a medic's own category is yellow or green.
TONE_RGB = {
    "immediate": (230, 25, 25),
    "alert": (255, 122, 26),
    "unknown": (153, 153, 153),
    "calm": (51, 128, 255),
    "delayed": (255, 221, 0),
    "minor": (0, 140, 60),
    "dead": (20, 20, 20),
}
