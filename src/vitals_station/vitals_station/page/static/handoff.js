// The dialog with the exports, the import, and the link for other devices.

import { newElement, setText } from "./dom.js";
import { getJson, post } from "./station.js";

export function setUpHandoff() {
  const dialog = document.getElementById("handoff");
  const [picker, outcome] = [dialog.querySelector("input"), dialog.querySelector(".outcome")];

  document.getElementById("open-handoff").onclick = async () => {
    setText(outcome, "");
    dialog.showModal();
    const links = (await getJson("share.json")) ?? [];
    dialog.querySelector(".links").replaceChildren(...links.flatMap(linkParts));
  };

  picker.onchange = async () => {
    if (!picker.files.length) return;
    const answer = await post("import", "application/octet-stream", picker.files[0]);
    setText(outcome, answer.refusal ?? answer.outcome);
    picker.value = "";
  };
}

function linkParts({ link, code }) {
  return [
    newElement("h3", "Scan to join. Whoever has this link can make changes."),
    Object.assign(newElement("img"), { src: code, alt: "QR code of the link" }),
    newElement("p", link, "link"),
  ];
}
