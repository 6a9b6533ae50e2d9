// The places that name no one town for certain, for the user to settle.

import { h, valueIn } from "../shared.js";
import { optionItems, set } from "../state.js";
import { button, optionsOf } from "./controls.js";

const MOST_SHOWN = 200;

/** @type {Record<string, string>} */
const VERDICTS = { unknown: "not known", doubtful: "in doubt", largest: "the largest of its name" };

/** @param {PlaceView[]} places */
export function placesCard(places) {
  const settled = optionItems("places").map((text) =>
    button(
      `${text.replace("=", " is ")} ×`,
      () => set({ places: optionItems("places").filter((each) => each !== text) }),
      { class: "chip", title: "Take this back" },
    ),
  );
  if (!places.length && !settled.length) return null;
  return h(
    "section",
    { id: "places", class: "card", tabindex: -1 },
    h("h2", null, "Which towns are meant?"),
    places.slice(0, MOST_SHOWN).map(placeRow),
    places.length > MOST_SHOWN &&
      h(
        "p",
        { class: "small" },
        "More follow as these are settled. A column of states or countries settles many at once.",
      ),
    h("div", { class: "controls" }, settled),
  );
}

/** @param {PlaceView} place */
function placeRow({ written, verdict, candidates }) {
  /** @param {string} meant */
  const settle = (meant) =>
    meant.trim() &&
    set({ places: [...optionItems("places"), `${written}=${meant.trim()}`] }, { label: `Settle ${written}` });
  const onChange = (/** @type {Event} */ event) => settle(valueIn(event));
  const label = `Which town is ${written}?`;
  const isKnown = verdict !== "unknown";
  return h(
    "div",
    { key: written, class: "row place" },
    h("span", null, h("strong", null, written), h("span", { class: isKnown ? "tag" : "tag late" }, VERDICTS[verdict])),
    isKnown
      ? [
          h("select", { "aria-label": label, onChange }, optionsOf(candidates)),
          button("Confirm", () => settle(candidates[0][0]), { "aria-label": `Confirm ${written}` }),
        ]
      : h("input", {
          type: "text",
          "aria-label": label,
          placeholder: "A larger town nearby and its country; or lat,lon",
          onChange,
        }),
  );
}
