// The controllers with their load, the failures that can be tried, and the cluster.

import { bar, colourOf, SHAPES } from "./marks.js";
import { failureWith, selecting } from "./scene.js";
import { remembered, valueIn } from "./store.js";
import { h } from "./vendor/preact.js";
import { counted, inNameOrder, percent } from "./words.js";

export const controllerList = remembered(
  /** @type {(network: NetworkData, plan: PlanData, scene: Scene, look: Look) => Drawn} */
  (network, plan, scene, look) => {
    const { labels } = network;
    /** @param {number} site */
    const isUnnamed = (site) => Number(/^\d+$/.test(labels[site]));
    const sites = [...scene.controllers.keys()].sort(
      (a, b) => isUnnamed(a) - isUnnamed(b) || inNameOrder(labels[a], labels[b]),
    );
    return h(
      "ul",
      { id: "controllers" },
      sites.map((site) => h("li", { key: site }, controllerButton(network, plan, scene, site, look))),
    );
  },
);

/**
 * @param {NetworkData} network
 * @param {PlanData} plan
 * @param {Scene} scene
 * @param {number} site
 * @param {Look} look
 */
function controllerButton(network, plan, scene, site, look) {
  const { routers = 0, load = 0, share = 0 } = scene.controllers.get(site) ?? {};
  const [{ sessions, prices, changes }, isDown] = [plan, scene.down.has(site)];
  const colour = colourOf(network, plan.looks[site][0]);
  const figures = [counted(routers, "router")];
  if (!sessions?.areAll) figures.push(share || !load ? `${percent(share)} full` : `${load.toLocaleString("en")}/s`);
  if (sessions) figures.push(counted(sessions.held[site], "session"));
  if (prices) figures.push(/^\d/.test(prices[site]) ? `cost ${prices[site]}` : prices[site]);
  const age = changes?.opened.includes(site) ? "new" : "kept";
  const onClick = () => look(selecting(plan, scene, site === scene.selected ? null : site));
  return h(
    "button",
    { "aria-pressed": site === scene.selected, class: isDown ? "down" : share >= 1 ? "late" : "", onClick },
    h(
      "svg",
      { viewBox: "-1.5 -1.5 3 3", width: 18, height: 18, "aria-hidden": true },
      h("path", { d: SHAPES[plan.looks[site][1]], style: { fill: colour } }),
    ),
    h(
      "span",
      { class: "about" },
      h(
        "span",
        { class: "name" },
        network.labels[site],
        changes && h("span", { class: `tag ${age}` }, age),
        scene.cluster?.voters.includes(site) && h("span", { class: "tag" }, site === scene.leader ? "leader" : "voter"),
      ),
      h("span", { class: "small" }, isDown ? "failed" : figures.join(", ")),
    ),
    bar([isDown ? 0 : sessions?.areAll ? sessions.held[site] / sessions.most : share, colour]),
  );
}

/**
 * What is selected or has failed, and the buttons that go on from there.
 * @param {NetworkData} network
 * @param {PlanData} plan
 * @param {Scene} scene
 * @param {Look} look
 */
export function selection(network, plan, scene, look) {
  const { selected, failure } = scene;
  const next = failureWith(plan, scene, selected);
  let label = scene.down.size > 1 ? "Restore them" : "Restore it";
  if (next !== null && selected !== null) {
    const what = plan.failures[next].down.length > scene.down.size + 1 ? "site" : "controller";
    label = failure ? `Fail ${network.labels[selected]} too` : `Fail this ${what}`;
  }
  const verdict = failure?.isSurvived ? "failed survived" : "failed";
  return h(
    "div",
    { id: "selection", class: failure ? verdict : "", tabindex: -1 },
    h("p", { id: "selection-text", "aria-live": "polite" }, selectionText(network, plan, scene)),
    (selected !== null || failure) &&
      h(
        "div",
        { class: "controls on-screen" },
        (next !== null || failure) && h("button", { id: "fail", onClick: () => look({ failure: next }) }, label),
        h("button", { id: "clear", onClick: () => look({ selected: null, failure: null }) }, "Show all"),
      ),
  );
}

/**
 * @param {NetworkData} network
 * @param {PlanData} plan
 * @param {Scene} scene
 */
function selectionText(network, { sessions }, { selected, failure, controllers }) {
  if (failure) return `${failure.event}. ${failure.summary}`;
  if (selected === null) return "Point at a router for its path. Select a controller for its routers, or to fail it.";
  const { routers = 0, load = 0 } = controllers.get(selected) ?? {};
  const burdens = sessions?.areAll ? [] : [`${load.toLocaleString("en")} requests/s`];
  if (sessions) burdens.push(counted(sessions.held[selected], "session"));
  return `${network.labels[selected]} serves ${counted(routers, "router")}, with ${burdens.join(" and ")}.`;
}

/**
 * @param {PlanData} plan
 * @param {Looking} looking
 * @param {Look} look
 * @param {Solver} [solver]
 */
export function failureChoice(plan, { failure, loaded }, look, solver) {
  /** @param {Event} event */
  async function onChange(event) {
    const place = valueIn(event) === "" ? null : Number(valueIn(event));
    const further = place === null || place in loaded ? undefined : plan.further?.[place - plan.failures.length];
    if (place === null || !further) return look({ selected: null, failure: place });
    const figures = await solver?.loadFailure(further);
    look(figures ? { selected: null, failure: place, loaded: { ...loaded, [place]: figures } } : {});
  }
  return h(
    "label",
    { class: "failure-choice on-screen" },
    "Try any failure",
    h("select", { id: "failure-choice", value: failure ?? "", onChange }, failureOptions(plan, loaded)),
  );
}

const failureOptions = remembered(
  /** @type {(plan: PlanData, loaded: Looking["loaded"]) => Drawn} */
  (plan, loaded) => {
    const failures = [...plan.failures, ...(plan.further ?? [])].map((each, place) => ({
      ...(loaded[place] ?? each),
      place,
    }));
    const groups = [...new Set(failures.map(({ kind }) => kind))].map((kind) =>
      h(
        "optgroup",
        { label: kind },
        failures
          .filter((each) => each.kind === kind)
          .map(({ label, isSurvived, place }) => h("option", { value: place }, label + verdictOf(isSurvived))),
      ),
    );
    return [h("option", { value: "" }, "none"), groups, plan.leftOut && h("option", { disabled: true }, plan.leftOut)];
  },
);

/** @param {boolean | null} isSurvived */
function verdictOf(isSurvived) {
  if (isSurvived === null) return " (not tried)";
  return isSurvived ? "" : " (not survived)";
}

/**
 * @param {NetworkData} network
 * @param {Scene} scene
 * @param {Look} look
 */
export function clusterPanel({ labels }, { cluster, leader }, look) {
  if (!cluster) return null;
  const voters = Object.keys(cluster.leaders).map((voter) => h("option", { value: voter }, labels[Number(voter)]));
  /** @param {Event} event */
  const onChange = (event) => look({ leader: Number(valueIn(event)) });
  return h(
    "section",
    { id: "cluster", class: "card", tabindex: -1 },
    h("h2", null, "The cluster"),
    h("p", { id: "quorum", class: leader === null ? "late" : "", "aria-live": "polite" }, cluster.words),
    leader !== null &&
      h(
        "div",
        { class: "controls" },
        h("label", null, "Let this voter lead ", h("select", { id: "leader-choice", value: leader, onChange }, voters)),
        h("span", { id: "commits", class: "small" }, cluster.leaders[leader]),
      ),
  );
}
