"""Subgradient ascent with momentum and a step size for each price. Plain subgradient steps stall on these duals."""

from collections.abc import Callable, Generator, Iterator
from typing import Protocol

import numpy as np

from sdnplace.model.arrays import Floats
from sdnplace.solvers.instance import Instance


class Oracle(Protocol):
    instance: Instance

    def __call__(self, prices: Floats) -> tuple[float, Floats]:
        """The Lagrangian's value at these prices, and a subgradient."""


_MEMORY = 0.9
_LAST_STRIDE = 0.0005


def _ascend(
    oracle: Oracle, prices: Floats, steps: int, first_stride: float, most: float | Floats
) -> Iterator[tuple[float, Floats]]:
    """Each step's value and prices. A stride is a share of the price itself, as prices differ by orders of size."""
    prices = np.clip(prices, 0, most)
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
    most: float | Floats,
    on_bound: Callable[[float], None],
    first_stride: float = 0.15,
) -> Generator[None, None, Floats]:
    """Report each bound, yielding every few steps. Returns the best prices."""
    best_value, best_prices = -np.inf, prices
    steps_at_once = min(10, 1 + 2_000_000 // len(oracle.instance.cap))
    for step, (value, tried) in enumerate(_ascend(oracle, prices, steps, first_stride, most)):
        if value > best_value:
            best_value, best_prices = value, tried
            on_bound(value)
        if step % steps_at_once == steps_at_once - 1:
            yield
    return best_prices
