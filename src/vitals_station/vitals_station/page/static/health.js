// The nodes' diagnostics. Which part has a problem is always in view; the details fold away.

import { newElement, setText, whenChanged } from "./dom.js";

const LEVEL_WORDS = { warn: "WARNING", error: "FAULT", stale: "LOST", ok: "OK" };

// Returns whether a medic should see it: a drone's mere warnings are for its operator.
export function showHealth(panel, checks) {
  const problems = checks.filter((check) => check.level !== "ok");
  const passed = `${checks.length - problems.length} of ${checks.length} checks OK`;
  setText(panel.querySelector(".health summary"), `Health: ${checks.length ? passed : "unknown"}`);
  const partsAt = (level) => new Set(problems.filter((one) => one.level === level).map(partOf));
  const byLevel = ["stale", "error", "warn"].map((level) => [level, [...partsAt(level)].join(", ")]);
  showLines(panel.querySelector(".problems"), byLevel.filter(([, parts]) => parts));
  const inFull = ({ level, node, check, message }) => [level, `${check ? `${node}, ${check}` : node}: ${message}`];
  showLines(panel.querySelector(".health .checks"), checks.map(inFull));
  return problems.some((problem) => problem.level !== "warn" || problem.node === "vitals_station");
}

function partOf({ part, check }) {
  return check ? `${part} (${check})` : part;
}

function showLines(list, lines) {
  whenChanged(list, lines, () =>
    lines.map(([level, text]) => {
      const item = newElement("li");
      item.dataset.level = level;
      item.append(newElement("b", LEVEL_WORDS[level]), newElement("span", text));
      return item;
    }),
  );
}
