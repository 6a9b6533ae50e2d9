// Zoom and pan, by wheel, by one or two pointers, and by keys.

const CLICK_SLACK_PX = 5;
/** @type {Record<string, Point>} */
const PANS = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] };
/** @type {Record<string, number>} */
const ZOOMS = { "+": 1.5, "=": 1.5, "-": 1 / 1.5 };

/** @typedef {import("./map_canvas.js").MapCanvas} MapCanvas */

/**
 * @param {MapCanvas} map
 * @param {{ onPoint(node: number | null): void, onPick(node: number | null): void }} reader
 */
export function listenForGestures(map, { onPoint, onPick }) {
  const { element } = map;
  const wasDragged = listenForDrags(map);
  element.addEventListener("pointerover", (event) => map.isHeld || onPoint(nodeUnder(event)));
  element.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && onPoint(null));
  element.addEventListener("click", (event) => wasDragged() || onPick(nodeUnder(event)));
  element.addEventListener("wheel", (event) => onWheel(map, event), { passive: false });
  element.addEventListener("keydown", (event) => onKey(map, event));
}

/** @param {Event} event */
function nodeUnder({ target }) {
  return target instanceof SVGElement && target.dataset.node ? Number(target.dataset.node) : null;
}

/**
 * @param {MapCanvas} map
 * @param {Point} point
 * @returns {Point}
 */
function fromMiddle({ element }, [x, y]) {
  const box = (element.parentElement ?? element).getBoundingClientRect();
  return [x - box.left - box.width / 2, y - box.top - box.height / 2];
}

/**
 * @param {MapCanvas} map
 * @param {WheelEvent} event
 */
function onWheel(map, event) {
  if (map.camera.zoom === 1 && event.deltaY > 0) return; // let the page scroll on
  event.preventDefault();
  map.move(event.deltaY < 0 ? 1.25 : 0.8, fromMiddle(map, [event.clientX, event.clientY]));
}

/**
 * @param {MapCanvas} map
 * @param {KeyboardEvent} event
 */
function onKey(map, event) {
  const { key } = event;
  if (event.ctrlKey || event.metaKey || !(key in PANS || key in ZOOMS || key === "0")) return;
  event.preventDefault();
  if (key === "0") map.fit();
  else map.move(ZOOMS[key] ?? 1, [0, 0], PANS[key]);
}

/**
 * Returns what tells whether the last press was a drag.
 * @param {MapCanvas} map
 */
function listenForDrags(map) {
  /** @type {Map<number, Point>} */
  const pointers = new Map();
  const { signal } = map.lifetime;
  let draggedPx = 0;
  /** @type {(one: Point, other: Point) => number} */
  const apart = (one, other) => Math.hypot(one[0] - other[0], one[1] - other[1]);

  /** @param {PointerEvent} event */
  function onMove(event) {
    const last = pointers.get(event.pointerId);
    if (!last) return;
    /** @type {Point} */
    const now = [event.clientX, event.clientY];
    const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
    pointers.set(event.pointerId, now);
    draggedPx += apart(now, last);
    if (draggedPx < CLICK_SLACK_PX) return;
    map.isHeld = true;
    if (other) map.move((apart(now, other) + 1) / (apart(last, other) + 1), fromMiddle(map, other));
    else map.move(1, [0, 0], [now[0] - last[0], now[1] - last[1]]);
  }

  /** @param {PointerEvent} event */
  function onRelease(event) {
    if (!pointers.delete(event.pointerId) || pointers.size) return;
    map.isHeld = false;
    if (map.element.style.transform) map.place();
  }

  map.element.addEventListener("pointerdown", (event) => {
    pointers.set(event.pointerId, [event.clientX, event.clientY]);
    draggedPx = 0;
  });
  addEventListener("pointermove", onMove, { signal });
  addEventListener("pointerup", onRelease, { signal });
  addEventListener("pointercancel", onRelease, { signal });
  return () => draggedPx >= CLICK_SLACK_PX;
}
