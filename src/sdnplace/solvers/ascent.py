"""Subgradient ascent with momentum and a step size for each price. Plain subgradient steps stall on these duals."""

from collections.abc import Callable, Generator, Iterator

import numpy as np

from sdnplace.model.arrays import Floats

Oracle = Callable[[Floats], tuple[float, Floats]]  # prices in; the Lagrangian's value and a subgradient out

_MEMORY = 0.9
_LAST_STRIDE = 0.0005


def _ascend(
    oracle: Oracle, prices: Floats, steps: int, first_stride: float, most: float
) -> Iterator[tuple[float, Floats]]:
    """Each step's value and prices. A stride is a share of the price itself, as prices differ by orders of size."""
    drift, spread = np.zeros_like(prices), np.zeros_like(prices)
    for stride in np.geomspace(first_stride, _LAST_STRIDE, steps):
        value, gradient = oracle(prices)
        yield value, prices
        drift = _MEMORY * drift + (1 - _MEMORY) * gradient
        spread = _MEMORY * spread + (1 - _MEMORY) * gradient**2
        direction = (_MEMORY * drift + (1 - _MEMORY) * gradient) / np.sqrt(spread + 0.01)
        prices = np.clip(prices + stride * (prices + 0.3 * prices.mean()) * direction, 0, most)


def ascend(
    oracle: Oracle,
    prices: Floats,
    steps: int,
    most: float,
    on_bound: Callable[[float], None],
    first_stride: float = 0.15,
) -> Generator[None, None, Floats]:
    """Report each bound, yielding every few steps. Returns the best prices, which the oracle has last been asked."""
    best_value, best_prices = -np.inf, prices
    for step, (value, tried) in enumerate(_ascend(oracle, prices, steps, first_stride, most)):
        if value > best_value:
            best_value, best_prices = value, tried
            on_bound(value)
        if step % 5 == 4:
            yield
    oracle(best_prices)
    return best_prices
