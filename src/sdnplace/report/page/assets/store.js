// One state, and a page that is drawn from it.

import { render } from "./vendor/preact.js";

/** @template {object} State */
export class Store {
  /** @param {State} state */
  constructor(state) {
    this.state = state;
    this.draw = () => {};
  }

  /** @param {(state: State) => Drawn} view */
  show(view) {
    const root = /** @type {HTMLElement} */ (document.getElementById("page"));
    this.draw = () => keepingFocus(() => render(view(this.state), root));
    this.draw();
  }

  /** @param {Partial<State>} changes */
  update(changes) {
    this.state = { ...this.state, ...changes };
    this.draw();
  }
}

/**
 * If the element with the focus goes, the nearest region round it takes the focus.
 * @param {() => void} draw
 */
function keepingFocus(draw) {
  const focused = document.activeElement;
  const regions = [...document.querySelectorAll('[tabindex="-1"]')].filter((each) => each.contains(focused));
  draw();
  if (!focused || focused === document.body) return;
  const now = document.activeElement;
  if (now && now !== document.body && now.getClientRects().length) return;
  const candidates = [...regions.reverse(), ...document.querySelectorAll('[tabindex="-1"]')];
  const heir = candidates.find((each) => each.getClientRects().length);
  if (heir instanceof HTMLElement) heir.focus({ preventScroll: true });
}

/**
 * Gives its last result again while the arguments stay the same. A view that is the same is not drawn again.
 * @template {unknown[]} Arguments, Result
 * @param {(...given: Arguments) => Result} compute
 * @returns {(...given: Arguments) => Result}
 */
export function remembered(compute) {
  /** @type {{ given: Arguments, result: Result } | null} */
  let last = null;
  return (...given) => {
    if (!last?.given.every((each, place) => each === given[place])) last = { given, result: compute(...given) };
    return last.result;
  };
}

/**
 * What was typed or picked.
 * @param {Event} event
 */
export function valueIn(event) {
  return /** @type {HTMLInputElement} */ (event.currentTarget).value;
}
