// How a controller and its routers are marked.

import { h } from "./vendor/preact.js";
import { percent } from "./words.js";

// Circle, square, triangle, diamond and wedge, of radius about 1.
export const SHAPES = [
  "M-1 0a1 1 0 1 0 2 0a1 1 0 1 0-2 0z",
  "M-.88-.88h1.76v1.76h-1.76z",
  "M0-1.3L1.2 .85H-1.2z",
  "M0-1.25L1.25 0L0 1.25L-1.25 0z",
  "M0 1.3L1.2-.85H-1.2z",
];

/**
 * The style sheet may have another for a dark page.
 * @param {NetworkData} network
 * @param {number} index
 */
export function colourOf(network, index) {
  return `var(--series-${index}, ${network.colours[index]})`;
}

/** @param {Array<[share: number, colour: string]>} parts */
export function bar(...parts) {
  const pieces = parts.map(([share, background]) =>
    h("span", { style: { width: percent(Math.min(share, 1)), background } }),
  );
  return h("span", { class: "bar" }, pieces);
}
