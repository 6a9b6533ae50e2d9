// A saved report: its plan, or a study's plans to choose from.

import { studyChart } from "./charts.js";
import { AT_FIRST } from "./scene.js";
import { listenForStage, stage } from "./stage.js";
import { Store, valueIn } from "./store.js";
import { summary } from "./summary.js";
import { h } from "./vendor/preact.js";

/** @type {SavedReport} */
const { title, network, land, plans, study } = JSON.parse(document.getElementById("data")?.textContent ?? "");
const store = new Store({ chosen: 0, across: 0, up: 1, looking: AT_FIRST });

/** @type {Look} */
const look = (changes) => store.update({ looking: { ...store.state.looking, ...changes } });
/** @param {number} chosen */
const choose = (chosen) => store.update({ chosen, looking: AT_FIRST });

/**
 * @param {string} label
 * @param {string[]} options
 * @param {number} value
 * @param {(picked: number) => void} onPick
 */
function picker(label, options, value, onPick) {
  const onChange = (/** @type {Event} */ event) => onPick(Number(valueIn(event)));
  return h(
    "label",
    null,
    `${label} `,
    h(
      "select",
      { value, onChange },
      options.map((words, place) => h("option", { value: place }, words)),
    ),
  );
}

/** @param {Study} shown */
function studyPanel(shown) {
  const { chosen, across, up } = store.state;
  return h(
    "section",
    { id: "study", class: "card" },
    h("h1", null, shown.headline),
    h("p", null, shown.about, h("span", { class: "on-screen" }, " Pick a point to see its plan.")),
    h(
      "div",
      { class: "controls" },
      picker(
        "Plan",
        shown.points.map(({ label }) => label),
        chosen,
        choose,
      ),
      shown.axes.length > 2 && [
        picker("Across", shown.axes, across, (picked) => store.update({ across: picked })),
        picker("Up", shown.axes, up, (picked) => store.update({ up: picked })),
      ],
    ),
    studyChart("study-chart", shown, { across, up, chosen, onPick: choose }),
  );
}

listenForStage(look);
store.show(({ chosen, looking }) =>
  h(
    "main",
    { class: "report", tabindex: -1 },
    h("p", { class: "kicker" }, title),
    study && studyPanel(study),
    summary(plans[chosen], study ? "h2" : "h1"),
    stage({ network, land, plan: plans[chosen] }, looking, look),
  ),
);
