// The downloads. Each is made from the plan that is shown.

import { upload } from "../dropping.js";
import { postErrand, reasonFor } from "../server.js";
import { h } from "../shared.js";
import { form, planId, store } from "../state.js";
import { button, fieldGroup } from "./controls.js";

export const WORKSPACE = "workspace.sdnplace";
const NEED_NO_PLAN = [WORKSPACE, "sdnplace.toml", "network.xlsx"];
const FOR_PEOPLE = {
  "brief.html": "Brief",
  "brief.xlsx": "Its workbook",
  "plan.html": "Map",
  "plan.xlsx": "Plan as xlsx",
};
const FOR_TOOLS = {
  "sdnplace.toml": "Project file",
  "plan.json": "Plan",
  "plan.csv": "CSV",
  "plan.geojson": "GeoJSON",
  "ovs.sh": "Open vSwitch…",
  "onos.sh": "ONOS…",
  "topology.py": "Mininet",
};
/** @type {Record<string, string>} */
const COLUMNS_OF_SWITCHES = { "ovs.sh": "id, bridge and address", "onos.sh": "id, dpid and address" };

/**
 * @param {string} name
 * @param {File} [table] of switches
 */
async function download(name, table) {
  const plan = planId();
  store.update({ downloading: [...store.state.downloading, name], downloadNotes: "" });
  try {
    const switches = table && (await upload(table.name, table));
    const response = await postErrand({ kind: "download", plan, name, switches });
    save(name, await response.blob());
    const notes = decodeURIComponent(response.headers.get("Sdnplace-Notes") ?? "");
    store.update({ downloadNotes: `Your browser has saved ${name}.`, complaint: notes });
  } catch (error) {
    store.update({ complaint: `No ${name}. ${reasonFor(error)}` });
  }
  store.update({ downloading: store.state.downloading.filter((each) => each !== name) });
}

/**
 * @param {string} name
 * @param {Blob} content
 */
function save(name, content) {
  const href = URL.createObjectURL(content);
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** @param {string} name */
function askForSwitches(name) {
  store.update({ complaint: `Choose your table of switches, with the columns ${COLUMNS_OF_SWITCHES[name]}.` });
  const chooser = Object.assign(document.createElement("input"), { type: "file" });
  chooser.addEventListener("change", () => download(name, chooser.files?.[0]));
  chooser.click();
}

/**
 * @param {string} name
 * @param {Drawn} label
 * @param {string} [kind]
 */
export function downloadButton(name, label, kind) {
  const isOff = store.state.downloading.includes(name) || !(planId() || NEED_NO_PLAN.includes(name));
  const act = () => (name in COLUMNS_OF_SWITCHES ? askForSwitches(name) : download(name));
  return button(label, act, { id: `download-${name.replace(".", "-")}`, class: kind, isOff });
}

/** @param {PageState} state */
export function downloadsPanel({ view, downloading, downloadNotes }) {
  const { command, isRepeatable } = view.workspace;
  /** @param {Record<string, string>} labels */
  const buttons = (labels) =>
    h(
      "div",
      { class: "controls" },
      Object.entries(labels).map(([name, label]) =>
        downloadButton(name, label, name === "brief.html" ? "primary" : ""),
      ),
    );
  const progress = `Preparing ${downloading.join(" and ")}${view.briefProgress ? `: ${view.briefProgress}` : ""}…`;
  return h(
    "section",
    { id: "take", tabindex: -1 },
    h("h2", null, "Take it away"),
    buttons(FOR_PEOPLE),
    h(
      "p",
      { id: "download-status", class: "small", role: "status" },
      downloadNotes,
      downloading.length > 0 && ` ${progress}`,
    ),
    fieldGroup("What the brief adds", form.briefOptions),
    h(
      "details",
      { id: "for-tools", class: "group" },
      h("summary", null, "For other tools"),
      buttons(FOR_TOOLS),
      view.answer &&
        h(
          "p",
          { id: "about-command", class: "small" },
          isRepeatable
            ? "The same plan on the command line, in the folder of your files:"
            : "The same question on the command line. That search may end with another plan, so download this one to keep it.",
        ),
      h("pre", { id: "command" }, command),
    ),
  );
}
