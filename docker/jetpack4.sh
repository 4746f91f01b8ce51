#!/usr/bin/env bash
# The container of compose.drone.yaml by plain Docker, since JetPack 4 has no Compose v2.
set -eo pipefail

here=$(cd "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")" && pwd)
name=vitals-drone
image=triage-vitals:drone
distro=${VITALS_ROS_DISTRO:-humble}
network=${VITALS_NETWORK:-localhost}

options=(
  --network host --ipc host
  --cap-drop ALL --security-opt no-new-privileges:true --group-add dialout
  --device-cgroup-rule 'c 166:* rw' --device-cgroup-rule 'c 188:* rw'
  --volume /dev:/dev --volume "$here/config:/config:ro" --volume vitals-drone_data:/data
  --tmpfs '/tmp:size=128m,mode=1777'
  --log-driver json-file --log-opt max-size=10m --log-opt max-file=3
  --env "VITALS_NETWORK=$network" --env "JETSON_MODEL_NAME=${JETSON_MODEL_NAME:-JETSON_NANO}"
)
for variable in ROS_DOMAIN_ID ROS_SECURITY_{ENABLE,ENCLAVE_OVERRIDE,KEYSTORE,STRATEGY}; do
  options+=(--env "$variable")
done
# The header's UART, and what the ADS1263 HAT needs. Root's group would open far more.
for device in /dev/ttyTHS1 /dev/spidev0.0 /dev/gpiochip*; do
  [[ -c $device ]] || continue
  read -r major minor group < <(stat -c '%t %T %g' "$device")
  ((group)) || continue
  options+=(--device-cgroup-rule "c $((16#$major)):$((16#$minor)) rw" --group-add "$group")
done

# An old Docker's seccomp profile refuses clone3, with which Ubuntu 22.04 starts every thread.
check_threads() {
  local base=ros:$distro-ros-core
  docker run --rm --entrypoint true "$base"
  docker run --rm --entrypoint python3 "$base" -c 'import threading; threading.Thread().start()' \
    2>/dev/null && return
  echo "This Docker cannot start threads in $base (clone3). Upgrade it to 20.10.10 or later:" \
    "sudo apt update && sudo apt install docker.io" >&2
  exit 2
}

stop() {
  docker container inspect "$name" >/dev/null 2>&1 || return 0
  docker stop "$name"
  docker rm "$name"
}

case ${1:-} in
  up)
    check_threads
    docker build -f "$here/Dockerfile" --target drone --build-arg "ROS_DISTRO=$distro" \
      -t "$image" "$here/.."
    stop
    docker run --detach --name "$name" --restart unless-stopped --stop-timeout 45 \
      "${options[@]}" "$image" ros2 launch vitals_bringup drone.launch.py record:=true \
      params_file:=/config/aircraft.yaml "namespace:=${VITALS_NAMESPACE:-/}" "network:=$network"
    ;;
  down) stop ;;
  logs) docker logs --follow --tail 100 "$name" ;;
  exec)
    terminal=(--interactive)
    [[ -t 0 ]] && terminal+=(--tty) # Or Ctrl-C would not reach `vitals measure`.
    docker exec "${terminal[@]}" "$name" /opt/vitals/entrypoint.sh "${@:2}"
    ;;
  run) docker run --rm "${options[@]}" "$image" "${@:2}" ;;
  *)
    cat >&2 <<'USAGE'
jetpack4.sh up               build, start, and start again at every boot
jetpack4.sh down | logs
jetpack4.sh exec COMMAND...  beside the running nodes: exec vitals preflight
jetpack4.sh run COMMAND...   with the nodes down: run vitals radarcheck
USAGE
    exit 2
    ;;
esac
