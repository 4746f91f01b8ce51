# From the repository's root:
#   docker build -f docker/Dockerfile --target drone -t triage-vitals:drone .
#   docker build -f docker/Dockerfile --target station --build-arg ROS_DISTRO=jazzy -t triage-vitals:station .
# Humble is the one for a Jetson Nano (arm64).
ARG ROS_DISTRO=humble

FROM ros:${ROS_DISTRO}-ros-base AS build
SHELL ["/bin/bash", "-o", "pipefail", "-c"]
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install -y --no-install-recommends \
        python3-dev python3-pip python3-scipy python3-serial python3-venv \
    && rm -rf /var/lib/apt/lists/*

# What apt lacks goes into a venv that sees apt's packages. NumPy stays the one ROS was built with.
COPY docker/vendor/ /tmp/vendor/
COPY docker/requirements.txt /tmp/
RUN python3 -m venv --system-site-packages /opt/vitals/venv \
    && python3 -c 'import numpy; print(f"numpy=={numpy.__version__}")' >/tmp/constraints.txt \
    && shopt -s nullglob \
    && /opt/vitals/venv/bin/pip install --no-cache-dir -c /tmp/constraints.txt \
        -r /tmp/requirements.txt /tmp/vendor/*.whl

WORKDIR /build
COPY src/ src/
# Run by the venv's Python, colcon makes the nodes use it too.
# hadolint ignore=SC1090
RUN source "/opt/ros/${ROS_DISTRO}/setup.bash" \
    && /opt/vitals/venv/bin/python -m colcon build --merge-install \
        --install-base /opt/vitals/install --cmake-args -DBUILD_TESTING=OFF

FROM ros:${ROS_DISTRO}-ros-core AS drone
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install -y --no-install-recommends \
        python3-psutil python3-scipy python3-serial python3-yaml \
        "ros-${ROS_DISTRO}-diagnostic-updater" \
        "ros-${ROS_DISTRO}-ros2bag" \
        "ros-${ROS_DISTRO}-rosbag2-storage-mcap" \
        "ros-${ROS_DISTRO}-rosbag2-transport" \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --create-home --home-dir /data --groups dialout vitals
COPY --from=build /opt/vitals/ /opt/vitals/
COPY docker/entrypoint.sh /opt/vitals/
USER 10001
ENV VITALS_NETWORK=localhost
# Bags, results and ROS logs all go under the home folder.
WORKDIR /data
VOLUME /data
# launch stops its nodes in good order on SIGINT only, and the flight node must climb first.
STOPSIGNAL SIGINT
ENTRYPOINT ["/opt/vitals/entrypoint.sh"]
CMD ["ros2", "launch", "vitals_bringup", "drone.launch.py", "record:=true"]

FROM drone AS station
ENV VITALS_NETWORK=inherit
USER 0
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install -y --no-install-recommends \
        python3-aiohttp python3-h5py python3-jinja2 python3-matplotlib python3-openpyxl \
        python3-plotly python3-soundfile \
        "ros-${ROS_DISTRO}-rqt" \
        "ros-${ROS_DISTRO}-rqt-plot" \
        "ros-${ROS_DISTRO}-rqt-reconfigure" \
        "ros-${ROS_DISTRO}-rqt-runtime-monitor" \
        "ros-${ROS_DISTRO}-rviz2" \
        "ros-${ROS_DISTRO}-tf2-msgs" \
    && rm -rf /var/lib/apt/lists/*
COPY docker/requirements.station.txt /tmp/
RUN /opt/vitals/venv/bin/pip install --no-cache-dir -r /tmp/requirements.station.txt
USER 10001
CMD ["ros2", "launch", "vitals_bringup", "station.launch.py"]
