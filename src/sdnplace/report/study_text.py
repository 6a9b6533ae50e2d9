"""The results of studies in plain words and tables."""

import math
from collections.abc import Iterable, Sequence
from statistics import fmean

from sdnplace.formats.runs_csv import Row
from sdnplace.model.plan import Plan
from sdnplace.model.words import amount, counted, in_ms, listed
from sdnplace.report.text import TextTable
from sdnplace.studies.compare import summarise
from sdnplace.studies.measures import MEASURES
from sdnplace.studies.overview import Overview
from sdnplace.studies.pareto import Front
from sdnplace.studies.reproduce import Reproduction, by_capacity_alone
from sdnplace.studies.simulate import RouterResult, Simulation
from sdnplace.studies.sweep import Sweep

_BAR_WIDTH = 30


def overview_text(overview: Overview) -> str:
    size = [counted(overview.routers, "router"), counted(overview.links, "link")]
    size += [counted(overview.junctions, "junction")] * bool(overview.junctions)
    size += [counted(overview.islands, "island")] * (overview.islands > 1)
    size += [counted(overview.sites, "allowed site")] * (overview.sites < overview.routers)
    if math.isinf(overview.tightest_bound_ms):
        worth = "none: some router has no site that can carry its rate"
    else:
        loosest = in_ms(max(overview.tightest_bound_ms, overview.loosest_bound_ms))
        worth = f"{in_ms(overview.tightest_bound_ms)} (no plan meets less) to {loosest} (distance stops mattering)"
    rows = [
        [
            "Delay diameter",
            f"{'' if overview.diameter_is_exact else 'at least '}{in_ms(overview.diameter_ms)}, one way",
        ],
        ["Total rate", f"{amount(overview.total_rate)} requests/s"],
        ["By capacity alone", f"at least {counted(overview.fewest_controllers, 'controller')}"],
        ["Bounds worth asking for", worth],
    ]
    return f"{overview.name}: {', '.join(size)}\n\n{TextTable(rows[0], rows[1:], 'll')}"


def sweep_headline(sweep: Sweep[Plan]) -> str:
    first, last = sweep.steps[0], sweep.steps[-1]
    if first is last:
        return f"{counted(first.controllers, 'controller')} at every bound from {first.from_ms:g} to {last.to_ms:g} ms"
    return f"From {first.controllers} controllers at {first.from_ms:g} ms down to {last.controllers} at {last.from_ms:g} ms and above"


def sweep_text(sweep: Sweep[Plan]) -> str:
    most = sweep.steps[0].controllers
    rows = [
        [
            f"{step.from_ms:g} ms",
            str(step.controllers),
            "proven" if step.is_proven else f"at least {step.lower_bound}",
            "#" * math.ceil(step.controllers * min(1, _BAR_WIDTH / most)),
        ]
        for step in sweep.steps
    ]
    lines = [
        sweep_headline(sweep),
        "",
        str(TextTable(["From a bound of", "Controllers", "Minimum", ""], rows, "rrll")),
        "",
    ]
    if sweep.steps[0].from_ms > sweep.low_ms:
        lines.append(f"No plan was found below {sweep.steps[0].from_ms:g} ms.")
    return "\n".join([*lines, f"A proven step falls within {sweep.resolution_ms:g} ms of the bound shown."])


def front_headline(front: Front[Plan]) -> str:
    count = counted(len(front.points[0].plan.placement), "controller")
    return f"{counted(len(front.points), 'unbeaten plan')} with {count}"


def measure_text(measure: str, value: float) -> str:
    return "unbounded" if math.isinf(value) else amount(round(value, 2)) if measure == "imbalance" else f"{value:,.3f}"


def front_text(front: Front[Plan]) -> str:
    labels, rows = front.points[0].plan.problem.network.labels, []
    for number, point in enumerate(front.points, 1):
        sites = listed([labels[controller.site] for controller in point.plan.controllers], 6)
        rows.append([str(number), *(measure_text(*item) for item in point.values.items()), sites])
    header = ["Point", *(MEASURES[measure] for measure in front.measures), "Sites"]
    table = TextTable(header, rows, "r" * (len(header) - 1) + "l")
    return f"{front_headline(front)}\nThe front is {front.coverage}.\n\n{table}"


def comparison_table(rows: Iterable[Row]) -> TextTable:
    def shown(value: float | None, form: str) -> str:
        return "-" if value is None else format(value, form)

    lines = [
        [
            method.method,
            f"{method.plans} of {method.runs}",
            shown(method.mean_controllers, ".2f"),
            shown(method.excess, "+.1%"),
            str(method.best),
            str(method.at_minimum),
            shown(method.mean_seconds, ".3f"),
        ]
        for method in summarise(rows)
    ]
    header = [
        "Method",
        "Plans",
        "Mean controllers",
        "Over the best",
        "Best or tied",
        "At proven minimum",
        "Mean seconds",
    ]
    return TextTable(header, lines, "lrrrrrr")


def mean_counts(rows: Sequence[Row], by: str) -> dict[str, dict[str | float, float]]:
    """For each method, the mean number of controllers at each value of the column `by`."""
    counts: dict[str, dict[str | float, list[int]]] = {}
    for row in rows:
        if row.controllers is not None:
            counts.setdefault(row.method, {}).setdefault(getattr(row, by), []).append(row.controllers)
    return {method: {key: fmean(runs) for key, runs in groups.items()} for method, groups in counts.items()}


def reproduction_text(result: Reproduction) -> str:
    by_bound = mean_counts(result.by_bound, "bound_ms")
    bounds = [
        [f"{ms:g} ms", *(f"{means.get(ms, math.nan):.1f}" for means in by_bound.values())] for ms in by_bound["auto"]
    ]
    everything = (*result.by_network, *result.by_bound, *result.at_loose_bound)
    minima = [row for row in everything if row.method == "auto"]
    lines = [
        f"Figures 2 and 3: {len({row.network for row in result.by_network})} networks, bounds of 2T+5 to 2T+10 ms",
        str(comparison_table(result.by_network)),
        "",
        f"Figure 4: mean controllers on {result.by_bound[0].network}",
        str(TextTable(["Bound", *by_bound], bounds, "r" * (1 + len(by_bound)))),
        "",
        f"auto proved its count minimal in {sum(row.status == 'optimal' for row in minima):,} of {len(minima):,} runs.",
        _capacity_line("At the paper's bounds", [row for row in result.by_network if row.method == "auto"]),
        _capacity_line("At 2T+5 ms", result.at_loose_bound),
    ]
    if failed := sum(row.controllers is None for row in everything):
        lines.append(f"{counted(failed, 'run')} gave no plan; see the column error.")
    return "\n".join(lines)


def _capacity_line(when: str, rows: Sequence[Row]) -> str:
    equal = sum(row.controllers == by_capacity_alone(row) for row in rows)
    networks = counted(len({row.network for row in rows}), "network")
    return f"{when}, it equals ceil(total rate / capacity) in {equal:,} of {len(rows):,} runs on {networks}."


def simulation_text(simulation: Simulation, plan: Plan) -> str:
    """Shows the slowest router of each controller."""
    labels, level, rows = plan.problem.network.labels, f"{plan.problem.percentile or 99:g}", []
    slowest: dict[str, tuple[str, RouterResult]] = {}
    for router, result in sorted(
        simulation.routers.items(), key=lambda item: (item[1].requests > 0, item[1].predicted_ms)
    ):
        slowest[result.site] = router, result
    for controller in sorted(simulation.controllers, key=lambda controller: labels[controller.site].casefold()):
        router, result = slowest[controller.site]
        tail = result.percentiles[level]
        figures = _beside(result.mean_ms, result.interval_ms, result.predicted_ms)
        figures += _beside(tail.measured_ms, tail.interval_ms, tail.predicted_ms)
        rows.append([labels[controller.site], f"{controller.utilisation:.0%}", labels[router], *figures])
    header = ["Controller", "Load", "Slowest router", "Mean ms", "Predicted", f"p{level} ms", "Predicted"]
    traffic = f"{simulation.traffic.arrivals} arrivals, {simulation.traffic.service} service"
    ran = f"{simulation.requests:,} requests in {simulation.seconds:.1f} s; {traffic}; 95% intervals"
    return "\n".join([_verdict(simulation, plan), ran, "", str(TextTable(header, rows, "lrlrrrr"))])


def _beside(measured_ms: float, interval_ms: float, predicted_ms: float) -> list[str]:
    measured = "too few" if math.isnan(measured_ms + interval_ms) else f"{measured_ms:.3f} ± {interval_ms:.3f}"
    return [measured, f"{predicted_ms:.3f}" if math.isfinite(predicted_ms) else "unbounded"]


def _verdict(simulation: Simulation, plan: Plan) -> str:
    labels = plan.problem.network.labels
    bound = "The plan" if simulation.bound_ms is None else f"The bound of {simulation.bound_ms:g} ms"
    if simulation.holds:
        return f"{bound} holds, within the intervals"
    late = [labels[router] for router, result in simulation.routers.items() if result.misses_bound]
    causes = [f"{counted(len(late), 'router')} above it ({listed(late, 3)})"] * bool(late)
    causes += [f"{counted(len(simulation.cut_off), 'router')} cut off"] * bool(simulation.cut_off)
    return f"{bound} does not hold: {'; '.join(causes) or 'the mean is above it'}"
