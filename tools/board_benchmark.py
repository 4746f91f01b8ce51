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
from contextlib import closing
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
# A brisk flick, of 6,000 px a second. Gives each frame's time.
_SCROLL = """async () => {
    const frame = () => new Promise(requestAnimationFrame), times = [];
    for (let last = await frame(), now; times.length < 300; last = now) {
        scrollBy(0, 100);
        times.push((now = await frame()) - last);
    }
    return times;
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
    started_s = time.perf_counter()
    with closing(Incident(path, simulated=True)) as incident:
        figures = {"opening the file, ms": 1000 * (time.perf_counter() - started_s)}
        with closing(PageServer(Fleet(incident=incident), "127.0.0.1", 0)) as server:
            started_s = time.perf_counter()
            page.goto(server.url, wait_until="commit")
            page.wait_for_function(_PAINTED, arg=casualties)
            figures["loading the page, ms"] = 1000 * (time.perf_counter() - started_s)

            frames_ms = page.evaluate(_SCROLL)
            figures["scrolling, median frame, ms"] = statistics.median(frames_ms)
            figures["scrolling, 95th percentile, ms"] = statistics.quantiles(frames_ms, n=20)[-1]

            started_s, name = time.perf_counter(), f"renamed at {time.time()}"
            incident.change("simulated:C0", "name", name)
            page.wait_for_selector(
                f'[data-key="simulated:C0"] bdi:text("{name}")', state="attached"
            )
            figures["showing a change, ms"] = 1000 * (time.perf_counter() - started_s)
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
        print(f"{name}: {statistics.median(values):.0f} ({min(values):.0f} to {max(values):.0f})")


if __name__ == "__main__":
    main()
