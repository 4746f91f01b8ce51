"""A bag that was cut off, and a network that comes late."""

import pytest

from radar_driver.recordings.bags import BagWriter
from radar_driver.recordings.bags.files import BagFiles
from vitals_bringup._network_watch.addresses import Watch, addresses
from vitals_bringup._replay import playable
from vitals_sim.scene import Scene, scene_settings


@pytest.fixture
def bag(tmp_path):
    with BagWriter(tmp_path / "bag") as writer:
        writer.write_inputs(Scene(scene_settings({"platform": "hover"})).inputs(1.0), "", "drone2")
    return writer


def test_a_whole_bag_is_played_as_it_is(bag, tmp_path):
    assert playable(bag.folder, "drone2", tmp_path) == (bag.folder, [])


def test_a_cut_bag_is_played_from_a_whole_copy(bag, tmp_path):
    whole = list(BagFiles(bag.folder).messages())
    cut = bag.path.read_bytes()[: bag.path.stat().st_size // 2] + bytes(4096)
    bag.path.write_bytes(cut)
    (bag.folder / "metadata.yaml").unlink()
    copy, faults = playable(bag.folder, "drone2", tmp_path)
    files = BagFiles(copy)
    rescued = list(files.messages())
    assert "cut off" in faults[0] and not files.warnings()
    assert len(rescued) > len(whole) / 3
    assert rescued[:-1] == whole[: len(rescued) - 1]
    assert bag.path.read_bytes() == cut


def test_a_new_address_restarts_the_nodes_but_never_in_a_reading():
    known = addresses()
    watch, joined = Watch(known | {"gone"}), known | {"new"}
    assert "127.0.0.1" in known
    assert not any(watch.due(known, now_s) for now_s in range(20))
    for now_s in range(20, 60):
        watch.reading_under_way()
        assert not watch.due(joined, now_s)
    assert [watch.due(joined, now_s) for now_s in (60, 63, 64)] == [set(), set(), {"new"}]
