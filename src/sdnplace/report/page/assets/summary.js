// What a plan leads with: its figures, its promise, and what may be wrong with it.

import { h } from "./vendor/preact.js";

/** @typedef {(fix: FixData) => Drawn} ButtonFor */

/** @param {Figure[]} figures */
export function figureTiles(figures) {
  return h(
    "dl",
    { id: "figures" },
    figures.map(({ label, value, remark, tone }) =>
      h(
        "div",
        { key: label, class: `figure ${tone}` },
        h("dt", null, label),
        h("dd", { class: value.length > 9 ? "value long" : "value" }, value),
        h("dd", { class: "remark" }, remark),
      ),
    ),
  );
}

/**
 * @param {string} id
 * @param {NoticeData[]} notices
 * @param {ButtonFor} [buttonFor]
 */
export function noticeList(id, notices, buttonFor) {
  const items = notices.map(({ text, fixes }) =>
    h("li", { key: text }, h("span", null, text), buttonFor && fixes.map(buttonFor)),
  );
  return items.length > 0 && h("ul", { id, class: "notices" }, items);
}

/**
 * @param {PlanData} plan
 * @param {"h1" | "h2"} heading
 * @param {ButtonFor} [buttonFor]
 */
export function summary(plan, heading, buttonFor) {
  return h(
    "header",
    { class: "summary" },
    figureTiles(plan.figures),
    h(
      "div",
      { class: "claim" },
      h(heading, { id: "headline" }, plan.headline),
      h("span", { id: "proof", class: plan.isProven ? "badge proven" : "badge" }, plan.badge),
    ),
    h("p", { id: "question" }, plan.question),
    noticeList("warnings", plan.warnings, buttonFor),
    noticeList("caveats", plan.caveats, buttonFor),
  );
}
