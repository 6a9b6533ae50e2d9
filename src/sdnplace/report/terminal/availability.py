"""The weakest routers' chances of reaching a controller."""

import math

from sdnplace.model.plan import Plan
from sdnplace.options.spelling import way_to_list_all
from sdnplace.report.terminal.check import MOST_ROWS
from sdnplace.report.terminal.table import TextTable
from sdnplace.studies.availability.reachability import Availability
from sdnplace.support.words import counted, percent

_FIVE_NINES = 0.99999


def availability_summary(availability: Availability) -> str:
    sure = sum(each.low >= _FIVE_NINES for each in availability.routers.values())
    return f"{sure} of {len(availability.routers)} routers reach a controller with five nines or more."


def availability_faults(availability: Availability, plan: Plan, target: float) -> tuple[str, ...]:
    labels, (short, unsure) = plan.problem.network.labels, availability.short_of(target)
    verdicts = dict.fromkeys(short, "is below") | dict.fromkeys(unsure, "is not shown to reach")
    return tuple(
        f"the availability of {labels[router]} {verdict} {percent(target)}:"
        f" {_interval(*availability.routers[router].minutes_a_year, 1)} minutes a year without a controller"
        for router, verdict in verdicts.items()
    )


def availability_text(availability: Availability, plan: Plan, width: int | None, is_full: bool) -> str:
    """Those under five nines, the weakest first; or else the one that is nearest to it."""
    routers, labels = list(availability.routers.items()), plan.problem.network.labels
    weak = sum(each.low < _FIVE_NINES for _, each in routers)
    rows = [
        [
            labels[router],
            _interval(*each.nines, 2),
            _interval(*each.minutes_a_year, 1),
            "; ".join(f"{name} ({share:.0%})" for name, share in each.blame),
        ]
        for router, each in (routers if is_full else routers[: min(max(weak, 1), MOST_ROWS)])
    ]
    table = TextTable(["Router", "Nines", "Minutes a year", "Down at those times"], rows, "lrrl").text(width)
    rest = len(routers) - len(rows)
    lines = [
        table,
        "Each share is of the router's time without a controller. Several can be down at once, so shares overlap.",
    ]
    if rest:
        lines.append(f"{way_to_list_all()} lists the {counted(rest, 'other router')}, which fare no worse.")
    return "\n".join(lines)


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
