"""The response curve that lies above a controller's measured times, and as close to them as it can."""

import numpy as np
from scipy.optimize import linprog

from sdnplace.model.profile import Curve
from sdnplace.support.arrays import Floats

_LEAST_VARIABILITY, _MARGIN = 1e-3, 1e-6


def fit_curve(capacity: float, loads: Floats, times_ms: Floats) -> Curve:
    """With the capacity known, a time is linear in the overhead and the variability, so this is a linear program.

    It minimises the sum of the curve's ratios to the measurements. An idle controller may not take less than no time.
    """
    times_ms = np.maximum(times_ms, 1e-6)
    terms = np.column_stack([np.ones(len(loads)), 1000 / (capacity - loads)])
    floors, least_ms = np.vstack([terms, [1, 1000 / capacity]]), np.append(times_ms, 0)
    bounds = [(None, None), (_LEAST_VARIABILITY, None)]
    overhead_ms, variability = linprog((terms / times_ms[:, None]).sum(axis=0), -floors, -least_ms, bounds=bounds).x
    shortfall_ms = (least_ms - floors @ [overhead_ms, variability]).max()  # within the solver's tolerance
    return Curve(float(overhead_ms + shortfall_ms + _MARGIN), float(variability))
