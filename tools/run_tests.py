"""`./run test`: lint, types and tests, with their progress and one total."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

ROOT = Path(__file__).resolve().parents[1]
PYTEST = [sys.executable, "-m", "pytest"]
LINTERS = (["ruff", "check", "."], ["ruff", "format", "--check", "."], ["mypy"])
# Each `graph` has a DDS domain and ports of its own. More workers would starve the nodes.
REALTIME_WORKERS = os.environ.get("VITALS_REALTIME_WORKERS", "2")
MOST_WORKERS = 4


def outcomes(report: Path, status: int) -> Counter[str]:
    """A run that fails with no failed test, by a crash or a bad argument, counts as one failure."""
    counts: Counter[str] = Counter()
    for case in ElementTree.parse(report).iter("testcase") if report.exists() else ():
        tags = {child.tag for child in case}
        unfailed = "skipped" if "skipped" in tags else "passed"
        counts["failed" if tags & {"failure", "error"} else unfailed] += 1
    if status and not counts["failed"]:
        counts["failed"] = 1
    return counts


def run_chosen(arguments: list[str], marks: str, folder: Path) -> Counter[str]:
    report = folder / "chosen.xml"
    status = subprocess.call([*PYTEST, f"--junitxml={report}", "-m", marks, *arguments])
    return outcomes(report, status)


def run_all(marks: str, folder: Path) -> Counter[str]:
    """Tests of running nodes mostly wait, so the rest use the processor time that they leave."""
    os.chdir(ROOT)

    def pytest(chosen: str, report: Path, workers: str) -> list[str]:
        both = f"{chosen} and {marks}" if marks else chosen
        # A file stays on one worker, since its tests share scenes and running nodes.
        return [*PYTEST, f"--junitxml={report}", "-m", both, "-n", workers, "--dist", "loadfile"]

    realtime, rest, log = folder / "realtime.xml", folder / "rest.xml", folder / "rest.log"
    workers = str(min(MOST_WORKERS, len(os.sched_getaffinity(0))))
    command = ["nice", "-n", "15", *pytest("not realtime", rest, workers)]
    counts: Counter[str] = Counter()
    with log.open("wb") as output, subprocess.Popen(command, stdout=output, stderr=output) as job:
        try:
            for linter in LINTERS:
                heading(" ".join(linter))
                counts["failed"] += subprocess.call(linter) != 0
            heading("Tests of running nodes")
            status = subprocess.call(pytest("realtime", realtime, REALTIME_WORKERS))
            counts += outcomes(realtime, status)
            heading("The other tests, which have been running meanwhile")
            follow(log, job)
        finally:
            job.terminate()
    return counts + outcomes(rest, job.returncode)


def heading(text: str) -> None:
    print(f"== {text}", flush=True)


def follow(log: Path, job: subprocess.Popen[bytes]) -> None:
    with log.open("rb") as growing:
        while True:
            ended = job.poll() is not None
            sys.stdout.buffer.write(growing.read())
            sys.stdout.buffer.flush()
            if ended:
                return
            time.sleep(0.5)


def main(arguments: list[str]) -> int:
    marks = "" if "--full" in arguments else "not full"
    chosen = [argument for argument in arguments if argument != "--full"]
    with tempfile.TemporaryDirectory() as name:
        counts = run_chosen(chosen, marks, Path(name)) if chosen else run_all(marks, Path(name))
    print(f"{counts['passed']} passed, {counts['failed']} failed, {counts['skipped']} skipped")
    return 1 if counts["failed"] else 0


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
