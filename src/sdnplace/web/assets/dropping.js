// Bringing files: by the file chooser, or by dropping them or their folder.

import { putFile, Refused } from "./server.js";
import { form, sendInTurn, store } from "./state.js";

const MOST_DEPTH = 4;

/** @typedef {[name: string, file: File]} Named */

/** @param {() => Promise<Named[]>} gather */
async function bring(gather) {
  if (store.state.tab !== "compare") store.update({ tab: null });
  const complaint = await sendInTurn(async () => {
    const named = await gather();
    if (!named.length) throw new Refused("There is no file in what was dropped.");
    if (named.length > form.mostFiles) throw new Refused(`Drop up to ${form.mostFiles} files at once.`);
    const files = [];
    for (const [name, file] of named) files.push(await upload(name, file));
    return { kind: "bring", files };
  });
  if (complaint) store.update({ complaint });
}

/**
 * @param {string} name
 * @param {File} file
 */
export async function upload(name, file) {
  const mostBytes = name.endsWith(".sdnplace") ? form.mostWorkspaceBytes : form.mostFileBytes;
  if (file.size > mostBytes) throw new Refused(`${file.name} is larger than the limit of ${mostBytes / 2 ** 20} MB.`);
  await file
    .slice(0, 1)
    .arrayBuffer()
    .catch(() => {
      throw new Refused(`The browser cannot read ${file.name}. If it is a folder, choose the files in it.`);
    });
  return putFile(name, file);
}

/** @param {Event} event of a file chooser */
export function bringChosen(event) {
  const chooser = /** @type {HTMLInputElement} */ (event.currentTarget);
  const files = [...(chooser.files ?? [])];
  chooser.value = ""; // so that the same file can be chosen again
  if (files.length) bring(async () => files.map((file) => [file.name, file]));
}

/**
 * It stops soon after there are too many.
 * @param {FileSystemEntry} entry
 * @param {Named[]} found
 */
async function gatherFrom(entry, found, depth = 0) {
  const isHidden = depth > 0 && /^(\.|~\$)/.test(entry.name);
  if (isHidden || depth > MOST_DEPTH || found.length > form.mostFiles) return;
  if (entry.isFile) {
    const file = await new Promise((resolve) =>
      /** @type {FileSystemFileEntry} */ (entry).file(resolve, () => resolve(null)),
    );
    if (file) found.push([entry.fullPath.slice(1), file]);
    return;
  }
  const reader = /** @type {FileSystemDirectoryEntry} */ (entry).createReader();
  /** @type {() => Promise<FileSystemEntry[]>} */
  const nextBatch = () => new Promise((resolve) => reader.readEntries(resolve, () => resolve([])));
  for (let batch = await nextBatch(); batch.length; batch = await nextBatch()) {
    for (const child of batch) await gatherFrom(child, found, depth + 1);
  }
}

/** @param {DataTransfer} dropped */
function bringDropped(dropped) {
  // The browser empties it as soon as the event is over.
  const items = [...dropped.items]
    .filter(({ kind }) => kind === "file")
    .map((item) => ({ entry: item.webkitGetAsEntry(), file: item.getAsFile() }));
  bring(async () => {
    /** @type {Named[]} */
    const found = [];
    for (const { entry, file } of items) {
      if (entry?.isDirectory) await gatherFrom(entry, found);
      else if (file) found.push([file.name, file]);
    }
    return found;
  });
}

export function listenForDrops() {
  for (const type of /** @type {const} */ (["dragover", "dragleave", "drop"])) {
    addEventListener(type, (event) => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      if (store.state.isDragging !== (type === "dragover")) store.update({ isDragging: type === "dragover" });
      if (type === "drop") bringDropped(event.dataTransfer);
    });
  }
}
