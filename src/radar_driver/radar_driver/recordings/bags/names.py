"""The topics and types that carry a pipeline's inputs, and the files of a bag."""

METADATA_NAME = "metadata.yaml"
METADATA_KEY = "rosbag2_bagfile_information"

FRAMES_TOPIC, FRAMES_TYPE = "radar/frames", "vitals_msgs/msg/RadarFrames"
IMU_TOPIC, IMU_TYPE = "imu", "sensor_msgs/msg/Imu"
RESTART_TOPIC, RESTART_TYPE = "vitals/restart", "std_msgs/msg/Header"
VITALS_TOPIC, VITALS_TYPE = "vitals", "vitals_msgs/msg/VitalSigns"
CASUALTY_TYPE = "vitals_msgs/msg/CasualtyReading"
REPORT_TYPE = "vitals_msgs/msg/CasualtyReport"
