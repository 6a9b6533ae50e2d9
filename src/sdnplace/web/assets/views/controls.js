// Buttons and fields. Every field comes from the declaration of options, and holds its value as it would be typed.

import { h, valueIn } from "../shared.js";
import { draft, dropDrafts, form, optionItems, optionValue, set, store, trySetting } from "../state.js";

/**
 * One that is off can still hold the focus, which a disabled one would drop.
 * @param {Drawn} label
 * @param {() => unknown} act
 * @param {{ isOff?: boolean, id?: string, class?: string, title?: string, "aria-label"?: string }} [more]
 */
export function button(label, act, { isOff = false, ...attributes } = {}) {
  return h("button", { type: "button", "aria-disabled": isOff, onClick: () => isOff || act(), ...attributes }, label);
}

/** @param {FixData} fix */
export function fixButton({ label, outcome, options }) {
  return button([label, outcome && h("span", { class: "outcome" }, outcome)], () => set(options, { label }), {
    class: "fix",
  });
}

/** @param {Array<[value: string, words: string]>} pairs */
export function optionsOf(pairs) {
  return pairs.map(([value, words]) => h("option", { value }, words));
}

/**
 * What is refused stays in its field, with the reason under it.
 * @param {string} name
 * @param {string} text
 */
async function commit(name, text) {
  const lines = text
    .split("\n")
    .map((line) => line.trim())
    .filter(Boolean);
  const slip = await trySetting({ [name]: ["lines", "names"].includes(form.options[name].kind) ? lines : text.trim() });
  if (slip)
    store.update({ drafts: { ...store.state.drafts, [name]: text }, slips: { ...store.state.slips, [name]: slip } });
}

/**
 * @param {string} name
 * @param {Record<string, string>} [attributes]
 */
export function textInput(name, attributes) {
  const { kind, default: usual } = form.options[name];
  const shared = {
    id: `option-${name}`,
    value: optionItems(name).join(kind === "lines" ? "\n" : ", "),
    "aria-invalid": name in store.state.slips,
    onInput: (/** @type {Event} */ event) => draft({ [name]: valueIn(event) }),
    onChange: (/** @type {Event} */ event) => commit(name, valueIn(event)),
    onBlur: () => store.state.sending || name in store.state.slips || dropDrafts([name]),
    onKeyDown: (/** @type {KeyboardEvent} */ event) => event.key === "Escape" && dropDrafts([name]),
    ...attributes,
  };
  return kind === "lines"
    ? h("textarea", { rows: 2, ...shared })
    : h("input", { type: "text", placeholder: usual, autocomplete: "off", ...shared });
}

/** @param {string} name */
export function slipOf(name) {
  return name in store.state.slips && h("span", { class: "slip", role: "alert" }, store.state.slips[name]);
}

/** @param {string} name */
function inputFor(name) {
  const [{ kind, choices, default: usual }, id, value] = [form.options[name], `option-${name}`, optionValue(name)];
  if (kind === "switch")
    return h("input", { id, type: "checkbox", checked: Boolean(value), onChange: () => set({ [name]: !value }) });
  if (kind !== "choice") return textInput(name);
  const others = choices.filter((each) => each !== usual).map((each) => h("option", { value: each }, each));
  const onChange = (/** @type {Event} */ event) => set({ [name]: valueIn(event) });
  return h(
    "select",
    { id, value: value === usual ? "" : String(value), onChange },
    h("option", { value: "" }, usual || "not set"),
    others,
  );
}

/** @param {string} name */
export function field(name) {
  const { words, help } = form.options[name];
  return h(
    "label",
    { key: name, class: "field" },
    h("span", { class: "name" }, words),
    inputFor(name),
    slipOf(name),
    h("span", { class: "small" }, help),
  );
}

/**
 * Fields that are folded away. The title says how many of them are set.
 * @param {string} title
 * @param {string[]} names
 */
export function fieldGroup(title, names) {
  const inUse = names.filter((name) => name in store.state.view.workspace.options).length;
  return h(
    "details",
    { key: title, class: "group" },
    h("summary", null, title, inUse > 0 && h("span", { class: "tag" }, `${inUse} set`)),
    names.map(field),
  );
}
