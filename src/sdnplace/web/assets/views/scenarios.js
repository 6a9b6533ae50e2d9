// The scenarios, and two of them side by side.

import { postErrand, reasonFor } from "../server.js";
import { h, valueIn } from "../shared.js";
import { planId, send, sendInTurn, store } from "../state.js";
import { button, optionsOf } from "./controls.js";

/** @param {PageState} state */
export function scenariosPanel({ view, scenarioName }) {
  /** @param {Event} event */
  function onSubmit(event) {
    event.preventDefault();
    keep(scenarioName);
  }
  const onInput = (/** @type {Event} */ event) => store.update({ scenarioName: valueIn(event) });
  return h(
    "section",
    { id: "keep", tabindex: -1 },
    h("h2", null, "Scenarios"),
    h(
      "form",
      { class: "row", onSubmit },
      h("input", {
        id: "scenario-name",
        type: "text",
        "aria-label": "A name for this plan",
        placeholder: "Name this plan",
        value: scenarioName,
        onInput,
      }),
      h("button", { id: "keep-scenario", "aria-disabled": !planId() }, "Keep"),
    ),
    scenarioList(view.workspace.scenarios),
  );
}

/** @param {string} name */
async function keep(name) {
  const plan = planId();
  const complaint = plan
    ? await sendInTurn(async () => ({ kind: "keep", name, plan }))
    : "There is no plan to keep yet.";
  store.update(complaint ? { complaint } : { scenarioName: "" });
}

/** @param {ScenarioView[]} scenarios */
export function scenarioList(scenarios) {
  const rows = scenarios.map(({ name, words, isOpen, isOfOtherNetwork }) =>
    h(
      "li",
      { key: name, class: isOpen ? "row is-open" : "row" },
      h(
        "span",
        null,
        h("span", { class: "file" }, name),
        isOfOtherNetwork && h("span", { class: "tag" }, "another network"),
        h("span", { class: "small words" }, words),
      ),
      button("Open", () => send({ kind: "open", name }), { "aria-label": `Open ${name}`, isOff: isOpen }),
      button("×", () => send({ kind: "forget", name }), { class: "quiet", "aria-label": `Remove ${name}` }),
    ),
  );
  return rows.length > 0 && h("ul", { id: "scenarios" }, rows);
}

/**
 * The names of the two sides. The present question has none.
 * @param {PageState} state
 * @returns {[string, string]}
 */
function sidesOf({ view, sides: [left, right] }) {
  const names = ["", ...view.workspace.scenarios.map(({ name }) => name)];
  const usual = view.workspace.scenarios.findLast(({ isOpen }) => !isOpen)?.name ?? names.at(-1) ?? "";
  return [left !== null && names.includes(left) ? left : usual, names.includes(right) ? right : ""];
}

/**
 * @param {string} key
 * @param {[string, string]} sides
 */
async function fetchComparison(key, sides) {
  if (store.state.comparison?.key === key) return;
  store.update({ comparison: { key, view: null, problem: "" } });
  /** @type {PageState["comparison"]} */
  const comparison = await postErrand({ kind: "compare", plan: planId(), sides }).then(
    async (response) => ({ key, view: await response.json(), problem: "" }),
    (error) => ({ key, view: null, problem: reasonFor(error) }),
  );
  if (store.state.comparison?.key === key) store.update({ comparison });
}

/**
 * It is shown only while it is for the plans that the two sides have now, and is fetched again when they change.
 * @param {PageState} state
 */
export function comparisonPanel(state) {
  const { scenarios, options } = state.view.workspace;
  if (!scenarios.length)
    return h(
      "p",
      { class: "card" },
      "Keep a plan as a scenario, and then change the question. Here they will stand side by side.",
    );
  const sides = sidesOf(state);
  const plans = sides.map((side) => scenarios.find(({ name }) => name === side)?.planId ?? planId());
  const key = JSON.stringify([sides, plans, options]);
  const current = state.comparison?.key === key ? state.comparison : null;
  if (!current && plans.every(Boolean)) queueMicrotask(() => fetchComparison(key, sides));
  const waiting = plans.every(Boolean) ? "Comparing…" : "Each side needs a plan.";
  /** @type {Array<[string, string]>} */
  const choices = [["", "Now"], ...scenarios.map(({ name }) => /** @type {[string, string]} */ ([name, name]))];
  /** @type {(id: string, label: string, value: string, pick: (name: string) => PageState["sides"]) => Drawn} */
  const picker = (id, label, value, pick) =>
    h(
      "select",
      {
        id,
        "aria-label": label,
        value,
        onChange: (/** @type {Event} */ event) => store.update({ sides: pick(valueIn(event)) }),
      },
      optionsOf(choices),
    );
  return h(
    "section",
    { id: "comparison", class: "card" },
    h("h2", null, "Side by side"),
    h(
      "div",
      { class: "row" },
      picker("left", "One scenario", sides[0], (name) => [name, sides[1]]),
      picker("right", "The other scenario", sides[1], (name) => [sides[0], name]),
    ),
    h(
      "div",
      { id: "compared" },
      current?.view ? compared(current.view) : h("p", { role: "status" }, current?.problem || waiting),
    ),
  );
}

/** @param {ComparisonView} comparison */
function compared({ names, rows, changes, moves, maps }) {
  return [
    h(
      "table",
      null,
      h(
        "thead",
        null,
        h(
          "tr",
          null,
          h("td", null),
          names.map((name) => h("th", { scope: "col" }, name)),
        ),
      ),
      h(
        "tbody",
        null,
        rows.map(([title, ...cells]) =>
          h(
            "tr",
            null,
            h("th", { scope: "row" }, title),
            cells.map((cell) => h("td", null, cell)),
          ),
        ),
      ),
    ),
    h(
      "div",
      { class: "maps" },
      maps.map((src, side) =>
        h(
          "figure",
          null,
          h("img", { src, alt: `Map of ${names[side]}` }),
          h("figcaption", { class: "small" }, names[side]),
        ),
      ),
    ),
    h("h3", null, `From ${names[0]} to ${names[1]}`),
    h(
      "ul",
      null,
      changes.map((line) => h("li", null, line)),
    ),
    moves && h("details", null, h("summary", null, "Every move"), h("pre", { class: "scrolls", tabindex: 0 }, moves)),
  ];
}
