import { Board } from "./board.js";
import { setText } from "./dom.js";
import { DronePanel } from "./drone.js";
import { Editor } from "./editor.js";
import { setUpHandoff } from "./handoff.js";
import { showHealth } from "./health.js";
import { SceneMap } from "./map.js";
import { pollState, Revised, stopwatch } from "./station.js";

const [REDRAW_MS, AGES_MS] = [100, 1000];
const byId = (id) => document.getElementById(id);

let state = { stale_s: 2, drones: [], other_health: [], now_s: 0 };
let stateAgeS = stopwatch();
const nowS = () => state.now_s + stateAgeS();

const panels = new Map();
const editor = new Editor(locate);
const board = new Board((key) => editor.open(key), (...answer) => editor.answer(...answer));
const map = new SceneMap((key) => editor.open(key));
const casualties = new Revised("board.json", (cards) => {
  board.show(cards, nowS());
  editor.show(cards, nowS());
  map.showCasualties(cards);
});

function onState(newState, ageS) {
  [state, stateAgeS] = [newState, ageS];
  byId("simulated").hidden = !state.simulated;
  document.body.classList.toggle("simulated", state.simulated);
  byId("storage").hidden = !state.storage_warning;
  setText(byId("storage"), state.storage_warning);
  editor.allow(state.may_change);
  map.useTiles(state.tiles);
  addPanels();
  byId("no-drones").hidden = panels.size > 0;
  casualties.follow(state.casualties_revision);
  draw();
}

// A drone that a restarted station has not found keeps its panel, and shows as silent.
function addPanels() {
  const added = state.drones.filter((drone) => !panels.has(drone.namespace));
  if (!added.length) return;
  for (const drone of added) panels.set(drone.namespace, new DronePanel(drone));
  const inOrder = [...panels.keys()].sort().map((namespace) => panels.get(namespace).element);
  byId("drones").replaceChildren(...inOrder);
}

function draw() {
  const link = { ageS: stateAgeS(), staleS: state.stale_s };
  link.lost = link.ageS >= link.staleS;
  byId("offline").hidden = !link.lost;
  for (const [namespace, panel] of panels) {
    panel.show(state.drones.find((drone) => drone.namespace === namespace) ?? {}, link);
  }
  const others = byId("other-health");
  others.hidden = link.lost || !state.other_health.length;
  others.classList.toggle("notable", showHealth(others, state.other_health));
}

function drawSlowly() {
  board.showAges(nowS());
  editor.showAges(nowS());
  map.showDrones(state.drones, stateAgeS());
}

function showView(view) {
  document.body.dataset.view = view;
  for (const tab of tabs) tab.setAttribute("aria-pressed", tab.dataset.show === view);
}

function locate(card) {
  showView("map");
  map.locate(card);
  byId("map").scrollIntoView({ block: "nearest" });
}

const tabs = document.querySelectorAll("[data-show]");
for (const tab of tabs) tab.onclick = () => (showView(tab.dataset.show), scrollTo(0, 0));
showView("board");
setUpHandoff();
pollState(onState);
setInterval(draw, REDRAW_MS);
setInterval(drawSlowly, AGES_MS);
document.addEventListener("visibilitychange", () => (draw(), drawSlowly()));
