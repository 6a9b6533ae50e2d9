// One plan on its map, with its panels. Before there is a plan, the network alone.

import { histogram } from "./charts.js";
import { clusterPanel, controllerList, failureChoice, selection } from "./controllers.js";
import { NetworkMap } from "./map.js";
import { routerPanel } from "./routers.js";
import { failureWith, sceneOf, selecting } from "./scene.js";
import { noticeList } from "./summary.js";
import { h } from "./vendor/preact.js";

/**
 * @param {{ network: NetworkData, land: string, plan: PlanData | null }} shown
 * @param {Looking} looking
 * @param {Look} look
 * @param {Solver} [solver]
 */
export function stage({ network, land, plan }, looking, look, solver) {
  const scene = sceneOf(network, plan, looking);

  /** @param {number | null} node */
  function onPick(node) {
    if (!plan) return;
    if (node !== null) solver?.onPick(node);
    const isController = node !== null && node in plan.looks;
    const site = isController ? node : (scene.routers.get(node ?? -1)?.site ?? null);
    const maySelect = !scene.failure || node === null || (isController && failureWith(plan, scene, node) !== null);
    look({ pointed: node, ...(maySelect ? selecting(plan, scene, site) : {}) });
  }

  /** @param {number | null} node */
  const onPoint = (node) => node !== looking.pointed && look({ pointed: node });
  return h(
    "div",
    { class: "stage", style: { "--shape": network.size[1] / network.size[0] } },
    h(NetworkMap, { network, land, plan, scene, looking, onPoint, onPick }),
    plan
      ? h(
          "div",
          { class: "panels" },
          h(
            "section",
            { class: "card", tabindex: -1 },
            h("h2", null, "Controllers and their load"),
            selection(network, plan, scene, look),
            controllerList(network, plan, scene, look),
            failureChoice(plan, looking, look, solver),
          ),
          solver?.panel,
          clusterPanel(network, scene, look),
          responseTimes(plan, scene),
          routerPanel(network, plan, scene, looking, look),
          h(
            "details",
            { id: "assumptions", class: "card" },
            h("summary", null, "Assumptions and notes"),
            noticeList("notes", plan.notes, solver?.buttonFor),
          ),
        )
      : h("div", { class: "panels awaited" }),
  );
}

/**
 * @param {PlanData} plan
 * @param {Scene} scene
 */
function responseTimes(plan, { failure }) {
  return h(
    "section",
    { class: "card" },
    h("h2", null, "Response times"),
    histogram((failure?.layer ?? plan.normal).histogram, plan.boundMs),
    h("p", { class: "small" }, "The plan as a whole, whatever is shown above:"),
    h(
      "ul",
      { id: "facts", class: "small" },
      plan.facts.map((fact) => h("li", null, fact)),
    ),
  );
}

/**
 * Escape shows all again, and a print has every row and note.
 * @param {Look} look
 */
export function listenForStage(look) {
  addEventListener("keydown", ({ key }) => key === "Escape" && look({ selected: null, failure: null }));
  addEventListener("beforeprint", () => {
    look({ showsAll: true });
    document.getElementById("assumptions")?.setAttribute("open", "");
  });
}
