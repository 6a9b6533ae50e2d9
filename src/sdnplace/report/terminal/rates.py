"""Recorded request rates, as a table."""

from statistics import median

from sdnplace.formats.traffic.rates import Rates
from sdnplace.options.spelling import spelled
from sdnplace.report.terminal.table import TextTable
from sdnplace.support.words import duration

_BURSTY = 2.0


def rates_text(rates: Rates, width: int | None) -> str:
    columns, switches = [*dict.fromkeys(name for each in rates.switches for name in each.busy_rates)], rates.switches
    gaps = [each.burstiness for each in switches if each.burstiness is not None]
    rows = []
    for each in switches:
        figures = [each.mean_rate, *(each.busy_rates.get(name, 0) for name in columns)]
        peak = max(figures) / each.mean_rate if each.mean_rate else None
        unevenness = each.burstiness if gaps else peak
        rows.append(
            [
                each.name,
                f"{each.requests:,.0f}",
                *(f"{rate:,.1f}" for rate in figures),
                "-" if unevenness is None else f"{unevenness:.2f}",
            ]
        )
    busy = [f"Busy {name.removeprefix('rate').lstrip('_')}".rstrip() + "/s" for name in columns]
    header = ["Switch", "Packet-ins", "Mean/s", *busy, "Burstiness" if gaps else "Busy/mean"]
    total = sum(each.requests for each in switches)
    headline = (
        f"{total:,.0f} packet-ins in {duration(rates.span_s)}; busy is each switch's busiest {duration(rates.window_s)}"
    )
    return "\n".join(
        [headline, "", TextTable(header, rows, "l" + "r" * (len(header) - 1)).text(width), "", _about_bursts(gaps)]
    )


def _about_bursts(gaps: list[float]) -> str:
    if not gaps:
        return "How bursty the arrivals were within a moment cannot be told: that takes a capture with more packet-ins."
    meaning = "Burstiness is the squared coefficient of variation of the gaps, and 1 for Poisson arrivals."
    if (typical := median(gaps)) < _BURSTY:
        return f"{meaning} These are no burstier than the model allows for."
    allowance = spelled(variability=round((typical + 1) / 2, 1))
    return f"{meaning} These are bursty: by Kingman's formula, {allowance} allows for that."
