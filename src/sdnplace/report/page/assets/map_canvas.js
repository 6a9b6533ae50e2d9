// The map's drawing. It may have thousands of marks, so it is kept by hand. They keep their size on screen, so they
// are placed in pixels.

import { MOST_LABELS, placeLabels } from "./map_labels.js";
import { colourOf, SHAPES } from "./marks.js";

const MOST_ZOOM = 400;
const FOUND_AMONG = 25; // about so many nodes stay in view round one that was found
const FEW_MARKS = 300;
const REST_MS = 200;
const SITE_SIZE = 2.1; // over a router's

/** @type {(centre: Point, radius: number) => string} */
const ring = ([x, y], r) => `M${x - r} ${y}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;
/** @type {(centre: Point, radius: number) => string} */
const cross = ([x, y], r) => `M${x - r} ${y - r}l${2 * r} ${2 * r}m0 ${-2 * r}l${-2 * r} ${2 * r}`;

/**
 * @param {string} tag
 * @param {Record<string, string | number>} [attributes]
 * @param {Partial<CSSStyleDeclaration>} [style] apart, as a content security policy forbids the attribute
 */
function svg(tag, attributes = {}, style = {}) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  Object.assign(element.style, style);
  return element;
}

/**
 * @param {Element} parent
 * @param {Iterable<Element>} children too many to pass as arguments
 */
function fill(parent, children) {
  parent.replaceChildren();
  for (const child of children) parent.append(child);
}

export class MapCanvas {
  camera = { x: 0, y: 0, zoom: 1 };
  drawnFor = this.camera;
  scale = 1;
  radius = 1;
  isHeld = false;
  lifetime = new AbortController();
  /** @type {Point[]} */
  places = [];
  /** @type {number[]} */
  offered = [];
  /** @type {number[]} */
  route = [];
  /** @type {number | null} */
  found = null;
  /** @type {Array<{ node: number, element: SVGElement, size: number }>} */
  marks = [];
  frame = 0;
  rest = 0;
  layers = {
    land: svg("path", { class: "land" }),
    links: svg("path", { class: "links" }),
    cuts: svg("path", { class: "cuts" }),
    cluster: svg("path", { class: "cluster" }),
    spokes: svg("g", { class: "spokes" }),
    route: svg("path", { class: "route" }),
    marks: svg("g"),
    cross: svg("path", { class: "cross" }),
    moves: svg("path", { class: "moves" }),
    rings: svg("path", { class: "rings" }),
    found: svg("path", { class: "found" }),
    labels: svg("g"),
  };

  /**
   * @param {SVGSVGElement} element
   * @param {NetworkData} network
   * @param {Scene} scene
   */
  constructor(element, network, scene) {
    this.element = element;
    this.network = network;
    this.scene = scene;
    fill(element, Object.values(this.layers));
    this.resizing = new ResizeObserver(() => this.place());
    this.resizing.observe(element);
    matchMedia("print").addEventListener("change", () => this.place(), { signal: this.lifetime.signal });
  }

  remove() {
    this.resizing.disconnect();
    this.lifetime.abort();
  }

  /**
   * The view stays where it is for as long as the network keeps its size.
   * @param {NetworkData} network
   * @param {Scene} scene
   */
  show(network, scene) {
    if (`${network.size}` !== `${this.network.size}`) this.camera = { x: 0, y: 0, zoom: 1 };
    if (network !== this.network) this.found = null;
    [this.network, this.scene, this.route] = [network, scene, []];
    const sites = Object.keys(scene.looks).map(Number);
    this.offered = network.offered.filter((node) => !(node in scene.looks));
    this.marks = [
      ...[...scene.routers.keys()].filter((node) => !(node in scene.looks)).map((node) => this.markOf(node)),
      ...this.offered.map((node) => this.offerAt(node)),
      ...sites.map((node) => this.markOf(node)),
      ...sites.flatMap((node) => this.residentAt(node)),
    ];
    fill(
      this.layers.marks,
      this.marks.map(({ element }) => element),
    );
    this.place();
  }

  /** @param {number} node */
  markOf(node) {
    const isSite = this.isRunning(node);
    const look = this.scene.looks[isSite ? node : (this.scene.routers.get(node)?.site ?? -1)];
    const kind = isSite ? "site" : look ? "" : "plain";
    const attributes = { class: `mark ${kind} ${this.fadingOf(node)}`, d: SHAPES[look?.[1] ?? 0], "data-node": node };
    const element = svg("path", attributes, look ? { fill: colourOf(this.network, look[0]) } : {});
    return { node, element, size: isSite ? SITE_SIZE : 1 };
  }

  /** @param {number} node */
  offerAt(node) {
    return {
      node,
      element: svg("path", { class: "offered", d: SHAPES[1], "data-node": node }),
      size: 0.85 * SITE_SIZE,
    };
  }

  /**
   * The router at a controller's site is drawn on top of it, as it may be served from elsewhere.
   * @param {number} node
   */
  residentAt(node) {
    const look = this.scene.looks[this.scene.routers.get(node)?.site ?? -1];
    if (!look || !this.isRunning(node)) return [];
    const attributes = { class: `resident ${this.fadingOf(node)}`, d: SHAPES[look[1]] };
    return [{ node, element: svg("path", attributes, { fill: colourOf(this.network, look[0]) }), size: 1 }];
  }

  /** @param {number} node */
  fadingOf(node) {
    const { selected, failure, down, focus } = this.scene;
    const isInFocus = node === selected || down.has(node) || focus.has(node);
    return (selected !== null || failure) && !isInFocus ? "faded" : "";
  }

  /** @param {number} node */
  isRunning(node) {
    return node in this.scene.looks && !this.scene.down.has(node);
  }

  /** @param {number} node */
  radiusOf(node) {
    return this.radius * (this.isRunning(node) ? SITE_SIZE : 1);
  }

  /** @param {number[]} route */
  showRoute(route) {
    this.route = route;
    if (this.places.length)
      this.trace(
        "route",
        route.slice(1).map((node, step) => this.line(route[step], node)),
      );
  }

  /**
   * @param {keyof MapCanvas["layers"]} layer
   * @param {string[]} pieces
   */
  trace(layer, pieces) {
    this.layers[layer].setAttribute("d", pieces.join(""));
  }

  /** Puts everything where the camera has it. */
  place() {
    const { element, network, camera } = this;
    const { clientWidth: width, clientHeight: height } = element;
    this.places = [];
    if (!width) return;
    const margin = Math.min(70, width / 8);
    const areaEach = (Math.min(width, 1.3 * height) * height * camera.zoom ** 1.5) / network.points.length;
    this.scale = camera.zoom * Math.min((width - margin) / network.size[0], (height - margin) / network.size[1]);
    this.radius = Math.max(1.5, Math.min(5.5, 0.075 * Math.sqrt(areaEach)));
    const origin = [width / 2 - camera.x * this.scale, height / 2 - camera.y * this.scale];
    /** @type {(node: number, axis: number) => number} */
    const at = (node, axis) =>
      origin[axis] + network.points[node][axis] * this.scale + 2 * this.radius * network.fan[node][axis];
    this.places = network.points.map((_, node) => [at(node, 0), at(node, 1)]);
    this.partControllers();
    this.drawnFor = camera;
    element.style.transform = "";
    element.style.setProperty("--radius", this.radius.toFixed(1));
    element.setAttribute("viewBox", `0 0 ${width} ${height}`);
    element.classList.toggle("is-zoomed", camera.zoom > 1);
    this.layers.land.setAttribute("transform", `translate(${origin}) scale(${this.scale})`);
    for (const mark of this.marks) {
      mark.element.setAttribute("transform", `translate(${this.places[mark.node]}) scale(${mark.size * this.radius})`);
    }
    this.drawLines();
    this.drawRings();
    this.drawLabels(width, height);
  }

  /** Controllers too near to tell apart at this zoom step away from each other, so that each can be picked. */
  partControllers() {
    const places = Object.keys(this.scene.looks).map((site) => this.places[Number(site)]);
    for (const [index, one] of places.length <= MOST_LABELS ? places.entries() : []) {
      for (const other of places.slice(0, index)) {
        const offset = [one[0] - other[0] || 0.01, one[1] - other[1]];
        const push = Math.max(0, (2 * SITE_SIZE * this.radius) / Math.hypot(...offset) - 1) / 2;
        for (const axis of [0, 1]) {
          one[axis] += offset[axis] * push;
          other[axis] -= offset[axis] * push;
        }
      }
    }
  }

  /**
   * A line that is shorter round the back of the globe leaves at one edge and enters at the other.
   * @param {number} one
   * @param {number} other
   */
  line(one, other) {
    const [[x1, y1], [x2, y2]] = [this.places[one], this.places[other]];
    const period = (this.network.period ?? 1e9) * this.scale;
    const shift = Math.round((x2 - x1) / period) * period;
    /** @type {(from: number, to: number) => string} */
    const piece = (from, to) => `M${from.toFixed(1)} ${y1.toFixed(1)}L${to.toFixed(1)} ${y2.toFixed(1)}`;
    return piece(x1, x2 - shift) + (shift ? piece(x1 + shift, x2) : "");
  }

  drawLines() {
    const { network } = this;
    const { routers, looks, selected, failure } = this.scene;
    const cut = (failure?.cut ?? []).map((link) => network.links[link]);
    this.trace(
      "links",
      network.links.map(([one, other]) => this.line(one, other)),
    );
    this.trace(
      "cuts",
      cut.map(([one, other]) => this.line(one, other)),
    );
    this.showRoute(this.route);
    const spokes = network.colours.map(() => "");
    for (const router of routers.values()) {
      if (router.site === null) continue;
      const isShown = failure ? router.hasMoved : selected === null || router.site === selected;
      if (isShown) spokes[looks[router.site][0]] += this.line(router.node, router.site);
    }
    this.layers.spokes.classList.toggle("in-focus", selected !== null || failure !== null);
    fill(
      this.layers.spokes,
      spokes.map((d, colour) => svg("path", { d }, { stroke: colourOf(network, colour) })),
    );
  }

  /** Round the routers that are late, moved or found, and round the voters; and a cross on each failed controller. */
  drawRings() {
    const { routers, down, changes, cluster, leader } = this.scene;
    /** @type {(node: number, gap: number) => string} */
    const round = (node, gap) => ring(this.places[node], 1.3 * this.radiusOf(node) + gap);
    this.trace(
      "rings",
      [...routers.values()].filter(({ isLate }) => isLate).map(({ node }) => round(node, 2)),
    );
    this.trace(
      "moves",
      Object.keys(changes?.moved ?? {}).map((node) => round(Number(node), 3)),
    );
    this.trace("found", this.found === null ? [] : [round(this.found, 6)]);
    this.trace(
      "cross",
      [...down].map((site) => cross(this.places[site], SITE_SIZE * this.radius)),
    );
    const voters = (cluster?.voters ?? []).filter((voter) => !down.has(voter));
    const reached = Object.keys(cluster?.leaders ?? {}).map(Number);
    const fromLeader = leader === null ? [] : [round(leader, 8), ...reached.map((voter) => this.line(leader, voter))];
    this.trace("cluster", [...voters.map((voter) => round(voter, 3)), ...fromLeader]);
  }

  /**
   * @param {number} width
   * @param {number} height
   */
  drawLabels(width, height) {
    const labels = placeLabels(this, width, height).map(({ text, isSite, anchor, x, y }) => {
      const label = svg("text", { class: isSite ? "" : "router", x, y, "text-anchor": anchor });
      label.textContent = text;
      return label;
    });
    fill(this.layers.labels, labels);
  }

  /**
   * Zoom by a factor about a point given in pixels from the middle, then pan by some pixels.
   * @param {number} factor
   * @param {Point} about
   * @param {Point} pan
   */
  move(factor, about = [0, 0], pan = [0, 0]) {
    const zoom = Math.max(1, Math.min(MOST_ZOOM, this.camera.zoom * factor));
    const scale = (this.scale * zoom) / this.camera.zoom;
    const [x, y] = [this.camera.x, this.camera.y].map((before, axis) => {
      const half = this.network.size[axis] / 2;
      return Math.max(-half, Math.min(half, before + about[axis] / this.scale - (about[axis] + pan[axis]) / scale));
    });
    [this.camera, this.scale] = [{ x, y, zoom }, scale];
    cancelAnimationFrame(this.frame);
    clearTimeout(this.rest);
    if (zoom !== this.drawnFor.zoom || this.marks.length < FEW_MARKS) {
      this.frame = requestAnimationFrame(() => this.place());
      return;
    }
    // To slide the drawing is far quicker than to place each mark again.
    const [right, lower] = [this.drawnFor.x - x, this.drawnFor.y - y].map((offset) => Math.round(offset * scale));
    this.element.style.transform = `translate3d(${right}px, ${lower}px, 0)`;
    if (!this.isHeld) this.rest = setTimeout(() => this.place(), REST_MS);
  }

  /** @param {number} node */
  zoomTo(node) {
    const [x, y] = this.network.points[node];
    const zoom = Math.max(this.camera.zoom, 2.5, Math.sqrt(this.network.points.length / FOUND_AMONG));
    [this.camera, this.found] = [{ x, y, zoom }, node];
    this.place();
  }

  fit() {
    [this.camera, this.found] = [{ x: 0, y: 0, zoom: 1 }, null];
    this.place();
  }
}
