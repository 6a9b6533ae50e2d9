// The histogram of response times, and the plot from which a study's plans are picked.

import { Component, h } from "./vendor/preact.js";

const LETTER_PX = 7.2;

/** @typedef {{ low: number, high: number, title: string, isWhole?: boolean }} Axis */
/** @typedef {{ width: number, height: number }} Size */
/** @typedef {{ id: string, label: string, draw: (size: Size) => Drawn }} ChartProps */

/**
 * A drawing in pixels, so that its text keeps its size.
 * @extends {Component<ChartProps, Size>}
 */
class Chart extends Component {
  state = { width: 0, height: 0 };
  resizing = new ResizeObserver(([{ contentRect }]) =>
    this.setState({ width: contentRect.width, height: contentRect.height }),
  );

  /** @param {SVGSVGElement | null} element */
  attach = (element) => (element ? this.resizing.observe(element) : this.resizing.disconnect());

  render() {
    const [{ id, label, draw }, { width, height }] = [this.props, this.state];
    return h(
      "svg",
      { id, ref: this.attach, role: "img", "aria-label": label, viewBox: `0 0 ${width} ${height}` },
      width > 0 && draw(this.state),
    );
  }
}

/**
 * @param {Axis} axis
 * @param {number} wanted
 */
function ticks({ low, high, isWhole }, wanted) {
  const rough = (high - low) / wanted;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = Math.max(isWhole ? 1 : 0, power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10));
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, place) =>
    Number(((first + place) * step).toPrecision(10)),
  );
}

/**
 * The axes, with room for their longest label; and the functions from values to pixels.
 * @param {Size} size
 * @param {Axis} across
 * @param {Axis} up
 */
function axesFor({ width, height }, across, up) {
  const levels = ticks(up, Math.max(2, height / 45));
  const notation = up.high >= 1e5 ? "compact" : "standard";
  const labels = levels.map((value) => value.toLocaleString("en", { notation, maximumFractionDigits: 9 }));
  const left = 10 + LETTER_PX * Math.max(1, ...labels.map(({ length }) => length));
  const [right, top, bottom] = [width - 18, 26, height - 38];
  /** @param {number} value */
  const x = (value) => left + ((value - across.low) / (across.high - across.low)) * (right - left);
  /** @param {number} value */
  const y = (value) => bottom - ((value - up.low) / (up.high - up.low)) * (bottom - top);
  const axes = [
    levels.map((value, place) => [
      h("line", { class: "axis", x1: left, x2: right, y1: y(value), y2: y(value) }),
      h("text", { x: left - 6, y: y(value) + 4, "text-anchor": "end" }, labels[place]),
    ]),
    ticks(across, Math.max(5, width / 90)).map((value) =>
      h("text", { x: x(value), y: bottom + 16, "text-anchor": "middle" }, value),
    ),
    h("text", { x: (left + right) / 2, y: height - 4, "text-anchor": "middle" }, across.title),
    h("text", { x: 0, y: 12 }, up.title),
  ];
  return { axes, x, y };
}

/**
 * @param {Histogram} times
 * @param {number | null} boundMs
 */
export function histogram({ widthMs, counts: bounded, unbounded }, boundMs) {
  const counts = unbounded ? [...bounded, 0, unbounded] : bounded;
  const most = Math.max(1, ...counts);
  const title = unbounded ? "Response time (ms); the last bar is unbounded" : "Response time (ms)";

  /** @param {Size} size */
  function draw(size) {
    const { axes, x, y } = axesFor(
      size,
      { low: 0, high: widthMs * counts.length, title },
      { low: 0, high: most, title: "Routers", isWhole: true },
    );
    const bars = counts.map((count, bin) =>
      h("rect", {
        class: boundMs && (bin + 0.5) * widthMs > boundMs ? "too-slow" : "in-time",
        x: x(bin * widthMs) + 0.5,
        y: y(count),
        width: Math.max(1, x(widthMs) - x(0) - 1),
        height: y(0) - y(count),
      }),
    );
    if (!boundMs) return [axes, bars];
    const side = x(boundMs) > size.width / 2 ? "end" : "start";
    return [
      axes,
      bars,
      h("line", { class: "bound", x1: x(boundMs), x2: x(boundMs), y1: y(0), y2: y(most) - 8 }),
      h("text", { x: x(boundMs), y: y(most) - 12, "text-anchor": side }, `bound ${Number(boundMs.toPrecision(6))} ms`),
    ];
  }
  return h(Chart, { id: "histogram", label: "Histogram of the routers' response times; the table lists them.", draw });
}

/**
 * @param {number[]} values
 * @param {string} title
 * @returns {Axis}
 */
function axisRound(values, title) {
  const [low, high] = values.length ? [Math.min(...values), Math.max(...values)] : [0, 1];
  const margin = 0.05 * (high - low || high || 1);
  return { low: low - margin, high: high + margin, title };
}

/**
 * The points are for a pointer. Whoever shows this gives the keyboard another way to pick one.
 * @param {string} id
 * @param {Study} study
 * @param {{ across: number, up: number, chosen: number, onPick(index: number): void }} choice
 */
export function studyChart(id, study, { across, up, chosen, onPick }) {
  const { stairsTo } = study;
  const points = study.points.flatMap(({ label, values }, index) => {
    const [atX, atY] = [values[across], values[up]];
    return atX === null || atY === null ? [] : { index, label, atX, atY };
  });
  const xAxis = axisRound(
    [...points.map(({ atX }) => atX), ...(stairsTo === null ? [] : [stairsTo])],
    study.axes[across],
  );
  const yAxis = axisRound(
    points.map(({ atY }) => atY),
    study.axes[up],
  );

  /** @param {Size} size */
  function draw(size) {
    const { axes, x, y } = axesFor(size, xAxis, stairsTo === null ? yAxis : { ...yAxis, low: 0, isWhole: true });
    const steps = points.map(({ atX, atY }, place) => (place ? `H${x(atX)}V${y(atY)}` : `M${x(atX)} ${y(atY)}`));
    return [
      axes,
      stairsTo !== null && h("path", { class: "stairs", d: `${steps.join("")}H${x(stairsTo)}` }),
      points.map(({ index, label, atX, atY }) =>
        h(
          "circle",
          {
            class: index === chosen ? "point chosen" : "point",
            cx: x(atX),
            cy: y(atY),
            r: 5.5,
            "data-plan": index,
            onClick: () => onPick(index),
          },
          h("title", null, label),
        ),
      ),
    ];
  }
  return h(Chart, { id, label: study.headline, draw });
}
