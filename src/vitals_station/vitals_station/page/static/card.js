// One casualty's card. The station settles the words; only ages are worked out here.

import { fromTemplate, newElement, setText } from "./dom.js";
import { ago } from "./times.js";

export function newCard(card) {
  const element = fromTemplate("card-template");
  const find = (selector) => element.querySelector(selector);
  Object.assign(element.dataset, { key: card.key, tone: card.tone, state: card.state });
  find(".label").textContent = card.label;
  find(".by").textContent = card.category ? "by medic" : "by radar";
  find(".name").textContent = card.name;
  find(".pin").textContent = card.pin;
  find(".pin").hidden = card.pin === card.name;
  find(".alerts").append(...card.alerts.map((alert) => newElement("li", alert)));
  find(".rates").append(...Object.entries(card.signs).map(signColumn));
  find(".state").textContent = card.state.toUpperCase();
  find(".state").hidden = !card.state;
  if (card.simulated) find(".tags").append(newElement("b", "SIMULATED", "simulated"));
  find(".more").append(
    ...card.remarks.map((remark) => newElement("small", remark)),
    ...card.notes.slice(-1).map((note) => newElement("p", note.text, "note")),
    ...card.offers.map(offerBox),
  );
  return element;
}

export function isOverdue(card, nowS) {
  return card.due_s !== null && nowS > card.due_s;
}

export function showAges(element, card, nowS) {
  const read = card.signs.respiration.finding !== "no_reading" || card.alerts.length > 0;
  setText(element.querySelector(".age"), `${read ? "Read" : "Tried"} ${ago(card.read_s, nowS)}`);
  const overdue = element.querySelector(".overdue");
  if (overdue.hidden === isOverdue(card, nowS)) overdue.hidden = !overdue.hidden;
  const pulseS = card.signs.heart.at_s;
  const apart = pulseS !== card.read_s && card.signs.heart.finding !== "no_reading";
  setText(element.querySelector('[data-sign="heart"] .own-age'), apart ? ago(pulseS, nowS) : "");
}

function signColumn([name, sign]) {
  const column = newElement("div", "", sign.alarming ? "alarming" : "");
  Object.assign(column.dataset, { sign: name, finding: sign.finding });
  column.append(
    newElement("h3", sign.title),
    newElement("b", sign.value),
    newElement("small", sign.why),
    newElement("small", sign.trend.join(" → "), "trend"),
    newElement("small", "", "own-age"),
  );
  return column;
}

function offerBox(offer) {
  const box = newElement("div", "", "offer");
  box.append(newElement("p", offer.text));
  for (const [field, words] of [["merge", "Yes, merge"], ["apart", "No, two people"]]) {
    const button = newElement("button", words);
    Object.assign(button.dataset, { field, key: offer.key, value: offer.other });
    box.append(button);
  }
  return box;
}
