"""The weakest routers' chances of reaching a controller."""

import math

from sdnplace.model.plan import Plan
from sdnplace.report.terminal.table import TextTable
from sdnplace.studies.availability.reachability import Availability

_MOST_ROWS = 10
_FIVE_NINES = 0.99999


def availability_text(availability: Availability, plan: Plan, width: int | None) -> str:
    routers, labels = availability.routers, plan.problem.network.labels
    rows = [
        [
            labels[router],
            _interval(*each.nines, 2),
            _interval(*each.minutes_a_year, 1),
            "; ".join(f"{name} ({share:.0%})" for name, share in each.blame),
        ]
        for router, each in list(routers.items())[:_MOST_ROWS]
    ]
    sure = sum(each.low >= _FIVE_NINES for each in routers.values())
    rest = " The weakest are below; --json has them all." * (len(routers) > _MOST_ROWS)
    table = TextTable(["Router", "Nines", "Minutes a year", "Down at those times"], rows, "lrrl")
    return f"{sure} of {len(routers)} routers reach a controller with five nines or more.{rest}\n\n{table.text(width)}"


def _interval(low: float, high: float, decimals: int) -> str:
    """Rounded outwards, so that it still holds the true value."""
    if math.isinf(low):
        return "all"
    scale = 10**decimals
    start = f"{math.floor(low * scale) / scale:,.{decimals}f}"
    if math.isinf(high):
        return f"{start} or more"
    end = f"{math.ceil(high * scale) / scale:,.{decimals}f}"
    return start if start == end else f"{start} to {end}"
