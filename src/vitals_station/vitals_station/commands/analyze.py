"""`vitals analyze`: a recording through the pipeline."""

from __future__ import annotations

import argparse
import csv
import functools
import json
import math
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

from radar_driver.recordings import add_recording_arguments, open_recording, recording_options
from vitals_core.errors import InputError
from vitals_core.readings import VitalSigns, VitalWaveforms
from vitals_core.records import vitals_record
from vitals_dsp.pipeline import Pipeline, Update
from vitals_station.outputs import refuse_clashes, written_whole
from vitals_station.setting_flags import add_setting_flags, pipeline_settings, print_remarks
from vitals_station.summary import Summary
from vitals_station.tables import flat_row

if TYPE_CHECKING:
    from vitals_station.report.document import Report

Sink = Callable[[Update], object]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("path", type=Path, help="a recording: a file, or a capture or bag's folder")
    output = parser.add_argument_group("output")
    output.add_argument(
        "--json", action="store_true", help="print a JSON line a second; the summary goes to stderr"
    )
    output.add_argument("--csv", type=Path, metavar="FILE", help="write the updates as a table")
    output.add_argument(
        "--report", type=Path, metavar="FILE.html", help="write a self-contained report with plots"
    )
    add_setting_flags(parser)
    add_recording_arguments(parser)


def run(options: argparse.Namespace) -> int:
    paths = {"--csv": options.csv, "--report": options.report}
    inputs = [path for path in (options.config, options.imu) if path]
    outputs = {flag: path for flag, path in paths.items() if path}
    refuse_clashes(outputs, options.path, inputs)
    summary = Summary()
    with ExitStack() as stack:
        files = {f: stack.enter_context(written_whole(f, p)) for f, p in outputs.items()}
        recording = open_recording(options.path, recording_options(options))
        refuse_clashes(outputs, options.path, recording.files)
        pipeline = Pipeline(pipeline_settings(options, recording))
        report = _new_report() if options.report else None
        print_remarks(options, recording)
        record = functools.partial(_record, period_s=recording.waveform.frame_period_s)
        sinks: list[Sink] = [summary.add]
        sinks += [lambda update: print(json.dumps(record(update)))] if options.json else []
        sinks += [_csv_sink(files["--csv"], record)] if options.csv else []
        sinks += [report.add] if report else []
        with _progress(recording.duration_s, options.json) as show_progress:
            for update in pipeline.run(recording.inputs()):
                for sink in (*sinks, show_progress):
                    sink(update)
        if summary.last is None:
            raise InputError(f"{options.path} holds less than a second of radar frames")
        if report:
            files["--report"].write(report.html(options.path, recording, pipeline, summary))
    sys.stdout.flush()
    written = [f"Wrote {path}" for path in outputs.values()]
    closing = "\n".join([recording.description, summary.text(), *written])
    print(closing, file=sys.stderr if options.json else sys.stdout)
    return 0


def _record(update: Update, period_s: float) -> dict[str, Any]:
    # Beats count from the update's last frame, which is up to a period before its whole second.
    last_frame_s = (math.ceil(update.time_s / period_s - 1e-6) - 1) * period_s
    beats_s = [round(last_frame_s + beat_s, 3) for beat_s in update.vitals.beat_times_s]
    return {"time_s": update.time_s} | vitals_record(update.vitals) | {"beats_s": beats_s}


def _csv_sink(file: TextIO, record: Callable[[Update], dict[str, Any]]) -> Sink:
    def row(update: Update) -> dict[str, Any]:
        items = record(update).items()
        return flat_row({k: " ".join(map(str, v)) if isinstance(v, list) else v for k, v in items})

    writer = csv.DictWriter(file, list(row(Update(0.0, VitalSigns(), VitalWaveforms()))))
    writer.writeheader()
    return lambda update: writer.writerow(row(update))


def _new_report() -> Report:
    try:  # Its libraries take a second to load, and the aircraft does without them.
        from vitals_station.report.document import Report
    except ModuleNotFoundError as error:
        raise InputError(f"--report needs the Python package {error.name}: install it") from None
    return Report()


@contextmanager
def _progress(duration_s: float | None, printing_json: bool) -> Iterator[Sink]:
    """A bar on a terminal, unless JSON lines are scrolling past on it."""
    if not sys.stderr.isatty() or (printing_json and sys.stdout.isatty()):
        yield lambda _update: None
        return
    from vitals_station.progress import seconds_bar  # Only a terminal pays for loading tqdm.

    with seconds_bar("Analysing", duration_s) as bar:
        yield lambda _update: bar.update()
