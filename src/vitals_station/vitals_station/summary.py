"""A recording's updates in a few lines, with the last reading kept apart from earlier ones."""

from __future__ import annotations

import statistics
from collections import Counter

from vitals_core.readings import Status, TriageCategory, VitalSign
from vitals_dsp.pipeline import Update
from vitals_station import wording
from vitals_station._episodes import Episodes

Section = dict[str, str]  # Sentences by their label.

_INDENT = 15


class _SignTally:
    """Counts seconds by status and by rate, so its size does not grow with the recording."""

    def __init__(self) -> None:
        self._statuses: Counter[Status] = Counter()
        self._rates_per_min: Counter[float] = Counter()
        self._last_reliable_s = 0.0

    def add(self, time_s: float, sign: VitalSign) -> None:
        self._statuses[sign.status] += 1
        if sign.reliable:
            self._rates_per_min[round(sign.rate_per_min, 1)] += 1
            self._last_reliable_s = time_s

    def text(self) -> str:
        reasons = [
            f"{wording.STATUS_WORDS[status].reason.lower()} {seconds} s"
            for status, seconds in self._statuses.most_common()
            if status != Status.OK
        ]
        return self._rates_text() + (f"\nno rate: {', '.join(reasons)}" if reasons else "")

    def _rates_text(self) -> str:
        rates = self._rates_per_min
        if not rates:
            return "never reliable"
        return (
            f"median {statistics.median(rates.elements()):.1f} /min "
            f"({min(rates):.1f} to {max(rates):.1f}), reliable for {rates.total()} of "
            f"{self._statuses.total()} s, last at {self._last_reliable_s:.0f} s"
        )


class Summary:
    def __init__(self) -> None:
        self.last: Update | None = None
        self._tallies = {name: _SignTally() for name in wording.SIGNS}
        self._immediate_seconds = 0
        self._first_immediate = ""
        self.episodes = Episodes()

    def add(self, update: Update) -> None:
        self.last, triage = update, update.vitals.triage
        self.episodes.add(update.time_s, update.vitals)
        for name, sign in wording.signs_of(update.vitals).items():
            self._tallies[name].add(update.time_s, sign)
        if triage.category == TriageCategory.IMMEDIATE:
            self._immediate_seconds += 1
            first = f"first at {update.time_s:.0f} s: {triage.reason}"
            self._first_immediate = self._first_immediate or first

    def sections(self) -> dict[str, Section]:
        """By heading. There must have been an update."""
        assert self.last is not None
        return {
            f"At the end ({self.last.time_s:.0f} s)": _reading_section(self.last),
            "Over the whole recording": self._history_section(),
        }

    def text(self) -> str:
        assert self.last is not None
        lines = [wording.method_warning(self.last.vitals.method)]
        for heading, section in self.sections().items():
            lines.append(heading)
            for label, text in section.items():
                lines.append(f"  {label}".ljust(_INDENT) + text.replace("\n", "\n" + " " * _INDENT))
        return "\n".join([*lines, wording.DISCLAIMER]).strip()

    def _history_section(self) -> Section:
        section = {wording.SIGNS[name].title: tally.text() for name, tally in self._tallies.items()}
        if self._immediate_seconds:
            words = wording.TRIAGE_WORDS[TriageCategory.IMMEDIATE]
            duration = f"{self._immediate_seconds} s"
            section["Triage hint"] = f"{words} for {duration}, {self._first_immediate}"
        if alerts := self.episodes.lines(with_immediate=False):
            section["Alerts"] = "\n".join(alerts)
        return section


def _reading_section(update: Update) -> Section:
    vitals, section = update.vitals, {}
    for name, sign in wording.SIGNS.items():
        text, advice = wording.sign_text(vitals, name), wording.sign_words(vitals, name).advice
        section[sign.title] = f"{text}. {advice}" if advice else text
    section["Triage hint"] = f"{wording.triage_words(vitals)}: {wording.triage_reason(vitals)}"
    alerts = wording.alert_titles(vitals)
    return section | {"ALERT": "\n".join(alerts)} if alerts else section
