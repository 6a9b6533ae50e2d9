"""Rows that charge a site for its farthest router, which lowers the cap of a whole slot. They are added when broken.

Choose a level c, at most the site's highest cap. Count each router as r_i / max(cap_ij, c) of a slot. A slot whose
least cap m is below c carries at most m, so it has (c - m) / c to spare by that count. And c - m is at least the sum,
over the steps by which the caps fall below c, of each step times x_ij for any one router i beyond that step. Hence

    sum_i x_ij r_i / max(cap_ij, c)  +  sum of step * x_ij / c  +  s_j  <=  the open slots of j,

where s_j is the room of failure_cuts.py, which fits under m together with the load.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from sdnplace.solvers.milp.branch_and_cut import Cut
from sdnplace.solvers.milp.program import PlacementProgram
from sdnplace.solvers.pairs.instance import Instance
from sdnplace.support.arrays import Floats, Ints

_LEAST_EXCESS = 0.002  # of a controller; less is not worth a row


def radius_cuts(
    program: PlacementProgram, normal: Instance, serves: Ints, free: Sequence[Ints], values: Floats
) -> Iterator[Cut]:
    """For each site and period, at the level that these values break most. `free` may be empty."""
    for site in np.unique(normal.pair_site[(values[serves] > 1e-3) & (normal.cap > 0)]).tolist():
        own = normal.pairs_of_site(site)
        cap, served = np.maximum(normal.cap[own], 1e-300), values[serves[own]]
        slots, places = program.is_open[normal.first_slot == site], np.arange(len(cap))
        most_beyond = np.maximum.accumulate(served[::-1])[::-1]
        witness = np.minimum.accumulate(np.where(served >= most_beyond, places, len(cap))[::-1])[::-1]
        step = -np.diff(cap, prepend=cap[0])
        for period, rate in enumerate(normal.rates[normal.pair_router[own]].T):
            room, beyond = free[period][[site]] if free else slots[:0], rate * served + step * most_beyond
            taken = (rate * served / cap).cumsum() + (beyond.sum() - beyond.cumsum()) / cap
            if taken[level := int(taken.argmax())] + values[room].sum() > values[slots].sum() + _LEAST_EXCESS:
                steps = np.bincount(witness[level + 1 :], step[level + 1 :], len(cap))
                share = rate / np.maximum(cap, cap[level]) + steps / cap[level]
                yield Cut.of((serves[own], share), (room, 1), (slots, -1))
