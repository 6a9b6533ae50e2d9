"""A matrix of round trips that is worked out from positions, but for the pairs that were measured."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sdnplace.model.estimates.lines import DelayLine
from sdnplace.model.geometry import great_circle_km
from sdnplace.model.network import KM_PER_MS, Network, RoundTrips
from sdnplace.support.arrays import Bools, Floats, Ints, read_only

Pair = tuple[int, int]  # of sites; a router is known by its own


@dataclass(frozen=True, eq=False)
class Estimates(RoundTrips):
    """A pair takes the line at its distance, plus the offset of each end; but never less than light in fibre does."""

    positions: Floats  # of the sites
    routers: int  # the first so many of them
    line: DelayLine
    offsets_ms: Floats | None  # None where nothing is fitted
    measured_ms: Mapping[Pair, float]
    is_estimated = True

    @property
    def shape(self) -> tuple[int, int]:
        return self.routers, len(self.positions)

    @cached_property
    def matrix_ms(self) -> Floats:
        return self.between_sites_ms[: self.routers]

    @cached_property
    def between_sites_ms(self) -> Floats:
        sites = np.arange(len(self.positions))
        rtt_ms = np.empty((len(sites), len(sites)))
        for site in sites:
            rtt_ms[site, site:] = rtt_ms[site:, site] = self._unmeasured_ms(sites[site : site + 1], sites[site:])
        if self.measured_ms:
            rtt_ms[*np.array([*self.measured_ms]).T] = [*self.measured_ms.values()]
        np.fill_diagonal(rtt_ms, 0)
        return read_only(rtt_ms)

    def _unmeasured_ms(self, ones: Ints, others: Ints) -> Floats:
        distance_km = great_circle_km(self.positions[ones], self.positions[others])
        if self.offsets_ms is None:
            return self.line.rtt_ms(distance_km)
        fitted_ms = self.line.rtt_ms(distance_km) + self.offsets_ms[ones] + self.offsets_ms[others]
        return np.maximum(fitted_ms, 2 * distance_km / KM_PER_MS)

    def are_estimated(self, ones: Ints, others: Ints) -> Bools:
        return np.asarray((ones != others) & ~np.isin(ones * len(self.positions) + others, self._measured_keys))

    @cached_property
    def _measured_keys(self) -> Ints:
        return np.array([one * len(self.positions) + other for one, other in self.measured_ms], dtype=np.int64)


def estimates_of(network: Network) -> Estimates | None:
    """A plan on light in fibre is saved with its whole matrix, as it always was. None of that was measured."""
    if isinstance(network.measured_rtt_ms, Estimates):
        return network.measured_rtt_ms
    if not network.has_only_positions or network.measured_rtt_ms is None:
        return None
    positions = np.array([site.position or (0.0, 0.0) for site in network.sites])
    return Estimates(positions, len(network.routers), DelayLine(0, 2000 / KM_PER_MS), None, {})
