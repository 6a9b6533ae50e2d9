// Talking to the server.

export const GONE = "sdnplace no longer answers. Start it again: it will offer your work back.";

/** The server said no, or said nothing. Its message is for the user. */
export class Refused extends Error {}

/**
 * @param {string} path
 * @param {RequestInit} [request]
 */
async function call(path, request) {
  const response = await fetch(path, request).catch(() => null);
  if (response?.ok) return response;
  throw new Refused(response?.status === 400 ? (await response.json()).message : GONE);
}

/** @returns {Promise<Form>} */
export async function getForm() {
  return (await call("/form")).json();
}

/**
 * It waits until there is some.
 * @param {number} revision
 * @returns {Promise<News>}
 */
export async function getNews(revision) {
  return (await call(`/view?after=${revision}`)).json();
}

/**
 * @param {Edit} edit
 * @param {string} run
 * @param {number} revision
 * @returns {Promise<News>}
 */
export async function postEdit(edit, run, revision) {
  return (await call(`/edits?run=${run}&after=${revision}`, { method: "POST", body: JSON.stringify(edit) })).json();
}

/** @param {Errand} errand */
export function postErrand(errand) {
  return call("/errands", { method: "POST", body: JSON.stringify(errand) });
}

/**
 * @param {string} name
 * @param {File} file
 * @returns {Promise<Upload>}
 */
export async function putFile(name, file) {
  return (await call(`/files?name=${encodeURIComponent(name)}`, { method: "PUT", body: file })).json();
}

/**
 * The message of a refusal. Any other error is a fault of ours, which must not stop the page.
 * @param {unknown} error
 */
export function reasonFor(error) {
  if (error instanceof Refused) return error.message;
  reportError(error);
  return "Something went wrong in this page. Your work is safe: reload it.";
}
