"""Subgradient ascent with momentum and a step size for each multiplier. Plain steps stall on these duals."""

from collections.abc import Callable, Generator
from typing import Protocol

import numpy as np

from sdnplace.support.arrays import Floats
from sdnplace.support.clock import Clock


class Oracle(Protocol):
    size: int  # the pairs that one call goes through

    def __call__(self, multipliers: Floats, /) -> tuple[float, Floats]:
        """The Lagrangian's value at these multipliers, and a subgradient."""


_MOMENTUM = 0.9  # more smooths out zigzags, and turns more slowly
_FIRST_STEP_SIZE, _LAST_STEP_SIZE = 0.15, 0.0005  # as shares of the multiplier, since those differ by orders of size
_MEAN_SHARE = 0.3  # of the mean multiplier counts with each one's own, so that one at 0 can rise again
_DAMPING = 0.01  # keeps a subgradient that is always near 0 from making a full step
_PAIRS_PER_TURN = 2_000_000  # longer turns check the clock less often


def ascend(
    oracle: Oracle,
    multipliers: Floats,
    steps: int,
    most: float | Floats,
    on_lower_bound: Callable[[float], None],
    first_step_size: float = _FIRST_STEP_SIZE,
    goal: float = np.inf,
) -> Generator[None, None, Floats]:
    """Report each better lower bound, yielding every few steps. Returns the best multipliers, once past `goal`."""
    best_value, best, multipliers = -np.inf, multipliers, np.clip(multipliers, 0, most)
    drift, spread = np.zeros((2, len(multipliers)))
    steps_at_once = min(10, 1 + _PAIRS_PER_TURN // max(1, oracle.size))
    for step, step_size in enumerate(np.geomspace(first_step_size, _LAST_STEP_SIZE, steps), 1):
        value, gradient = oracle(multipliers)
        if value > best_value:
            best_value, best = value, multipliers
            on_lower_bound(value)
        if value > goal:
            break
        drift = _MOMENTUM * drift + (1 - _MOMENTUM) * gradient
        spread = _MOMENTUM * spread + (1 - _MOMENTUM) * gradient**2
        direction = (_MOMENTUM * drift + (1 - _MOMENTUM) * gradient) / np.sqrt(spread + _DAMPING)
        scale = multipliers + _MEAN_SHARE * multipliers.mean()
        multipliers = np.clip(multipliers + step_size * scale * direction, 0, most)
        if step % steps_at_once == 0:
            yield
    return best


def finished(ascent: Generator[None, None, Floats], clock: Clock) -> Floats | None:
    """Its multipliers, unless time runs out first."""
    try:
        while not clock.is_over:
            next(ascent)
    except StopIteration as end:
        return np.asarray(end.value)
    return None
