// The files: the first screen, the list of those in use, and the question of what a new one is for.

import { bringChosen } from "../dropping.js";
import { h, remembered, valueIn } from "../shared.js";
import { form, send, store } from "../state.js";
import { button } from "./controls.js";
import { downloadButton } from "./downloads.js";

const BUILTIN_EXAMPLE = "topozoo/Geant2012";

/**
 * @param {string} label
 * @param {string} [kind]
 */
function chooser(label, kind) {
  return [
    button(label, () => document.getElementById("files")?.click(), { id: "choose", class: kind }),
    h("input", { id: "files", type: "file", multiple: true, hidden: true, onChange: bringChosen }),
  ];
}

const networkList = remembered(() =>
  h(
    "datalist",
    { id: "networks" },
    form.networks.map((value) => h("option", { value })),
  ),
);

function builtinField() {
  /** @param {Event} event */
  function onSubmit(event) {
    event.preventDefault();
    if (store.state.builtin.trim()) send({ kind: "bring", builtin: store.state.builtin });
  }
  const input = h("input", {
    id: "builtin",
    type: "text",
    list: "networks",
    "aria-label": "A built-in network",
    placeholder: "A built-in network, such as germany50",
    autocomplete: "off",
    value: store.state.builtin,
    onInput: (/** @type {Event} */ event) => store.update({ builtin: valueIn(event) }),
  });
  return h("form", { class: "row", onSubmit }, input, networkList(), h("button", null, "Use"));
}

/** @param {View} view */
export function welcome(view) {
  /** @type {(title: string, about: string, edit: Edit) => Drawn} */
  const example = (title, about, edit) =>
    button([h("strong", null, title), h("span", { class: "small" }, about)], () => send(edit), { class: "example" });
  return [
    h("h2", null, "How few controllers does your network need?"),
    h("p", { class: "lead" }, "And where do they go, and which routers does each serve? Every plan is checked."),
    h(
      "div",
      { id: "drop" },
      h("p", null, "Drop a workbook, CSV files, a graph, a project's folder or a saved workspace here."),
      chooser("Choose files", "primary"),
      h(
        "p",
        { class: "small" },
        "A sheet of links with their lengths is enough, or one of sites with their positions. Nothing leaves this machine.",
      ),
    ),
    fileList(view.workspace.files),
    h("h3", null, "Or start from one of ours"),
    h(
      "div",
      { id: "examples" },
      form.examples.map(({ name, title, about }) => example(title, about, { kind: "bring", example: name })),
      example("A research network", "GÉANT in 2012, from the Topology Zoo", {
        kind: "bring",
        builtin: BUILTIN_EXAMPLE,
      }),
      downloadButton(
        "network.xlsx",
        [
          h("strong", null, "A blank workbook"),
          h("span", { class: "small" }, "To download and fill in, with help on each column"),
        ],
        "example",
      ),
    ),
    builtinField(),
  ];
}

/** @param {FileView[]} files */
function fileList(files) {
  const rows = files.map(({ name, label, role, isMissing }) =>
    h(
      "li",
      { key: name, class: "row" },
      h(
        "span",
        null,
        h("span", { class: "file" }, label),
        " ",
        h("span", { class: isMissing ? "small late" : "small" }, isMissing ? "missing: drop it here" : role),
      ),
      button("×", () => send({ kind: "remove", name }), { class: "quiet", "aria-label": `Remove ${label}` }),
    ),
  );
  return rows.length > 0 && h("ul", { id: "file-list" }, rows);
}

/** @param {View} view */
export function filesPanel(view) {
  return h(
    "section",
    { id: "bring", tabindex: -1 },
    h("h2", null, "Your network"),
    fileList(view.workspace.files),
    h(
      "div",
      { class: "controls" },
      chooser("Add or replace…"),
      button("Start anew", () => send({ kind: "clear" })),
    ),
    h("details", { class: "group" }, h("summary", null, "A built-in network"), builtinField()),
  );
}

/** @param {LeftoverView[]} leftovers */
export function leftoverOffers(leftovers) {
  return leftovers.map(({ id, words }) =>
    h(
      "div",
      { key: id, class: "banner offer" },
      h("span", null, `Work that was not downloaded: ${words}.`),
      button("Restore", () => send({ kind: "restore", name: id }), { class: "primary" }),
      store.state.discarding === id
        ? button("Discard for good", () => send({ kind: "discard", name: id }), { class: "late" })
        : button("Discard…", () => store.update({ discarding: id })),
    ),
  );
}

/** @param {IntakeView | null} intake */
export function intakeDialog(intake) {
  const isAsking = Boolean(intake?.question);
  /** @param {number | null} choice */
  const choose = (choice) => intake && send({ kind: "choose", intake: intake.id, choice });
  /** @param {HTMLDialogElement | null} dialog */
  function ref(dialog) {
    if (isAsking && !dialog?.open) dialog?.showModal();
    if (!isAsking) dialog?.close();
  }
  /** @param {Event} event */
  function onCancel(event) {
    event.preventDefault();
    choose(null);
  }
  return h(
    "dialog",
    { id: "intake", ref, "aria-labelledby": "intake-question", onCancel },
    isAsking && [
      h("h2", { id: "intake-question" }, intake?.question),
      h(
        "p",
        { class: "small" },
        "Nothing has changed yet. Your question stays unless you start a new one, and you can undo.",
      ),
      intake?.choices.map(({ label, outcome }, choice) =>
        button([h("strong", null, label), h("span", { class: "small" }, outcome)], () => choose(choice), {
          class: "example",
        }),
      ),
      button("Leave all as it is", () => choose(null)),
    ],
  );
}
