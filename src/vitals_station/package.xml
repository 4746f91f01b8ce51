<?xml version="1.0"?>
<package format="3">
  <name>vitals_station</name>
  <version>0.1.0</version>
  <description>What people see: the vitals command, markers, the live page and reports.</description>
  <maintainer email="maintainers@triage-vitals.example">Triage Vitals maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>diagnostic_msgs</exec_depend>
  <exec_depend>geometry_msgs</exec_depend>
  <!-- Leaflet (the map) and pytak (TAK) have no rosdep key, and the station runs without them.
       apt install libjs-leaflet; pip install pytak -->
  <exec_depend>python3-aiohttp</exec_depend>
  <!-- plotly has no rosdep key. This one brings it; so does apt's python3-plotly. -->
  <exec_depend>python3-dash-pip</exec_depend>
  <exec_depend>python3-jinja2</exec_depend>
  <exec_depend>python3-matplotlib</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-segno</exec_depend>
  <exec_depend>python3-tqdm</exec_depend>
  <exec_depend>radar_driver</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>tf2_msgs</exec_depend>
  <exec_depend>visualization_msgs</exec_depend>
  <exec_depend>vitals_core</exec_depend>
  <exec_depend>vitals_dsp</exec_depend>
  <exec_depend>vitals_flight</exec_depend>
  <exec_depend>vitals_msgs</exec_depend>
  <exec_depend>vitals_sim</exec_depend>

  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
