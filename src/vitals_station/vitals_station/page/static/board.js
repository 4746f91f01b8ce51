// The cards, in the order that the station gives, and their tally.

import { isOverdue, newCard, showAges } from "./card.js";
import { newElement, whenChanged } from "./dom.js";

const TALLIED = [
  ["immediate", "urgent"],
  ["alert", "to check"],
  ["unknown", "not assessed"],
];
// A card that has just moved under the thumb must not take a tap that was meant for another.
const SETTLE_MS = 700;

export class Board {
  constructor(onOpen, onAnswer) {
    this.list = document.getElementById("cards");
    this.shown = new Map();
    this.cards = [];
    this.list.addEventListener("click", ({ target }) => {
      const { key, field, value } = target.dataset;
      const shown = this.shown.get(target.closest(".casualty")?.dataset.key);
      if (!shown) return;
      if (!field) onOpen(shown.card.key);
      else if (performance.now() - shown.movedMs > SETTLE_MS) onAnswer(shown.card.key, key, field, value);
    });
  }

  // Only what has changed is built anew, which keeps a long list quick and its scrolling steady.
  show(cards, nowS) {
    const before = this.shown;
    this.cards = cards;
    this.shown = new Map(cards.map((card, index) => [card.key, kept(before.get(card.key), card, index)]));
    for (const [key, { element }] of before) {
      if (this.shown.get(key)?.element !== element) element.remove();
    }
    let next = this.list.firstElementChild;
    for (const { element } of this.shown.values()) {
      if (element === next) next = next.nextElementSibling;
      else this.list.insertBefore(element, next);
    }
    document.getElementById("no-casualties").hidden = cards.length > 0;
    this.showAges(nowS);
  }

  showAges(nowS) {
    for (const { element, card } of this.shown.values()) showAges(element, card, nowS);
    const present = this.cards.filter((card) => card.state !== "evacuated");
    const counts = [
      ...TALLIED.map(([tone, words]) => [present.filter((card) => card.tone === tone).length, words, tone]),
      [present.filter((card) => isOverdue(card, nowS)).length, "overdue", "stale"],
      [this.cards.length - present.length, "evacuated", "calm"],
    ].filter(([count]) => count > 0);
    const total = `${this.cards.length} ${this.cards.length === 1 ? "casualty" : "casualties"}`;
    whenChanged(document.getElementById("tally"), [total, counts], () => [
      newElement("span", total),
      ...counts.map(tallyChip),
    ]);
  }
}

function kept(old, card, index) {
  const signature = JSON.stringify(card);
  const same = old?.signature === signature;
  const movedMs = same && old.index === index ? old.movedMs : performance.now();
  return { card, signature, index, movedMs, element: same ? old.element : newCard(card) };
}

function tallyChip([count, words, tone]) {
  const chip = newElement("span", `${count} ${words}`);
  chip.dataset.tone = tone;
  return chip;
}
