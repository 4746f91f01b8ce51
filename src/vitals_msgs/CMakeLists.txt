cmake_minimum_required(VERSION 3.16)
project(vitals_msgs)

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(std_msgs REQUIRED)

rosidl_generate_interfaces(${PROJECT_NAME}
  msg/CasualtyReading.msg
  msg/CasualtyReport.msg
  msg/Heartbeats.msg
  msg/HoverStatus.msg
  msg/RadarFrames.msg
  msg/RadarWaveform.msg
  msg/Series.msg
  msg/TriageHint.msg
  msg/VitalAlerts.msg
  msg/VitalSign.msg
  msg/VitalSigns.msg
  msg/VitalWaveforms.msg
  action/MeasureVitals.action
  DEPENDENCIES builtin_interfaces geometry_msgs std_msgs
)

ament_export_dependencies(rosidl_default_runtime)
ament_package()
