// The map in its frame, with its buttons, its legend and the card for one router.

import { MapCanvas } from "./map_canvas.js";
import { listenForGestures } from "./map_gestures.js";
import { bar } from "./marks.js";
import { routeOf } from "./scene.js";
import { Component, h } from "./vendor/preact.js";
import { inMs } from "./words.js";

const HOW_TO_USE =
  "Map of the network. Arrow keys pan, plus and minus zoom, 0 fits. The tables list every controller and router.";
const FATES = {
  "cut off": "Cut off: it can reach no controller.",
  lost: "Lost: no path is left to the main part of the network.",
  failed: "It has failed, and sends nothing.",
  "": "",
};

/**
 * @typedef {object} MapProps
 * @property {NetworkData} network
 * @property {string} land
 * @property {PlanData | null} plan
 * @property {Scene} scene
 * @property {Looking} looking
 * @property {(node: number | null) => void} onPoint
 * @property {(node: number | null) => void} onPick
 */

/** @extends {Component<MapProps>} */
export class NetworkMap extends Component {
  /** @type {MapCanvas | null} */
  canvas = null;

  /** @param {SVGSVGElement | null} element */
  attach = (element) => {
    this.canvas?.remove();
    this.canvas = element && new MapCanvas(element, this.props.network, this.props.scene);
    if (!this.canvas) return;
    listenForGestures(this.canvas, {
      onPoint: (node) => this.props.onPoint(node),
      onPick: (node) => this.props.onPick(node),
    });
  };

  componentDidMount() {
    this.componentDidUpdate(null);
  }

  /** @param {MapProps | null} before */
  componentDidUpdate(before) {
    const { network, land, scene, looking } = this.props;
    if (land !== before?.land) this.canvas?.trace("land", [land]);
    if (network !== before?.network || scene !== before.scene) this.canvas?.show(network, scene);
    if (looking.found && looking.found !== before?.looking.found) this.canvas?.zoomTo(looking.found.node);
    this.canvas?.showRoute(routeOf(scene.routers.get(looking.pointed ?? -1)) ?? []);
  }

  render() {
    const { network, plan, scene, looking } = this.props;
    const router = plan && scene.routers.get(looking.pointed ?? -1);
    const isOnLeft =
      router && (this.canvas?.places[router.node]?.[0] ?? 0) < (this.canvas?.element.clientWidth ?? 0) / 2;
    return h(
      "figure",
      { "aria-label": "Map" },
      h(
        "div",
        { class: network.period === null ? "frame" : "frame on-globe" },
        h("svg", { id: "map", ref: this.attach, tabindex: 0, role: "application", "aria-label": HOW_TO_USE }),
        h(
          "span",
          { class: "zoom on-screen" },
          h("button", { id: "zoom-in", "aria-label": "Zoom in", onClick: () => this.canvas?.move(1.6) }, "+"),
          h("button", { id: "zoom-out", "aria-label": "Zoom out", onClick: () => this.canvas?.move(1 / 1.6) }, "−"),
          h("button", { id: "zoom-fit", onClick: () => this.canvas?.fit() }, "Fit"),
        ),
        h(
          "div",
          { id: "tip", role: "status", class: isOnLeft ? "aside" : "", hidden: !router },
          router && card(network, plan, router),
        ),
      ),
      legend(network, scene),
    );
  }
}

/**
 * @param {NetworkData} network
 * @param {Scene} scene
 */
function legend(network, scene) {
  const hasPlan = scene.controllers.size > 0;
  /** @type {Array<[kind: string, words: string, isShown: unknown]>} */
  const keys = [
    ["controller", "Controller", hasPlan],
    ["router", hasPlan ? "Router, marked like its controller" : "Router", true],
    ["link", "Link", network.links.length],
    ["assignment", "Assignment", hasPlan],
    ["moved", "Moved", scene.changes],
    ["offered", "Allowed site", network.offered.length],
    ["cluster", "From the leader to a voter", scene.cluster],
    ["cut", "Cut", scene.failure?.cut.length],
    ["too-slow", "Late or cut off", [...scene.routers.values()].some(({ isLate }) => isLate)],
  ];
  return h(
    "figcaption",
    { id: "legend", class: "small" },
    keys.map(([kind, words, isShown]) => Boolean(isShown) && h("span", null, h("i", { class: `key ${kind}` }), words)),
    h("span", { class: "credit" }, network.caption),
  );
}

/**
 * @param {NetworkData} network
 * @param {PlanData} plan
 * @param {SceneRouter} router
 */
function card({ labels }, plan, router) {
  const name = h("strong", null, labels[router.node]);
  if (router.site === null) return [name, h("p", { class: "late" }, FATES[router.fate])];
  const { travelMs, queueMs, commitMs, responseMs, isLate } = router;
  const wholeMs = Math.max(plan.boundMs ?? 0, responseMs ?? travelMs ?? 0) || 1;
  const stops = router.route.map((node) => labels[node]);
  if (stops.length > 8) stops.splice(3, stops.length - 6, "…");
  const backups = plan.backups?.[router.node].map((node) => labels[node]);
  return [
    name,
    h(
      "p",
      { class: isLate ? "late" : "" },
      `Response ${inMs(responseMs, plan.boundMs)}`,
      isLate && plan.boundMs ? ", above the bound" : "",
    ),
    bar(
      [(travelMs ?? wholeMs) / wholeMs, "var(--accent)"],
      [(queueMs ?? wholeMs) / wholeMs, "var(--picked)"],
      [(commitMs ?? 0) / wholeMs, "var(--voting)"],
    ),
    h("p", null, `Travel ${inMs(travelMs)} + queueing ${inMs(queueMs)}`, plan.cluster && ` + commit ${inMs(commitMs)}`),
    h("p", { class: "small" }, stops.length > 1 ? `Path: ${stops.join(" → ")}` : "Its controller is on site."),
    backups && h("p", { class: "small" }, `Backup: ${backups.join(", then ") || "none is needed"}`),
  ];
}
