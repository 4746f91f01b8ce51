# Written by vitals_bringup.reference. Put your own values in a params_file.

/**/vitals_station:
  ros__parameters:
    # The address that the live page is served on. 0.0.0.0 shows it to everyone on this machine's
    # networks; a change then needs the link that the station prints.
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
    # Show the page and its exports only to those who have the station's link.
    token_for_reading: false
    # A casualty who is immediate, has an alert or is not assessed is overdue after this. [1 to
    # 86400]
    recheck_urgent_s: 300.0
    # Any other casualty is overdue after this. [1 to 86400]
    recheck_other_s: 900.0
    # An MBTiles file of PNG, JPEG or WebP tiles for the map.
    tiles_path: ""
    # Where to send TAK markers: tcp://, tls:// or udp://, then HOST:PORT. Empty sends none.
    tak_url: ""
