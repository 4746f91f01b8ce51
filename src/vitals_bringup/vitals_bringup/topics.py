"""What goes into a bag, and what a replay takes from it."""

RECORDED_TOPICS = {
    "radar/frames": "vitals_msgs/msg/RadarFrames",
    "imu": "sensor_msgs/msg/Imu",
    "range": "sensor_msgs/msg/Range",
    "pose": "geometry_msgs/msg/PoseStamped",
    "fix": "sensor_msgs/msg/NavSatFix",
    "hover": "vitals_msgs/msg/HoverStatus",
    "vitals/restart": "std_msgs/msg/Header",
    "radar/range": "sensor_msgs/msg/Range",
    "vitals": "vitals_msgs/msg/VitalSigns",
    "vitals/alerts": "vitals_msgs/msg/VitalAlerts",
    "vitals/beats": "vitals_msgs/msg/Heartbeats",
    "casualties": "vitals_msgs/msg/CasualtyReading",
    "casualty_reports": "vitals_msgs/msg/CasualtyReport",
    "/diagnostics": "diagnostic_msgs/msg/DiagnosticArray",
}

# Published by other people's nodes, if at all.
RECORDED_REQUESTS = ("aim",)

# A replay leaves out what the DSP made, so that old and new readings never mix.
REPLAYED_TOPICS = ("radar/frames", "imu", "range", "pose", "hover", "vitals/restart")


def absolute(topic: str, namespace: str) -> str:
    if topic.startswith("/"):
        return topic
    return "/" + f"{namespace}/{topic}".lstrip("/").replace("//", "/")
