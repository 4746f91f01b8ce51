// Text only ever enters the page through textContent, so no name can become markup.

export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

export function fromTemplate(id) {
  return document.getElementById(id).content.firstElementChild.cloneNode(true);
}

export function newElement(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

const shown = new WeakMap();

// Fills `element` anew only if `data` differs from what it was last filled from.
export function whenChanged(element, data, children) {
  const signature = JSON.stringify(data);
  if (shown.get(element) === signature) return;
  shown.set(element, signature);
  element.replaceChildren(...children());
}
