#!/usr/bin/env bash
set -e
# shellcheck source=/dev/null
source /opt/vitals/install/setup.bash
export PATH=/opt/vitals/venv/bin:$PATH OPENBLAS_NUM_THREADS=1

# On Humble a process sees confined nodes only if it is confined too, so `docker exec` needs this.
if [[ ${VITALS_NETWORK:-} == localhost ]]; then
  if [[ $ROS_DISTRO == humble ]]; then
    export ROS_LOCALHOST_ONLY=1
  else
    export ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST
  fi
fi

# No node starts without its log, even if something else has filled the disk.
free_mb=$(df -Pm "$HOME" | awk 'NR == 2 {print $4}')
if ((free_mb < 50)); then
  echo "Only $free_mb MB is free in $HOME, so ROS logs go to /tmp. Make room." >&2
  export ROS_LOG_DIR=/tmp/ros-log
fi
exec "$@"
