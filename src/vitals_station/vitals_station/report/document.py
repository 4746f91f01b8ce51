"""Puts a report together."""

from __future__ import annotations

from importlib import resources
from pathlib import Path

import jinja2

from radar_driver.recordings import Recording
from vitals_core.frames import RadarKind, Waveform
from vitals_core.settings import flatten
from vitals_dsp.pipeline import Pipeline, Update
from vitals_station import wording
from vitals_station.report import figures
from vitals_station.report.history import History
from vitals_station.summary import Summary


class Report:
    def __init__(self) -> None:
        self._history = History()

    def add(self, update: Update) -> None:
        self._history.add(update)

    def html(self, path: Path, recording: Recording, pipeline: Pipeline, summary: Summary) -> str:
        source = (resources.files(__package__) / "report.html").read_text("utf-8")
        template = jinja2.Template(source, autoescape=True, undefined=jinja2.StrictUndefined)
        history = self._history
        return template.render(
            name=path.absolute().name,
            recording=recording,
            disclaimer=wording.DISCLAIMER,
            warning=wording.method_warning(pipeline.settings.method),
            episodes=summary.episodes.lines(with_immediate=True),
            sections=summary.sections(),
            wide_timeline=figures.timeline_image(history, figures.WIDE_IN, summary.episodes),
            narrow_timeline=figures.timeline_image(history, figures.NARROW_IN, summary.episodes),
            has_range=figures.has_range(history),
            seconds_per_step=history.updates_per_span,
            moments=[
                (
                    update.time_s,
                    wording.reading_line(update.vitals),
                    figures.waveform_images(update),
                )
                for update in history.moments()
            ],
            radar=_radar_facts(recording.waveform) | {"Frames lost": str(pipeline.lost_frames)},
            settings=flatten(pipeline.settings),
        )


def _radar_facts(waveform: Waveform) -> dict[str, str]:
    start_ghz, sweep_ghz = waveform.start_frequency_hz / 1e9, waveform.bandwidth_hz / 1e9
    rate = {"Frames a second": f"{1 / waveform.frame_period_s:.5g}"}
    if waveform.kind == RadarKind.CW:
        channels = "I and Q" if waveform.components == 2 else "one channel"
        return {"Radar": f"continuous wave at {start_ghz:.5g} GHz, {channels}"} | rate
    return rate | {
        "Radar": f"FMCW, {start_ghz:.5g} to {start_ghz + sweep_ghz:.5g} GHz",
        "Antennas": str(waveform.antennas),
        "Chirps a frame": f"{waveform.chirps_per_frame}, of {waveform.samples_per_chirp} samples",
    }
