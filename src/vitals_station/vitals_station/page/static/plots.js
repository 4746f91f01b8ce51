// A drone's plots. They and plotly.js are fetched only once somebody unfolds them.

import { newElement, setText } from "./dom.js";
import { Revised } from "./station.js";

const [INK, MUTED, GRID, TARGET] = ["#0b3d91", "#6b7280", "#e2e5ea", "#b45309"];

export class Plots {
  constructor(panel, namespace) {
    this.data = {};
    this.fold = panel.querySelector(".technical");
    this.figures = [...panel.querySelectorAll("figure")];
    for (const figure of this.figures) {
      figure.append(newElement("figcaption"), newElement("div", "", "plot"));
    }
    const path = `plots.json?namespace=${encodeURIComponent(namespace)}`;
    this.source = new Revised(path, (data) => this.draw(data));
  }

  // A null revision means that the station has nothing current.
  show(revision, reading) {
    this.reading = reading;
    this.current = revision !== null && this.fold.open;
    for (const figure of this.figures) {
      if (!this.current) delete figure.dataset.drawn;
      setText(figure.querySelector("figcaption"), this.caption(figure));
    }
    if (!this.fold.open) return;
    if (window.Plotly) this.source.follow(revision);
    else if (!document.getElementById("plotly")) {
      document.head.append(Object.assign(newElement("script"), { id: "plotly", src: "plotly.js" }));
    }
  }

  caption(figure) {
    const plot = this.data[figure.dataset.plot];
    if (!plot) return "Plot (not available)";
    if (!("drawn" in figure.dataset)) return `${plot.title} (not available)`;
    return this.doubts(plot) ? `${plot.title} (no rate)` : plot.title;
  }

  doubts(plot) {
    return Boolean(plot.sign) && this.reading[plot.sign].finding !== "rate";
  }

  async draw(data) {
    this.data = data;
    for (const figure of this.figures) {
      const plot = data[figure.dataset.plot];
      if (!this.current || !plot.limits || figure.closest("details:not([open])")) {
        delete figure.dataset.drawn;
        continue;
      }
      figure.dataset.drawn = ""; // Before it is measured: this gives it its height.
      const line = this.doubts(plot) ? { color: MUTED, width: 1.5 } : { color: INK, width: 2.5 };
      const trace = { x0: plot.x0, dx: plot.dx, y: plot.y, mode: "lines", line };
      const area = figure.querySelector(".plot");
      const markAt = { m: this.reading.target_range_m, "/min": this.reading[plot.sign]?.per_min }[plot.x_unit];
      await window.Plotly.react(area, [trace], layout(plot, area, markAt), { staticPlot: true });
      await new Promise((resolve) => setTimeout(resolve)); // Lets the readings be redrawn.
    }
  }
}

function layout(plot, area, markAt) {
  const axis = { gridcolor: GRID, zeroline: false };
  const mark = { type: "line", x0: markAt, x1: markAt, yref: "paper", y0: 0, y1: 1 };
  return {
    width: area.clientWidth,
    height: area.clientHeight,
    margin: { l: 50, r: 20, t: 4, b: 22 },
    font: { size: 13, color: "#111", family: "system-ui, sans-serif" },
    xaxis: { ...axis, ticksuffix: ` ${plot.x_unit}`, nticks: 5, tickangle: 0 },
    yaxis: { ...axis, nticks: 5, range: plot.limits },
    shapes: Number.isFinite(markAt) ? [{ ...mark, line: { color: TARGET, dash: "dash" } }] : [],
  };
}
