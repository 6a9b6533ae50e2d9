"""Lower bounds on the least worst time, proven in a thread of their own while the search goes on.

If K controllers cannot meet some time, no plan beats that time: one that did would also meet it.
"""

from collections.abc import Callable
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from sdnplace.model.plan import OBJECTIVE_PRECISION
from sdnplace.solvers.engine.subproblem import CarriedMultipliers, Subproblem
from sdnplace.solvers.questions.decomposition import Decomposition
from sdnplace.support.clock import Clock

if TYPE_CHECKING:
    from sdnplace.solvers.questions.bisection import Bisection

# Ascents that are cut short find the neighbourhood, and whole ones the place.
_COARSE_TURNS, _COARSE_GAP, _FINE_GAP = 32, 0.02, 0.005
_FIRST_PROOF_S, _PROOF_SHARE, _LONGEST_GAP = 1.0, 0.25, 0.1  # the best plan is tried first, unless it is that far off
_LARGE_ROUTERS = 1000
_FIRST_GUESS = 0.7
_TIME_FOR_COUNT = 1.8  # where each question takes a second, guesses beat halving


class Refuter:
    def __init__(self, bisection: "Bisection", clock: Clock) -> None:
        self._bisection, self._clock = bisection, clock
        self._reached = 1.0  # the last lower bound on the count, over what would have refuted
        self._multipliers = CarriedMultipliers(len(bisection.problem.rates))

    def run(self) -> None:
        bisection, clock = self._bisection, self._clock
        ceiling_ms = self._bisect(np.inf, _COARSE_GAP, lambda ms: self._refutes(ms, _COARSE_TURNS, 0))
        if bisection.is_small:
            self._try_the_best(_FIRST_PROOF_S)
        self._bisect(ceiling_ms * (1 + _COARSE_GAP), _FINE_GAP, lambda ms: self._refutes(ms, None, 0))
        gap, seconds = _FINE_GAP, 0.0 if bisection.is_small else _FIRST_PROOF_S
        while not clock.is_over:
            if seconds and bisection.lower_ms > bisection.best_ms * (1 - _LONGEST_GAP):
                self._try_the_best(seconds)
            self._bisect(np.inf, gap, lambda ms: self._refutes(ms, None, max(0.25, _PROOF_SHARE * clock.seconds_left)))
            gap, seconds = max(gap / 3, OBJECTIVE_PRECISION), 2 * _PROOF_SHARE * clock.seconds_left
            clock.pause()

    def _try_the_best(self, seconds: float) -> None:
        """Again and again, while the search keeps finding better."""
        bisection, tried_ms, turn = self._bisection, np.inf, self._clock.within(max(0.25, seconds))
        while not bisection.has_descended and not self._clock.is_over:
            self._clock.pause()
        while bisection.best_ms < tried_ms and not turn.is_over:
            tried_ms = bisection.best_ms
            self._refutes(tried_ms * (1 - 0.9 * OBJECTIVE_PRECISION), None, turn.seconds_left)

    def _bisect(self, ceiling_ms: float, gap: float, refutes: Callable[[float], bool]) -> float:
        bisection, is_large = self._bisection, len(self._bisection.problem.rates) > _LARGE_ROUTERS
        guess_ms = min(ceiling_ms, bisection.best_ms) * _FIRST_GUESS * (is_large and gap == _COARSE_GAP)
        while (
            bisection.lower_ms < (ceiling_ms := min(ceiling_ms, bisection.best_ms)) * (1 - gap)
            and not self._clock.is_over
        ):
            middle_ms = (
                guess_ms if bisection.lower_ms < guess_ms < ceiling_ms else (bisection.lower_ms + ceiling_ms) / 2
            )
            if refutes(middle_ms):
                guess_ms = 0.0
            else:  # how far the count fell short says about how much shorter the time must be
                ceiling_ms = bisection.last_possible_ms(middle_ms)
                guess_ms = middle_ms * min(1 - gap / 2, self._reached**_TIME_FOR_COUNT) * is_large
        return ceiling_ms

    def _refutes(self, limit_ms: float, turns: int | None, proof_s: float) -> bool:
        """By the relaxations, for so many turns, and then by integer programs for so long."""
        bisection = self._bisection
        bisection.question = limit_ms, clock = limit_ms, self._clock.within()
        decomposition = bisection.decomposition(limit_ms, clock, needs_solution=False)
        if decomposition is None:
            return bisection.refute_if_complete(limit_ms)
        parts = sorted(decomposition.parts, key=lambda part: part.size)
        for part in parts:
            part.proof_multipliers = self._multipliers.of(part)
            for _ in islice(part.relax(), turns) if self._is_open(decomposition, part) else ():
                if not self._is_open(decomposition, part):
                    break
            self._multipliers.keep(part, part.proof_multipliers)
        proof_clock = clock.within(proof_s)
        for part in parts:
            if self._is_open(decomposition, part):
                # It is enough to know that this part needs more than the others leave it.
                part.upper = min(part.upper, part.lower + bisection.controllers - decomposition.lower_bound + 1)
                part.prove(part.clock.within(proof_clock.seconds_left / (1 if part is parts[-1] else 3)))
        self._reached = decomposition.lower_bound / (bisection.controllers + 1)
        is_refuted = decomposition.lower_bound > bisection.controllers or any(
            part.best is None and part.lower > len(part.instance.sites) for part in parts
        )
        if is_refuted:
            bisection.refute(limit_ms)
        return is_refuted

    def _is_open(self, decomposition: Decomposition, part: Subproblem) -> bool:
        is_refuted = decomposition.lower_bound > self._bisection.controllers
        return not (is_refuted or part.is_settled or part.clock.is_over)
