"""Sweeps and Pareto fronts in words and tables."""

import math

from sdnplace.model.plan import Plan
from sdnplace.report.terminal.table import TextTable
from sdnplace.studies.fronts.measures import MEASURES
from sdnplace.studies.fronts.pareto import Front
from sdnplace.studies.sweep import Step, Sweep
from sdnplace.support.words import amount, counted, figure, listed, money, price

_BAR_WIDTH = 20


def sweep_headline(sweep: Sweep[Plan]) -> str:
    first, last = sweep.steps[0], sweep.steps[-1]
    if first.lower_bound_cost is not None:
        dearest, cheapest = (price(step.cost, step.plan.currency) for step in (first, last))
        return f"From a cost of {dearest} at {first.from_ms:g} ms to {cheapest} at {last.from_ms:g} ms and above"
    if first is last:
        return f"{counted(first.controllers, 'controller')} at every bound from {first.from_ms:g} to {last.to_ms:g} ms"
    fewest = f"{last.controllers} at {last.from_ms:g} ms and above"
    return f"From {first.controllers} controllers at {first.from_ms:g} ms down to {fewest}"


def _least(step: Step[Plan]) -> str:
    return price(step.lower_bound_cost, step.plan.currency) if step.lower_bound_cost else money(step.lower_bound)


def sweep_table(sweep: Sweep[Plan]) -> TextTable:
    most, is_cost = max(step.controllers for step in sweep.steps), sweep.steps[0].lower_bound_cost is not None
    rows = [
        [
            f"{step.from_ms:g} ms",
            str(step.controllers),
            *([price(step.cost, step.plan.currency)] if is_cost else []),
            "proven" if step.is_proven else f"at least {_least(step)}",
            "#" * math.ceil(step.controllers * min(1, _BAR_WIDTH / most)),
        ]
        for step in sweep.steps
    ]
    if is_cost:
        return TextTable(["From a bound of", "Controllers", "Cost", "Minimum", ""], rows, "rrrll")
    return TextTable(["From a bound of", "Controllers", "Minimum", ""], rows, "rrll")


def sweep_text(sweep: Sweep[Plan], width: int | None = None) -> str:
    lines = [sweep_headline(sweep), "", sweep_table(sweep).text(width), ""]
    if sweep.steps[0].from_ms > sweep.low_ms:
        lines.append(f"No plan was found below {sweep.steps[0].from_ms:g} ms.")
    return "\n".join([*lines, f"A proven step falls within {sweep.resolution_ms:g} ms of the bound shown."])


def front_headline(front: Front[Plan]) -> str:
    count = counted(len(front.points[0].plan.placement), "controller")
    return f"{counted(len(front.points), 'Pareto-optimal plan' if front.is_exhaustive else 'trade-off')} with {count}"


def measure_text(front: Front[Plan], measure: str, value: float) -> str:
    if math.isinf(value):
        return "unknown" if measure.endswith("controller-delay") else "unbounded"
    if measure == "imbalance":
        return amount(round(value, 2))
    return figure(value, (point.values[measure] for point in front.points))


def front_table(front: Front[Plan]) -> TextTable:
    labels, rows = front.points[0].plan.problem.network.labels, []
    for number, point in enumerate(front.points, 1):
        sites = listed([labels[controller.site] for controller in point.plan.controllers], 6)
        rows.append([str(number), *(measure_text(front, *item) for item in point.values.items()), sites])
    header = ["Point", *(MEASURES[measure] for measure in front.measures), "Sites"]
    return TextTable(header, rows, "r" * (len(header) - 1) + "l")


def front_text(front: Front[Plan], width: int | None = None) -> str:
    return f"{front_headline(front)}\nThe front is {front.coverage}.\n\n{front_table(front).text(width)}"
