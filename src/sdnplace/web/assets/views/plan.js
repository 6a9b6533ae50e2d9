// The answer: the plan with its steering, or why there is none.

import { postErrand, reasonFor } from "../server.js";
import { counted, figureTiles, h, inNameOrder, remembered, stage, summary, valueIn } from "../shared.js";
import { look, optionItems, planId, send, set, store } from "../state.js";
import { button, fixButton, optionsOf } from "./controls.js";
import { downloadButton } from "./downloads.js";
import { steeringChips } from "./question.js";

/** @type {Figure[]} */
const AWAITED = ["Controllers", "Slowest response", "Room to grow"].map((label) => ({
  label,
  value: "…",
  remark: "",
  tone: "plain",
}));

/** @param {PageState} state */
export function planPanel(state) {
  const { reading, answer, work } = state.view;
  const network = reading?.network;
  /** @type {Solver} */
  const solver = {
    panel: answer && network && steering(state, answer, network),
    buttonFor: fixButton,
    onPick,
    loadFailure,
  };
  const isAwaited = !answer && work.phase !== "idle";
  return h(
    "div",
    { id: "answer", "aria-busy": work.phase !== "idle" || state.sending > 0, tabindex: -1 },
    answer && summary(answer.plan, "h2", fixButton),
    answer && nextSteps(answer, reading?.places ?? []),
    isAwaited && h("header", { class: "summary awaited" }, figureTiles(AWAITED)),
    network &&
      stage(
        { network: answer?.drawing ?? network.drawing, land: network.land, plan: answer?.plan ?? null },
        state.looking,
        look,
        solver,
      ),
  );
}

/**
 * From an estimate to a plan that can be signed.
 * @param {AnswerView} answer
 * @param {PlaceView[]} places
 */
function nextSteps({ hasEstimates }, places) {
  const doubts = places.filter(({ verdict }) => verdict !== "largest").length;
  if (!hasEstimates && !doubts) return null;
  return h(
    "div",
    { id: "next-steps", class: "controls small" },
    doubts > 0 && button(`Settle ${counted(doubts, "town")}`, () => store.update({ tab: "data" }), { class: "fix" }),
    hasEstimates && [
      downloadButton("pings.csv", "What to measure", "fix"),
      downloadButton("pings.sh", "As a script for fping", "fix"),
      "Drop the results on this page, and it plans again.",
    ],
  );
}

/**
 * With its remedies, and the way back from the edit that led to it.
 * @param {View} view
 */
export function problemBox(view) {
  const [{ problem }, { undo }] = [view.work, view.workspace];
  if (!problem) return null;
  return h(
    "div",
    { id: "problem", class: "banner alarm", role: "alert" },
    h("p", { id: "problem-text" }, problem.message),
    h(
      "div",
      { id: "fixes", class: "controls" },
      problem.fixes.map(fixButton),
      view.reading?.network && steeringChips(view),
      undo && button(`Undo: ${undo}`, () => send({ kind: "undo" })),
    ),
  );
}

/** @param {number} node */
function onPick(node) {
  const steered = store.state.view.answer?.siteOf[node];
  if (steered !== undefined) store.update({ steered });
}

/** @param {FurtherFailure} failure */
async function loadFailure({ kind, index }) {
  const plan = planId();
  try {
    /** @type {Failure} */
    const figures = await (await postErrand({ kind, plan, index })).json();
    return plan === planId() ? figures : null;
  } catch (error) {
    if (plan === planId()) store.update({ complaint: reasonFor(error) });
    return null;
  }
}

/** @param {string} site */
async function askWhy(site) {
  const why = { plan: planId(), site, text: "Solving…" };
  store.update({ why });
  const text = await postErrand({ kind: "why", plan: why.plan, site }).then((response) => response.json(), reasonFor);
  if (store.state.why === why) store.update({ why: { ...why, text } });
}

const siteOptions = remembered(
  /** @type {(answer: AnswerView, network: NetworkView) => Drawn} */
  ({ siteOf }, { siteLabels }) => {
    /** @type {Array<[string, string]>} */
    const sites = [...new Set(Object.values(siteOf))].map((site) => [site, siteLabels[site] ?? site]);
    return optionsOf([["", "Pick a site"], ...sites.sort(([, one], [, other]) => inNameOrder(one, other))]);
  },
);

/**
 * Only the sites that may hold a controller are offered.
 * @param {PageState} state
 * @param {AnswerView} answer
 * @param {NetworkView} network
 */
function steering({ steered, why }, answer, network) {
  const nodes = Object.keys(answer.siteOf)
    .map(Number)
    .filter((node) => answer.siteOf[node] === steered);
  const [site, isOff] = [nodes.length ? steered : "", !nodes.length];
  /** @type {(name: string) => string[]} */
  const without = (name) => optionItems(name).filter((each) => each !== site);
  /** @type {(verb: string, name: string, other: string) => Drawn} */
  const mover = (verb, name, other) => {
    const move = () =>
      set(
        { [name]: [...without(name), site], [other]: without(other) },
        { label: `${verb} ${network.siteLabels[site] ?? site}` },
      );
    return button(verb, move, { id: verb.toLowerCase(), isOff });
  };
  const onChange = (/** @type {Event} */ event) => store.update({ steered: valueIn(event) });
  return h(
    "section",
    { id: "steer", class: "card" },
    h("h2", null, "Steer"),
    h(
      "div",
      { class: "controls" },
      h(
        "select",
        { id: "site-choice", "aria-label": "The site to steer", value: site, onChange },
        siteOptions(answer, network),
      ),
      mover("Force", "keep", "exclude"),
      mover("Bar", "exclude", "keep"),
      button(nodes.some((node) => node in answer.plan.looks) ? "Why here?" : "Why not?", () => askWhy(site), {
        id: "why",
        isOff,
      }),
    ),
    h("p", { id: "why-answer", "aria-live": "polite" }, why?.plan === answer.id && why.site === site && why.text),
  );
}
