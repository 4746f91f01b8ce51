# On the aircraft: docker compose -f docker/compose.drone.yaml up -d --build
# JetPack 4 has no Compose v2: use docker/jetpack4.sh, which runs the same container.
name: vitals-drone

services:
  drone:
    image: triage-vitals:drone
    build:
      context: ..
      dockerfile: docker/Dockerfile
      target: drone
      args:
        ROS_DISTRO: ${VITALS_ROS_DISTRO:-humble}
    command:
      - ros2
      - launch
      - vitals_bringup
      - drone.launch.py
      - record:=true
      - params_file:=/config/aircraft.yaml
      - namespace:=${VITALS_NAMESPACE:-/}
      - network:=${VITALS_NETWORK:-localhost}
    restart: unless-stopped
    stop_grace_period: 45s # Time to climb away from a casualty.
    network_mode: host
    ipc: host
    environment:
      - VITALS_NETWORK=${VITALS_NETWORK:-localhost}
      - JETSON_MODEL_NAME # Jetson.GPIO cannot tell from inside a container.
      - ROS_DOMAIN_ID
      - ROS_SECURITY_ENABLE
      - ROS_SECURITY_ENCLAVE_OVERRIDE
      - ROS_SECURITY_KEYSTORE
      - ROS_SECURITY_STRATEGY
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    group_add: [dialout]
    # `devices:` would fix each node at start-up, and a radar that was replugged would stay lost.
    device_cgroup_rules:
      - c 166:* rw # ttyACM
      - c 188:* rw # ttyUSB
    volumes:
      - /dev:/dev
      - ./config:/config:ro
      - data:/data
    # Launching writes here, and must work on a full disk.
    tmpfs: ["/tmp:size=128m,mode=1777"]
    logging:
      driver: json-file
      options: {max-size: 10m, max-file: "3"}

volumes:
  data:
