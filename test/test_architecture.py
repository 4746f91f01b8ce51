"""The rules that keep the packages apart, checked on their imports."""

import ast
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

ROOT = Path(__file__).resolve().parents[1]

# A package may import only from the layers before its own.
LAYERS = [
    {"vitals_msgs"},
    {"vitals_core"},
    {"radar_driver", "vitals_dsp", "vitals_flight"},
    {"vitals_sim"},
    {"vitals_station"},
    {"vitals_bringup"},
]
LAYER_OF = {package: number for number, layer in enumerate(LAYERS) for package in layer}
PYTHON_PACKAGES = sorted(set(LAYER_OF) - {"vitals_msgs"})

ROS_MODULES = {"rclpy", "rcl_interfaces", "builtin_interfaces", "diagnostic_updater", "launch"}
ROSDEP_KEYS = {
    "aiohttp": "python3-aiohttp",
    "jinja2": "python3-jinja2",
    "lz4": "mcap-ros2-support",  # It and zstandard come with mcap, and have no key of their own.
    "matplotlib": "python3-matplotlib",
    "mcap": "mcap-ros2-support",
    "numpy": "python3-numpy",
    "plotly": "python3-dash-pip",
    "psutil": "python3-psutil",
    "pymavlink": "python3-pymavlink-pip",
    "rosbags": "python3-rosbags-pip",
    "scipy": "python3-scipy",
    "segno": "python3-segno",
    "serial": "python3-serial",
    "tqdm": "python3-tqdm",
    "yaml": "python3-yaml",
    "zstandard": "mcap-ros2-support",
}
WITHOUT_ROSDEP_KEY = {"pytak", "xstatic"}  # The station starts without them.


def sources(package):
    return sorted((ROOT / "src" / package / package).rglob("*.py"))


def imports(path, at_load_only=False):
    tree = ast.parse(path.read_text(encoding="utf-8"))
    for node in tree.body if at_load_only else ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def imported_packages(package):
    return {name.split(".")[0] for path in sources(package) for name in imports(path)} - {package}


def is_ros(module):
    top, *rest = module.split(".")
    ours = top in LAYER_OF and bool({"ros", "node"} & set(rest))
    return ours or top in ROS_MODULES or top.endswith("_msgs")


def test_every_package_has_a_layer():
    assert {path.parent.name for path in ROOT.glob("src/*/package.xml")} == set(LAYER_OF)


@pytest.mark.parametrize("package", PYTHON_PACKAGES)
def test_dependencies_go_one_way(package):
    ours = imported_packages(package) & set(LAYER_OF)
    assert not {other for other in ours if LAYER_OF[other] >= LAYER_OF[package]}


@pytest.mark.parametrize("package", sorted(set(PYTHON_PACKAGES) - {"vitals_bringup"}))
def test_logic_imports_no_ros(package):
    for path in sources(package):
        inside = path.relative_to(ROOT / "src" / package / package)
        if inside.name != "node.py" and "ros" not in inside.parts:
            # A command may reach for ROS once it runs, to say in one line that it is missing.
            names = imports(path, at_load_only="commands" in inside.parts)
            assert not list(filter(is_ros, names)), path


@pytest.mark.parametrize("package", PYTHON_PACKAGES)
def test_package_xml_names_every_import(package):
    manifest = ElementTree.parse(ROOT / "src" / package / "package.xml")
    declared = {element.text for element in manifest.iter("exec_depend")}
    outside = imported_packages(package) - sys.stdlib_module_names - WITHOUT_ROSDEP_KEY
    assert not {ROSDEP_KEYS.get(name, name) for name in outside} - declared
