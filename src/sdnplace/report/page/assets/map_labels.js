// Which names the map shows, and where. Each goes on the first side where it is clear of the others.

export const MOST_LABELS = 60;
const MOST_ROUTER_LABELS = 150; // in view, once zoomed; with more, none is named
const MOST_LETTERS = 28;
const HEIGHT_PX = 14;

/** @typedef {[left: number, top: number, width: number, height: number]} Box */
/** @typedef {import("./map_canvas.js").MapCanvas} MapCanvas */

/**
 * @param {MapCanvas} map
 * @param {number} width
 * @param {number} height
 */
export function placeLabels(map, width, height) {
  const named = nodesToName(map, width, height);
  /** @type {Box[]} */
  const taken = named.map((node) => {
    const [[x, y], radius] = [map.places[node], map.radiusOf(node)];
    return [x - radius, y - radius, 2 * radius, 2 * radius];
  });
  /** @type {(box: Box) => boolean} */
  const isInside = ([left, top, length]) => left > 0 && left + length < width && top > 0 && top + HEIGHT_PX < height;
  return named.flatMap((node) => {
    const [text, isSite] = [textOf(map, node), node in map.scene.looks];
    const sides = boxesRound(map.places[node], gapAt(map, node), (isSite ? 7.4 : 6) * text.length);
    const side = sides.find(({ box }) => isInside(box) && !taken.some((other) => overlap(box, other)));
    if (!side) return [];
    taken.push(side.box);
    return { text, isSite, anchor: side.anchor, x: side.x, y: side.box[1] + 11 };
  });
}

/**
 * The controllers and the allowed sites; and the routers, once few are in view.
 * @param {MapCanvas} map
 * @param {number} width
 * @param {number} height
 */
function nodesToName({ scene, places, offered, camera, found }, width, height) {
  /** @param {number} node */
  const isInView = (node) =>
    places[node][0] > 0 && places[node][0] < width && places[node][1] > 0 && places[node][1] < height;
  const sites = Object.keys(scene.looks).map(Number).filter(isInView);
  const routers = [...scene.routers.keys()].filter(isInView);
  const mostRouters = camera.zoom > 1 ? MOST_ROUTER_LABELS : MOST_LABELS / 2;
  const nodes = [
    ...[found, scene.selected].filter((node) => node !== null).filter(isInView),
    ...(sites.length <= MOST_LABELS ? sites : []),
    ...offered.filter(isInView),
    ...(routers.length <= mostRouters ? routers : []),
  ];
  return [...new Set(nodes)];
}

/**
 * @param {MapCanvas} map
 * @param {number} node
 */
function textOf({ network, scene }, node) {
  const name = network.labels[node];
  const shortened = name.length > MOST_LETTERS ? `${name.slice(0, MOST_LETTERS - 9)}…${name.slice(-8)}` : name;
  return scene.changes?.opened.includes(node) ? `${shortened} (new)` : shortened;
}

/**
 * @param {MapCanvas} map
 * @param {number} node
 */
function gapAt(map, node) {
  if (map.scene.cluster?.voters.includes(node)) return 1.2 * map.radiusOf(node) + 13;
  return 1.2 * map.radiusOf(node) + (map.offered.includes(node) ? 8 : 3);
}

/**
 * To the right, to the left, above and below.
 * @param {Point} point
 * @param {number} gap
 * @param {number} length
 * @returns {Array<{ anchor: string, x: number, box: Box }>}
 */
function boxesRound([x, y], gap, length) {
  return [
    { anchor: "start", x: x + gap, box: [x + gap, y - HEIGHT_PX / 2, length, HEIGHT_PX] },
    { anchor: "end", x: x - gap, box: [x - gap - length, y - HEIGHT_PX / 2, length, HEIGHT_PX] },
    { anchor: "middle", x, box: [x - length / 2, y - gap - HEIGHT_PX, length, HEIGHT_PX] },
    { anchor: "middle", x, box: [x - length / 2, y + gap, length, HEIGHT_PX] },
  ];
}

/** @type {(one: Box, other: Box) => boolean} */
const overlap = ([left, top, width, height], other) =>
  left < other[0] + other[2] && other[0] < left + width && top < other[1] + other[3] && other[1] < top + height;
