"""The shell around the containers. No image is built or run: `docker` only notes its arguments."""

import os
import re
import subprocess
from itertools import pairwise
from pathlib import Path

import pytest
import yaml

from vitals_core._parameter_file import read_sections, unused_sections

DOCKER = Path(__file__).resolve().parents[1] / "docker"
SERVICE = yaml.safe_load((DOCKER / "compose.drone.yaml").read_text())["services"]["drone"]


def bash(script, tmp_path, *arguments, **environment):
    environment |= {"PATH": f"{tmp_path}:{os.environ['PATH']}", "HOME": str(tmp_path)}
    command = ["bash", str(script), *arguments]
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=30)


def stand_in(tmp_path, name, body):
    (tmp_path / name).write_text(f"#!/bin/bash\n{body}\n")
    (tmp_path / name).chmod(0o755)


def with_defaults(text):
    return re.sub(r"\$\{\w+:-([^}]*)\}", r"\1", text)


def entered(tmp_path, **environment):
    """The environment that a command gets from the entry point."""
    script = (DOCKER / "entrypoint.sh").read_text()
    (tmp_path / "entry").write_text(script.replace("/opt/vitals/install/setup.bash", "/dev/null"))
    return bash(tmp_path / "entry", tmp_path, "env", **environment).stdout.splitlines()


@pytest.mark.parametrize(
    ("distro", "confined"),
    [("humble", "ROS_LOCALHOST_ONLY=1"), ("jazzy", "ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST")],
)
def test_a_command_in_the_container_is_confined_as_the_nodes_are(tmp_path, distro, confined):
    assert "VITALS_NETWORK=localhost" in map(with_defaults, SERVICE["environment"])
    assert confined in entered(tmp_path, ROS_DISTRO=distro, VITALS_NETWORK="localhost")
    assert confined not in entered(tmp_path, ROS_DISTRO=distro, VITALS_NETWORK="inherit")


@pytest.mark.parametrize(("free_mb", "moved"), [(0, True), (900, False)])
def test_logs_leave_a_full_disk(tmp_path, free_mb, moved):
    stand_in(tmp_path, "df", f"echo heading; echo /dev/card 30000 29000 {free_mb} 99% /data")
    assert ("ROS_LOG_DIR=/tmp/ros-log" in entered(tmp_path)) == moved


def test_jetpack_4_gets_the_container_that_compose_describes(tmp_path):
    stand_in(tmp_path, "docker", '[[ $2 != --detach ]] || printf "%s\\n" "$@"')
    given = bash(DOCKER / "jetpack4.sh", tmp_path, "up").stdout.splitlines()
    command = [SERVICE["image"], *map(with_defaults, SERVICE["command"])]
    assert given[-len(command) :] == command
    wanted = {
        "--cap-drop": SERVICE["cap_drop"],
        "--device-cgroup-rule": SERVICE["device_cgroup_rules"],
        "--group-add": SERVICE["group_add"],
        "--ipc": [SERVICE["ipc"]],
        "--log-opt": [f"{key}={value}" for key, value in SERVICE["logging"]["options"].items()],
        "--network": [SERVICE["network_mode"]],
        "--restart": [SERVICE["restart"]],
        "--security-opt": SERVICE["security_opt"],
        "--stop-timeout": [SERVICE["stop_grace_period"].removesuffix("s")],
        "--tmpfs": SERVICE["tmpfs"],
    }
    pairs = set(pairwise(given))
    assert {(flag, value) for flag in wanted for value in wanted[flag]} <= pairs
    assert {value.split("=")[0] for flag, value in pairs if flag == "--env"} == {
        variable.split("=")[0] for variable in SERVICE["environment"]
    }


def test_a_docker_that_refuses_threads_is_named_before_the_build(tmp_path):
    stand_in(tmp_path, "docker", 'echo "$1"; [[ $* != *threading* ]]')
    result = bash(DOCKER / "jetpack4.sh", tmp_path, "up")
    assert result.returncode == 2 and "clone3" in result.stderr
    assert "build" not in result.stdout


def test_the_aircrafts_parameter_file_reaches_its_nodes():
    assert not list(unused_sections(read_sections(DOCKER / "config/aircraft.yaml"), "drone2"))
