// The page's one state. The workspace is the server's: this tab only sends edits, and follows what comes of them.

import { getForm, getNews, postEdit, reasonFor } from "./server.js";
import { AT_FIRST, Store } from "./shared.js";

const RETRY_MS = 2000;
const [loadedForm, first] = await Promise.all([getForm(), getNews(0)]);

export const form = loadedForm;

/** @type {Store<PageState>} */
export const store = new Store({
  view: /** @type {View} */ (first.parts),
  revision: first.revision,
  lastReading: first.parts.reading ?? null,
  isGone: false,
  sending: 0,
  drafts: {},
  slips: {},
  complaint: "",
  tab: null,
  isAsking: false,
  isDragging: false,
  looking: AT_FIRST,
  steered: "",
  why: null,
  scenarioName: "",
  builtin: "",
  discarding: "",
  sides: [null, ""],
  comparison: null,
  downloading: [],
  downloadNotes: "",
});

/** @type {Look} */
export const look = (changes) => store.update({ looking: { ...store.state.looking, ...changes } });

export const planId = () => store.state.view.answer?.id ?? "";

/**
 * What was picked in one plan means nothing in another.
 * @param {News} news
 */
function take({ run, revision, parts }) {
  if (run !== first.run) location.reload();
  if (run !== first.run || revision <= store.state.revision) return;
  const view = { ...store.state.view, ...parts };
  const { search, sortBy, isDescending } = store.state.looking;
  const isSamePlan = (view.answer?.id ?? "") === planId();
  const looking = isSamePlan ? store.state.looking : { ...AT_FIRST, search, sortBy, isDescending };
  const hasSameFiles = JSON.stringify(view.workspace.files) === JSON.stringify(store.state.view.workspace.files);
  const lastReading = view.reading ?? (hasSameFiles ? store.state.lastReading : null);
  store.update({ view, revision, looking, lastReading });
}

/** A hidden tab rests, as a browser allows only a few connections to one server. */
export async function follow() {
  for (;;) {
    if (document.hidden) await new Promise((resolve) => addEventListener("visibilitychange", resolve, { once: true }));
    const news = await getNews(store.state.revision).catch(() => null);
    if (store.state.isGone === Boolean(news)) store.update({ isGone: !news });
    try {
      if (news) take(news);
    } catch (error) {
      store.update({ complaint: reasonFor(error) });
    }
    if (news?.run !== first.run) await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
  }
}

let inTurn = Promise.resolve("");

/**
 * Edits go one after the other. Returns why it was refused, or nothing.
 * @param {() => Promise<Edit | null>} make called when its turn has come
 */
export function sendInTurn(make) {
  store.update({ sending: store.state.sending + 1, complaint: "" });
  inTurn = inTurn.then(async () => {
    try {
      const edit = await make();
      if (edit) take(await postEdit(edit, first.run, store.state.revision));
      return "";
    } catch (error) {
      return reasonFor(error);
    } finally {
      store.update({ sending: store.state.sending - 1 });
    }
  });
  return inTurn;
}

/** @param {Edit} edit */
export async function send(edit) {
  const complaint = await sendInTurn(async () => edit);
  if (complaint) store.update({ complaint });
}

/** @param {string} name */
export function optionValue(name) {
  return store.state.drafts[name] ?? store.state.view.workspace.options[name] ?? "";
}

/**
 * @param {string} name
 * @returns {string[]}
 */
export function optionItems(name) {
  const value = optionValue(name);
  return typeof value === "boolean" || value === "" ? [] : [value].flat();
}

/** @param {Record<string, Typed>} values */
export function draft(values) {
  store.update({ drafts: { ...store.state.drafts, ...values } });
}

/** @param {string[]} names */
export function dropDrafts(names) {
  /** @type {<Value>(values: Record<string, Value>) => Record<string, Value>} */
  const without = (values) => Object.fromEntries(Object.entries(values).filter(([name]) => !names.includes(name)));
  store.update({ drafts: without(store.state.drafts), slips: without(store.state.slips) });
}

/**
 * The values show at once. Returns why they were refused, or nothing.
 * @param {Record<string, Typed>} options
 * @param {{ label?: string, gesture?: string }} [about]
 */
export async function trySetting(options, about = {}) {
  draft(options);
  const unchanged = () => Object.keys(options).filter((name) => store.state.drafts[name] === options[name]);
  const isOvertaken = () => about.gesture && !unchanged().length;
  const problem = await sendInTurn(async () => (isOvertaken() ? null : { kind: "set", options, ...about }));
  dropDrafts(unchanged());
  return problem;
}

/**
 * @param {Record<string, Typed>} options
 * @param {{ label?: string, gesture?: string }} [about]
 */
export async function set(options, about) {
  const complaint = await trySetting(options, about);
  if (complaint) store.update({ complaint });
}
