"""The live page in a browser, against two simulated drones on the real nodes.

The tests share one graph, and the last ones break it.
"""

import re

import pytest
from station_browser import browser_page, check_widths, text_when
from station_casualties import read

from vitals_core import messages
from vitals_station.plots import PLOTS

PERSON, EMPTY = '[data-namespace="/"]', '[data-namespace="/empty"]'


def start_drone(graph, namespace, scene):
    from vitals_bringup.simulation import simulated_drone

    parameters = simulated_drone(graph.log_folder / "results.jsonl", "stand")
    parameters["vitals_sim"] |= scene
    return graph.start_all(parameters, namespace)


@pytest.fixture(scope="module")
def page():
    with browser_page() as page:
        yield page


@pytest.fixture(scope="module")
def nodes(page, module_graph):
    real = {"simulated": False, "incident_path": str(module_graph.log_folder / "incident.sqlite")}
    station = module_graph.start("vitals_station", {"port": 0} | real)
    person = start_drone(module_graph, "", {"casualty.beats_per_min": 96.0})
    empty = start_drone(module_graph, "empty", {"casualty.kind": "nobody"})
    page.goto(module_graph.wait_for(lambda: re.search(r"live page: (\S+)", station.log))[1])
    return {"person": person, "empty": empty}


def test_a_busy_port_is_one_line(page, nodes, module_graph):
    port = int(re.search(r":(\d+)/", page.url)[1])
    second = module_graph.start("vitals_station", {"port": port, "simulated": True}, "second")
    module_graph.wait_for(lambda: not second.running)
    assert second.process.returncode == 2
    assert second.log.count("\n") == 1
    assert f"port {port} is in use" in second.log


def test_a_good_reading_shows_both_rates_and_every_plot(page, nodes, module_graph):
    from vitals_msgs import msg

    truths = module_graph.listen(msg.VitalSigns, "sim/truth")
    for sign, tolerance in (("respiration", 2), ("heart", 5)):
        tile = text_when(page, f'{PERSON} [data-sign="{sign}"][data-finding="rate"]')
        large, exact = re.search(r"(\d+)\s+([\d.]+) ± [\d.]+", tile).groups()
        truths.clear()
        truth = getattr(module_graph.wait_for(lambda: truths)[0], sign).rate_per_min
        assert float(exact) == pytest.approx(truth, abs=tolerance)
        assert float(large) == pytest.approx(float(exact), abs=0.6)
    page.eval_on_selector_all(f"{PERSON} details", "all => all.forEach(one => one.open = true)")
    for plot in PLOTS:
        page.wait_for_selector(f'{PERSON} [data-plot="{plot}"][data-drawn] .js-line')
    assert "radar_driver" in text_when(page, f"{PERSON} .health ul:not(:empty)")
    assert "Not a certified medical device" in page.inner_text("header")


def test_an_empty_scene_shows_a_reason_and_no_number(page, nodes):
    page.wait_for_selector(f'{EMPTY} .value:text("No chest in the beam")')
    page.wait_for_selector(f'{EMPTY} .advice:has-text("Move over the chest")')
    assert not re.search(r"\d", "".join(page.locator(f"{EMPTY} .value").all_inner_texts()))
    assert "NOT ASSESSED" in text_when(page, f'{EMPTY} [data-category="unknown"]')


def test_a_simulated_drones_casualty_is_marked_on_a_real_board(page, nodes, module_graph):
    from visualization_msgs.msg import MarkerArray

    from vitals_core.ros import qos
    from vitals_core.ros.messages import build
    from vitals_msgs import msg

    markers = module_graph.listen(MarkerArray, "markers")
    results = module_graph.node.create_publisher(msg.CasualtyReading, "casualties", qos.RESULTS)
    fields = messages.casualty_fields(read("Zoë", 4.0, at_m=(3, 4)), "map", "radar")
    results.publish(build(msg.CasualtyReading, fields))
    assert re.search(r"CHECK NOW.*Zoë.*SIMULATED", text_when(page, ".casualty"), re.S)
    check_widths(page, "graph")

    def labels(group):
        return "\n".join(m.text for array in markers for m in array.markers if m.ns == group)

    module_graph.wait_for(lambda: "Zoe" in labels("casualties") and "/min" in labels("live"))
    assert "ALERT: Slow breathing" in labels("casualties")


def test_a_radar_lost_in_mid_reading_takes_the_rates_away(page, nodes):
    text_when(page, f'{PERSON} [data-finding="rate"]')
    nodes["person"]["vitals_sim"].kill()
    page.wait_for_selector(f'{PERSON} .value:text("No radar data")')
    assert page.locator(f'{PERSON} .sign[data-finding="rate"]').count() == 0
    page.wait_for_selector(f'{PERSON} .problems [data-level="error"]:has-text("Radar processing")')
    page.wait_for_selector(f'{PERSON} [data-plot="breath"]:not([data-drawn])')


def test_a_killed_dsp_shows_as_stale_and_lost_on_its_own_drone(page, nodes):
    nodes["empty"]["vitals_dsp"].kill()
    page.wait_for_selector(f'{EMPTY} .problems [data-level="stale"]:has-text("Radar processing")')
    assert "No update for" in text_when(page, f'{EMPTY} [data-finding="stale"]')
    page.wait_for_selector(f'{PERSON} .health [data-level="ok"]:has-text("vitals_dsp")')
    check_widths(page, "broken")
