# Written by vitals_bringup.reference. Put your own values in a params_file.

/**/vitals_station:
  ros__parameters:
    # The address that the live page is served on. 0.0.0.0 shows it, with no password, to everyone
    # on this machine's networks.
    host: "127.0.0.1"
    # The live page's port. 0 takes a free one and logs it. [0 to 65535]
    port: 8470
    # Publish the transforms that rviz needs. Turn off if another node publishes them.
    publish_transforms: true
    # The SQLite file that keeps the casualties. Empty takes ~/.ros/vitals/incident.sqlite, or no
    # file at all if `simulated`. Give each incident its own.
    incident_path: ""
    # The casualties are simulated or replayed. The page and every export say so, and a real
    # incident's file is refused.
    simulated: false
