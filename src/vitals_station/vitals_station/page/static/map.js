// Casualties and drones on a Leaflet map, north up. It needs no tiles and no internet.

import { newElement, setText } from "./dom.js";

const [MOST_ZOOM, FIT_ZOOM] = [24, 21];
const LOST_S = 5;

export class SceneMap {
  constructor(onOpen) {
    Object.assign(this, { onOpen, pins: new Map(), drones: new Map(), following: true, credit: "" });
    this.note = document.getElementById("map-note");
    if (!window.L) {
      document.getElementById("map").hidden = document.getElementById("fit").hidden = true;
      setText(this.note, "No map: install xstatic-leaflet with pip, or libjs-leaflet with apt.");
      return;
    }
    const area = document.getElementById("map");
    const still = { zoomAnimation: false, fadeAnimation: false, markerZoomAnimation: false };
    this.map = L.map(area, { attributionControl: false, maxZoom: MOST_ZOOM, zoomSnap: 0.25, ...still });
    this.map.setView([0, 0], FIT_ZOOM);
    L.control.scale({ imperial: false, maxWidth: 140 }).addTo(this.map);
    for (const touch of ["pointerdown", "wheel", "keydown"]) {
      area.addEventListener(touch, () => (this.following = false), { capture: true, passive: true });
    }
    document.getElementById("fit").onclick = () => ((this.following = true), this.fit());
    new ResizeObserver(() => (this.map.invalidateSize(), this.fit())).observe(area);
  }

  useTiles(tiles) {
    if (!this.map || !tiles || this.tiles) return;
    const zooms = { minNativeZoom: tiles.min_zoom, maxNativeZoom: tiles.max_zoom };
    const shown = { minZoom: Math.max(tiles.min_zoom - 2, 0), maxZoom: MOST_ZOOM };
    this.tiles = L.tileLayer("tiles/{z}/{x}/{y}", { ...zooms, ...shown }).addTo(this.map);
    // It may be HTML. A parsed document runs nothing and loads nothing.
    this.credit = new DOMParser().parseFromString(tiles.credit, "text/html").body.textContent;
    this.showNote();
  }

  showCasualties(cards) {
    if (!this.map) return;
    const present = cards.filter((card) => card.state !== "evacuated");
    const placed = present.filter((card) => card.place);
    this.unplaced = present.length - placed.length;
    const looks = placed.map(({ key, place, pin, tone, rank, label, name }) => [
      key,
      { place, pin, tone, rank, title: `${name}: ${label}` },
    ]);
    this.replace(this.pins, looks, (key, look) => {
      const pin = newElement("div", look.pin, "marker");
      pin.dataset.tone = look.tone;
      const options = { title: look.title, zIndexOffset: -1000 * look.rank }; // The worst on top.
      return marker(look.place, pin, options).on("click", () => this.onOpen(key));
    });
    this.showNote();
    this.fit();
  }

  showDrones(drones, linkAgeS) {
    if (!this.map) return;
    const looks = drones
      .filter((drone) => drone.place)
      .map(({ namespace, name, place }) => [
        namespace,
        { name, place: place.degrees, lost: place.age_s + linkAgeS > LOST_S },
      ]);
    this.replace(this.drones, looks, (_, { name, place, lost }) => {
      const ring = newElement("div", "", `drone-marker${lost ? " lost" : ""}`);
      ring.append(newElement("b", lost ? `${name}, last seen` : name));
      return marker(place, ring, { interactive: false, keyboard: false, zIndexOffset: -1e6 });
    });
    const inView = this.map.getBounds().pad(-0.05);
    if (looks.some(([, { place }]) => !inView.contains(place))) this.fit();
  }

  locate(card) {
    this.following = false;
    this.map?.invalidateSize().setView(card.place, FIT_ZOOM + 1, { animate: false });
  }

  replace(shown, looks, newMarker) {
    const wanted = new Map(looks.map(([key, look]) => [key, JSON.stringify(look)]));
    for (const [key, old] of shown) {
      if (wanted.get(key) !== old.signature) old.marker.remove(), shown.delete(key);
    }
    for (const [key, look] of looks) {
      if (shown.has(key)) continue;
      shown.set(key, { signature: wanted.get(key), marker: newMarker(key, look).addTo(this.map) });
    }
  }

  // Keeps everything in view until the viewer moves the map.
  fit() {
    const places = [...this.pins.values(), ...this.drones.values()].map((one) => one.marker.getLatLng());
    if (!this.following || !places.length || !this.map.getSize().x) return;
    this.map.fitBounds(places, { paddingTopLeft: [40, 60], paddingBottomRight: [40, 50], maxZoom: FIT_ZOOM, animate: false });
  }

  showNote() {
    const unplaced = this.unplaced ? `${this.unplaced} not shown: place unknown.` : "";
    setText(this.note, `${unplaced} ${this.credit}`.trim());
  }
}

// Given an element, Leaflet parses no HTML.
function marker(place, element, options) {
  return L.marker(place, { icon: L.divIcon({ html: element, className: "", iconSize: [0, 0] }), ...options });
}
