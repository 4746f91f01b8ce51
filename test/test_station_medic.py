"""A medic's work on the board, in a browser, against the station node over real DDS.

Each test goes on from the one before, first on a phone that needs the link, and then afresh on a
laptop that does not.
"""

import csv
import io
import json
import re
from dataclasses import replace

import pytest
from matplotlib.image import imsave
from station_browser import LAPTOP, PHONE, browser_page, check_widths, text_when
from station_casualties import HTML, read, scene, write_tiles

from vitals_core import messages
from vitals_core.hover import HoverStatus, Phase
from vitals_core.readings import Status, TrunkView
from vitals_flight.result_log import result_record

SCENE_TILE = (17, 68448, 84970)  # Zoom, column and row from the south.
NAME = "=1+2" + HTML


class Drone:
    """Publishes what an aircraft would, until it is switched off."""

    def __init__(self, node):
        from geometry_msgs.msg import PoseStamped

        from vitals_core.ros import qos
        from vitals_msgs import msg

        self.node = node
        self.publishers = {
            topic: node.create_publisher(kind, topic, profile)
            for topic, kind, profile in (
                ("casualties", msg.CasualtyReading, qos.RESULTS),
                ("casualty_reports", msg.CasualtyReport, qos.RESULTS),
                ("vitals", msg.VitalSigns, qos.STREAM_OUT),
                ("vitals/alerts", msg.VitalAlerts, qos.STREAM_OUT),
                ("hover", msg.HoverStatus, qos.STREAM_OUT),
                ("pose", PoseStamped, qos.STREAM_OUT),
            )
        }

    def send(self, topic, fields):
        from vitals_core.ros.messages import build

        self.publishers[topic].publish(build(self.publishers[topic].msg_type, fields))

    def report(self, reading):
        self.send("casualties", messages.casualty_fields(reading, "map", "radar"))
        if reading.vitals.alerts:
            self.send("casualty_reports", messages.report_fields(reading, "map", "radar"))

    def hover_until(self, page, phase, vitals, selector, detail=""):
        for _ in range(600):
            self.send("hover", messages.hover_fields(HoverStatus(0.0, phase, "A8", detail=detail)))
            self.send("vitals", messages.vitals_fields(vitals, "radar"))
            self.send("vitals/alerts", messages.alerts_fields(vitals, "radar"))
            self.send("pose", {"pose": {"position": {"x": 9.1, "y": 3.9}}})
            if page.locator(selector).is_visible():
                return
            page.wait_for_timeout(100)
        pytest.fail(f"the page never showed {selector}")

    def switch_off(self):
        while self.publishers:
            self.node.destroy_publisher(self.publishers.popitem()[1])


class Scene:
    def __init__(self, graph, page, size, path):
        self.graph, self.page, self.size = graph, page, size
        self.parameters = {"port": 0, "simulated": False, "incident_path": str(path)}
        tile = io.BytesIO()
        imsave(tile, [[(0.9, 0.9, 0.8)]], format="png")
        tiles_path = write_tiles(path.with_suffix(".mbtiles"), tile.getvalue(), SCENE_TILE)
        self.parameters |= {"tiles_path": str(tiles_path), "token_for_reading": size == PHONE}
        self.drone = Drone(graph.node)
        page.set_viewport_size(size)
        page.goto(self.start_station())

    def start_station(self):
        self.station = self.graph.start(
            "vitals_station", self.parameters, f"s{len(self.graph.processes)}"
        )
        printed = ("changes" if self.size == PHONE else "live page") + r": (\S+:(\d+)/\S*)\n"
        found = self.graph.wait_for(lambda: re.search(printed, self.station.log))
        self.parameters["port"] = int(found[2])
        return found[1]

    def view(self, name):
        if self.size == PHONE:
            self.page.click(f"[data-show={name}]")

    def names(self):
        return self.page.locator("#cards .name").all_text_contents()


@pytest.fixture(scope="module")
def page():
    with browser_page() as page:
        yield page


@pytest.fixture(scope="module", params=[PHONE, LAPTOP], ids=["phone", "laptop"])
def at(request, page, module_graph, tmp_path_factory):
    at = Scene(module_graph, page, request.param, tmp_path_factory.mktemp("at") / "incident.sqlite")
    yield at
    at.drone.switch_off()
    at.station.stop()


def card(name):
    return f'#cards [data-key="id:{name}"]'


def test_the_board_comes_first_with_the_worst_on_top(at, page):
    for reading in scene():
        at.drone.report(reading)
    page.wait_for_selector(card("A7"))
    page.wait_for_selector(f'{card("A3")} li:text("Gasping")')
    assert at.names() == ["A4", "A3", "A2", "A5", "A6", "A1", "A7"]
    assert page.locator(card("A4")).bounding_box()["y"] < 200
    assert re.search(r"7 casualties\s*3 urgent\s*1 to check", page.inner_text("#tally"))
    assert re.search(r"Getting worse.*22 → 27 → 36", page.text_content(card("A2")), re.S)
    assert page.locator(f"{card('A3')} .overdue").is_visible()
    assert not re.search(r"dsp|_", page.inner_text("body"), re.I)


def test_the_live_panel_is_large_only_over_a_casualty(at, page):
    vitals = read("", Status.PLATFORM_MOTION, alerts=("no_breath_seen",)).vitals
    at.drone.hover_until(page, Phase.MEASURING, vitals, '.value:text("No breath seen")')
    panel = page.inner_text(".drone")
    assert ("A8" in panel, "CHECK NOW" in panel, "wind" in panel) == (True, True, False)
    astray = replace(read("").vitals, trunk_view=TrunkView.NOT_SEEN, stamp_s=9.0)
    at.drone.hover_until(page, Phase.MEASURING, astray, '.aim:has-text("No chest or belly")')
    at.drone.hover_until(page, Phase.CLIMBING, astray, '.phase:text("Climbing")')
    assert page.locator(".live").is_hidden()
    assert page.locator(".drone").bounding_box()["height"] < 140
    at.drone.hover_until(page, Phase.IDLE, astray, '.alarm:has-text("sinking")', "sinking")


def test_the_map_has_everyone_in_place_with_a_scale_and_north(at, page):
    at.view("map")
    at.drone.hover_until(page, Phase.IDLE, read("").vitals, ".drone-marker")
    assert re.fullmatch(r"\d+ m", page.inner_text(".leaflet-control-scale"))
    assert page.locator("#north").is_visible()
    page.wait_for_selector('.leaflet-tile-loaded[src^="tiles/17/68448/"]', state="attached")
    assert page.inner_text("#map-note").startswith("By us")
    centres = page.evaluate(
        """() => Object.fromEntries([...document.querySelectorAll('.marker, .drone-marker')]
        .map(pin => [pin.textContent, pin.getBoundingClientRect()])
        .map(([name, at]) => [name.split(',')[0], [at.x + at.width / 2, at.y + at.height / 2]]))"""
    )
    east, south = (centres["A4"][axis] - centres["A1"][axis] for axis in (0, 1))
    assert (len(centres), east > 50) == (8, True)
    assert south / east == pytest.approx(8 / 14, abs=0.03)
    assert centres["drone"] == pytest.approx(centres["A2"], abs=2)
    page.click('.marker:text("A3")')
    assert text_when(page, "#editor[open] h2") == "A3"
    page.keyboard.press("Escape")
    at.view("board")


def test_a_neighbour_is_merged_only_when_the_medic_says_so(at, page):
    assert "1.5 m from A1. Same person?" in page.text_content(card("A7"))
    page.locator(f"{card('A7')} [data-field=merge]").click(delay=750)
    page.wait_for_selector(card("A7"), state="detached")
    assert "15 → 16" in page.text_content(card("A1"))


def test_the_medics_word_outranks_the_radars_and_their_text_stays_text(at, page):
    page.click(f"{card('A1')} .open")
    for field in ("name", "note"):
        page.fill(f"#editor [data-field={field}] input", NAME)
        page.click(f"#editor [data-field={field}] button")
    for choice in ("immediate", "treated"):
        page.click(f"#editor [value={choice}]")
        page.wait_for_selector(f"#editor [value={choice}][aria-pressed=true]")
    history = text_when(page, "#editor .history:has(li:nth-child(7))")
    assert re.search(r"\d\d:\d\d\s*Renamed to " + re.escape(NAME), history)
    assert page.locator("#editor").evaluate("box => box.scrollWidth <= box.clientWidth")
    page.click("#editor >> text=Close")
    page.click(f"{card('A4')} .open")
    page.click("#editor [value=evacuated]")
    page.click("#editor >> text=Close")
    page.wait_for_selector(f"{card('A4')}[data-state=evacuated]")
    assert at.names() == ["A3", "A2", NAME, "A5", "A6", "A4"]
    assert page.locator(":is(main, #editor) :is(img:not(.leaflet-tile), script)").count() == 0


def test_the_hand_off_carries_the_medics_changes_and_takes_a_log(at, page, tmp_path):
    def download(button):
        with page.expect_download() as started:
            page.click(f"text={button}")
        return started.value.path().read_text("utf-8-sig")

    page.click("#open-handoff")
    rows = list(csv.DictReader(download("Export CSV").splitlines()))
    assert [row["name"] for row in rows if row["state"] == "treated"] == ["'" + NAME] * 2
    assert json.loads(download("Export GeoJSON"))["features"][2]["properties"]["name"] == NAME
    with page.expect_popup() as sheet:
        page.click("text=Sheet to print")
    assert NAME in sheet.value.inner_text("tbody tr:nth-child(3)")
    sheet.value.close()

    log = tmp_path / "casualties.jsonl"
    log.write_text("\n".join(json.dumps(result_record(r)) for r in [*scene(), read("B1", 4.0)]))
    page.set_input_files("#handoff input", log)
    assert "1 new, 9 already known" in text_when(page, "#handoff .outcome")
    page.keyboard.press("Escape")
    page.wait_for_selector(f'{card("B1")}[data-tone="immediate"]')


def test_a_killed_station_comes_back_with_everything_though_the_drone_is_off(at, page):
    before = page.request.get(page.url + "board.json").json()
    at.drone.switch_off()
    at.station.kill()
    page.wait_for_selector("#offline")
    at.start_station()
    page.reload()
    page.wait_for_selector(card("B1"))
    assert page.request.get(page.url + "board.json").json() == before
    assert at.names() == [one["name"] for one in before]
    check_widths(page, "board")
