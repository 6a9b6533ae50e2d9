// The question: how fast, what it must survive, and what should be least.

import { h, studyChart, valueIn } from "../shared.js";
import { form, optionItems, optionValue, set, store } from "../state.js";
import { button, fieldGroup, slipOf, textInput } from "./controls.js";

const SLIDER_STEPS = 1000;
const ASKED_PLAINLY = ["bound_ms", "survive"];

/** The moves of one drag are undone together. */
let drag = crypto.randomUUID();

/** @param {View} view */
export function questionPanel(view) {
  const groups = Object.entries(form.questionGroups).map(([title, names]) =>
    fieldGroup(
      title,
      names.filter((name) => !ASKED_PLAINLY.includes(name)),
    ),
  );
  return h(
    "section",
    { id: "ask", tabindex: -1 },
    h("h2", null, "Your question"),
    boundField(view),
    placeQuestions(view),
    choices("survive", "Which failures must it survive?", Object.entries(form.failures)),
    choices("cluster", "Is it a cluster that votes?", [
      ["", "no"],
      ["3", "of 3"],
      ["5", "of 5"],
      ["7", "of 7"],
    ]),
    choices("minimize", "What should be least?", [
      ["", "the count"],
      ["cost", "the cost"],
    ]),
    h("div", { id: "chips", class: "controls" }, steeringChips(view)),
    h("details", { id: "more-settings" }, h("summary", null, "More settings"), groups),
  );
}

/**
 * For a list of places, which has no delays of its own.
 * @param {View} view
 */
function placeQuestions({ workspace }) {
  const usual = store.state.lastReading?.network?.usualDelayModel;
  if (!usual && !["delay_model", "cloud", "stay_within"].some((name) => name in workspace.options)) return null;
  return [
    choices(
      "delay_model",
      "How are the sites connected?",
      [
        ["fibre", "straight fibre"],
        ["internet", "the internet"],
        ["cautious", "slow paths"],
      ],
      usual,
    ),
    choices("cloud", "Which clouds may hold controllers?", [
      ["aws", "AWS"],
      ["azure", "Azure"],
      ["gcp", "Google"],
    ]),
    choices("stay_within", "Must routers use controllers at home?", [
      ["EU", "those in the EU"],
      ["GB", "in the UK"],
      ["CH", "in Switzerland"],
    ]),
  ];
}

/**
 * As typed if that is in ms; otherwise as the solver read it.
 * @param {View} view
 */
function boundMsOf({ answer }) {
  const typed = /^([\d.]+)\s*(ms)?$/.exec(String(optionValue("bound_ms")));
  return (typed ? Number(typed[1]) : answer?.plan.boundMs) || 0;
}

/** @param {View} view */
function boundField(view) {
  const [lowMs, highMs] = view.stairs?.rangeMs ?? view.reading?.network?.rangeMs ?? [1, 100];
  const step = Number((10 ** Math.ceil(Math.log10((highMs - lowMs) / SLIDER_STEPS))).toPrecision(1));
  const boundMs = boundMsOf(view);
  const slider = h("input", {
    id: "slider",
    type: "range",
    "aria-label": "The bound in ms",
    min: Number((Math.ceil(lowMs / step) * step).toPrecision(6)),
    max: Math.max(highMs, boundMs),
    step,
    value: boundMs || highMs,
    onInput: (/** @type {Event} */ event) => set({ bound_ms: `${valueIn(event)}ms` }, { gesture: drag }),
    onPointerDown: newDrag,
    onBlur: newDrag,
  });
  return h(
    "div",
    { class: "field" },
    h("span", { class: "ask" }, "How fast must every router be answered?"),
    h("div", { class: "row" }, slider, textInput("bound_ms", { "aria-label": "The bound" })),
    slipOf("bound_ms"),
    staircase(view.stairs, boundMs),
  );
}

function newDrag() {
  drag = crypto.randomUUID();
}

/**
 * @param {StairsView | null} stairs
 * @param {number} boundMs
 */
function staircase(stairs, boundMs) {
  const study = stairs?.study;
  if (!study) return h("p", { class: "no-stairs small" }, stairs && "Working out what each bound takes…");
  const chosen = study.points.findLastIndex(({ values: [fromMs] }) => Number(fromMs) <= boundMs);
  const chart = studyChart("stairs", study, {
    across: 0,
    up: 1,
    chosen,
    onPick: (step) => set({ bound_ms: `${study.points[step].values[0]}ms` }),
  });
  return h(
    "div",
    { class: stairs.isProven ? "" : "rough" },
    chart,
    !stairs.isProven && h("span", { class: "small" }, "Rough steps: a full search may do much better."),
  );
}

/**
 * Any number of them for an option that is a list, and otherwise one.
 * @param {string} name
 * @param {string} question
 * @param {Array<[value: string, words: string]>} answers
 * @param {string} [usual] what holds where none is given
 */
function choices(name, question, answers, usual = "") {
  const isList = form.options[name].kind === "lines";
  const words = optionItems(name)
    .flatMap((text) => text.split(","))
    .map((word) => word.trim());
  const given = words.flatMap((word) => form.shorthands[word] ?? word);
  const boxes = answers.map(([value, label]) => {
    const checked = given.includes(value) || (value === usual && !given.length);
    const toggled = checked ? given.filter((each) => each !== value) : [...given, value].sort();
    const onChange = () => set({ [name]: isList ? toggled : value });
    return h("label", null, h("input", { type: isList ? "checkbox" : "radio", name, value, checked, onChange }), label);
  });
  const others = given.filter((word) => answers.every(([value]) => value !== word));
  const rest = others.length > 0 && h("span", { class: "small" }, `Set: ${others.join(", ")}`);
  return h("fieldset", { class: "field choices" }, h("legend", { class: "ask" }, question), boxes, rest);
}

/** @param {View} view */
export function steeringChips(view) {
  return [chips(view, "keep", "forced"), chips(view, "exclude", "barred")];
}

/**
 * @param {View} view
 * @param {string} name
 * @param {string} fate
 */
function chips({ reading, workspace }, name, fate) {
  const sites = [workspace.options[name] || []].flat().map(String);
  return sites.map((site) => {
    const label = reading?.network?.siteLabels[site] ?? site;
    const release = () => set({ [name]: sites.filter((each) => each !== site) }, { label: `Free ${label}` });
    return button(`${label} ${fate} ×`, release, {
      class: "chip",
      title: "Take this back",
      isOff: name in store.state.drafts,
    });
  });
}
