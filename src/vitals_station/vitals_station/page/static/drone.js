// One drone's panel.

import { fromTemplate, setText } from "./dom.js";
import { showHealth } from "./health.js";
import { Plots } from "./plots.js";

export class DronePanel {
  constructor(drone) {
    this.element = fromTemplate("drone-template");
    this.element.dataset.namespace = drone.namespace;
    this.find("h2").textContent = drone.name;
    this.plots = new Plots(this.element, drone.namespace);
  }

  find(selector) {
    return this.element.querySelector(selector);
  }

  show(drone, link) {
    const isFresh = (part) => Boolean(part) && part.age_s + link.ageS < link.staleS;
    const reading = isFresh(drone.reading) ? drone.reading : missingReading(drone.reading, link);
    const hover = isFresh(drone.hover) ? drone.hover : null;
    this.flies ||= Boolean(drone.hover); // A radar on a bench has no aircraft, and always reads.
    // Anywhere but over a casualty, large numbers would belong to nobody.
    const reads = this.flies ? Boolean(hover?.over_casualty) : Boolean(drone.reading);
    this.element.classList.toggle("reading", reads);
    this.showReading(reading);
    this.showHover(hover, isFresh(drone.reading));
    const faulty = showHealth(this.element, link.lost ? [] : (drone.health ?? []));
    const parked = Boolean(hover) && !hover.active && !hover.alarm;
    this.element.classList.toggle("notable", faulty || (this.flies && !parked));
    this.plots.show(isFresh(drone.plots) ? drone.plots_revision : null, reading);
  }

  showReading(reading) {
    for (const banner of ["warning", "aim"]) {
      this.find(`.${banner}`).hidden = !reading[banner];
      setText(this.find(`.${banner}`), reading[banner]);
    }
    this.element.classList.toggle("untrusted", Boolean(reading.warning));
    const { category, tone, label, basis } = reading.triage;
    Object.assign(this.find(".triage").dataset, { category, tone });
    setText(this.find(".triage strong"), label);
    setText(this.find(".triage span"), reading.alerts.join(", ") || (tone === "immediate" ? basis : ""));
    for (const tile of this.element.querySelectorAll(".sign")) {
      showSign(tile, reading[tile.dataset.sign]);
    }
    const [breathing, pulse] = [reading.respiration.text, reading.heart.text];
    setText(this.find(".now"), `Radar now (not recorded): breathing ${breathing}, pulse ${pulse}`);
  }

  showHover(hover, readingFresh) {
    this.find(".hover").dataset.state = hover ? "fresh" : this.flies ? "stale" : "none";
    setText(this.find(".phase"), hover?.phase ?? (this.flies ? "No word from the aircraft" : ""));
    setText(this.find(".casualty-id"), hover?.active ? hover.casualty_id : "");
    this.find(".alarm").hidden = !hover?.alarm;
    setText(this.find(".alarm"), hover?.alarm ? `TELL THE PILOT: ${hover.alarm}` : "");
    this.find("progress").hidden = !hover?.active;
    this.find("progress").value = hover?.progress ?? 0;
    setText(this.find(".hover-detail"), hover ? hoverDetail(hover, readingFresh) : "");
  }
}

function showSign(tile, sign) {
  tile.dataset.finding = sign.finding;
  setText(tile.querySelector(".value"), sign.headline);
  setText(tile.querySelector(".reason"), sign.detail);
  setText(tile.querySelector(".advice"), sign.advice);
}

function missingReading(last, link) {
  const sign = {
    finding: "stale",
    headline: last ? "Stale" : "Waiting",
    detail: last ? `No update for ${(last.age_s + link.ageS).toFixed(0)}\u00a0s` : "No update yet",
    advice: link.lost
      ? "Check the station and this device's network."
      : "Check the radio link and the radar.",
    text: "unknown",
  };
  const triage = { category: "stale", tone: "stale", label: "NO CURRENT READING" };
  return { respiration: sign, heart: sign, triage, alerts: [], warning: "", aim: "" };
}

function hoverDetail(hover, readingFresh) {
  if (!hover.active) return "";
  const detail = hover.measuring && !readingFresh ? "" : hover.detail; // It quotes the rates.
  const range = hover.range_m === null ? "" : `range ${hover.range_m.toFixed(1)} m`;
  return [`${hover.elapsed_s} s`, range, detail].filter(Boolean).join(" · ");
}
