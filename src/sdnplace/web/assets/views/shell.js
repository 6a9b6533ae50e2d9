// The whole page, from its state.

import { GONE } from "../server.js";
import { h } from "../shared.js";
import { send, store } from "../state.js";
import { button } from "./controls.js";
import { dataPanel } from "./data.js";
import { downloadButton, downloadsPanel, WORKSPACE } from "./downloads.js";
import { filesPanel, intakeDialog, leftoverOffers, welcome } from "./files.js";
import { planPanel, problemBox } from "./plan.js";
import { questionPanel } from "./question.js";
import { comparisonPanel, scenarioList, scenariosPanel } from "./scenarios.js";

/** @type {Array<[Tab, string]>} */
const TABS = [
  ["plan", "Plan"],
  ["data", "Data"],
  ["compare", "Compare"],
];

/** @param {PageState} state */
export function shell(state) {
  const { view } = state;
  const hasNetwork = "source" in view.workspace.options;
  return h(
    "div",
    { id: "app", class: state.isDragging ? "is-dragging" : "", "data-version": view.workspace.version },
    topBar(view, hasNetwork),
    h("div", { id: "messages", role: "region", "aria-label": "Messages" }, messages(state)),
    hasNetwork ? desk(state) : firstScreen(view),
    intakeDialog(view.intake),
  );
}

/**
 * @param {View} view
 * @param {boolean} hasNetwork
 */
function topBar({ workspace: { undo, redo, scenarios, isUnsaved }, reading }, hasNetwork) {
  return h(
    "header",
    { id: "top" },
    h("h1", null, "sdnplace"),
    h("span", { id: "size", class: "small" }, reading?.network?.size),
    h("span", { id: "last-edit", class: "small", role: "status" }, undo && `Last change: ${undo}`),
    button("Undo", () => send({ kind: "undo" }), { id: "undo", title: undo, isOff: !undo }),
    button("Redo", () => send({ kind: "redo" }), { id: "redo", title: redo, isOff: !redo }),
    (hasNetwork || scenarios.length > 0) && downloadButton(WORKSPACE, "Save all", isUnsaved ? "primary" : ""),
  );
}

/** @param {PageState} state */
function messages({ view, complaint, isGone }) {
  const troubles = isGone ? [GONE] : [complaint, ...view.remarks].filter(Boolean);
  const dismiss = () => (view.remarks.length ? send({ kind: "dismiss" }) : store.update({ complaint: "" }));
  return [
    troubles.length > 0 &&
      h(
        "div",
        { id: "remarks", class: "banner wary", role: "alert" },
        h(
          "span",
          null,
          troubles.map((text) => h("p", null, text)),
        ),
        !isGone && button("×", dismiss, { class: "quiet", "aria-label": "Dismiss" }),
      ),
    view.intake?.question === "" && h("p", { class: "banner", role: "status" }, "Reading…"),
  ];
}

/** @param {View} view */
function firstScreen(view) {
  const { scenarios } = view.workspace;
  return h(
    "main",
    { key: "welcome", id: "welcome", tabindex: -1 },
    leftoverOffers(view.leftovers),
    welcome(view),
    scenarios.length > 0 && [h("h3", null, "Your scenarios"), scenarioList(scenarios)],
    view.isCompiling &&
      h(
        "p",
        { class: "small", role: "status" },
        "The solver is being compiled, on this first run only. You need not wait.",
      ),
  );
}

/**
 * The data come forward while they are in doubt, and step back once they are settled.
 * @param {PageState} state
 */
function desk(state) {
  const { view, isAsking } = state;
  const tab = state.tab ?? (state.lastReading?.doubt ? "data" : "plan");
  const panels = {
    plan: () => planPanel(state),
    data: () => dataPanel(state.lastReading),
    compare: () => comparisonPanel(state),
  };
  return h(
    "div",
    { key: "desk", id: "desk", class: isAsking ? "is-asking" : "" },
    tabBar(tab, state),
    h("main", { id: "main", tabindex: -1 }, leftoverOffers(view.leftovers), problemBox(view), panels[tab]()),
    h(
      "aside",
      { id: "side", "aria-label": "The question and the downloads" },
      h("p", { id: "in-short", class: "narrow" }, view.answer?.plan.headline ?? view.work.problem?.message),
      filesPanel(view),
      questionPanel(view),
      scenariosPanel(state),
      downloadsPanel(state),
    ),
  );
}

/**
 * @param {Tab} current
 * @param {PageState} state
 */
function tabBar(current, { view: { work }, isAsking }) {
  const tabs = TABS.map(([tab, label]) =>
    h(
      "button",
      {
        id: `tab-${tab}`,
        "aria-current": tab === current && !isAsking,
        onClick: () => store.update({ tab, isAsking: false }),
      },
      label,
    ),
  );
  const isSearching = work.phase === "solving" || work.phase === "stopping";
  return h(
    "nav",
    { id: "tabs", "aria-label": "Views", tabindex: -1 },
    h(
      "button",
      {
        id: "tab-question",
        class: "narrow",
        "aria-current": isAsking,
        onClick: () => store.update({ isAsking: true }),
      },
      "Question",
    ),
    tabs,
    h(
      "span",
      { id: "working" },
      h("span", { id: "progress", class: "small", role: "status" }, work.words),
      (isSearching || work.canResume) &&
        button(isSearching ? "Stop" : "Search again", () => send({ kind: isSearching ? "stop" : "again" }), {
          id: isSearching ? "stop" : "again",
          isOff: work.phase === "stopping",
        }),
    ),
  );
}
