"""How quick the board is with a large incident: ./run python tools/board_benchmark.py

It needs `chromium` on the PATH. The browser has a phone's width and no GPU.
"""

from __future__ import annotations

import argparse
import random
import shutil
import statistics
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from vitals_core.hover import CasualtyReading, Outcome
from vitals_core.readings import Status, VitalSign, VitalSigns
from vitals_dsp.triage import triage_hint
from vitals_station._incident.incident import Incident
from vitals_station._places import moved
from vitals_station.fleet import Fleet
from vitals_station.page.server import PageServer

_PAINTED = """count => document.querySelectorAll('#cards > *').length >= count
    && new Promise(done => requestAnimationFrame(() => setTimeout(done, 0, true)))"""
_RENAMED = """name =>
    document.querySelector('[data-key="simulated:C0"] .name').textContent === name"""
_FRAMES = 300
# A brisk flick, of 6,000 px a second at 60 frames.
_SCROLL = """async frames => {
    for (; frames; frames--) await new Promise(requestAnimationFrame), scrollBy(0, 100);
}"""


def readings(casualties: int, each: int) -> Iterator[CasualtyReading]:
    draw = random.Random(0)
    for number in range(casualties):
        place = moved((47.0, 8.0), draw.uniform(0, 200), draw.uniform(0, 200))
        for check in range(each):
            rates = (draw.uniform(6, 36), draw.uniform(50, 140))
            breathing, heart = (VitalSign(Status.OK, rate, 1.0, 0.5) for rate in rates)
            vitals = VitalSigns(respiration=breathing, heart=heart)
            yield CasualtyReading(
                time.time() - 300 * (each - check),
                f"C{number}",
                Outcome.COMPLETE,
                vitals=replace(vitals, triage=triage_hint(vitals, "start")),
                latitude_deg=place[0],
                longitude_deg=place[1],
            )


def measure(page: Page, path: Path, casualties: int) -> dict[str, float]:
    """Elapsed times, and processor times, which hold on a busy machine too."""
    figures = {}
    browser = page.context.new_cdp_session(page)
    browser.send("Performance.enable", {"timeDomain": "threadTicks"})

    def clocks_s() -> dict[str, float]:
        metrics = {m["name"]: m["value"] for m in browser.send("Performance.getMetrics")["metrics"]}
        page_s = metrics["TaskDuration"]
        return {"elapsed": time.perf_counter(), "station": time.process_time(), "page": page_s}

    @contextmanager
    def timed(step: str, times: int = 1) -> Iterator[None]:
        before_s = clocks_s()
        yield
        for clock, now_s in clocks_s().items():
            figures[f"{step}, {clock}"] = 1000 * (now_s - before_s[clock]) / times

    with timed("opening the file"):
        incident = Incident(path, simulated=True)
    server = PageServer(Fleet(incident=incident), "127.0.0.1", 0)
    with closing(incident), closing(server):
        page.goto(server.url + "page.css")  # The page's clock starts afresh at a new site.
        with timed("loading the page"):
            page.goto(server.url, wait_until="commit")
            page.wait_for_function(_PAINTED, arg=casualties)
        with timed("a frame of scrolling", _FRAMES):
            page.evaluate(_SCROLL, _FRAMES)
        with timed("showing a change"):
            name = f"renamed at {time.time()}"
            incident.change("simulated:C0", "name", name)
            page.wait_for_function(_RENAMED, arg=name)
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--casualties", type=int, default=500)
    parser.add_argument("--readings", type=int, default=5, help="of each casualty")
    parser.add_argument("--runs", type=int, default=5)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        path = Path(folder, "incident.sqlite")
        with closing(Incident(path, simulated=True)) as incident:
            incident.add(map(incident.entry, readings(options.casualties, options.readings)))
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"),
            args=["--disable-gpu", "--disable-background-networking"],
        )
        runs = []
        for _ in range(options.runs):
            with closing(browser.new_page(viewport={"width": 390, "height": 844})) as page:
                runs.append(measure(page, path, options.casualties))
    for name in runs[0]:
        values = [run[name] for run in runs]
        print(
            f"{name}: {statistics.median(values):.0f} ms ({min(values):.0f} to {max(values):.0f})"
        )


if __name__ == "__main__":
    main()
