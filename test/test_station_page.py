"""The live page in a browser, on its real server, in states that a graph is slow to reach."""

import re
import threading
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest
from station_browser import browser_page, check_widths, text_when
from station_casualties import read

from radar_driver.recordings import Recording
from vitals_core.hover import HoverStatus, Phase
from vitals_core.readings import Status, VitalSign, VitalSigns
from vitals_dsp.pipeline import Pipeline
from vitals_dsp.triage import triage_hint
from vitals_sim.scene import Scene, scene_settings
from vitals_station.fleet import Fleet
from vitals_station.page._access import Access
from vitals_station.page.server import PageServer
from vitals_station.plots import PLOTS
from vitals_station.report.document import Report
from vitals_station.summary import Summary

pytestmark = pytest.mark.realtime

HOVER = HoverStatus(0.0, Phase.MEASURING, "<i>Ada</i>", 1.02, 1.0, 0.6, 31.0, "waiting for a pulse")


def reading(breathing, heart):
    vitals = VitalSigns(respiration=breathing, heart=heart, no_breath_s=14.0, method="default")
    return replace(vitals, triage=triage_hint(vitals, "start"))


GOOD = reading(VitalSign(Status.OK, 16.2, 1.0, 0.4), VitalSign(Status.OK, 118.0, 1.0, 1.5))
READINGS = {
    "/good": GOOD,
    "/mixed": reading(VitalSign(Status.NO_RHYTHM), VitalSign(Status.PLATFORM_MOTION)),
    "/old_method": replace(GOOD, method="classic"),
}


class Station:
    """Hears from three drones until told to stop."""

    def __init__(self):
        self.fleet, self.done = Fleet(), threading.Event()
        for namespace in READINGS:
            self.fleet.add_drone(namespace)
        self.server = PageServer(self.fleet, "127.0.0.1", 0)
        threading.Thread(target=self.feed, daemon=True).start()

    def feed(self):
        while not self.done.wait(0.1):
            self.fleet.note_hover("/good", HOVER)
            for namespace, vitals in READINGS.items():
                self.fleet.note_vitals(namespace, vitals)


@pytest.fixture(scope="module")
def station():
    station = Station()
    yield station
    station.done.set()
    station.server.close()


@pytest.fixture(scope="module")
def page(station):
    with browser_page() as page:
        page.goto(station.server.url)
        yield page


def test_drones_stand_beside_the_board_and_fit_a_phone(page):
    text_when(page, '[data-namespace="/good"] [data-finding="rate"]')
    board = page.locator("#casualties").bounding_box()
    boxes = [panel.bounding_box() for panel in page.locator(".drone").all()]
    assert len({box["y"] for box in boxes}) == 3
    assert min(box["x"] for box in boxes) > board["x"] + board["width"]
    check_widths(page, "three-drones")


def test_none_found_differs_from_could_not_look_in_words_and_outline(page):
    tile = '[data-namespace="/mixed"] .sign[data-finding="{}"]'.format
    assert re.search(
        r"NO BREATH FOUND\s+In a clean signal for 14 s", text_when(page, tile("none_found"))
    )
    blind = text_when(page, tile("no_reading"))
    assert "Radar is moving too much" in blind
    assert "wait for less wind" in blind
    outlines = """() => [...document.querySelectorAll('[data-namespace="/mixed"] .sign')]
        .map(tile => getComputedStyle(tile).borderStyle).join() === 'solid,dashed'"""
    page.wait_for_function(outlines)
    assert "IMMEDIATE" in text_when(page, '[data-namespace="/mixed"] [data-category="immediate"]')


def test_only_the_classic_method_is_flagged(page):
    assert "UNTRUSTWORTHY" in text_when(page, '[data-namespace="/old_method"].untrusted .warning')
    assert page.locator('[data-namespace="/good"] .warning').is_hidden()


def test_hover_shows_phase_progress_and_the_name_as_text(page):
    hover = text_when(page, '[data-namespace="/good"] .hover[data-state="fresh"]')
    assert "Measuring" in hover
    assert re.search(r"<i>Ada</i>\s+31 s · range 1.0 m", hover)
    page.wait_for_selector('[data-namespace="/good"] .hover:has-text("waiting for a pulse")')
    page.wait_for_selector('[data-namespace="/good"] progress[value="0.6"]')
    assert page.inner_text('[data-namespace="/mixed"] .hover').strip() == "mixed"


def test_a_change_that_does_not_arrive_says_so_and_keeps_what_was_typed(page, station):
    station.fleet.note_casualty("/good", read("Ada", at_m=(0, 0)))
    page.click(".casualty .open")
    page.route("**/changes", lambda route: route.abort())
    page.fill("#editor [data-field=note] input", "tourniquet")
    page.click("text=Add note")
    assert "NOT CHANGED" in text_when(page, "#editor .problem:not([hidden])")
    page.unroute("**/changes")
    page.click("text=Add note")
    assert text_when(page, "#cards .note") == "tourniquet"
    page.keyboard.press("Escape")


def test_a_full_disk_is_announced(page, station, monkeypatch):
    monkeypatch.setattr(station.fleet.incident, "path", Path("incident.sqlite"))
    monkeypatch.setattr(station.fleet.incident, "failure", "database or disk is full")
    assert "NOT SAVED (database or disk is full)" in text_when(page, "#storage:not([hidden])")


def test_a_network_that_swallows_answers_blanks_the_rates_within_two_seconds(page):
    text_when(page, '[data-namespace="/good"] [data-finding="rate"]')
    held = []
    with page.expect_request("**/state.json"):
        page.route("**/state.json", lambda route: held.append(route))
    # By the page's own timers, which a busy machine delays alike.
    script = """() => new Promise(done => setTimeout(() => setTimeout(() =>
        done([...document.querySelectorAll('.sign .value, #offline:not([hidden])')]
            .map(element => element.innerText).join())), 2000))"""
    while not held:
        page.wait_for_timeout(20)
    shown = page.evaluate(script)
    assert "NO CONNECTION" in shown
    assert not re.search(r"\d", shown)
    check_widths(page, "offline")
    page.unroute("**/state.json")
    assert text_when(page, '[data-namespace="/good"] [data-finding="rate"] .value') == "16"


def test_the_page_reconnects_to_a_restarted_station(page, station):
    port = int(re.search(r":(\d+)/", station.server.url)[1])
    station.server.close()
    text_when(page, "#offline:not([hidden])")
    station.server = PageServer(station.fleet, "127.0.0.1", port)
    assert text_when(page, '[data-namespace="/good"] [data-finding="rate"] .value') == "16"
    page.wait_for_selector("#offline", state="hidden")


def test_beyond_loopback_only_the_link_allows_changes(page, station, monkeypatch):
    monkeypatch.setattr(Access, "loopback_only", False)  # With no socket open to a network.
    with closing(PageServer(station.fleet, "127.0.0.1", 0)) as server:
        page.goto(server.url)
        page.click(".casualty .open")
        assert page.locator("#editor [value=treated]").is_disabled()
        page.goto(server.links[0])
        assert page.url == server.url
        page.click("#open-handoff")
        assert text_when(page, "#handoff .link") == server.links[0]
        page.wait_for_function("() => document.querySelector('#handoff img').naturalWidth")
        page.keyboard.press("Escape")
        page.click(".casualty .open")
        page.click("#editor [value=treated]")
        page.wait_for_selector('#cards [data-state="treated"]')


def test_the_report_draws_its_images_and_fits_a_phone(page, tmp_path):
    scene = Scene(scene_settings({"casualty.hold_start_s": 25.0, "casualty.hold_s": 60.0}))
    recording = Recording(scene.waveform, "simulated", lambda: scene.inputs(45.0), 0.0, 45.0)
    report, summary, pipeline = Report(), Summary(), Pipeline()
    for update in pipeline.run(recording.inputs()):
        report.add(update)
        summary.add(update)
    path = tmp_path / "report.html"
    path.write_text(
        report.html(tmp_path / "breath-hold", recording, pipeline, summary), encoding="utf-8"
    )
    page.goto(path.as_uri())
    widths = page.eval_on_selector_all("img", "images => images.map(one => one.naturalWidth)")
    assert len(widths) > len(PLOTS)
    assert all(widths)
    assert re.search(r"IMMEDIATE for \d+ s: \d+ to 45 s", page.inner_text(".episodes"))
    assert page.locator(".episodes").bounding_box()["y"] < 200
    spectra = page.eval_on_selector_all(
        "img[alt*=spectrum]", "all => all.map(one => [one.alt, atob(one.src.split(',')[1])])"
    )
    marked = {("no rate" not in title, "chosen: " in image) for title, image in spectra}
    assert marked - {(False, False)} == {(True, True)}
    check_widths(page, "report")
