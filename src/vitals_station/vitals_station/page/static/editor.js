// The dialog in which a medic changes one casualty and sees their history.

import { newCard, showAges } from "./card.js";
import { newElement, setText, whenChanged } from "./dom.js";
import { getJson, post } from "./station.js";
import { timeOfDay } from "./times.js";

export class Editor {
  constructor(onLocate) {
    this.dialog = document.getElementById("editor");
    this.cards = [];
    for (const group of this.dialog.querySelectorAll(".choices")) {
      for (const button of group.children) {
        button.onclick = () => this.send(this.key, group.dataset.field, button.value);
      }
    }
    for (const form of this.dialog.querySelectorAll("form[data-field]")) {
      form.onsubmit = (event) => (event.preventDefault(), this.submit(form));
    }
    this.find(".split").onclick = () => this.send(this.key, "split", "");
    this.find(".locate").onclick = () => (this.dialog.close(), onLocate(this.card));
  }

  find(selector) {
    return this.dialog.querySelector(selector);
  }

  get card() {
    return this.cards.find((card) => card.key === this.key);
  }

  open(key) {
    this.key = key;
    this.find(".problem").hidden = true;
    this.find('[data-field="name"] input').value = this.card.name;
    this.find('[data-field="note"] input').value = "";
    whenChanged(this.find(".history"), null, () => []);
    this.dialog.showModal();
    this.show(this.cards, this.nowS);
  }

  // What was typed stays in its box until the station has it.
  async submit(form) {
    const [input, button] = [form.querySelector("input"), form.querySelector("button")];
    button.disabled = true;
    const taken = await this.send(this.key, form.dataset.field, input.value);
    button.disabled = false;
    if (taken && form.dataset.field === "note") input.value = "";
  }

  // An answer to the offer on the card `shownKey`. Only a refusal opens the dialog.
  async answer(shownKey, key, field, value) {
    const { refusal } = await postChange(key, field, value);
    if (!refusal) return;
    this.open(shownKey);
    this.showRefusal(refusal);
  }

  async send(key, field, value) {
    const { refusal } = await postChange(key, field, value);
    this.showRefusal(refusal);
    return !refusal;
  }

  showRefusal(refusal) {
    const problem = this.find(".problem");
    setText(problem, refusal ? `NOT CHANGED. ${refusal}` : "");
    problem.hidden = !refusal;
    if (refusal) problem.scrollIntoView({ block: "nearest" });
  }

  allow(mayChange) {
    this.find("fieldset").disabled = !mayChange;
    this.find(".read-only").hidden = mayChange;
  }

  show(cards, nowS) {
    this.cards = cards;
    const card = this.card;
    if (!card) this.dialog.close(); // Somebody else has merged it.
    if (this.dialog.open) {
      setText(this.find("h2 bdi"), card.name);
      whenChanged(this.find(".shown"), card, () => [newCard(card)]);
      for (const button of this.dialog.querySelectorAll(".choices button")) {
        button.setAttribute("aria-pressed", card[button.parentElement.dataset.field] === button.value);
      }
      this.find(".split").hidden = card.ids.length < 2;
      this.find(".locate").hidden = !card.place;
      const place = card.place?.map((degrees) => degrees.toFixed(6)).join(", ") ?? "Place unknown";
      setText(this.find(".place"), `${card.ids.join(" + ")}: ${place}`);
      this.showHistory(card.key, nowS);
    }
    this.showAges(nowS);
  }

  showAges(nowS) {
    this.nowS = nowS;
    if (this.dialog.open) showAges(this.find(".casualty"), this.card, nowS);
  }

  async showHistory(key, nowS) {
    const asked = (this.lastAsked = Symbol());
    const events = await getJson(`history.json?key=${encodeURIComponent(key)}`);
    if (!events || asked !== this.lastAsked) return;
    whenChanged(this.find(".history"), events, () =>
      events.map(({ at_s, text }) => {
        const item = newElement("li");
        item.append(newElement("b", timeOfDay(at_s, nowS)), text);
        return item;
      }),
    );
  }
}

function postChange(key, field, value) {
  return post("changes", "application/json", JSON.stringify({ key, field, value }));
}
