"""Lower bounds on the least worst time, proven in a thread of their own while the descent goes on."""

from itertools import islice

import numpy as np

from sdnplace.model.plan import OBJECTIVE_PRECISION
from sdnplace.solvers.engine.objectives import CarriedMultipliers, Fewest
from sdnplace.solvers.least_time.interval import JUST_BELOW, TimeInterval
from sdnplace.solvers.pairs.ranges import Distances
from sdnplace.solvers.questions.decomposition import Decomposition

# Short subgradient ascents find the lower bound roughly, and full ones then refine it.
_COARSE_TURNS, _COARSE_GAP, _FINE_GAP = 32, 0.02, 0.005
_FIRST_PROOF_S, _PROOF_SHARE, _LONGEST_GAP = 1.0, 0.25, 0.1  # the best plan is tried first, unless it is that far off
_SMALL_ROUTERS = 120  # with fewer, a proof of the best plan is tried before any finer bound
_MOST_SPREAD = 100  # controllers, for a lower bound that takes a shortest-path search each


class Prover:
    def __init__(self, interval: TimeInterval) -> None:
        self._interval, self._clock, self._routers = interval, interval.clock, len(interval.problem.rates)
        self._multipliers = CarriedMultipliers(self._routers)

    def run(self) -> None:
        interval, clock, is_small = self._interval, self._clock, self._routers < _SMALL_ROUTERS
        interval.raise_lower(self._spread_ms())
        ceiling_ms = self._bisect(np.inf, _COARSE_GAP, _COARSE_TURNS)
        if is_small:
            self._try_the_best(_FIRST_PROOF_S)
        self._bisect(ceiling_ms * (1 + _COARSE_GAP), _FINE_GAP)
        gap, seconds = _FINE_GAP, 0.0 if is_small else _FIRST_PROOF_S
        while not clock.is_over:
            if seconds and interval.lower_ms > interval.best_ms * (1 - _LONGEST_GAP):
                self._try_the_best(seconds)
            self._bisect(np.inf, gap, has_proofs=True)
            gap, seconds = max(gap / 3, OBJECTIVE_PRECISION), 2 * _PROOF_SHARE * clock.seconds_left
            clock.pause()

    def _spread_ms(self) -> float:
        """A round trip that no plan beats, which needs no list of pairs.

        Of K + 1 routers that are all at least d apart, two share a controller, and by the triangle inequality one of
        them is at least d / 2 from it. Measured round trips need not obey that inequality.
        """
        network, controllers = self._interval.problem.network, self._interval.controllers
        if network.measured_rtt_ms is not None or controllers > _MOST_SPREAD:
            return 0.0
        distances, nearest_ms = Distances(network), np.full(self._routers, np.inf)
        for _ in range(controllers):
            np.minimum(nearest_ms, distances.rtt_ms(np.array([nearest_ms.argmax()]))[0], out=nearest_ms)
        return float(nearest_ms.max()) / 2 * (1 - 1e-12)

    def _try_the_best(self, seconds: float) -> None:
        """Again and again, while the search keeps finding better."""
        interval, tried_ms, turn = self._interval, np.inf, self._clock.within(max(0.25, seconds))
        while not interval.has_descended and not self._clock.is_over:
            self._clock.pause()
        while interval.best_ms < tried_ms and not turn.is_over:
            tried_ms = interval.best_ms
            self._try(tried_ms * JUST_BELOW, None, turn.seconds_left)

    def _bisect(self, ceiling_ms: float, gap: float, turns: int | None = None, has_proofs: bool = False) -> float:
        """Returns the shortest time that it could not rule out."""
        interval = self._interval
        while not self._clock.is_over and interval.lower_ms < min(ceiling_ms, interval.best_ms) * (1 - gap):
            middle_ms = (interval.lower_ms + min(ceiling_ms, interval.best_ms)) / 2
            self._try(middle_ms, turns, max(0.25, _PROOF_SHARE * self._clock.seconds_left) * has_proofs)
            if interval.lower_ms < middle_ms:
                ceiling_ms = interval.rounded_down_ms(middle_ms)
        return min(ceiling_ms, interval.best_ms)

    def _try(self, limit_ms: float, turns: int | None, proof_s: float) -> None:
        """By the relaxations, for so many turns, and then by integer programs for so long."""
        interval, clock = self._interval, self._interval.clock_to_rule_out(limit_ms)
        if (asked := interval.decomposition(limit_ms, clock, needs_solution=False)) is None:
            return
        parts = sorted(asked.parts, key=lambda part: part.size)
        for part in (part for part in parts if self._is_open(asked, part)):
            part.proof_multipliers = self._multipliers.of(part)
            for _ in islice(part.relax(), turns):
                if not self._is_open(asked, part):
                    break
            self._multipliers.keep(part, part.proof_multipliers)
        proof_clock = clock.within(proof_s)
        for part in (part for part in parts if self._is_open(asked, part)):
            # It is enough to know that this part needs more than the others leave it.
            part.upper = min(part.upper, part.lower + interval.controllers - asked.lower_bound + 1)
            part.prove(part.clock.within(proof_clock.seconds_left / (1 if part is parts[-1] else 3)))
        is_impossible = any(part.best is None and part.lower > len(part.instance.sites) for part in parts)
        if asked.lower_bound > interval.controllers or is_impossible:
            interval.rule_out(limit_ms)

    def _is_open(self, asked: Decomposition, part: Fewest) -> bool:
        is_over = asked.lower_bound > self._interval.controllers or part.is_settled or part.clock.is_over
        return not is_over and part.clock.make_ready(part.kernel_modules)
