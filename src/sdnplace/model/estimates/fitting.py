"""Estimates that are fitted to the pairs that were measured: a line, and an offset for each site."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, diags_array, hstack
from scipy.sparse.linalg import spsolve

from sdnplace.model.estimates.lines import DelayLine
from sdnplace.model.estimates.round_trips import Estimates
from sdnplace.model.geometry import great_circle_km

# How firmly each figure stays as it was, counted in pings.
_BASE_PULL, _SLOPE_PULL, _OFFSET_PULL = 1.0, 2.0, 0.15
_USUAL_ERROR_MS, _ROUNDS = 5.0, 8
# A fit that is too slow hides a good site for ever, and one that is too quick costs only one more probe.
_QUANTILE = 0.3


def fitted(estimates: Estimates) -> Estimates:
    """By reweighted least squares for a quantile, so that a few lost or congested paths bend it little."""
    (ones, others), rtt_ms = np.array([*estimates.measured_ms]).T, np.array([*estimates.measured_ms.values()])
    distance_km = great_circle_km(estimates.positions[ones], estimates.positions[others])
    pings, sites = np.arange(len(rtt_ms)), len(estimates.positions)
    ends = csr_array((np.ones(2 * len(pings)), (np.tile(pings, 2), np.append(ones, others))), (len(pings), sites))
    design = hstack([csr_array(np.column_stack([np.ones(len(pings)), distance_km / 1000])), ends], format="csr")
    pulls = diags_array(np.array([_BASE_PULL, _SLOPE_PULL, *[_OFFSET_PULL] * sites]))
    excess_ms, change = rtt_ms - estimates.line.rtt_ms(distance_km), np.zeros(sites + 2)
    for _ in range(_ROUNDS):
        error_ms = excess_ms - design @ change
        weights = np.where(error_ms > 0, _QUANTILE, 1 - _QUANTILE) / np.maximum(1, np.abs(error_ms) / _USUAL_ERROR_MS)
        weighted = diags_array(weights) @ design
        change = spsolve((design.T @ weighted + pulls).tocsc(), weighted.T @ excess_ms)
    base_ms, slope = estimates.line.base_ms + change[0], estimates.line.ms_per_1000_km + change[1]
    return replace(estimates, line=DelayLine(round(base_ms, 3), round(slope, 3)), offsets_ms=change[2:].round(2))
