# Written by vitals_bringup.reference. Put your own values in a params_file.

/**/vitals_recorder:
  ros__parameters:
    # Record a bag. If false, the node only watches the disk.
    record: false
    # The folder that gets one bag for each run.
    bag_dir: "~/.ros/vitals/bags"
    # Recording stops with this much free, for the casualty log and ROS's. [0.1 to 100000]
    reserve_gb: 1.0
    # Make room by deleting this drone's oldest bags in bag_dir, for good.
    delete_old_bags: false
