// How the files were read: every sheet and column, what each was taken for, and which rows count.

import { counted, h, noticeList, valueIn } from "../shared.js";
import { form, optionItems, set } from "../state.js";
import { fieldGroup, fixButton, optionsOf } from "./controls.js";
import { placesCard } from "./places.js";

const TABLE_WORDS = { link: "Of a link", node: "Of a router or site" };

/** @param {ReadingView | null} reading */
export function dataPanel(reading) {
  const tables = reading?.tables ?? [];
  return h(
    "div",
    { id: "reading", class: "panels", tabindex: -1 },
    placesCard(reading?.places ?? []),
    tables.map((table) => tableCard(table, tables)),
    h(
      "section",
      { class: "card" },
      h("h2", null, "Notes on the reading"),
      noticeList("reading-notes", reading?.network?.notes ?? [], fixButton) ||
        h("p", { class: "small" }, "There are none."),
      fieldGroup("Options for reading", form.readingOptions),
    ),
  );
}

/**
 * @param {TableView} table
 * @param {TableView[]} all
 */
function tableCard({ origin, size, isUsed, columns, cells, rows }, all) {
  const headings = columns.map((column) =>
    h("th", { scope: "col" }, h("span", null, column.title), !cells && meaningChoice(column)),
  );
  return h(
    "section",
    { key: origin, class: "card sheet" },
    h("h2", null, origin, !isUsed && h("span", { class: "tag" }, "not used")),
    h("p", { class: "small" }, size),
    cells && h("label", null, "Each cell holds ", meaningChoice(cells)),
    h(
      "div",
      { class: "scrolls", tabindex: 0, role: "group", "aria-label": `The first rows of ${origin}` },
      h(
        "table",
        null,
        h("thead", null, h("tr", null, headings)),
        h(
          "tbody",
          null,
          rows.map((row) =>
            h(
              "tr",
              null,
              row.map((cell) => h("td", { title: cell }, cell)),
            ),
          ),
        ),
      ),
    ),
    columns.filter(({ values }) => values.length).map((column) => rowFilter(column, all)),
  );
}

/** @param {string} text a key of `columns`, or a whole choice such as rtt_ms=avg */
function meaningIn(text) {
  const [key] = text.split("=");
  return /^(delay|rtt|length)_/.test(key) ? key.split("_")[0] : key;
}

/** @param {ColumnView} column */
function meaningChoice({ title, header, key, isAssumed }) {
  const choices = optionItems("columns");
  const given = choices.find((text) => text.slice(text.indexOf("=") + 1) === header);
  const shown = given?.split("=")[0] || key;

  /** @param {Event} event */
  function onChange(event) {
    const picked = valueIn(event);
    const meaning = meaningIn(picked || shown);
    const others = choices.filter((text) => text !== given && meaningIn(text) !== meaning);
    const label = picked ? `Read ${title} as ${picked.replaceAll("_", " in ")}` : `Leave out ${title}`;
    set({ columns: [...others, picked ? `${picked}=${header}` : `${meaning}=none`] }, { label });
  }

  const groups = Object.entries(TABLE_WORDS).map(([table, label]) =>
    h(
      "optgroup",
      { label },
      optionsOf(
        Object.entries(form.columns[table]).map(([value, words]) => [
          value,
          isAssumed && value === shown ? `${words}, assumed` : words,
        ]),
      ),
    ),
  );
  const isUnlisted = shown && Object.values(form.columns).every((keys) => !(shown in keys));
  return h(
    "select",
    { "aria-label": `Read ${title} as`, class: shown ? "" : "unused", value: shown, onChange },
    h("option", { value: "" }, "not used"),
    isUnlisted && h("option", { value: shown }, shown.replaceAll("_", " ")),
    groups,
  );
}

/**
 * A condition holds for every table that has the column, so it is made from the values in all of them.
 * @param {ColumnView} column
 * @param {TableView[]} tables
 */
function rowFilter({ title, values }, tables) {
  /** @param {string} text */
  const isThis = (text) => text.trim().toLowerCase() === title.toLowerCase();
  const everywhere = tables.flatMap(({ columns }) =>
    columns.filter((each) => isThis(each.title)).flatMap((each) => each.values),
  );
  const conditions = optionItems("where").filter((condition) => isThis(condition.split(/!?=/)[0]));
  // The reading lags behind a click, so it is asked only about a condition that says what to keep.
  const leftOut = new Set(
    conditions.every((condition) => condition.includes("!="))
      ? conditions.flatMap((condition) =>
          condition
            .split("!=")[1]
            .split(",")
            .map((text) => text.trim()),
        )
      : everywhere.filter(({ isKept }) => !isKept).map(({ text }) => text),
  );
  /** @type {(one: string, other: string) => boolean} */
  const isAlike = (one, other) => one.toLowerCase() === other.toLowerCase();
  /** @param {string} text */
  const isLeftOut = (text) => [...leftOut].some((each) => isAlike(each, text));

  /** @type {(text: string, words: string) => void} */
  function toggle(text, words) {
    const after = isLeftOut(text) ? [...leftOut].filter((each) => !isAlike(each, text)) : [...leftOut, text];
    const others = optionItems("where").filter((condition) => !conditions.includes(condition));
    const label = `${isLeftOut(text) ? "Count" : "Leave out"} rows whose ${title} is ${words}`;
    set({ where: after.length ? [...others, `${title}!=${after.join(",")}`] : others }, { label });
  }

  const boxes = values.map(({ text, rows }) =>
    h(
      "label",
      { key: text },
      h("input", { type: "checkbox", checked: !isLeftOut(text), onChange: () => toggle(text, text || "blank") }),
      text || h("em", null, "blank"),
      h("span", { class: "small" }, counted(rows, "row")),
    ),
  );
  return h(
    "fieldset",
    { key: title, class: "field choices" },
    h("legend", null, `Count the rows whose ${title} is`),
    boxes,
  );
}
