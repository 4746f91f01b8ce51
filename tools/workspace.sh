# shellcheck shell=bash
# Sourced by ./run. Sets up Python, ROS 2 and the colcon build under .workspace/, and enters them.
# A step is stamped only once it has finished, so an interrupted one is simply done again.

: "${root:?}"

fail() {
  echo "run: $*" >&2
  exit 2
}

ros_from_wheels=true
if [[ ${ROS_VERSION:-} == 2 ]]; then
  [[ -z ${VITALS_ROS_WHEELS:-} ]] ||
    fail "VITALS_ROS_WHEELS is set and ROS 2 is sourced; the two cannot be mixed"
  ros_from_wheels=false
  workspace=$root/.workspace/${ROS_DISTRO:-sourced}
else
  case ${VITALS_ROS_WHEELS:-kilted} in
    kilted) workspace=$root/.workspace ;;
    jazzy) workspace=$root/.workspace/jazzy-wheels ;;
    *) fail "VITALS_ROS_WHEELS is '$VITALS_ROS_WHEELS'; there are wheels for kilted and jazzy" ;;
  esac
fi
venv=$workspace/venv

wheel_pins() {
  if [[ ${VITALS_ROS_WHEELS:-} == jazzy ]]; then
    grep -v '^ros-' "$root/tools/ros-wheels.txt"
    cat "$root/tools/ros-wheels-jazzy.txt"
  else
    cat "$root/tools/ros-wheels.txt"
  fi
}

need() {
  command -v "$1" >/dev/null || fail "$1 is missing. On Debian or Ubuntu: sudo apt install $2"
}

check_system() {
  need python3 python3
  need cmake cmake
  need make make
  need gcc gcc
  need g++ g++
  python3 -c 'import sys; sys.exit(not (3, 10) <= sys.version_info[:2] <= (3, 13))' ||
    fail "python3 is $(python3 -V); put one from 3.10 to 3.13 first on the PATH"
  python3 -c 'import ensurepip' 2>/dev/null ||
    fail "Python's venv module is missing. On Debian or Ubuntu: sudo apt install python3-venv"
  [[ -f $(python3 -c 'import sysconfig; print(sysconfig.get_path("include"))')/Python.h ]] ||
    fail "Python's headers are missing. On Debian or Ubuntu: sudo apt install python3-dev"
  [[ $root != *[[:space:]]* ]] ||
    fail "ROS 2 cannot build in a path with spaces; move the checkout out of '$root'"
}

# step NAME FINGERPRINT TITLE: runs the function NAME unless it last finished with this fingerprint.
step() {
  local stamp=$workspace/$1.stamp log=$workspace/$1.log started=$SECONDS
  [[ -f $stamp && $(<"$stamp") == "$2" ]] && return
  check_system
  rm -f "$stamp"
  printf '%s ' "$3" >&2
  (while sleep 2 && kill -0 $$ 2>/dev/null; do printf . >&2; done) >/dev/null 9>&- &
  local dots=$! status=0
  trap 'kill "$dots" 2>/dev/null || true; echo " interrupted; run it again to go on" >&2; exit 130' INT
  set +e
  (set -e; "$1") >"$log" 2>&1 </dev/null
  status=$?
  set -e
  trap - INT
  kill "$dots" 2>/dev/null || true
  if ((status)); then
    printf ' failed\n' >&2
    tail -n 25 "$log" >&2
    fail "the whole log is $log"
  fi
  printf ' %d s\n' $((SECONDS - started)) >&2
  echo "$2" >"$stamp"
}

fingerprint() {
  { echo "$root"; cat "$@"; } | cksum
}

install_packages() {
  # pip cannot repair a package that it was interrupted in, or a venv that has moved.
  if [[ $(cat "$venv/intact" 2>/dev/null) != "$root" || ! -x $venv/bin/python ]]; then
    local options=(--clear)
    $ros_from_wheels || options+=(--system-site-packages)
    rm -rf "$workspace/build" "$workspace/install" "$workspace"/*.stamp
    python3 -m venv "${options[@]}" "$venv"
  fi
  rm -f "$venv/intact"
  # Compiling every module would add a minute; Python compiles the few in use as it meets them.
  local install=("$venv/bin/python" -m pip install --no-compile -r "$root/tools/requirements.txt")
  if $ros_from_wheels; then
    wheel_pins >"$workspace/pins.txt"
    "${install[@]}" -r "$workspace/pins.txt"
    # The wheels name the include folders of the machine that built them.
    local includes
    includes=$("$venv/bin/python" -c \
      'import numpy, sysconfig; print(sysconfig.get_path("include"), numpy.get_include(), sep=";")')
    sed -i "s|\(INTERFACE_INCLUDE_DIRECTORIES \)\".*\"|\1\"$includes\"|" \
      "$venv"/share/*/cmake/*generator_pyExport.cmake
  else
    "${install[@]}"
  fi
  echo "$root" >"$venv/intact"
}

colcon_build() {
  python -m colcon --log-base "$workspace/log" build --base-paths "$root/src" \
    --build-base "$workspace/build" --install-base "$workspace/install" "$@"
}

build_messages() {
  rm -rf "$workspace"/{build,install}/vitals_msgs
  colcon_build --packages-select vitals_msgs \
    --cmake-args -DBUILD_TESTING=OFF "-DPython3_EXECUTABLE=$venv/bin/python"
}

build_packages() {
  # colcon leaves links to data files that have since been removed.
  find "$workspace/build" "$workspace/install" -xtype l -delete
  colcon_build --symlink-install --packages-skip vitals_msgs
  python -m compileall -q "$root/src" "$workspace/install"
}

use_ros_wheels() {
  local libraries=("$venv/lib" "$venv"/lib/python*/site-packages/ros_*.libs)
  LD_LIBRARY_PATH=$(IFS=:; echo "${libraries[*]}")${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}
  # With the marker set, the wheels do not start Python a second time to set the path above.
  export LD_LIBRARY_PATH _ROS_WHEELS_BOOTSTRAP_COMPLETE=1
  export AMENT_PREFIX_PATH=$venv${AMENT_PREFIX_PATH:+:$AMENT_PREFIX_PATH}
  export CMAKE_PREFIX_PATH=$venv${CMAKE_PREFIX_PATH:+:$CMAKE_PREFIX_PATH}
  export ROS_AUTOMATIC_DISCOVERY_RANGE=${ROS_AUTOMATIC_DISCOVERY_RANGE:-LOCALHOST}
}

enter_workspace() {
  need flock util-linux
  unset PYTHONDONTWRITEBYTECODE # Or every node would compile SciPy each time it starts.
  mkdir -p "$workspace"
  touch "$root/.workspace/COLCON_IGNORE"
  exec 9>"$workspace/lock"
  flock -w 2 9 || { echo "Waiting for another ./run to finish setting up" >&2 && flock 9; }

  local packages messages layout
  [[ -x $venv/bin/python ]] || rm -f "$workspace/install_packages.stamp"
  packages=$(fingerprint "$root"/tools/requirements.txt <(wheel_pins))
  step install_packages "$packages" "[1/3] Installing Python packages (a minute or two)"
  export VIRTUAL_ENV=$venv PATH=$venv/bin:$PATH
  export OPENBLAS_NUM_THREADS=${OPENBLAS_NUM_THREADS:-1}
  if $ros_from_wheels; then use_ros_wheels; fi

  messages=$(fingerprint <(wheel_pins) "$root"/src/vitals_msgs/{*.*,msg/*,action/*})
  step build_messages "$messages" "[2/3] Generating messages (about a minute)"
  layout=$(fingerprint "$root"/src/*/{setup.py,package.xml} <(ls "$root"/src/vitals_bringup/{config,launch} -I __pycache__))
  step build_packages "$layout" "[3/3] Building the packages"
  exec 9>&-

  # shellcheck source=/dev/null
  source "$workspace/install/local_setup.bash"
}
