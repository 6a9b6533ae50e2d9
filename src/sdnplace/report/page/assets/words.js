// Figures in words.

export const inNameOrder = new Intl.Collator("en", { numeric: true }).compare;

/**
 * To three significant digits, or as many as it takes to show that it is above the bound.
 * @param {number | null} value
 * @param {number | null} [boundMs]
 */
export function inMs(value, boundMs) {
  if (value === null) return "unbounded";
  let decimals = value ? Math.max(0, 2 - Math.floor(Math.log10(Math.abs(Number(value.toPrecision(3)))))) : 0;
  while (boundMs && value > boundMs && decimals < 6 && value.toFixed(decimals) === boundMs.toFixed(decimals))
    decimals++;
  return `${value.toLocaleString("en", { minimumFractionDigits: decimals, maximumFractionDigits: decimals })} ms`;
}

/** @param {number} share */
export function percent(share) {
  return `${Math.round(100 * share)}%`;
}

/**
 * @param {number} count
 * @param {string} noun
 */
export function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}
