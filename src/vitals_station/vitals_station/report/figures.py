"""A report's plots, as SVG images that need no script and no file beside them."""

from __future__ import annotations

import base64
import io
import math
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from vitals_core.readings import Status
from vitals_dsp.pipeline import Update
from vitals_station._episodes import Episodes
from vitals_station.plots import PLOTS, padded
from vitals_station.report.history import RANGE, History
from vitals_station.wording import SIGNS, STATUS_WORDS, signs_of

WIDE_IN, NARROW_IN = 10.0, 4.4

_ROW_IN = 2.1
_LEGEND_ENTRY_IN = (2.5, 0.25)
_PANEL_IN = (4.8, 1.8)
_PANEL_AREA = (0.13, 0.15, 0.82, 0.68)  # Left, bottom, width and height, as shares of the image.
_EPISODE_IN = 0.4
_INK, _MUTED, _RED, _MARK = "#0b3d91", "#6b7280", "#b3001b", "#b45309"
_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "vitals",  # The same recording gives the same file.
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
    "axes.titleweight": "bold",
    "hatch.linewidth": 0.5,
}
# A colour and a hatch each, so that they can be told apart in grey.
_SHADES = {
    Status.NO_DATA: ("#b9bec6", "xx"),
    Status.WARMING_UP: ("#e9ebef", ""),
    Status.NO_TARGET: ("#d9d2c5", ".."),
    Status.NO_RHYTHM: ("#f2808f", "////"),
    Status.WEAK_SIGNAL: ("#cfe3f7", "--"),
    Status.BODY_MOTION: ("#ffd9b0", "\\\\"),
    Status.PLATFORM_MOTION: ("#dccff2", "||"),
    Status.AMBIGUOUS: ("#c6ebe6", "oo"),
    Status.SATURATED: ("#f7c9e8", "++"),
    Status.UNDERSAMPLED: ("#e3e8c4", "x"),
    Status.OUT_OF_RANGE: ("#ffab91", "**"),
    Status.REPEATED_FRAMES: ("#cfd8dc", "OO"),
}
# So that jitter is not stretched until it looks like a change.
_LEAST_SPANS = {"respiration": 10.0, "heart": 20.0, RANGE: 0.2}


def has_range(history: History) -> bool:
    return any(span.spreads[RANGE].count for span in history.spans)


def timeline_image(history: History, width_in: float, episodes: Episodes | None = None) -> str:
    """Any alerts, both rates with the reasons for their gaps, and the range if there is one."""
    runs_s = episodes.runs_s() if episodes else {}
    titles = {name: f"{sign.title}, {sign.unit}" for name, sign in SIGNS.items()}
    titles |= {RANGE: "Range to the chest, m"} if has_range(history) else {}
    columns = int(width_in // _LEGEND_ENTRY_IN[0])
    reasons = [{run[0] for run in history.stretches(name)} - {Status.OK} for name in SIGNS]
    legends_in = _LEGEND_ENTRY_IN[1] * sum(math.ceil(len(some) / columns) for some in reasons)
    with matplotlib.rc_context(_STYLE):
        heights_in = [_EPISODE_IN] * len(runs_s) + [_ROW_IN] * len(titles)
        height_in = sum(heights_in) + legends_in + _EPISODE_IN * len(runs_s) / 2
        figure = Figure((width_in, height_in), constrained_layout=True)
        rows = figure.subplots(
            len(heights_in), sharex=True, gridspec_kw={"height_ratios": heights_in}
        )
        for axes, (title, runs) in zip(rows, runs_s.items(), strict=False):
            axes.broken_barh([(start, end - start) for start, end in runs], (0, 1), color=_RED)
            axes.set(yticks=[], ylim=(0, 1))
            axes.set_title(title, color=_RED)
        for axes, (name, title) in zip(rows[len(runs_s) :], titles.items(), strict=True):
            axes.set_title(title)
            _draw_spread(axes, history, name)
            if name in SIGNS:
                _shade(axes, history, name, columns)
        rows[-1].set(xlabel="seconds", xlim=(0.0, history.spans[-1].end_s))
        return _data_uri(figure)


def waveform_images(update: Update) -> dict[str, str]:
    """By title. A sign with no rate is drawn in grey, and says so."""
    images = {}
    for name, plot in PLOTS.items():
        series = plot.drawn(getattr(update.waveforms, name))
        if (limits := plot.limits(series)) is None:
            continue
        doubted = bool(plot.sign) and not signs_of(update.vitals)[plot.sign].reliable
        title = plot.title + (" (no rate)" if doubted else "")
        with matplotlib.rc_context(_STYLE):
            figure = Figure(_PANEL_IN)
            axes = figure.add_axes(_PANEL_AREA, title=title, ylim=limits)
            axes.plot(series.x, series.values, color=_MUTED if doubted else _INK)
            if plot.is_spectrum and not doubted:
                _mark_rate(axes, signs_of(update.vitals)[plot.sign].rate_per_min)
            axes.locator_params(nbins=5)
            axes.xaxis.set_major_formatter(f"{{x:g}} {plot.x_unit}")
            images[title] = _data_uri(figure)
    return images


def _mark_rate(axes: Axes, rate_per_min: float) -> None:
    axes.axvline(rate_per_min, color=_MARK, linestyle="--", linewidth=2)
    axes.set_title(f"chosen: {rate_per_min:.1f} /min", loc="right", color=_MARK, fontsize=10)


def _draw_spread(axes: Axes, history: History, name: str) -> None:
    """As steps, so that a lone second shows and no line crosses a gap."""
    edges_s = [edge for span in history.spans for edge in (span.start_s, span.end_s)]
    values = [span.spreads[name].low_mean_high for span in history.spans]
    low, mean, high = np.repeat(values, 2, axis=0).T
    if np.isnan(mean).all():
        axes.set_yticks([])
        return
    axes.fill_between(edges_s, low, high, color=_INK, alpha=0.25, linewidth=0, zorder=2)
    axes.plot(edges_s, mean, color=_INK, linewidth=2, zorder=3)
    axes.set_ylim(padded(np.nanmin(low), np.nanmax(high), _LEAST_SPANS[name]))


def _shade(axes: Axes, history: History, name: str, legend_columns: int) -> None:
    stretches, patches = history.stretches(name), []
    for status, (colour, hatch) in _SHADES.items():
        if bars := [(start, end - start) for kind, start, end in stretches if kind == status]:
            look: dict[str, Any] = {"facecolor": colour, "hatch": hatch, "ec": _MUTED, "lw": 0}
            limits = axes.get_ylim()
            axes.broken_barh(bars, (limits[0], limits[1] - limits[0]), **look)
            axes.set_ylim(limits)
            patches.append(Patch(label=STATUS_WORDS[status].reason, **look))
    axes.tick_params(labelbottom=True)
    if patches:
        axes.legend(
            handles=patches,
            loc="upper left",
            bbox_to_anchor=(-0.02, -0.16),
            ncol=legend_columns,
            frameon=False,
            fontsize=9,
            handleheight=1.4,
            columnspacing=1.0,
        )


def _data_uri(figure: Figure) -> str:
    image = io.BytesIO()
    figure.savefig(image, format="svg", metadata={"Date": None})
    return "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode()
