// The table of routers, to sort and to search.

import { remembered, valueIn } from "./store.js";
import { h } from "./vendor/preact.js";
import { counted, inMs, inNameOrder } from "./words.js";

const FIRST_ROWS = 200;

/** @typedef {{ title: string, text(row: SceneRouter): string, ms?(row: SceneRouter): number }} Column */

/**
 * @param {NetworkData} network
 * @param {PlanData} plan
 * @param {Scene} scene
 * @param {Looking} looking
 * @param {Look} look
 */
export function routerPanel(network, plan, scene, { search, sortBy, isDescending, showsAll }, look) {
  return panel(network, plan, scene, search, sortBy, isDescending, showsAll, look);
}

const panel = remembered(
  /**
   * @param {NetworkData} network
   * @param {PlanData} plan
   * @param {Scene} scene
   * @param {string} search
   * @param {string} sortBy
   * @param {boolean} isDescending
   * @param {boolean} showsAll
   * @param {Look} look
   */
  (network, plan, scene, search, sortBy, isDescending, showsAll, look) => {
    const columns = columnsOf(network, plan);
    const sorting = columns.find(({ title }) => title === sortBy) ?? columns[0];
    const rows = rowsOf(scene, columns, search).sort((a, b) => compare(sorting, a, b) * (isDescending ? -1 : 1));
    const shown = showsAll ? rows : rows.slice(0, FIRST_ROWS);
    const headings = columns.map((column) => {
      const order = isDescending ? "descending" : "ascending";
      const onClick = () => look({ sortBy: column.title, isDescending: column === sorting && !isDescending });
      return h(
        "th",
        { scope: "col", class: column.ms ? "number" : "", "aria-sort": column === sorting ? order : undefined },
        h("button", { onClick }, column.title),
      );
    });
    return h(
      "section",
      { class: "card", tabindex: -1 },
      h("h2", null, "Routers"),
      h(
        "div",
        { class: "controls on-screen" },
        searchField(network, scene, search, look),
        h(
          "span",
          { id: "shown", class: "small", "aria-live": "polite" },
          `${shown.length.toLocaleString("en")} of ${counted(scene.routers.size, "router")}`,
        ),
      ),
      h(
        "div",
        { class: "scrolls" },
        h(
          "table",
          { id: "routers" },
          h("thead", null, h("tr", null, headings)),
          h(
            "tbody",
            null,
            shown.map((row) => tableRow(row, columns, look)),
          ),
        ),
      ),
      shown.length < rows.length &&
        h("button", { id: "more", class: "on-screen", onClick: () => look({ showsAll: true }) }, "Show all rows"),
    );
  },
);

/**
 * The map zooms to the router once only one is left, or on Enter.
 * @param {NetworkData} network
 * @param {Scene} scene
 * @param {string} search
 * @param {Look} look
 */
function searchField({ labels }, scene, search, look) {
  /** @type {(text: string, takesFirst: boolean) => void} */
  function find(text, takesFirst) {
    const wanted = plain(text);
    const nodes = wanted ? [...scene.routers.keys()].filter((node) => plain(labels[node]).includes(wanted)) : [];
    const node =
      nodes.find((each) => plain(labels[each]) === wanted) ?? (takesFirst || nodes.length === 1 ? nodes[0] : undefined);
    look(node === undefined ? { search: text, pointed: null } : { search: text, pointed: node, found: { node } });
  }
  return h("input", {
    id: "search",
    type: "search",
    "aria-label": "Find a router",
    placeholder: "Find a router",
    value: search,
    onInput: (/** @type {Event} */ event) => find(valueIn(event), false),
    onKeyDown: (/** @type {KeyboardEvent} */ event) => event.key === "Enter" && find(valueIn(event), true),
  });
}

/** @param {string} text */
function plain(text) {
  return text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().trim();
}

/**
 * @param {NetworkData} network
 * @param {PlanData} plan
 * @returns {Column[]}
 */
function columnsOf({ labels }, { backups, changes, cluster, boundMs }) {
  /** @type {(title: string, key: "travelMs" | "queueMs" | "commitMs" | "responseMs") => Column} */
  const time = (title, key) => ({
    title,
    text: (row) => (row.site === null ? "" : inMs(row[key], boundMs)),
    ms: (row) => (row.site === null ? null : row[key]) ?? Number.MAX_VALUE,
  });
  const mostBackups = Object.values(backups ?? {}).reduce((most, own) => Math.max(most, own.length), 0);
  /** @type {Column[]} */
  const columns = [
    { title: "Router", text: (row) => labels[row.node] },
    { title: "Controller", text: (row) => (row.site === null ? row.fate : labels[row.site]) },
  ];
  for (let depth = 0; depth < mostBackups; depth++) {
    columns.push({
      title: depth ? `Backup ${depth + 1}` : "Backup",
      text: (row) => labels[backups?.[row.node][depth] ?? -1] ?? "",
    });
  }
  if (changes) columns.push({ title: "Change", text: (row) => changeOf(changes, row.node) });
  columns.push(time("Travel", "travelMs"), time("Queueing", "queueMs"));
  if (cluster) columns.push(time("Commit", "commitMs"));
  return [...columns, time("Response", "responseMs")];
}

/**
 * @param {Changes} changes
 * @param {number} node
 */
function changeOf({ moved, joined }, node) {
  if (node in moved) return `moved from ${moved[node]}`;
  return joined.includes(node) ? "new" : "kept";
}

/**
 * @param {Scene} scene
 * @param {Column[]} columns
 * @param {string} search
 */
function rowsOf({ routers, selected, focus, failure }, columns, search) {
  const wanted = plain(search);
  return [...routers.values()]
    .filter((row) => (failure ? focus.has(row.node) || row.site === null : selected === null || row.site === selected))
    .filter((row) => !wanted || columns.some(({ ms, text }) => !ms && plain(text(row)).includes(wanted)));
}

/** @type {(column: Column, one: SceneRouter, other: SceneRouter) => number} */
const compare = ({ ms, text }, one, other) => (ms ? ms(one) - ms(other) : inNameOrder(text(one), text(other)));

/**
 * @param {SceneRouter} row
 * @param {Column[]} columns
 * @param {Look} look
 */
function tableRow(row, [name, ...others], look) {
  const { node } = row;
  const point = () => look({ pointed: node });
  return h(
    "tr",
    { key: node, class: row.isLate ? "late" : "", onMouseEnter: point, onFocusIn: point },
    h("td", null, h("button", { onClick: () => look({ pointed: node, found: { node } }) }, name.text(row))),
    others.map(({ ms, text }) => h("td", { class: ms ? "number" : "" }, text(row))),
  );
}
