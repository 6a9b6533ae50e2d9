// The local page.

import { listenForDrops } from "./dropping.js";
import { listenForStage } from "./shared.js";
import { follow, look, send, store } from "./state.js";
import { shell } from "./views/shell.js";

/**
 * A field that is being typed in keeps its own undo.
 * @param {KeyboardEvent} event
 */
function onKey(event) {
  const key = event.key?.toLowerCase();
  const isTyping =
    event.target instanceof Element && event.target.matches("textarea, input:is([type=text], [type=search])");
  if (isTyping || !(event.ctrlKey || event.metaKey) || (key !== "z" && key !== "y")) return;
  event.preventDefault();
  send({ kind: key === "y" || event.shiftKey ? "redo" : "undo" });
}

addEventListener("keydown", onKey);
listenForStage(look);
listenForDrops();
store.show(shell);
follow();
