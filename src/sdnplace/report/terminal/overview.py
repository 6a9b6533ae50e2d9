"""A network at a glance, in words."""

import math
from itertools import groupby

from sdnplace.report.terminal.table import TextTable
from sdnplace.studies.overview import Overview
from sdnplace.support.words import amount, counted, in_ms, rounded_up


def overview_size(overview: Overview) -> str:
    size = [counted(overview.routers, "router"), counted(overview.links, "link")]
    if overview.junctions:
        size.append(counted(overview.junctions, "junction"))
    if overview.islands > 1:
        size.append(counted(overview.islands, "island"))
    if overview.sites != overview.routers:
        size.append(counted(overview.sites, "allowed site"))
    return f"{overview.name}: {', '.join(size)}"


def overview_text(overview: Overview, width: int | None = None) -> str:
    if math.isinf(overview.tightest_bound_ms):
        worth = "none: some router has no site that can carry its rate"
    else:
        loosest = in_ms(rounded_up(max(overview.tightest_bound_ms, overview.loosest_bound_ms), 3))
        worth = (
            f"{in_ms(rounded_up(overview.tightest_bound_ms, 3))} (the tightest possible) to {loosest} (above it,"
            f" capacity alone sets the count)"
        )
    rows = [
        [
            "Delay diameter",
            f"{'' if overview.diameter_is_exact else 'at least '}{in_ms(overview.diameter_ms)}, one way",
        ],
        ["Total rate", f"{amount(overview.total_rate)} requests/s"],
        ["By capacity alone", f"at least {counted(overview.fewest_controllers, 'controller')}"],
        ["Bounds worth asking for", worth],
    ]
    parts = [overview_size(overview), TextTable(rows[0], rows[1:], "ll").text(width)]
    if overview.reason:
        parts.append(overview.reason)
    for origin, columns in groupby(overview.columns, lambda column: column.origin):
        read = [
            [each.column, each.meaning or "not used", f"{each.unit} (assumed)" if each.unit_is_assumed else each.unit]
            for each in columns
        ]
        parts.append(f"{origin}\n{TextTable(['Column', 'Read as', 'Unit'], read, 'lll').text(width)}")
    return "\n\n".join(parts)
