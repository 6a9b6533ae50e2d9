"""Summaries of batches, computed from their rows."""

import math
from collections.abc import Iterable, Sequence
from statistics import fmean

from sdnplace.formats.plans.runs_csv import Row
from sdnplace.report.terminal.table import TextTable
from sdnplace.studies.batches.compare import summarise
from sdnplace.studies.batches.reproduce import Reproduction, by_capacity_alone
from sdnplace.support.words import counted


def comparison_table(rows: Iterable[Row]) -> TextTable:
    def shown(value: float | None, form: str) -> str:
        return "-" if value is None else format(value, form)

    methods = sorted(summarise(rows), key=lambda method: method.rank[0])
    is_of_time = any(method.mean_objective_ms is not None for method in methods)
    lines = [
        [
            method.method,
            f"{method.plans} of {method.runs}",
            shown(method.mean_objective_ms, ".3f") if is_of_time else shown(method.mean_controllers, ".2f"),
            shown(method.excess, "+.1%"),
            str(method.best),
            str(method.at_minimum),
            shown(method.mean_seconds, ".3f"),
        ]
        for method in methods
    ]
    header = ["Method", "Plans", f"Mean {'ms' if is_of_time else 'controllers'}", "Over the best", "Best or tied"]
    return TextTable([*header, "At proven minimum", "Mean seconds"], lines, "lrrrrrr")


def comparison_headline(rows: Sequence[Row]) -> str:
    methods, networks = ({getattr(row, name) for row in rows} for name in ("method", "network"))
    failed, unread = sum(row.status == "failed" for row in rows), {row.network for row in rows if not row.routers}
    line = f"{counted(len(rows), 'run')} of {counted(len(methods), 'method')} on {counted(len(networks), 'network')}"
    if unread:
        line += f", of which {len(unread):,} did not load"
    return f"{line}; {failed:,} failed" if failed else line


def mean_counts(rows: Sequence[Row], by: str) -> dict[str, dict[str | float, float]]:
    """For each method, the mean number of controllers at each value of the column `by`."""
    counts: dict[str, dict[str | float, list[int]]] = {}
    for row in rows:
        if row.controllers is not None:
            counts.setdefault(row.method, {}).setdefault(getattr(row, by), []).append(row.controllers)
    return {method: {key: fmean(runs) for key, runs in groups.items()} for method, groups in counts.items()}


def reproduction_text(result: Reproduction) -> str:
    """Its tables are 80 columns wide, wherever it is shown or saved."""
    by_bound = mean_counts(result.by_bound, "bound_ms")
    bounds = [
        [f"{ms:g} ms", *(f"{means.get(ms, math.nan):.1f}" for means in by_bound.values())] for ms in by_bound["auto"]
    ]
    everything = (*result.by_network, *result.by_bound, *result.at_loose_bound)
    minima = [row for row in everything if row.method == "auto"]
    lines = [
        f"Figures 2 and 3: {len({row.network for row in result.by_network})} networks, bounds of 2T+5 to 2T+10 ms",
        comparison_table(result.by_network).text(80),
        "",
        f"Figure 4: mean controllers on {result.by_bound[0].network}",
        TextTable(["Bound", *by_bound], bounds, "r" * (1 + len(by_bound))).text(80),
        "",
        f"auto proved its count minimal in {sum(row.status == 'optimal' for row in minima):,} of {len(minima):,} runs.",
        _capacity_line("At the paper's bounds", [row for row in result.by_network if row.method == "auto"]),
        _capacity_line("At 2T+5 ms", result.at_loose_bound),
        "Rates were drawn at random from 1500..3000 requests/s, with each run's seed.",
        f"{result.reused:,} of {len(everything):,} rows were reused from an earlier run.",
    ]
    if failed := sum(row.controllers is None for row in everything):
        lines.append(f"{counted(failed, 'run')} gave no plan; see the column error.")
    return "\n".join(lines)


def _capacity_line(when: str, rows: Sequence[Row]) -> str:
    equal = sum(row.controllers == by_capacity_alone(row) for row in rows)
    networks = counted(len({row.network for row in rows}), "network")
    return f"{when}, it equals ceil(total rate / capacity) in {equal:,} of {len(rows):,} runs on {networks}."
