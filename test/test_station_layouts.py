"""Everything that the rviz and rqt layouts name exists in a running graph."""

import ast
import functools
import importlib
import json
from pathlib import Path

import pytest
import yaml

from vitals_station.rviz.transforms import fixed_transforms

CONFIG = Path(__file__).resolve().parents[1] / "src" / "vitals_bringup" / "config"
RVIZ = yaml.safe_load((CONFIG / "station.rviz").read_text())["Visualization Manager"]
RQT = json.loads((CONFIG / "station.perspective").read_text())["groups"]["pluginmanager"]
DISPLAYS = [display for display in RVIZ["Displays"] if "Topic" in display]
NAMED_FRAMES = {RVIZ["Global Options"]["Fixed Frame"], RVIZ["Views"]["Current"]["Target Frame"]}
DISPLAY_TYPES = {
    "rviz_default_plugins/MarkerArray": "visualization_msgs/msg/MarkerArray",
    "rviz_default_plugins/Pose": "geometry_msgs/msg/PoseStamped",
    "rviz_default_plugins/Range": "sensor_msgs/msg/Range",
}


def rqt_values(key):
    plugins = [group["groups"]["plugin"]["keys"] for group in RQT["groups"].values()]
    return [item for keys in plugins if key in keys for item in ast.literal_eval(keys[key]["repr"])]


@pytest.fixture(scope="module")
def drone(module_graph):
    from vitals_bringup.simulation import simulated_drone

    for package, parameters in simulated_drone(module_graph.log_folder / "results.jsonl").items():
        module_graph.start(package, parameters)
    module_graph.start("vitals_station", {"port": 0})
    return module_graph


def first_message(graph, topic):
    """With the name of its type."""
    type_name = graph.wait_for(lambda: graph.node.get_publishers_info_by_topic(topic))[0].topic_type
    module, _, name = type_name.replace("/", ".").rpartition(".")
    received = graph.listen(getattr(importlib.import_module(module), name), topic)
    return graph.wait_for(lambda: received)[0], type_name


def displayed_frames(graph):
    shown = [first_message(graph, "/" + display["Topic"]["Value"])[0] for display in DISPLAYS]
    return {part.header.frame_id for one in shown for part in getattr(one, "markers", [one])}


@pytest.mark.parametrize("display", DISPLAYS, ids=lambda display: display["Name"])
def test_each_rviz_display_gets_messages_of_its_type(drone, display):
    assert not display["Topic"]["Value"].startswith("/")
    _, type_name = first_message(drone, "/" + display["Topic"]["Value"])
    assert type_name == DISPLAY_TYPES[display["Class"]]


def test_the_graph_uses_the_named_frames_and_the_station_joins_them_all(drone):
    in_use = displayed_frames(drone) | {first_message(drone, "/imu")[0].header.frame_id}
    tree = fixed_transforms("/", (0.0, 0.0, 0.0), has_pose=False)
    assert in_use >= NAMED_FRAMES
    assert in_use == {"map"} | {transform["child_frame_id"] for transform in tree}


def test_tf_carries_the_transforms_and_the_pose_replaces_the_bench(drone):
    tf = pytest.importorskip("tf2_msgs.msg", reason="the ROS wheels have no tf2_msgs")
    from vitals_core.ros.qos import RESULTS

    fixed = drone.listen(tf.TFMessage, "/tf_static", RESULTS)
    moving = drone.listen(tf.TFMessage, "/tf")

    def links(messages):
        return {(t.header.frame_id, t.child_frame_id) for m in messages[-1:] for t in m.transforms}

    drone.wait_for(lambda: links(fixed) == {("base_link", "radar"), ("base_link", "rangefinder")})
    assert drone.wait_for(lambda: links(moving)) == {("map", "base_link")}


@pytest.mark.parametrize("curve", rqt_values("topics"))
def test_each_rqt_curve_is_a_number_in_a_live_topic(drone, curve):
    def topics():
        names = [name for name, _ in drone.node.get_topic_names_and_types()]
        return [name for name in names if curve.startswith(name + "/")]

    (topic,) = drone.wait_for(topics)  # rqt_plot takes the first that fits.
    fields = curve.removeprefix(topic + "/").split("/")
    assert isinstance(functools.reduce(getattr, fields, first_message(drone, topic)[0]), float)


def test_rqt_finds_its_diagnostics_nodes_and_plugins(drone):
    assert first_message(drone, "/diagnostics")[0].status
    wanted = {name.lstrip("/") for name in rqt_values("selected_nodes")}
    drone.wait_for(lambda: wanted <= set(drone.node.get_node_names()))
    running = ast.literal_eval(RQT["keys"]["running-plugins"]["repr"])
    groups = {f"plugin__{name}/{n}".replace("/", "__") for name in running for n in running[name]}
    assert groups >= set(RQT["groups"])


def test_rqt_has_a_place_in_its_window_for_every_pane():
    """Qt's saved state names each pane in UTF-16. Without it, all four share one row."""
    window = json.loads((CONFIG / "station.perspective").read_text())["groups"]["mainwindow"]
    state = bytes.fromhex(window["keys"]["state"]["repr(QByteArray.hex)"].split("'")[1])
    running = ast.literal_eval(RQT["keys"]["running-plugins"]["repr"])
    panes = [f"{name}/{n}/".replace("/", "__") for name in running for n in running[name]]
    assert [pane for pane in panes if pane.encode("utf-16-be") in state] == panes
